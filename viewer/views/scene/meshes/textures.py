"""Decoding a mesh's textures, within limits."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QBuffer, QByteArray, QSize, Qt
from PySide6.QtGui import QImage, QImageReader

from alignment._util.arrays import Pixels
from alignment._util.progress import Progress
from alignment.io.limits import PIXELS
from alignment.io.meshes.primitives import TextureFile
from viewer.views.scene.gl.mesh_data import Mipmaps

_FORMATS = (b"png", b"jpeg", b"webp", b"bmp", b"tiff", b"tga")
"""No SVG, which can name other files."""
_LARGEST_SIDE = 2048
_MOST_PIXELS = 8 * _LARGEST_SIDE**2
"""In all of a character's textures: 180 MB of the card's memory, with their mipmaps."""


def decode_textures(files: Sequence[TextureFile], progress: Progress) -> dict[TextureFile, Mipmaps]:
    """Those that can be decoded, as RGBA that is not premultiplied."""
    side = _LARGEST_SIDE
    while len(files) * side**2 > _MOST_PIXELS:
        side //= 2
    images = {}
    for number, file in enumerate(files):
        progress(number / len(files), "Reading textures")
        if not (image := _decode(file.data, side)).isNull():
            image = image.convertToFormat(QImage.Format.Format_RGBA8888)
            images[file] = mipmaps_of(np.array(image.constBits()).reshape(image.height(), -1, 4))
    return images


def mipmaps_of(pixels: Pixels) -> Mipmaps:
    """Made here, in a job, since a software driver holds up the window 100 ms for its first."""
    levels = [pixels]
    while max(levels[-1].shape[:2]) > 1:
        sums = levels[-1].astype(np.uint16)
        for _ in range(2):
            even = len(sums) // 2 * 2
            sums = (sums[:even:2] + sums[1:even:2] if even else 2 * sums).swapaxes(0, 1)
        levels.append(np.ascontiguousarray((sums + 2) >> 2, np.uint8))
    return Mipmaps(levels)


def _decode(data: bytes, side: int) -> QImage:
    """A null image if it cannot be decoded."""
    device = QBuffer()
    device.setData(QByteArray(data))
    device.open(QBuffer.OpenModeFlag.ReadOnly)
    # A TGA file has no mark at its start.
    kind = bytes(QImageReader.imageFormat(device).data()) or b"tga"
    if not data or kind not in _FORMATS:
        return QImage()
    device.seek(0)
    reader = QImageReader(device, QByteArray(kind))
    reader.setAutoDetectImageFormat(False)
    size = reader.size()
    if not size.isValid() or size.width() * size.height() > PIXELS:
        return QImage()
    image = reader.read()
    if image.isNull() or max(image.width(), image.height()) <= side:
        return image
    smaller = image.size().boundedTo(QSize(side, side))
    return image.scaled(
        smaller, Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation
    )
