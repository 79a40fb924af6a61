"""Frames rounded to 16 bits.

Whole numbers make the product form of a distance exact, however far from the origin the data lies.
"""

import math
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.jit import kernel

_LONGEST = 23_170
"""Two frames of this length are less than 2**31 apart, squared."""
_SMALLEST = 1e-100
"""Below, squares lose their precision."""
_SAMPLES = 16
"""Frames of each clip that give the centre. A poor centre only makes the rounding coarser."""


class QuantizedFrames(NamedTuple):
    pairs: Ints
    """(frames, d / 2) int32, each of which holds two int16 channels."""
    squares: Ints
    """(frames,): squared lengths."""

    def part(self, rows: slice) -> "QuantizedFrames":
        return QuantizedFrames(np.ascontiguousarray(self.pairs[rows]), self.squares[rows].copy())


class Quantized(NamedTuple):
    x: QuantizedFrames
    y: QuantizedFrames
    unit: float
    """The size of 1, in the units of the features."""
    error: float
    """The most units by which rounding has changed any distance."""


def quantize(x: Floats, y: Floats) -> Quantized | None:
    """Both clips rounded on one scale, or None where their frames hardly differ."""
    centre, longest = _bounding_ball(x, y)
    if longest < _SMALLEST:
        return None
    unit = longest / (_LONGEST - math.sqrt(len(centre)))
    error = 1e-6  # For the rounding of doubles.
    both = []
    for values in (x, y):
        whole = np.empty((len(values), len(centre) + len(centre) % 2), np.int16)
        both.append(QuantizedFrames(whole.view(np.int32), np.empty(len(values), np.int32)))
        error += _round(values, centre, 1 / unit, whole, both[-1].squares)
    return Quantized(both[0], both[1], unit, error)


@kernel(fastmath={"reassoc", "contract"})
def _bounding_ball(x: Floats, y: Floats) -> tuple[Floats, float]:
    """A centre amid both clips, and how far from it they reach."""
    centre, furthest = np.empty(x.shape[1]), 0.0
    for k in range(len(centre)):
        centre[k] = 0
        for sample in range(_SAMPLES):
            i, j = sample * len(x) // _SAMPLES, sample * len(y) // _SAMPLES
            centre[k] += (x[i, k] + y[j, k]) / (2 * _SAMPLES)
    for values in (x, y):
        for i in range(len(values)):
            total = 0.0
            for k in range(len(centre)):
                total += (values[i, k] - centre[k]) * (values[i, k] - centre[k])
            furthest = max(furthest, total)
    return centre, math.sqrt(furthest)


@kernel(_nrt=False)
def _round(values: Floats, centre: Floats, scale: float, whole: Ints, squares: Ints) -> float:
    """Fill `whole` and `squares`, and return the furthest that rounding has moved a frame."""
    worst = 0
    for i in range(len(values)):
        whole[i, -1] = total = moved = 0
        for k in range(len(centre)):
            exact = (values[i, k] - centre[k]) * scale
            nearest = np.rint(exact)
            whole[i, k] = value = int(np.int32(nearest))
            # Sums of whole numbers vectorise as they are: this one counts in 1024ths, rounded up.
            total += value * value
            moved += int(np.int32((exact - nearest) * (exact - nearest) * 1024)) + 1
        squares[i], worst = total, max(worst, moved)
    return math.sqrt(worst / 1024)
