"""Pictures as small PNG files."""

from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtGui import QImage
from scipy.cluster.vq import kmeans

_PALETTE, _EXACT, _SAMPLE = 256, 32, 20_000


def save_png(image: QImage, path: Path) -> None:
    """With a palette: the commonest colours exactly, and means of all the others."""
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    colours, counts = np.unique(np.frombuffer(image.constBits(), np.uint32), return_counts=True)
    order = np.argsort(-counts)
    palette = colours[order]
    if len(palette) > _PALETTE:
        others = palette[_EXACT:].view(np.uint8).reshape(-1, 4).astype(float)
        # Large areas count for more, or they would show bands, but not so much as to starve text.
        weights, random = np.sqrt(counts[order][_EXACT:]), np.random.default_rng(0)
        drawn = partial(random.choice, others, p=weights / weights.sum())
        means, _ = kmeans(drawn(_SAMPLE), drawn(_PALETTE - _EXACT, replace=False), thresh=0.02)
        palette = np.append(palette[:_EXACT], means.round().astype(np.uint8).view(np.uint32))
    if not image.convertToFormat(QImage.Format.Format_Indexed8, palette.tolist()).save(str(path)):
        raise OSError(f"{path}: cannot be written.")
