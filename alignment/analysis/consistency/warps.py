"""Known warps of [0, 1], against which methods are measured."""

import numpy as np

from alignment._util.arrays import Floats

# The warp is integrated on a grid of its own, so that a seed gives one warp at every length.
_GRID = np.linspace(0.0, 1.0, 2049)
_KNOTS = 100
_STEEPEST = 5


def random_warp(rng: np.random.Generator, n: int, strength: float = 0.42, waves: int = 4) -> Floats:
    """A smooth, strictly increasing map from 0 to 1, at `n` evenly spaced times.

    The logarithm of its speed is a sum of `waves` cosines, the slow ones the strongest, with the
    standard deviation `strength`. By default speeds lie between about 0.3 and 3, and the warp
    is 7.5 % of the duration from the identity on average.
    """
    orders = np.arange(1, waves + 1)
    amplitudes = rng.standard_normal(waves) / np.sqrt(orders)
    amplitudes *= strength * np.sqrt(2) / np.linalg.norm(amplitudes)
    speed = np.exp(amplitudes @ np.cos(np.pi * np.outer(orders, _GRID)))
    travelled = np.concatenate([[0.0], np.cumsum(speed[1:] + speed[:-1])])
    return np.interp(np.linspace(0.0, 1.0, n), _GRID, travelled / travelled[-1])


def warp_through(points: Floats, n: int) -> Floats:
    """A smooth, strictly increasing map from 0 to 1 near any (count, 2) points, as a hand draws.

    It is fitted as the offset of one time from the other along the diagonal, where a limit on the
    slope of the offset is a limit on both the speed and the slowness.
    """
    x, y = np.clip(points, 0, 1).T
    order, along = np.argsort(x + y), np.linspace(0, 2, _KNOTS + 1)
    offset = np.interp(along, [0, *(x + y)[order], 2], [0, *(y - x)[order], 0])
    offset[[0, -1]] = 0
    room = (_STEEPEST - 1) / (_STEEPEST + 1) * np.abs(along[:, None] - along)
    offset = np.clip(offset, -np.minimum(room[0], room[-1]), np.minimum(room[0], room[-1]))
    offset = ((offset + room).min(axis=1) + (offset - room).max(axis=1)) / 2
    for _ in range(_KNOTS // 4):
        offset[1:-1] = (offset[:-2] + 2 * offset[1:-1] + offset[2:]) / 4
    return np.interp(np.linspace(0, 1, n), (along - offset) / 2, (along + offset) / 2)


def path_error(path: Floats, truth: Floats) -> float:
    """The mean distance, in frames, from each step of either path to the other's nearest step.

    Both are (steps, clips). Equation 9 of Zhou and De la Torre, "Generalized Time Warping for
    Multi-modal Alignment of Human Motion".
    """
    from scipy.spatial import KDTree

    there, back = KDTree(truth).query(path)[0], KDTree(path).query(truth)[0]
    return float(np.concatenate([there, back]).mean())
