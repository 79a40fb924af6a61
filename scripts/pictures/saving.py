"""Pictures as small PNG files."""

from pathlib import Path

import numpy as np
from PySide6.QtGui import QImage
from scipy.cluster.vq import kmeans

_PALETTE, _EXACT = 256, 32


def save_png(image: QImage, path: Path) -> None:
    """With a palette: the commonest colours exactly, and means of all the others."""
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    colours, counts = np.unique(np.frombuffer(image.constBits(), np.uint32), return_counts=True)
    palette = colours[np.argsort(-counts)]
    if len(palette) > _PALETTE:
        others = palette[_EXACT:].view(np.uint8).reshape(-1, 4).astype(float)
        start = np.random.default_rng(0).choice(others, _PALETTE - _EXACT, replace=False)
        means, _ = kmeans(others, start, thresh=0.05)
        palette = np.append(palette[:_EXACT], means.round().astype(np.uint8).view(np.uint32))
    if not image.convertToFormat(QImage.Format.Format_Indexed8, palette.tolist()).save(str(path)):
        raise OSError(f"{path}: cannot be written.")
