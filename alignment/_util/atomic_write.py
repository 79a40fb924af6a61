"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from alignment.errors import InstepError


@contextmanager
def replacing(path: str | os.PathLike[str], inputs: Iterable[Path | None] = ()) -> Iterator[Path]:
    """Yield a scratch path, with the same ending, that becomes `path` if the block succeeds."""
    refuse_overwrite(path, inputs)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.partial{Path(path).suffix}")
    try:
        if target.exists() and not os.access(target, os.W_OK):  # a rename would not ask
            raise PermissionError(errno.EACCES, "it is read-only")
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InstepError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Choose a folder that exists, is writable and has room."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: str | os.PathLike[str], text: str, inputs: Iterable[Path | None] = ()) -> None:
    """Write `text` as UTF-8, with its line ends as they are."""
    with replacing(path, inputs) as scratch:
        scratch.write_bytes(text.encode("utf-8", "backslashreplace"))


def refuse_overwrite(path: str | os.PathLike[str], inputs: Iterable[Path | None]) -> None:
    """Raise if `path` is one of the `inputs`, by whatever name or link."""
    for source in inputs:
        with suppress(OSError):
            if source is not None and source.samefile(path):
                raise InstepError(f"{path}: is an input, so it is kept. Choose another name.")
