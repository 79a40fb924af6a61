"""Stacks of pictures, such as silhouettes and depth maps, as video."""

from typing import Any

import numpy as np

from alignment._util.arrays import Pixels
from alignment.core.source import Video


class _Stack:
    def __init__(self, pictures: Any) -> None:
        self._pictures = pictures
        some = pictures[:: len(pictures) // 20 + 1]
        known = some[np.abs(some) < 1e30] if some.dtype.kind == "f" else some
        self._black, top = min(float(known.min(initial=0)), 0.0), float(known.max(initial=0))
        self._white = 255.0 if pictures.dtype == np.uint8 and top > 1 else top or 1.0

    @property
    def size(self) -> tuple[int, int]:
        return self._pictures.shape[2], self._pictures.shape[1]

    def picture(self, index: int, longest_side: int | None = None) -> Pixels:
        values = self._pictures[index]
        if longest_side and (shrink := max(self.size) / longest_side) > 1:
            counts = (max(1, round(side / shrink)) for side in values.shape[:2])
            values = values[np.ix_(*((np.arange(n) * shrink).astype(int) for n in counts))]
        shades = np.nan_to_num(values.astype(float)).clip(self._black, self._white) - self._black
        pixels = np.rint(shades * (255 / (self._white - self._black))).astype(np.uint8)
        return np.ascontiguousarray(pixels if pixels.ndim == 3 else np.stack([pixels] * 3, axis=2))


def as_video(values: Any, matlab: bool) -> Video:
    """MATLAB puts time last, and NumPy first."""
    last = values.shape[3] != 3 if values.ndim == 4 else matlab
    pictures = np.moveaxis(values, -1, 0) if last else values
    return Video(_Stack(pictures), np.arange(len(pictures)))
