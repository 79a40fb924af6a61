"""Convex quadratic programmes, by way of non-negative least squares.

The reduction is the least distance programme of Lawson and Hanson, "Solving Least Squares
Problems", chapter 23.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from alignment._util.arrays import Floats

_RIDGE = 1e-8
"""Of the mean eigenvalue: it makes a singular Hessian definite, and hardly moves the answer."""


def minimise(hessian: Floats, gradient: Floats, limits: Floats, slack: Floats) -> Floats:
    """The x that minimises x'Hx / 2 + g'x with `limits @ x <= slack`, where x = 0 is allowed.

    `hessian` may be singular. Where rounding defeats the solver, the answer is 0.
    """
    size = len(gradient)
    scale = np.trace(hessian) / max(size, 1)
    if not scale > 0:
        return np.zeros(size)
    root = cholesky(hessian / scale + _RIDGE * np.eye(size), lower=True, check_finite=False)
    whitened = solve_triangular(
        root, np.column_stack([gradient / scale, limits.T]), lower=True, check_finite=False
    )
    free, normals = -whitened[:, 0], whitened[:, 1:]
    try:
        nearest = free + _least_distance(normals, free @ normals - slack)
    except RuntimeError:
        return np.zeros(size)
    return solve_triangular(root, nearest, lower=True, trans="T", check_finite=False)


def _least_distance(normals: Floats, excess: Floats) -> Floats:
    """The shortest z with `z @ normals <= -excess`."""
    lengths = np.maximum(np.linalg.norm(normals, axis=0), 1e-12)
    reach = np.max(excess / lengths, initial=0)
    if reach <= 0:
        return np.zeros(len(normals))
    system = np.vstack([-normals, excess / reach]) / lengths
    target = np.zeros(len(system))
    target[-1] = 1
    residual = system @ nnls(system, target, maxiter=30 * len(excess))[0] - target
    if residual[-1] > -1e-14:
        raise RuntimeError("The limits seem to contradict each other.")
    return -reach * residual[:-1] / residual[-1]
