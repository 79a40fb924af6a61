"""Time where a file is vague on it: which axis it runs along, and what rate was meant."""

from collections.abc import Mapping, Sequence

import numpy as np

from alignment._util.arrays import Floats

_SAMPLED = 300
_USUAL_RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 200, 240, 250, 300, 360, 480, 500, 1000)
_TELEVISION_RATES = tuple(rate / 1.001 for rate in (24, 30, 60, 120, 240))


def time_first(
    values: Floats, labels: Mapping[int, Sequence[str]], frames: int | None, notes: list[str]
) -> Floats:
    """Of the first two axes, time is the one that fits the file's times and not its names.

    Failing that it is the smoother one, and failing that the much longer one or the first.
    """
    rows, columns = values.shape[:2]
    named = [
        size in labels or (size / 3 in labels and values.ndim == 2) for size in (rows, columns)
    ]
    if frames in (rows, columns):
        return values if frames == rows else values.swapaxes(0, 1)
    if named[0] != named[1] and min(rows, columns) > 1:
        return values if named[1] else values.swapaxes(0, 1)
    down, across = _roughness(values), _roughness(values.swapaxes(0, 1))
    if min(rows, columns) >= 8 and max(down, across) > 3 * min(down, across):
        swap = across < down and 4 * columns > rows
    else:
        swap = columns > 2 * rows and (across < down or rows < 8)
    if swap:
        notes.append(f"Took its axis of {columns} as time, and not that of {rows}.")
    return values.swapaxes(0, 1) if swap else values


def _roughness(values: Floats) -> float:
    """The mean step along the first axis."""
    start = max(0, (len(values) - _SAMPLED) // 2)
    steps = np.abs(
        np.diff(values[start : start + _SAMPLED, :: values.shape[1] // _SAMPLED + 1], axis=0)
    )
    known = steps[np.isfinite(steps)]
    return float(known.mean()) if known.size else np.inf


def tidy_rate(rate: float, doubt: float) -> float:
    """The plainest rate within the share `doubt` of `rate`: 120 for a frame time of 0.008333."""
    if abs(rate - round(rate)) <= 1e-9 * rate:
        return float(round(rate))
    rounded = (round(rate, digits) for digits in range(5))
    for plain in (*_USUAL_RATES, *_TELEVISION_RATES, *rounded):
        if abs(plain - rate) <= min(doubt, 0.021 if plain in _USUAL_RATES else 0.001) * rate:
            return float(plain)
    return rate
