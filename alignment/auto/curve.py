"""A warp as a flexible rod, which springs pull into shape and keys hold.

The plane of two clips is turned by 45 degrees: `time` is the mean of their two clocks and `lead`
is half of their difference, both in beats. So neither clip is favoured, and any speed, even a
stall, is a slope from -1 to 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from alignment.arrays import Bools, Floats
from alignment.warping.keys import Key

_TENSION = 0.1
"""What draws the two speeds together where nothing else tells."""
_FIRM = 1e4
_MOST_PASSES = 12


class Posts(NamedTuple):
    """Points that the rod has to pass on a given side, or through."""

    frames: Floats
    """(posts, 2)."""
    sides: Floats
    """1 where the lead may be no greater, -1 where no less, 0 where it has to be equal."""


def posts_of(keys: Sequence[Key]) -> Posts:
    """A path meets a key's box of tolerance if it passes between two opposite corners."""
    rows = [
        (*(np.array(key.frames) + side * key.tolerance * np.array([-1, 1])), side)
        for key in keys
        for side in ((-1, 1) if key.tolerance else (0,))
    ]
    table = np.array(rows, dtype=float).reshape(-1, 3)
    return Posts(table[:, :2], table[:, 2])


@dataclass(frozen=True, eq=False)
class Rod:
    times: Floats
    """Evenly spaced nodes."""
    beats: Floats
    """(2,): frames a beat."""
    stiffness: float
    steepest: Floats
    """The limit on the slope from each node to the next. Only keys overrule it."""
    posts: Posts

    def frames(self, leads: Floats) -> Floats:
        return np.column_stack([self.times - leads, self.times + leads]) * self.beats

    def bent(self, springs: Floats, targets: Floats) -> Floats:
        """The leads at which the rod rests when each node is drawn to its target."""
        step = self.times[1] - self.times[0]
        times, heights = turned(self.posts.frames, self.beats)
        held, limited = self.posts.sides == 0, np.zeros(len(self.steepest))
        for _ in range(_MOST_PASSES):
            bands, loads = self._system(springs, targets, limited)
            _pin(bands, loads, (times[held] - self.times[0]) / step, heights[held])
            leads = solveh_banded(bands, loads, lower=True, check_finite=False)
            slopes = np.diff(leads) / step
            too_steep = (np.abs(slopes) > self.steepest + 0.01) & (limited == 0)
            crossed = self._crossed(leads) & ~held
            if not (too_steep.any() or crossed.any()):
                break
            limited[too_steep] = np.sign(slopes[too_steep])
            held |= crossed
        return leads

    def path(self, leads: Floats) -> Floats:
        """Frames that never decrease, and meet the keys exactly and not just to within rounding."""
        path = np.maximum.accumulate(self.frames(leads))
        stops = self.posts.frames[(self.posts.sides == 0) | self._crossed(leads, margin=1e-3)]
        if not len(stops):
            return path
        stops = np.maximum.accumulate(stops[np.argsort(turned(stops, self.beats)[0])])
        times = turned(stops, self.beats)[0]
        bounds = np.vstack([[-np.inf] * 2, stops, [np.inf] * 2])
        # A node right beside a key would make a step too short to have a trustworthy speed.
        room = (self.times[1] - self.times[0]) / 4
        after = np.searchsorted(times, self.times + room)
        clear = after == np.searchsorted(times, self.times - room)
        path = np.clip(path, bounds[after], bounds[after + 1])[clear]
        return np.insert(path, np.searchsorted(self.times[clear], times), stops, axis=0)

    def _crossed(self, leads: Floats, margin: float = 0) -> Bools:
        times, heights = turned(self.posts.frames, self.beats)
        beyond = self.posts.sides * (np.interp(times, self.times, leads) - heights)
        return (beyond > -margin) & (times >= self.times[0]) & (times <= self.times[-1])

    def _system(self, springs: Floats, targets: Floats, limited: Floats) -> tuple[Floats, Floats]:
        """The three lower bands and the right side of the equations of least energy."""
        step = self.times[1] - self.times[0]
        firm = _FIRM * max(self.stiffness / step**2, 1) * np.abs(limited)
        tension, bending = (_TENSION + firm) / step**2, self.stiffness / step**4
        bands, loads = np.zeros((3, len(springs))), springs * targets
        bands[0] = springs
        bands[0, :-1] += tension
        bands[0, 1:] += tension
        bands[1, :-1] -= tension
        for band, start, factor in (
            (0, 0, 1),
            (0, 1, 4),
            (0, 2, 1),
            (1, 0, -2),
            (1, 1, -2),
            (2, 0, 1),
        ):
            bands[band, start : len(springs) - 2 + start] += factor * bending
        loads -= np.diff(firm * limited * self.steepest / step, prepend=0, append=0)
        return bands, loads


def turned(frames: Floats, beats: Floats) -> tuple[Floats, Floats]:
    """(n, 2) frames as times and leads."""
    first, second = (frames / beats).T
    return (second + first) / 2, (second - first) / 2


def _pin(bands: Floats, loads: Floats, nodes: Floats, leads: Floats) -> None:
    """Hold the rod at fractional nodes."""
    if not len(nodes):
        return
    before = np.clip(nodes.astype(int), 0, len(loads) - 2)
    share, weight = nodes - before, 1e4 * bands[0].max()
    for node, part in (before, 1 - share), (before + 1, share):
        np.add.at(bands[0], node, weight * part**2)
        np.add.at(loads, node, weight * part * leads)
    np.add.at(bands[1], before, weight * share * (1 - share))
