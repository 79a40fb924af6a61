"""Gauss-Newton descent on GTW's objective, which `method` states."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment.methods.canonical.gtw.bases import WarpModel
from alignment.methods.subspace.cca import Projection, fit_cca
from alignment.methods.subspace.iterations import Iterations
from alignment.signal.filters import gaussian_smooth
from alignment.signal.resample import even_indices

_COMMON_SPEED_PENALTY = 0.3
"""A change of speed that all clips share alters no match, only which frames count most. Unpriced,
the warps would linger together where the clips agree best."""
_HALVINGS = 6
"""Of a step that does not lower the objective. Each costs one CCA."""
_SAMPLES_PER_BASIS = 8
"""Steps from which the Hessian is estimated. It only steers, so fewer cost rounds, not accuracy."""
_SAMPLES_PER_WIDTH = 1.5
"""Steps for each deviation of the blur, which leaves nothing finer to see."""


class Iterate(NamedTuple):
    """Some weights, with the best shared space for them."""

    weights: Floats
    projection: Projection
    warped: list[Floats]
    slopes: list[Floats]
    """Of each warped signal, by the share of its clip."""
    objective: float

    @property
    def dimensions(self) -> int:
        return len(self.projection.correlations)


class GaussNewton:
    """Instep's descent, on signals that are blurred over `blur` of their length.

    The objective is the misfit in the best shared space for the warps, plus `penalty` times the
    mean square by which their speeds differ from straight lines through the keys. The space is
    solved anew for every trial step (variable projection), so no later step can undo a gain.
    """

    def __init__(
        self,
        signals: Sequence[Floats],
        model: WarpModel,
        ridge: float,
        penalty: float,
        blur: float = 0,
    ) -> None:
        self.model = model
        self.ridge = ridge
        steps = len(model.bases)
        self.steps = even_indices(steps, round(_SAMPLES_PER_WIDTH / blur) if blur else steps)
        self.bases = model.bases[self.steps]
        spans = np.maximum(model.uniform[:-1].sum(axis=0), 1e-3)
        self.signals = [
            gaussian_smooth(signal, blur * len(signal) * span, ends="mean")
            for signal, span in zip(signals, spans, strict=True)
        ]
        self.differences = [np.diff(each, axis=0, append=each[-1:]) for each in self.signals]
        speeds = np.diff(self.bases, axis=0)
        self.speed_prices, self.unpenalised = self._price_speeds(penalty, spans)
        self.roughness = np.kron(len(speeds) * self.speed_prices, speeds.T @ speeds)

    def _price_speeds(self, penalty: float, spans: Floats) -> tuple[Floats, Floats]:
        """The (clips, clips) quadratic form in the speeds, and the weights at which it is 0."""
        clips = len(spans)
        own = np.diag(penalty / clips / spans**2)
        common = _COMMON_SPEED_PENALTY * np.outer(1 / spans, 1 / spans) / clips**2
        return own + common, self.model.uniform

    def mask_steps(self, observed: Bools) -> "GaussNewton":
        """A copy in which only these steps count. The penalty carries the warps across the rest."""
        masked = copy(self)
        masked.steps = np.flatnonzero(observed)
        masked.bases = self.model.bases[observed]
        return masked

    def evaluate(self, weights: Floats, dimensions: int) -> Iterate:
        warped, slopes = self.warp_signals(self.bases @ weights)
        projection = fit_cca(warped, self.ridge, dimensions)
        deviation = (weights - self.unpenalised).T.ravel()
        objective = projection.misfit + float(deviation @ self.roughness @ deviation)
        return Iterate(weights, projection, warped, slopes, objective)

    def evaluate_path(self, path: Floats, dimensions: int) -> float:
        """The objective of any (steps, clips) frames on the timeline, without a blur."""
        shares = path / np.maximum(self.model.last, 1)
        misfit = fit_cca(self.warp_signals(shares[self.steps])[0], self.ridge, dimensions).misfit
        speeds = np.diff(shares - self.model.bases @ self.unpenalised, axis=0)
        return misfit + len(speeds) * float(np.sum(speeds @ self.speed_prices * speeds))

    def warp_signals(self, shares: Floats) -> tuple[list[Floats], list[Floats]]:
        """The signals and their slopes at (steps, clips) shares of their lengths."""
        warped, slopes = [], []
        last = self.model.last
        frames = np.clip(shares, 0, 1) * last
        before = np.minimum(frames.astype(int), np.maximum(last - 1, 0).astype(int))
        for clip, signal in enumerate(self.signals):
            difference = self.differences[clip].take(before[:, clip], axis=0)
            fraction = (frames[:, clip] - before[:, clip])[:, None]
            warped.append(signal.take(before[:, clip], axis=0) + fraction * difference)
            slopes.append(difference * last[clip])
        return warped, slopes

    def descend(self, current: Iterate, rounds: Iterations) -> Iterate:
        rounds.accepts(current.objective)
        while rounds.running:
            trial = self._search_line(current, rounds)
            if rounds.accepts(trial.objective):
                current = trial
        return current

    def _search_line(self, current: Iterate, rounds: Iterations) -> Iterate:
        change = self.model.solve_step(current.weights, *self.linearise(current))
        for halvings in range(_HALVINGS):
            trial = self.evaluate(current.weights + change / 2**halvings, current.dimensions)
            if trial.objective < current.objective:
                break
            rounds.report()
        return trial

    def linearise(self, current: Iterate) -> tuple[Floats, Floats]:
        """Half the Gauss-Newton Hessian and half the gradient, clip after clip: H and f."""
        projection = current.projection
        embedded = np.array(projection.embed(current.warped))
        pairs = zip(current.slopes, projection.maps, strict=True)
        slopes = np.array([slope @ into for slope, into in pairs])
        clips, samples, dimensions = embedded.shape
        residuals = self._own_weight(projection) * embedded - embedded.sum(axis=0)
        gradient = (np.einsum("itd,itd->it", slopes, residuals) @ self.bases).ravel()
        scale = 1 / ((clips - 1) * dimensions)
        deviation = (current.weights - self.unpenalised).T.ravel()
        return (
            scale * self._hessian(current, slopes) + self.roughness,
            scale * gradient / samples + self.roughness @ deviation,
        )

    def _own_weight(self, projection: Projection) -> Floats | float:
        """The paper's m in m v_i - sum v_j, corrected for the whitening: the exact gradient."""
        return (len(self.signals) - 1) * (1 - projection.ridge) * projection.correlations + 1

    def _hessian(self, current: Iterate, slopes: Floats) -> Floats:
        """The paper's H, less what a change of the shared space would make up for.

        That halves the rounds.
        """
        size = self.bases.shape[1]
        some = slice(None, None, max(slopes.shape[1] // (_SAMPLES_PER_BASIS * size), 1))
        bases = self.bases[some]
        jacobians = []
        for warped, slope in zip(current.warped, slopes[:, some], strict=True):
            centred = warped[some] - warped[some].mean(axis=0)
            change = (slope[:, :, None] * bases[:, None, :]).reshape(len(bases), -1)
            change -= change.mean(axis=0)
            ridge = current.projection.ridge * len(bases) * np.eye(centred.shape[1])
            change -= centred @ np.linalg.solve(centred.T @ centred + ridge, centred.T @ change)
            jacobians.append(change.reshape(-1, size))
        return _pairwise_hessian(jacobians) / len(bases)


class PublishedGaussNewton(GaussNewton):
    """The paper's step, equation 6: H and f hold the projections fixed, and the penalty is
    eta |F Q a|^2. As in Instep's descent, a step is halved until the objective falls."""

    def _price_speeds(self, penalty: float, spans: Floats) -> tuple[Floats, Floats]:
        return np.eye(len(spans)) * penalty / len(spans), np.zeros_like(self.model.uniform)

    def _own_weight(self, projection: Projection) -> float:
        return len(self.signals)

    def _hessian(self, current: Iterate, slopes: Floats) -> Floats:
        size = self.bases.shape[1]
        jacobians = [(each[:, :, None] * self.bases[:, None]).reshape(-1, size) for each in slopes]
        return _pairwise_hessian(jacobians) / len(self.bases)


def _pairwise_hessian(jacobians: Sequence[Floats]) -> Floats:
    """H_ii = (m - 1) G_i' G_i and H_ij = -G_i' G_j, for the m clips' Jacobians G."""
    joined = np.hstack(jacobians)
    hessian = -(joined.T @ joined)
    size = jacobians[0].shape[1]
    for start in range(0, len(hessian), size):
        hessian[start : start + size, start : start + size] *= 1 - len(jacobians)
    return hessian
