"""Gauss-Newton descent on GTW's objective, at one level of detail."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment.methods.canonical.gtw.bases import WarpModel
from alignment.methods.subspace.cca import Projection, fit_cca
from alignment.methods.subspace.iterations import Iterations
from alignment.signal.filters import gaussian_smooth

_PRICE_OF_COMMON_PACE = 0.3
_HALVINGS = 6
_SAMPLES_PER_BASIS = 8
_SAMPLES_PER_WIDTH = 1.5


class Fit(NamedTuple):
    weights: Floats
    projection: Projection
    warped: list[Floats]
    slopes: list[Floats]
    """Of each warped signal, by the share of its clip."""
    objective: float

    @property
    def dimensions(self) -> int:
        return len(self.projection.correlations)


class Level:
    """The objective on signals blurred over `blur` of their length.

    It is the misfit in the best shared space for those warps, plus `penalty` times the mean
    square by which the warps' speeds differ from straight lines through the keys. Because the
    space is solved anew for every trial step, no later step can undo a gain.
    """

    def __init__(
        self,
        signals: Sequence[Floats],
        model: WarpModel,
        ridge: float,
        penalty: float,
        blur: float = 0,
    ) -> None:
        self.model, self.ridge = model, ridge
        steps = len(model.bases)
        samples = min(steps, round(_SAMPLES_PER_WIDTH / blur)) if blur else steps
        self.bases = model.bases[np.linspace(0, steps - 1, samples).round().astype(int)]
        spans = np.maximum(model.straight[:-1].sum(axis=0), 1e-3)
        self.signals = [
            gaussian_smooth(signal, blur * len(signal) * span)
            for signal, span in zip(signals, spans, strict=True)
        ]
        self.rises = [np.diff(signal, axis=0, append=signal[-1:]) for signal in self.signals]
        speeds = np.diff(self.bases, axis=0)
        each = penalty * len(speeds) / len(signals) / spans**2
        # A change of pace that all clips share alters no match, only which frames count most.
        together = (
            _PRICE_OF_COMMON_PACE * len(speeds) * np.outer(1 / spans, 1 / spans) / len(signals) ** 2
        )
        self.roughness = np.kron(np.diag(each) + together, speeds.T @ speeds)

    def heeding(self, steps: Bools) -> "Level":
        """Only these steps count, and the penalty carries the warps across the others."""
        level = copy(self)
        level.bases = self.model.bases[steps]
        return level

    def fit(self, weights: Floats, dimensions: int | None = None, share: float = 1.0) -> Fit:
        warped, slopes = [], []
        last = self.model.last
        frames = np.clip(self.bases @ weights, 0, 1) * last
        before = np.minimum(frames.astype(int), np.maximum(last - 1, 0).astype(int))
        for clip, (signal, rises) in enumerate(zip(self.signals, self.rises, strict=True)):
            rise = rises.take(before[:, clip], axis=0)
            beyond = (frames[:, clip] - before[:, clip])[:, None]
            warped.append(signal.take(before[:, clip], axis=0) + beyond * rise)
            slopes.append(rise * last[clip])
        projection = fit_cca(warped, self.ridge, dimensions, share)
        bend = (weights - self.model.straight).T.ravel()
        objective = projection.misfit + float(bend @ self.roughness @ bend)
        return Fit(weights, projection, warped, slopes, objective)

    def descend(self, fit: Fit, rounds: Iterations) -> Fit:
        rounds.accepts(fit.objective)
        while rounds.running:
            trial = self._improved(fit, rounds)
            if rounds.accepts(trial.objective):
                fit = trial
        return fit

    def _improved(self, fit: Fit, rounds: Iterations) -> Fit:
        change = self.model.step(fit.weights, *self._quadratic(fit))
        for halvings in range(_HALVINGS):
            trial = self.fit(fit.weights + change / 2**halvings, fit.dimensions)
            if trial.objective < fit.objective:
                break
            rounds.report()
        return trial

    def _quadratic(self, fit: Fit) -> tuple[Floats, Floats]:
        """Half the Gauss-Newton Hessian and half the exact gradient, clip after clip."""
        projection, bases = fit.projection, self.bases
        embedded = np.array(projection.embed(fit.warped))
        slopes = np.array([s @ into for s, into in zip(fit.slopes, projection.maps, strict=True)])
        clips, samples, dimensions = embedded.shape
        own = (clips - 1) * (1 - projection.ridge) * projection.correlations + 1
        residuals = own * embedded - embedded.sum(axis=0)
        gradient = (np.einsum("itd,itd->it", slopes, residuals) @ bases).ravel()
        scale = 1 / ((clips - 1) * dimensions)
        bend = (fit.weights - self.model.straight).T.ravel()
        return (
            scale * self._curvature(fit, slopes) + self.roughness,
            scale * gradient / samples + self.roughness @ bend,
        )

    def _curvature(self, fit: Fit, slopes: Floats) -> Floats:
        """The paper's H, less what a change of the shared space would make up for.

        That halves the rounds. H only steers, so a sample of the steps is enough.
        """
        clips, samples, _ = slopes.shape
        size, ridge = self.bases.shape[1], fit.projection.ridge
        some = slice(None, None, max(samples // (_SAMPLES_PER_BASIS * size), 1))
        bases, jacobians = self.bases[some], []
        for warped, slope in zip(fit.warped, slopes[:, some], strict=True):
            centred = warped[some] - warped[some].mean(axis=0)
            change = (slope[:, :, None] * bases[:, None, :]).reshape(len(bases), -1)
            change -= change.mean(axis=0)
            spread = centred.T @ centred + ridge * len(bases) * np.eye(centred.shape[1])
            change -= centred @ np.linalg.solve(spread, centred.T @ change)
            jacobians.append(change.reshape(-1, size))
        joined = np.hstack(jacobians)
        hessian = -(joined.T @ joined) / len(bases)
        for start in range(0, clips * size, size):
            hessian[start : start + size, start : start + size] *= 1 - clips
        return hessian
