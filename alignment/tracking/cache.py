"""What was found in a video, kept by the file's content so that it is never found twice."""

import hashlib
import os
import threading
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, runtime_checkable
from weakref import WeakValueDictionary

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.atomic_write import replacing
from alignment._util.memo import Memo
from alignment._util.progress import Progress
from alignment._util.user_cache import cache_folder
from alignment.core.clip import Clip
from alignment.core.source import Decoder
from alignment.errors import InstepError

MOST_BYTES = 512 * 2**20
"""On disk. That is about six hours of tracks at 30 Hz; the least recently used go first."""
_BLOCK = 2000
"""A longer file is worked on in whole blocks of this many pictures, so that a short crop is soon
done and moving a trim seldom starts anew."""
_KEPT_A_VIDEO = 4
_STALE_SECONDS = 3600
"""After this long, a half-written file is nobody's."""

_known = Memo[Floats](_KEPT_A_VIDEO)
_busy: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
_lock = threading.Lock()


@runtime_checkable
class FromFile(Protocol):
    """A decoder whose pictures can be known again."""

    n_pictures: int
    rate: float

    def checksum(self) -> str: ...


@dataclass(frozen=True)
class Footage:
    """The pictures that are worked on for a clip."""

    decoder: Decoder
    pictures: range
    rate: float
    """Pictures a second."""

    @classmethod
    def of(cls, clip: Clip, including: int | None = None) -> "Footage":
        assert clip.video is not None
        decoder, moments = clip.video.decoder, clip.video.moments
        ends = [moments.min(), moments.max(), *([] if including is None else [including])]
        start, stop = int(min(ends)), int(np.ceil(max(ends))) + 1
        if not isinstance(decoder, FromFile):
            return cls(decoder, range(start, stop), clip.fps)
        stop = min(stop + -stop % _BLOCK, decoder.n_pictures)
        return cls(decoder, range(start - start % _BLOCK, stop), decoder.rate)

    def own_decoder(self) -> Decoder:
        """One that is not sent seeking to and fro by a window that plays the same video."""
        return copy(self.decoder) if isinstance(self.decoder, FromFile) else self.decoder


def cached(
    footage: Footage,
    recipe: str,
    shape: tuple[int, ...],
    find: Callable[[], Floats],
    progress: Progress,
) -> Floats:
    """What `find` gives, (pictures, *shape): from memory or from disk if it has been found before.

    `recipe` names all that the result depends on besides the footage.
    """
    decoder = footage.decoder
    content = decoder.checksum() if isinstance(decoder, FromFile) else None
    described = f"{content or id(decoder)} {footage.pictures} {recipe}"
    key = hashlib.sha256(described.encode()).hexdigest()[:40]
    file = cache_folder("tracks") / f"{key}.zip" if content else None

    def read_or_find() -> Floats:
        values = _read(file, (len(footage.pictures), *shape)) if file else None
        if values is None:
            values = find().astype(np.float32, copy=False)
            if file:
                _write(file, values)
        return values

    with _one_at_a_time(key, progress):
        return _known.get(decoder, key, read_or_find)


@contextmanager
def _one_at_a_time(key: str, progress: Progress) -> Iterator[None]:
    """A second thread that wants the same result waits for it, and can be cancelled meanwhile."""
    with _lock:
        turn = _busy.setdefault(key, threading.Semaphore())
    while not turn.acquire(timeout=0.05):
        progress(0.0, "Waiting for the tracker")
    try:
        yield
    finally:
        turn.release()


def _read(file: Path, shape: tuple[int, ...]) -> Floats | None:
    """None for a file that is absent or damaged. The archive's checksum tells a changed byte."""
    faults = OSError, KeyError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error
    with suppress(*faults), zipfile.ZipFile(file) as archive:
        if archive.getinfo("values").file_size == 4 * np.prod(shape):
            values = np.frombuffer(archive.read("values"), dtype="<f4").reshape(shape)
            with suppress(OSError):
                os.utime(file)
            return values
    return None


def _write(file: Path, values: Floats) -> None:
    """A cache that cannot be written only costs time."""
    with suppress(OSError, InstepError):
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as scratch, zipfile.ZipFile(scratch, "w") as archive:
            archive.writestr("values", values.astype("<f4", copy=False).tobytes())
        _prune(file.parent)


def _prune(folder: Path) -> None:
    files = {file: file.stat() for file in folder.glob("*.zip")}
    total = 0
    for file, state in sorted(files.items(), key=lambda item: -item[1].st_mtime_ns):
        if file.name.startswith("."):
            unwanted = time.time() - state.st_mtime > _STALE_SECONDS
        else:
            unwanted = total > 0 and total + state.st_size > MOST_BYTES
            total += state.st_size
        if unwanted:
            file.unlink(missing_ok=True)
