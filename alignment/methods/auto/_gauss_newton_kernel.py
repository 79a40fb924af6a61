"""`gauss_newton.gauss_newton_sums`, compiled."""

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.jit import SUMS_IN_ANY_ORDER, kernel


@kernel(fastmath=SUMS_IN_ANY_ORDER)
def sum_steps(
    first: Floats, second: Floats, path: Floats, rates: Floats, gain: float, biases: Floats
) -> Floats:
    sums = np.zeros((3, len(path)))
    scale = np.float32(gain)
    for step in range(len(path)):
        a0, a1, a2, a3, u = _around(first, path[step, 0])
        b0, b1, b2, b3, v = _around(second, path[step, 1])
        _, o1, o2, _, w = _around(biases, step * (len(biases) - 1) / (len(path) - 1))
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
