"""The six families of increasing functions that a warp is a sum of."""

from collections.abc import Callable, Sequence

import numpy as np

from alignment.arrays import Floats


def family_bases(families: Sequence[str], count: int, times: Floats) -> Floats:
    """(times, k): `count` functions of each family, each rising from 0 at time 0 to 1 at time 1."""
    at = np.concatenate([[0.0, 1.0], times])[:, None]
    curves = np.hstack([_FAMILIES[name](at, count) for name in dict.fromkeys(families)])
    return (curves[2:] - curves[0]) / (curves[1] - curves[0])


def ramps(corners: Floats, times: Floats) -> Floats:
    """(times, corners - 1): a straight rise from 0 to 1 between each two corners."""
    return np.clip((times[:, None] - corners[:-1]) / np.diff(corners), 0, 1)


def _middles(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _spline(at: Floats, count: int) -> Floats:
    """Quadratic I-splines: each is the integral of a hat on evenly spaced knots."""
    offset = np.clip(at * max(count - 1, 1) - np.arange(count), -1, 1)
    return offset - offset * np.abs(offset) / 2


def _polynomial(at: Floats, count: int) -> Floats:
    return at ** (10 ** (_middles(count) * 1.2 - 0.6))


def _exponential(at: Floats, count: int) -> Floats:
    return np.exp(at * 8 * _middles(count))


def _logarithm(at: Floats, count: int) -> Floats:
    return np.log1p(at * np.expm1(5 * _middles(count)))


def _tanh(at: Floats, count: int) -> Floats:
    return np.tanh((at - _middles(count)) * (1 + count))


def _step(at: Floats, count: int) -> Floats:
    return (at >= _middles(count)).astype(float)


_FAMILIES: dict[str, Callable[[Floats, int], Floats]] = {
    "spline": _spline,
    "polynomial": _polynomial,
    "exponential": _exponential,
    "logarithm": _logarithm,
    "tanh": _tanh,
    "step": _step,
}
