"""From a grid's path to a smooth warp, by Gauss-Newton steps on a smoothing spline."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.keys import Key
from alignment.methods.crossmodal.cue_pair import CuePair, SharedFit
from alignment.methods.spline import SmoothingSpline, key_constraints, times_and_offsets
from alignment.methods.subspace.components import sample_along
from alignment.signal.resample import interpolate_columns

TRUST = 0.2
"""Of the magnitudes' usual weight. They find the right cycle, but one part of a body peaks a little
after another, so that more would shift the warp."""
_STIFFNESS = 600
"""At the usual smoothness. Tuned on smooth warps of gaitmap, simulated sensors, and the EMG and
trunk recordings: more evens out their noise, and less follows a sudden change of pace."""
_STIFFNESS_RANGE = 1000
"""From the least smoothness to the greatest."""
_TRUST_IF_ONCE = 8
_STIFFNESS_IF_ONCE = 1 / 20
"""Factors for a movement that happens once. Its maps have no other cycle to learn from and fit any
path, and its time scale is long. Tuned on UTD-MHAD and simulated sensors."""
_STEPS = 2
"""Gauss-Newton steps for each fit of the maps."""
_MOMENTUM = 0.85
"""The maps take up most of a shift in phase, so without it the path would only creep."""
_STEEPEST = 0.7
"""The spline's slope at about six times the speed. Only a pause that the grid found is steeper."""
_SLACK = 0.011
"""By which the spline may pass a limit on its slope."""


class WarpRules(NamedTuple):
    """What the user asks of the warp. Keys are in frames."""

    keys: Sequence[Key] = ()
    smoothness: float = 0.5
    speed_limit: float | None = None


class Refiner(NamedTuple):
    """Its paths are in frames."""

    cues: CuePair
    origin: Floats
    stride: Floats
    """(2,) each: the frames of the cues' first sample, and from one sample to the next."""
    taus: Floats
    """(2,): each clip's frames in one time scale of the common clock."""
    lasts: Floats
    rules: WarpRules
    repetition: float = 1.0
    """From 0, for a movement that happens once, to 1 for a repeated one."""

    @property
    def _trust(self) -> float:
        return float(TRUST * _TRUST_IF_ONCE ** (1 - self.repetition))

    def cells(self, path: Floats) -> Floats:
        return (path - self.origin) / self.stride

    def objective_of(self, path: Floats) -> float:
        return self.cues.fit(self.cells(path), self._trust).objective

    def rounds(
        self, rough: Floats, pinned: bool, refits: int = 1
    ) -> Iterator[tuple[Floats, SharedFit]]:
        """Ever better paths, each with its fit, without end. `pinned` ends lie in the corners.

        In a round the maps are fitted `refits` times.
        """
        spline, offsets = self._spline_along(rough, pinned)
        fit = self.cues.fit(self.cells(rough), self._trust)
        before = offsets
        while True:
            for _ in range(refits - 1):
                stepped = self._step(spline, offsets, fit)
                offsets, before = stepped + _MOMENTUM * (stepped - before), stepped
                ahead = self._between_borders(spline.path(offsets), pinned)
                fit = self.cues.fit(self.cells(ahead), self._trust)
            offsets = self._step(spline, offsets, fit)
            path = self._between_borders(spline.path(offsets), pinned)
            fit = self.cues.fit(self.cells(path), self._trust)
            yield path, fit

    def _step(self, spline: SmoothingSpline, offsets: Floats, fit: SharedFit) -> Floats:
        slopes = [
            np.gradient(own, axis=0) * cells_a_tau
            for own, cells_a_tau in zip(fit.features, self.taus / self.stride, strict=True)
        ]
        for _ in range(_STEPS):
            frames = spline.frames(offsets)
            x, y = sample_along(fit.features, self.cells(frames))
            inside = ((frames >= 0) & (frames <= self.lasts)).all(axis=1, keepdims=True)
            slope = np.add(*sample_along(slopes, self.cells(frames))) * inside
            offsets = spline.fit(offsets, (slope**2).sum(axis=1), ((x - y) * slope).sum(axis=1))
        return offsets

    def _spline_along(self, rough: Floats, pinned: bool) -> tuple[SmoothingSpline, Floats]:
        keys = self.rules.keys
        constraints = key_constraints(
            [Key((0, 0)), *keys, Key(tuple(self.lasts))] if pinned else keys, self.lasts
        )
        known = times_and_offsets(rough, self.taus)
        spanned = np.append(known[0], times_and_offsets(constraints.frames, self.taus)[0])
        count = max(round(np.ptp(self.cells(rough), axis=0).mean()), 4) + 1
        times = np.linspace(spanned.min(), max(spanned.max(), spanned.min() + 1e-6), count)
        middles = (times[1:] + times[:-1]) / 2
        slopes = np.abs(np.interp(middles + 1, *known) - np.interp(middles - 1, *known)) / 2
        steepest = np.clip(slopes, _STEEPEST, 0.98)
        if limit := self.rules.speed_limit:
            steepest = np.minimum(steepest, max((limit - 1) / (limit + 1) - _SLACK, 0))
        stiffness = _STIFFNESS * _STIFFNESS_RANGE ** (self.rules.smoothness - 0.5)
        stiffness *= _STIFFNESS_IF_ONCE ** (1 - self.repetition)
        spline = SmoothingSpline(times, self.taus, stiffness, steepest, constraints)
        offsets = np.interp(times, *known)
        # The first fit sees the grid's stairs as sharp bends, and smooths them away.
        return spline, spline.fit(offsets, np.full(count, 30.0 * _STIFFNESS), np.zeros(count))

    def _between_borders(self, path: Floats, pinned: bool) -> Floats:
        """Cut, or carried on at the clips' own speed, to where one clip starts and one ends."""
        if pinned:
            return np.vstack([np.zeros(2), path[1:-1].clip(0, self.lasts), self.lasts])
        reach = self.taus * (np.abs(path).max() + self.lasts.max()) / self.taus.min()
        path = np.vstack([path[0] - reach, path, path[-1] + reach])
        sums = path.sum(axis=1)
        first = max(np.interp(0, column, sums) for column in path.T)
        last = min(
            np.interp(end, column, sums) for end, column in zip(self.lasts, path.T, strict=True)
        )
        # Keys may lead the path along a border.
        keyed = [np.sum(np.array(key.frames)) for key in self.rules.keys if not key.tolerance]
        first, last = min([first, *keyed]), max([last, *keyed])
        ends = interpolate_columns([first, last], sums, path)
        ends = np.where(np.abs(ends - np.rint(ends)) < 1e-6, np.rint(ends), ends)
        inner = path[(sums > first + 1e-6) & (sums < last - 1e-6)]
        return np.maximum.accumulate(np.vstack([ends[0], inner, ends[1]]).clip(0, self.lasts))
