"""The warp as a smoothing spline, constrained by keys and by limits on its slope.

The plane of two clips is turned by 45 degrees. With s and t in time scales, a node lies at the time
(t + s) / 2 and has the offset d = (t - s) / 2. So neither clip is favoured, and any speed, even a
stall, is a slope d' from -1 to 1. With the weight w and the aim a of each node's data, `fit`
minimises

    sum of  w (d - a)^2  +  stiffness c^2 (1 + (c / _SHARP)^2 / 2)  +  _TENSION d'^2

where c = d'' / (1 - d'^2) is half the rate of change of the logarithm of the speed. The normal
equations have five bands. Keys and slope limits join them as heavy penalties, by an active set.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment.core.keys import Key
from alignment.core.paths import force_step
from alignment.signal.banded import solve_pentadiagonal

_TENSION = 0.1
"""Draws the two speeds together where the data say nothing. More would bias slow passages."""
_SHARP = 0.7
"""The curvature beyond which its fourth power takes over. Lower rounds off sudden changes of pace,
and higher lets the speed jump."""
_HARD = 1e6
"""The weight of a slope limit: enough to hold it, and no more, for the sake of the conditioning."""
_MOST_PASSES = 12
"""Of the active set."""
_SECOND_DIFFERENCE = (1, -2, 1)


class KeyConstraints(NamedTuple):
    """Points that the spline has to pass through, or on a given side of."""

    frames: Floats
    """(constraints, 2)."""
    sides: Floats
    """0 where the offset has to be the constraint's, 1 where it may be no greater, -1 where no
    less."""


def key_constraints(keys: Sequence[Key], lasts: Floats) -> KeyConstraints:
    """A path meets a key's box of tolerance if it passes between two opposite corners."""
    rows = [
        (*np.clip(np.array(key.frames) + side * key.tolerance * np.array([-1, 1]), 0, lasts), side)
        for key in keys
        for side in ((-1, 1) if key.tolerance else (0,))
    ]
    table = np.array(rows, dtype=float).reshape(-1, 3)
    return KeyConstraints(table[:, :2], table[:, 2])


def times_and_offsets(frames: Floats, taus: Floats) -> tuple[Floats, Floats]:
    """(steps, 2) frames in the turned plane."""
    first, second = (frames / taus).T
    return (second + first) / 2, (second - first) / 2


@dataclass(frozen=True, eq=False)
class SmoothingSpline:
    """The nodes, the stiffness and the constraints. The offsets at the nodes are passed in."""

    times: Floats
    """Evenly spaced nodes."""
    taus: Floats
    """(2,): frames a time scale."""
    stiffness: float
    steepest: Floats
    """The limit on the slope from each node to the next. Only constraints overrule it."""
    constraints: KeyConstraints

    @property
    def step(self) -> float:
        return float(self.times[1] - self.times[0])

    def frames(self, offsets: Floats) -> Floats:
        return _frames(self.times, offsets, self.taus)

    def fit(self, offsets: Floats, weights: Floats, descents: Floats) -> Floats:
        """The next offsets, where the data at `offsets` have these Gauss-Newton weights and
        descents."""
        bands, right_side = self._equations(offsets, weights, descents)
        times, heights = times_and_offsets(self.constraints.frames, self.taus)
        nodes = (times - self.times[0]) / self.step
        firm, rigid = _HARD / self.step**2, 1e4 * max(_HARD / self.step**2, bands[0].max())
        pinned, limited = self.constraints.sides == 0, np.zeros(len(self.steepest), dtype=bool)
        _add_point_term(bands, right_side, rigid, nodes[pinned], heights[pinned])
        for _ in range(_MOST_PASSES):
            offsets = solve_pentadiagonal(bands, right_side)
            slopes = np.diff(offsets) / self.step
            steep = (np.abs(slopes) > self.steepest + 1e-3) & ~limited
            crossed = self._crossed(offsets) & ~pinned
            if not (steep.any() or crossed.any()):
                break
            _add_slope_term(
                bands, right_side, firm * steep, np.copysign(self.steepest * self.step, slopes)
            )
            _add_point_term(bands, right_side, rigid, nodes[crossed], heights[crossed])
            pinned, limited = pinned | crossed, limited | steep
        return offsets

    def path(self, offsets: Floats) -> Floats:
        """Frames that never decrease, and that meet the constraints exactly, whatever that
        takes."""
        constrained = times_and_offsets(self.constraints.frames, self.taus)[0]
        # A node right beside a constraint would make a step too short to have a trustworthy speed.
        near = np.searchsorted(
            np.sort(constrained), self.times + np.array([[-0.25], [0.25]]) * self.step
        )
        times = np.append(constrained, self.times[near[0] == near[1]])
        order = np.argsort(times, kind="stable")
        times = times[order]
        path = np.maximum.accumulate(
            _frames(times, np.interp(times, self.times, offsets), self.taus)
        )
        steps = np.argsort(order)
        for constraint in np.argsort(self.constraints.sides == 0):
            frames, side = self.constraints.frames[constraint], self.constraints.sides[constraint]
            ahead = int(side > 0)  # The clip that this constraint keeps from running ahead.
            if not side or path[steps[constraint], ahead] > frames[ahead] - 1e-6:
                force_step(path, steps[constraint], frames)
        return path

    def _crossed(self, offsets: Floats) -> Bools:
        times, heights = times_and_offsets(self.constraints.frames, self.taus)
        beyond = self.constraints.sides * (np.interp(times, self.times, offsets) - heights)
        return (beyond > 0) & (times >= self.times[0]) & (times <= self.times[-1])

    def _equations(
        self, offsets: Floats, weights: Floats, descents: Floats
    ) -> tuple[Floats, Floats]:
        """The three lower bands and the right side of the normal equations."""
        # Where the spline is steep, the same bend is a far greater change of speed.
        slopes = np.clip((offsets[2:] - offsets[:-2]) / (2 * self.step), -0.8, 0.8)
        scale = ((1 - slopes**2) * self.step) ** -2
        # Sharp bends also cost their fourth power, of which this is a Newton step.
        bends = np.diff(offsets, 2)
        sharpness = np.minimum((bends * scale / _SHARP) ** 2, 100)
        bending = self.stiffness * scale**2 * (1 + 3 * sharpness)
        weights = weights + 1e-3 + 1e-14 * bending.max()
        bands, right_side = np.zeros((3, len(offsets))), weights * offsets + descents
        bands[0] = weights
        right_side += np.convolve(
            bending * bends * 2 * sharpness / (1 + 3 * sharpness), _SECOND_DIFFERENCE
        )
        for row, factor in enumerate(_SECOND_DIFFERENCE):
            for band, other in enumerate(_SECOND_DIFFERENCE[row:]):
                bands[band, row : row + len(bending)] += factor * other * bending
        _add_slope_term(bands, right_side, np.full(len(offsets) - 1, _TENSION / self.step**2), 0)
        return bands, right_side


def _frames(times: Floats, offsets: Floats, taus: Floats) -> Floats:
    return np.column_stack([times - offsets, times + offsets]) * taus


def _add_slope_term(
    bands: Floats, right_side: Floats, weights: Floats, rises: Floats | float
) -> None:
    """Add weights * (next offset - offset - rises)^2 to the objective."""
    for ends, sign in (slice(-1), -1), (slice(1, None), 1):
        bands[0, ends] += weights
        right_side[ends] += sign * weights * rises
    bands[1, :-1] -= weights


def _add_point_term(
    bands: Floats, right_side: Floats, weight: float, nodes: Floats, offsets: Floats
) -> None:
    """Add weight * (the offset at a fractional node - the given one)^2 to the objective."""
    if not len(nodes):
        return
    before = np.clip(nodes.astype(int), 0, len(right_side) - 2)
    share = nodes - before
    for node, part in (before, 1 - share), (before + 1, share):
        np.add.at(bands[0], node, weight * part**2)
        np.add.at(right_side, node, weight * part * offsets)
    np.add.at(bands[1], before, weight * share * (1 - share))
