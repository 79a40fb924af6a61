"""The six families of increasing functions that a warp is a sum of."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, null_space

from alignment._util.arrays import Floats
from alignment.methods.canonical.gtw import qp
from alignment.methods.canonical.timeline import CommonTimeline


@dataclass(frozen=True)
class BasisSet:
    """`count` functions of each family."""

    families: tuple[str, ...]
    count: int
    published: bool = False
    """Whether polynomials and tanh have the shapes that the paper's authors use."""

    def sample(self, times: Floats) -> Floats:
        """(times, k): each function rises from 0 at time 0 to 1 at time 1."""
        shapes = _FAMILIES | _AUTHORS_FAMILIES if self.published else _FAMILIES
        at = np.concatenate([[0.0, 1.0], times])[:, None]
        curves = np.hstack([shapes[name](at, self.count) for name in dict.fromkeys(self.families)])
        return (curves[2:] - curves[0]) / (curves[1] - curves[0])


def _ramps(knots: Floats, times: Floats) -> Floats:
    """(times, knots - 1): a straight rise from 0 to 1 between each two knots."""
    return np.clip((times[:, None] - knots[:-1]) / np.diff(knots), 0, 1)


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


def _authors_polynomial(at: Floats, count: int) -> Floats:
    """Exponents from 10^-w to 10^w: w is 0.4 in their set of three, and 0.5 in that of five."""
    return at ** (10 ** ((0.4 if count <= 3 else 0.5) * _around_zero(count)))


def _authors_tanh(at: Floats, count: int) -> Floats:
    """The steepness is 0.6 in their set of three, and 1 in that of five."""
    return np.tanh((0.6 if count <= 3 else 1.0) * (6 * at - 3 - _around_zero(count)))


def _around_zero(count: int) -> Floats:
    return np.linspace(-1, 1, count) if count > 1 else np.zeros(1)


_AUTHORS_FAMILIES = {"polynomial": _authors_polynomial, "tanh": _authors_tanh}
_FAMILIES: dict[str, Callable[[Floats, int], Floats]] = {
    "spline": _spline,
    "polynomial": _polynomial,
    "exponential": _exponential,
    "logarithm": _logarithm,
    "tanh": _tanh,
    "step": _step,
}


_SLACK = 1e-10
"""Limits that leave no room at all would look contradictory to the solver."""


@dataclass(frozen=True, eq=False)
class WarpModel:
    """Weights are (k, clips) and never negative; a warp gives shares of its clip's length."""

    bases: Floats
    """(steps, k)."""
    last: Floats
    """Each clip's last frame."""
    uniform: Floats
    """The weights of straight lines through the keys."""
    directions: Floats
    """(clips * k, r): the changes of the weights that keep the exact keys and pinned ends."""
    limits: Floats
    bounds: Floats
    """The other constraints, as `limits @ weights.T.ravel() <= bounds`."""

    def path(self, weights: Floats) -> Floats:
        """(steps, clips) frames."""
        return self.bases @ weights * self.last

    def solve_step(self, weights: Floats, hessian: Floats, gradient: Floats) -> Floats:
        """The allowed change of `weights` that minimises a quadratic, given clip by clip."""
        free = self.directions
        slack = np.maximum(self.bounds - self.limits @ weights.T.ravel(), 0) + _SLACK
        change = qp.minimise(free.T @ hessian @ free, gradient @ free, self.limits @ free, slack)
        return (free @ change).reshape(weights.T.shape).T

    def fit_weights(self, path: Floats) -> Floats:
        """The allowed weights that come nearest to a (steps, clips) path."""
        residuals = self.bases @ self.uniform - path / np.maximum(self.last, 1)
        hessian = np.kron(np.eye(len(self.last)), self.bases.T @ self.bases)
        return self.uniform + self.solve_step(
            self.uniform, hessian, (residuals.T @ self.bases).ravel()
        )


def build_warp_model(timeline: CommonTimeline, basis_set: BasisSet) -> WarpModel:
    """Beside the families there is a ramp from each key to the next, so every key can be met."""
    times = np.linspace(0, 1, len(timeline.uniform))
    columns = [basis_set.sample(times), _ramps(times[timeline.knots], times)]
    bases = np.hstack([*columns, np.ones((len(times), 1))])
    last = timeline.last
    scale = np.maximum(last, 1)
    knots = timeline.uniform[timeline.knots] / scale
    uniform = np.vstack(
        [np.zeros((columns[0].shape[1], len(last))), np.diff(knots, axis=0), knots[:1]]
    )
    at = bases[timeline.knots]
    directions, limits, bounds = [], [], []
    lows, highs = (edge[timeline.knots] / scale for edge in (timeline.low, timeline.high))
    for low, high in zip(lows.T, highs.T, strict=True):
        exact = low == high
        directions.append(null_space(at[exact]) if exact.any() else np.eye(len(uniform)))
        limits.append(np.vstack([-np.eye(len(uniform)), -at[~exact], at[~exact]]))
        bounds += [np.zeros(len(uniform)), -low[~exact], high[~exact]]
    return WarpModel(
        bases, last, uniform, block_diag(*directions), block_diag(*limits), np.concatenate(bounds)
    )
