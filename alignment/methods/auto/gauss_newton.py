"""The sums of the Gauss-Newton step, on (frames, d) single-precision arrays."""

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.fallback import prefer_numpy

_KERNEL = "alignment.methods.auto._gauss_newton_kernel:sum_steps"


def gauss_newton_sums(
    first: Floats, second: Floats, path: Floats, rates: Floats, gain: float, biases: Floats
) -> Floats:
    """(3, steps): r·r, r·j and j·j at each step of a path that lies inside both clips.

    r is first - gain * second - offset, and j is how fast r falls as the step slides back in the
    first clip and on in the second, by `rates` frames. `biases` are spread evenly over the path.
    Gaps are left out.
    """
    if not prefer_numpy(_KERNEL, lambda: 2e-4 + 2e-8 * len(path) * first.shape[1]):
        from alignment.methods.auto._gauss_newton_kernel import sum_steps

        return sum_steps(first, second, path, rates, gain, biases)
    a, rise_a = _values_and_rises(first, path[:, 0])
    b, rise_b = _values_and_rises(second, path[:, 1])
    knots = np.arange(len(path)) * (len(biases) - 1) / (len(path) - 1)
    r = a - np.float32(gain) * b - _values_and_rises(biases, knots)[0]
    j = np.float32(rates[0] / 2) * rise_a + np.float32(gain * rates[1] / 2) * rise_b
    gaps = np.isnan(j)
    r[gaps] = j[gaps] = 0
    return np.array([np.vecdot(r, r), np.vecdot(r, j), np.vecdot(j, j)], dtype=float)


def _values_and_rises(values: Floats, frames: Floats) -> tuple[Floats, Floats]:
    """At fractional frames: the values, and their central differences over two frames."""
    at = np.minimum(frames.astype(int), len(values) - 2)
    share = (frames - at).astype(np.float32)[:, None]
    v0, v1, v2, v3 = (values.take(at + offset, axis=0, mode="clip") for offset in range(-1, 3))
    return v1 + share * (v2 - v1), v2 - v0 + share * (v3 - v1 - v2 + v0)
