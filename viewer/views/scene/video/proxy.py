"""Small copies of a large video's pictures, any of which is read in a few milliseconds.

Each is a JPEG file of its own, so a proxy serves while it is built, and building can be resumed.
"""

import os
import shutil
from contextlib import suppress
from copy import copy
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtGui import QImage, QTransform

from alignment._util.arrays import Pixels
from alignment._util.progress import Progress
from alignment._util.user_cache import cache_folder
from alignment.core.source import Decoder, Video
from alignment.errors import Cancelled, InstepError
from alignment.tracking.cache import FromFile

PROXY_SIDE = 960
MOST_BYTES = 2 * 2**30
"""Of all proxies, of which the least recently used go first. One video may take half."""
_QUALITY = 82
_LEAST_PIXELS = 1_000_000
"""Smaller pictures are decoded quickly enough from their own file."""

_folders: WeakKeyDictionary[Decoder, Path] = WeakKeyDictionary()


def needs_proxy(video: Video) -> bool:
    width, height = video.decoder.size
    return width * height > _LEAST_PIXELS and isinstance(video.decoder, FromFile)


def proxy_picture(video: Video, frame: int) -> QImage | None:
    """The frame as the clip shows it, or None if its copy is not made yet or is damaged."""
    if (folder := _folders.get(video.decoder)) is None:
        return None
    image = QImage(str(folder / f"{video.indices[frame]}.jpg"), "JPEG")  # type: ignore[call-overload]
    if image.isNull():
        return None
    return image.transformed(QTransform.fromScale(-1, 1)) if video.mirrored else image


def build_proxy(video: Video, progress: Progress) -> None:
    """Copy the pictures that are still missing. A full disk or a damaged video only ends it."""
    assert isinstance(video.decoder, FromFile)
    try:
        folder = cache_folder("proxies") / video.decoder.checksum()[:40]
        folder.mkdir(parents=True, exist_ok=True)
        os.utime(folder)
        _folders[video.decoder] = folder
        _prune(folder)
        _copy_pictures(video, folder, progress)
    except Cancelled:
        raise
    except (OSError, InstepError):
        pass


def as_image(pixels: Pixels) -> QImage:
    """A copy of (height, width, 3) in the layout that the renderer uploads."""
    pixels = np.ascontiguousarray(pixels)
    height, width, _ = pixels.shape
    image = QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888)
    return image.convertToFormat(QImage.Format.Format_RGBA8888_Premultiplied)


def _copy_pictures(video: Video, folder: Path, progress: Progress) -> None:
    decoder = copy(video.decoder)  # The window's own seeks to and fro meanwhile.
    indices, room = np.unique(video.indices).tolist(), MOST_BYTES // 2
    scratch = folder / f".{os.getpid()}.jpg"
    for number, index in enumerate(indices):
        progress(number / len(indices), "Copying pictures")
        if not (file := folder / f"{index}.jpg").exists():
            if not as_image(decoder.picture(index, PROXY_SIDE)).save(
                str(scratch), quality=_QUALITY
            ):
                return
            scratch.replace(file)
        if (room := room - file.stat().st_size) < 0:
            return


def _prune(wanted: Path) -> None:
    """Leave half the room for the wanted folder."""
    total = 0
    with suppress(OSError):
        others = [folder for folder in wanted.parent.iterdir() if folder != wanted]
        for folder in sorted(others, key=lambda each: -each.stat().st_mtime_ns):
            total += sum(file.stat().st_size for file in folder.glob("*.jpg"))
            if total > MOST_BYTES // 2:
                shutil.rmtree(folder, ignore_errors=True)
