"""The six families of increasing functions that a warp is a sum of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, null_space

from alignment._util.arrays import Floats
from alignment.methods.canonical.gtw import qp
from alignment.methods.canonical.timeline import CommonTimeline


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


_GIVE = 1e-10
"""Limits that leave no room at all would look contradictory to the solver."""


@dataclass(frozen=True, eq=False)
class WarpModel:
    """Weights are (k, clips) and never negative; a warp gives shares of its clip's length."""

    bases: Floats
    """(steps, k)."""
    last: Floats
    """Each clip's last frame."""
    straight: Floats
    """The weights of straight lines through the keys."""
    directions: Floats
    """(clips * k, r): the changes of the weights that keep the exact keys and pinned ends."""
    limits: Floats
    bounds: Floats
    """The other constraints, as `limits @ weights.T.ravel() <= bounds`."""

    def path(self, weights: Floats) -> Floats:
        """(steps, clips) frames."""
        return self.bases @ weights * self.last

    def step(self, weights: Floats, hessian: Floats, gradient: Floats) -> Floats:
        """The allowed change of `weights` that minimises a quadratic, given clip by clip."""
        free = self.directions
        slack = np.maximum(self.bounds - self.limits @ weights.T.ravel(), 0) + _GIVE
        change = qp.minimise(free.T @ hessian @ free, gradient @ free, self.limits @ free, slack)
        return (free @ change).reshape(weights.T.shape).T

    def fitted(self, path: Floats) -> Floats:
        """The allowed weights that come nearest to a (steps, clips) path."""
        away = self.bases @ self.straight - path / np.maximum(self.last, 1)
        hessian = np.kron(np.eye(len(self.last)), self.bases.T @ self.bases)
        return self.straight + self.step(self.straight, hessian, (away.T @ self.bases).ravel())


def warp_model(frame: CommonTimeline, families: Sequence[str], count: int) -> WarpModel:
    """Beside the families there is a ramp from each key to the next, so every key can be met."""
    times = np.linspace(0, 1, len(frame.straight))
    columns = [family_bases(families, count, times), ramps(times[frame.corners], times)]
    bases = np.hstack([*columns, np.ones((len(times), 1))])
    last = frame.last
    scale = np.maximum(last, 1)
    corners = frame.straight[frame.corners] / scale
    straight = np.vstack(
        [np.zeros((columns[0].shape[1], len(last))), np.diff(corners, axis=0), corners[:1]]
    )
    at = bases[frame.corners]
    directions, limits, bounds = [], [], []
    for low, high in zip(*((edge[frame.corners] / scale).T for edge in frame[1:3]), strict=True):
        exact = low == high
        directions.append(null_space(at[exact]) if exact.any() else np.eye(len(straight)))
        limits.append(np.vstack([-np.eye(len(straight)), -at[~exact], at[~exact]]))
        bounds += [np.zeros(len(straight)), -low[~exact], high[~exact]]
    return WarpModel(
        bases, last, straight, block_diag(*directions), block_diag(*limits), np.concatenate(bounds)
    )
