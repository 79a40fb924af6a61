"""Known warps of [0, 1], against which methods are measured."""

import numpy as np

from alignment.arrays import Floats

# The warp is integrated on a grid of its own, so that a seed gives one warp at every length.
_GRID = np.linspace(0.0, 1.0, 2049)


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
