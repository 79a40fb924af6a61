"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from alignment.errors import InstepError

_SHARING_VIOLATIONS = (32, 33)
"""Windows' errors for a file, or a part of one, that another program has locked."""


@contextmanager
def replacing(path: str | os.PathLike[str], inputs: Iterable[Path | None] = ()) -> Iterator[Path]:
    """Yield a scratch path, with the same ending, that becomes `path` if the block succeeds."""
    refuse_overwrite(path, inputs)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.partial{Path(path).suffix}")
    is_complete = False
    try:
        if target.exists() and not os.access(target, os.W_OK):  # a rename would not ask
            raise PermissionError(errno.EACCES, "it is read-only")
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        is_complete = True
        scratch.replace(target)
    except OSError as error:
        if _is_held_open(error, is_complete and target.is_file()):
            raise InstepError(
                f"{path}: is open in another program, such as Excel, so it cannot be replaced. "
                "Close it there and try again, or choose another name."
            ) from error
        raise InstepError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Choose a folder that exists, is writable and has room."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def _is_held_open(error: OSError, while_replacing: bool) -> bool:
    """Renaming onto an open file may be just "access denied", or "busy" on a network share."""
    if getattr(error, "winerror", None) in _SHARING_VIOLATIONS:
        return True
    return while_replacing and error.errno in (errno.EACCES, errno.EBUSY)


def write_text(path: str | os.PathLike[str], text: str, inputs: Iterable[Path | None] = ()) -> None:
    """Write `text` as UTF-8, with its line ends as they are."""
    with replacing(path, inputs) as scratch:
        scratch.write_bytes(text.encode("utf-8", "backslashreplace"))


def make_folder(folder: Path, cure: str = "Choose another folder.") -> None:
    """With those above it, unless it is there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InstepError(f"{folder}: cannot be made ({error.strerror}). {cure}") from None


def refuse_overwrite(path: str | os.PathLike[str], inputs: Iterable[Path | None]) -> None:
    """Raise if `path` is one of the `inputs`, by whatever name or link."""
    for source in inputs:
        with suppress(OSError):
            if source is not None and source.samefile(path):
                raise InstepError(f"{path}: is an input, so it is kept. Choose another name.")


def find_repeated(paths: Iterable[Path], ignore_case: bool = True) -> Path | None:
    """The first that may be the same file as one before it. Most disks ignore letter case."""
    seen: set[str] = set()
    for path in paths:
        real = os.path.realpath(path)
        if (real := real.casefold() if ignore_case else real) in seen:
            return path
        seen.add(real)
    return None
