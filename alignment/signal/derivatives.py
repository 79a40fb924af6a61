"""Estimates of the derivative, a frame at a time."""

import numpy as np

from alignment._util.arrays import Floats


def keogh_derivative(values: Floats) -> Floats:
    """The estimate of Keogh and Pazzani, Derivative Dynamic Time Warping. The ends repeat."""
    if len(values) < 3:
        return np.broadcast_to(values[-1] - values[0], values.shape)
    inner = (values[1:-1] - values[:-2] + (values[2:] - values[:-2]) / 2) / 2
    return np.concatenate([inner[:1], inner, inner[-1:]])


def backward_difference(values: Floats) -> Floats:
    """Kulbacki, Segen and Bak, equation 3. The first frame borrows the second's."""
    steps = np.diff(values, axis=0)
    return np.concatenate([steps[:1], steps]) if len(steps) else np.zeros_like(values)


def central_velocity(values: Floats, rate: float) -> Floats:
    """Central differences, lightly smoothed against marker noise."""
    if len(values) < 2:
        return np.zeros_like(values)
    slopes = np.gradient(values, 1 / rate, axis=0)
    slopes[1:-1] = (slopes[:-2] + 2 * slopes[1:-1] + slopes[2:]) / 4
    return slopes


def movement_shares(values: Floats) -> Floats:
    """Each frame's share of the way travelled. Means weighted by it ignore timing and rest."""
    flat = values.reshape(len(values), -1)
    steps = np.diff(flat, axis=0, prepend=flat[:1], append=flat[-1:])
    lengths = np.sqrt(np.einsum("ij,ij->i", steps, steps))
    shares = lengths[:-1] + lengths[1:]
    return shares / shares.sum() if shares.any() else np.full(len(flat), 1 / len(flat))
