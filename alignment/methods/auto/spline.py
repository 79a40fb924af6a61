"""A warp as a flexible rod, which springs pull into shape and keys hold.

The plane of two clips is turned by 45 degrees: a time is the mean of their two clocks and a lead
is half of their difference, both in beats. So neither clip is favoured, and any speed, even a
stall, is a slope from -1 to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from alignment._util.arrays import Bools, Floats
from alignment.core.keys import Key

_TENSION = 0.1
"""What draws the two speeds together where nothing else tells."""
_SHARP = 0.7
"""The bend, about half the change of log speed in a beat, beyond which the rod stiffens."""
_FIRM = 1e6
_MOST_PASSES = 12
_SECOND_DIFFERENCE = (1, -2, 1)


class Posts(NamedTuple):
    """Points that the rod has to pass through, or on a given side of."""

    frames: Floats
    """(posts, 2)."""
    sides: Floats
    """0 where the lead has to be the post's, 1 where it may be no greater, -1 where no less."""


def posts_of(keys: Sequence[Key], lasts: Floats) -> Posts:
    """A path meets a key's box of tolerance if it passes between two opposite corners."""
    rows = [
        (*np.clip(np.array(key.frames) + side * key.tolerance * np.array([-1, 1]), 0, lasts), side)
        for key in keys
        for side in ((-1, 1) if key.tolerance else (0,))
    ]
    table = np.array(rows, dtype=float).reshape(-1, 3)
    return Posts(table[:, :2], table[:, 2])


def times_and_leads(frames: Floats, beats: Floats) -> tuple[Floats, Floats]:
    first, second = (frames / beats).T
    return (second + first) / 2, (second - first) / 2


@dataclass(frozen=True, eq=False)
class Rod:
    times: Floats
    """Evenly spaced nodes."""
    beats: Floats
    """(2,): frames a beat."""
    stiffness: float
    steepest: Floats
    """The limit on the slope from each node to the next. Only posts overrule it."""
    posts: Posts

    @property
    def step(self) -> float:
        return float(self.times[1] - self.times[0])

    def frames(self, leads: Floats) -> Floats:
        return _frames(self.times, leads, self.beats)

    def bent(self, leads: Floats, springs: Floats, forces: Floats) -> Floats:
        """Where the rod comes to rest, when springs that now exert these forces act on it."""
        bands, loads = self._equations(leads, springs, forces)
        times, heights = times_and_leads(self.posts.frames, self.beats)
        nodes = (times - self.times[0]) / self.step
        firm, rigid = _FIRM / self.step**2, 1e4 * max(_FIRM / self.step**2, bands[0].max())
        pinned, limited = self.posts.sides == 0, np.zeros(len(self.steepest), dtype=bool)
        _pin(bands, loads, rigid, nodes[pinned], heights[pinned])
        for _ in range(_MOST_PASSES):
            leads = solveh_banded(bands, loads, lower=True, check_finite=False)
            slopes = np.diff(leads) / self.step
            steep = (np.abs(slopes) > self.steepest + 0.01) & ~limited
            crossed = self._crossed(leads) & ~pinned
            if not (steep.any() or crossed.any()):
                break
            _tie(bands, loads, firm * steep, np.copysign(self.steepest * self.step, slopes))
            _pin(bands, loads, rigid, nodes[crossed], heights[crossed])
            pinned, limited = pinned | crossed, limited | steep
        return leads

    def path(self, leads: Floats) -> Floats:
        """Frames that never decrease, and that meet the posts exactly, whatever that takes."""
        posted = times_and_leads(self.posts.frames, self.beats)[0]
        # A node right beside a post would make a step too short to have a trustworthy speed.
        near = np.searchsorted(
            np.sort(posted), self.times + np.array([[-0.25], [0.25]]) * self.step
        )
        times = np.append(posted, self.times[near[0] == near[1]])
        order = np.argsort(times, kind="stable")
        times = times[order]
        path = np.maximum.accumulate(
            _frames(times, np.interp(times, self.times, leads), self.beats)
        )
        steps = np.argsort(order)
        for post in np.argsort(self.posts.sides == 0):
            frames, side = self.posts.frames[post], self.posts.sides[post]
            ahead = int(side > 0)  # The clip that this post keeps from running ahead.
            if not side or path[steps[post], ahead] > frames[ahead] - 1e-6:
                _force(path, steps[post], frames)
        return path

    def _crossed(self, leads: Floats) -> Bools:
        times, heights = times_and_leads(self.posts.frames, self.beats)
        beyond = self.posts.sides * (np.interp(times, self.times, leads) - heights)
        return (beyond > 0) & (times >= self.times[0]) & (times <= self.times[-1])

    def _equations(self, leads: Floats, springs: Floats, forces: Floats) -> tuple[Floats, Floats]:
        """The three lower bands and the right side of the equations of least energy."""
        # Where the rod is steep, the same bend is a far greater change of speed.
        slopes = np.clip((leads[2:] - leads[:-2]) / (2 * self.step), -0.8, 0.8)
        scale = ((1 - slopes**2) * self.step) ** -2
        # Sharp bends also cost their fourth power, of which this is a Newton step.
        bends = np.diff(leads, 2)
        sharpness = np.minimum((bends * scale / _SHARP) ** 2, 100)
        bending = self.stiffness * scale**2 * (1 + 3 * sharpness)
        springs = springs + 1e-3 + 1e-14 * bending.max()
        bands, loads = np.zeros((3, len(leads))), springs * leads + forces
        bands[0] = springs
        loads += np.convolve(
            bending * bends * 2 * sharpness / (1 + 3 * sharpness), _SECOND_DIFFERENCE
        )
        for row, factor in enumerate(_SECOND_DIFFERENCE):
            for band, other in enumerate(_SECOND_DIFFERENCE[row:]):
                bands[band, row : row + len(bending)] += factor * other * bending
        _tie(bands, loads, np.full(len(leads) - 1, _TENSION / self.step**2), 0)
        return bands, loads


def _frames(times: Floats, leads: Floats, beats: Floats) -> Floats:
    return np.column_stack([times - leads, times + leads]) * beats


def _force(path: Floats, step: int, frames: Floats) -> None:
    """Put a step at these frames, and move those that it passes along with it."""
    for column, frame in zip(path.T, frames, strict=True):
        passed = int(np.searchsorted(column, frame))
        column[min(passed, step) : max(passed, step + 1)] = frame


def _tie(bands: Floats, loads: Floats, weights: Floats, rises: Floats | float) -> None:
    """Draw each node to so far above the one before."""
    for ends, sign in (slice(-1), -1), (slice(1, None), 1):
        bands[0, ends] += weights
        loads[ends] += sign * weights * rises
    bands[1, :-1] -= weights


def _pin(bands: Floats, loads: Floats, weight: float, nodes: Floats, leads: Floats) -> None:
    """Hold the rod at fractional nodes."""
    if not len(nodes):
        return
    before = np.clip(nodes.astype(int), 0, len(loads) - 2)
    share = nodes - before
    for node, part in (before, 1 - share), (before + 1, share):
        np.add.at(bands[0], node, weight * part**2)
        np.add.at(loads, node, weight * part * leads)
    np.add.at(bands[1], before, weight * share * (1 - share))
