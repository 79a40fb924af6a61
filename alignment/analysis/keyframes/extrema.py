"""The telling moments of one signal, and which of them belong together in two clips."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints

_PLATEAU = 0.04
"""A signal that stays within this share of its range has not left its extreme."""
_PRICE_OF_SKIPPING = 0.6
"""Times a skipped mark's salience, where a perfect pair gains 1. Less lets a run of pairs bridge a
missed extreme, but also slip by a cycle."""


class Mark(NamedTuple):
    """A moment of one clip that may become part of a key."""

    kind: str
    frame: int
    level: float
    """The signal there, from 0 at its lowest to 1 at its highest."""
    done: float
    """The share of the clip's movement that lies before it, which no warp changes."""
    salience: float
    """From 0 to 1."""


def find_extrema(signal: Floats, least_swing: float) -> list[Mark]:
    """Highs and lows in turn, each at least `least_swing` of the range from its neighbours."""
    if np.ptp(signal) <= 1e-9 * np.abs(signal).max():
        return []
    level = (signal - signal.min()) / np.ptp(signal)
    frames = _zigzag(level, least_swing)
    frames[0] = _off_plateau(level, frames[0], frames[1])
    last = len(level) - 1
    frames[-1] = last - _off_plateau(level[::-1], last - frames[-1], last - frames[-2])
    travel = np.cumsum(np.abs(np.diff(level, prepend=level[0])))
    swings = np.diff(level[frames])
    before, after = np.append(-swings[0], swings), np.append(swings, -swings[-1])
    return [
        Mark(
            "high" if up > 0 else "low",
            at,
            level[at],
            travel[at] / travel[-1],
            min(abs(up), abs(down)),
        )
        for at, up, down in zip(frames, before, after, strict=True)
    ]


def dissimilarity(ours: Sequence[Mark], theirs: Sequence[Mark]) -> Floats:
    """(ours, theirs): 0 for the same moment, about 1 for quite another, infinite across kinds."""
    kinds, others = (np.array([mark.kind for mark in marks]) for marks in (ours, theirs))
    x, y = (np.array([(mark.level, mark.done) for mark in marks]) for marks in (ours, theirs))
    return np.where(kinds[:, None] == others, np.abs(x[:, None] - y).sum(axis=2), np.inf)


def pair_marks(ours: Sequence[Mark], theirs: Sequence[Mark]) -> dict[int, int]:
    """The best run of pairs in the same order in both, as indices from ours to theirs.

    Skipping marks is free before and after the run, but not inside it, so that two walks of
    different lengths are matched step for step.
    """
    our_penalties, their_penalties = (
        _PRICE_OF_SKIPPING * np.cumsum([0, *(mark.salience for mark in marks)])
        for marks in (ours, theirs)
    )
    # reach[i, j] is the best run that ends before (i, j), plus the penalties up to its end.
    reach = np.full((len(ours) + 1, len(theirs) + 1), -np.inf)
    scores = 1 - dissimilarity(ours, theirs)
    for row, score in enumerate(scores):
        score += np.maximum(reach[row, :-1] - our_penalties[row] - their_penalties[:-1], 0)
        ending = np.maximum.accumulate(score + our_penalties[row + 1] + their_penalties[1:])
        reach[row + 1, 1:] = np.maximum(reach[row, 1:], ending)
    pairs: dict[int, int] = {}
    row, column = (int(at) for at in np.unravel_index(scores.argmax(), scores.shape))
    while scores[row, column] > 0:
        pairs[row] = column
        if reach[row, column] <= our_penalties[row] + their_penalties[column]:
            break
        row, column = _first_reached(reach, row, column)
    return pairs


def _first_reached(reach: Floats, row: int, column: int) -> tuple[int, int]:
    value = reach[row, column]
    row = int(np.searchsorted(reach[: row + 1, column], value))
    return row - 1, int(np.searchsorted(reach[row], value)) - 1


def _zigzag(level: Floats, least_swing: float) -> list[int]:
    """At least two frames, since `level` runs from 0 to 1."""
    found: list[int] = []
    heading = high = low = 0
    for at in _turns(level).tolist():
        high = at if level[at] > level[high] else high
        low = at if level[at] < level[low] else low
        if heading >= 0 and level[high] - level[at] >= least_swing:
            found.append(high)
            heading, low = -1, at
        elif heading <= 0 and level[at] - level[low] >= least_swing:
            found.append(low)
            heading, high = 1, at
    return [*found, high if heading > 0 else low]


def _turns(level: Floats) -> Ints:
    slope = np.sign(np.diff(level))
    return np.append(np.flatnonzero(slope[1:] != slope[:-1]) + 1, len(level) - 1)


def _off_plateau(level: Floats, first: int, second: int) -> int:
    """An extreme that is held from the clip's start is placed where the signal leaves it."""
    held = np.abs(level[: second + 1] - level[first]) < _PLATEAU
    return int(np.argmin(held)) - 1 if held[: first + 1].all() else first
