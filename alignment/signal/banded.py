"""The five-band systems of equations that smoothing by second differences leads to."""

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.fallback import prefer_numpy


def solve_pentadiagonal(bands: Floats, right_side: Floats) -> Floats:
    """For a positive definite matrix, given as its (3, n) diagonal and lower bands."""
    if not prefer_numpy("scipy.linalg", lambda: 1e-6 * len(right_side)):
        from scipy.linalg import solveh_banded

        return solveh_banded(bands, right_side, lower=True, check_finite=False)
    # L D Lᵀ, with the forward substitution in the same pass. `near` and `far` are L's two bands.
    rows, pivot, near, far, value = [], 0.0, 0.0, 0.0, 0.0
    pivot_before, far_before, value_before = 0.0, 0.0, 0.0
    for diagonal, below, farther, wanted in np.vstack([bands, right_side]).T.tolist():
        diagonal -= near * near * pivot + far_before * far_before * pivot_before
        wanted -= near * value + far_before * value_before
        pivot_before, far_before, value_before = pivot, far, value
        near, far = (below - near * far * pivot) / diagonal, farther / diagonal
        pivot, value = diagonal, wanted
        rows.append((value / pivot, near, far))
    solution = [0.0, 0.0]
    for scaled, near, far in reversed(rows):
        solution.append(scaled - near * solution[-1] - far * solution[-2])
    return np.array(solution[:1:-1])
