"""The two inner loops of `auto`. Both read (frames, d) single-precision arrays."""

import math

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.jit import kernel

_SUMS_IN_ANY_ORDER = {"reassoc", "contract"}
_NARROWEST = 0.3
"""In frames. A fit this narrow all but interpolates."""


def local_fit(values: Floats, at: Floats, width: float, slope: bool = False) -> Floats:
    """The value, or the slope, at fractional frames of a line fitted under a Gaussian window.

    Unlike a filter, it is unbiased at the ends of a clip.
    """
    width = max(float(width), _NARROWEST)
    return _local_fit(single(values), np.array(at, dtype=float), width, slope)


def single(values: Floats) -> Floats:
    return np.require(values, np.float32, ["C", "W"])


@kernel(fastmath=_SUMS_IN_ANY_ORDER)
def _local_fit(values: Floats, at: Floats, width: float, slope: bool) -> Floats:
    fitted = np.zeros((len(at), values.shape[1]), dtype=np.float32)
    reach = max(3 * width, 1.2)
    window = np.empty(int(2 * reach) + 2)
    for place in range(len(at)):
        first = max(math.ceil(at[place] - reach), 0)
        count = min(math.floor(at[place] + reach) + 1, len(values)) - first
        total = mean = square = 0.0
        for step in range(count):
            offset = first + step - at[place]
            window[step] = math.exp(-0.5 * (offset / width) ** 2)
            total += window[step]
            mean += window[step] * offset
            square += window[step] * offset * offset
        mean /= total
        variance = square / total - mean * mean + 1e-12
        out, base = fitted[place], values[first]
        for step in range(1, count):
            tilt = (first + step - at[place] - mean) / variance
            share = np.float32(window[step] / total * (tilt if slope else 1 - mean * tilt))
            row = values[first + step]
            # Summing differences leaves a constant exactly constant, and its slope exactly 0.
            for column in range(len(out)):
                out[column] += share * (row[column] - base[column])
        if not slope:
            for column in range(len(out)):
                out[column] += base[column]
    return fitted


@kernel(fastmath=_SUMS_IN_ANY_ORDER)
def misfits(
    first: Floats, second: Floats, path: Floats, rates: Floats, gain: float, offsets: Floats
) -> Floats:
    """(3, steps): r·r, r·j and j·j at each step of a path that lies inside both clips.

    r is first - gain * second - offset, and j is how fast r falls as the step slides back in the
    first clip and on in the second, by `rates` frames. `offsets` are spread evenly over the path.
    Gaps are left out.
    """
    sums = np.zeros((3, len(path)))
    scale = np.float32(gain)
    for step in range(len(path)):
        a0, a1, a2, a3, u = _around(first, path[step, 0])
        b0, b1, b2, b3, v = _around(second, path[step, 1])
        _, o1, o2, _, w = _around(offsets, step * (len(offsets) - 1) / (len(path) - 1))
        pace_a, pace_b = np.float32(rates[0] / 2), np.float32(gain * rates[1] / 2)
        rr = rj = jj = np.float32(0)
        for k in range(len(a0)):
            r = a1[k] + u * (a2[k] - a1[k]) - scale * (b1[k] + v * (b2[k] - b1[k]))
            r -= o1[k] + w * (o2[k] - o1[k])
            j = pace_a * (a2[k] - a0[k] + u * (a3[k] - a1[k] - a2[k] + a0[k]))
            j += pace_b * (b2[k] - b0[k] + v * (b3[k] - b1[k] - b2[k] + b0[k]))
            if j == j:
                rr, rj, jj = rr + r * r, rj + r * j, jj + j * j
        sums[0, step], sums[1, step], sums[2, step] = rr, rj, jj
    return sums


@kernel(inline="always")
def _around(values: Floats, frame: float) -> tuple[Floats, Floats, Floats, Floats, np.float32]:
    last = len(values) - 1
    at = min(int(frame), last - 1)
    before, after = values[max(at - 1, 0)], values[min(at + 2, last)]
    return before, values[at], values[at + 1], after, np.float32(frame - at)
