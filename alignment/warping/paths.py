"""Operations on warping paths: (steps, clips) arrays that never decrease."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment.arrays import Floats
from alignment.warping.keys import Key


class Timebase(NamedTuple):
    """What a warp must know of a clip to go on beyond the shared part."""

    fps: float
    first: int
    last: int
    lead_in: int = 0


def as_function(
    source: Floats, target: Floats, pins: Iterable[tuple[float, float]] = ()
) -> tuple[Floats, Floats]:
    """Two columns of a path as knots of a function, with one target for each source.

    Where the source stands still, the target is the middle of its run, unless a pin or an end of
    the path lies on that run.
    """
    firsts = np.flatnonzero(np.diff(source, prepend=-np.inf) > 0)
    low, high = target[firsts], target[np.append(firsts[1:], len(source)) - 1]
    knots, values = source[firsts], (low + high) / 2
    if len(knots) > 1:
        values[[0, -1]] = low[0], high[-1]
    for at, value in pins:
        run = min(int(np.searchsorted(knots, at)), len(knots) - 1)
        if knots[run] == at and low[run] <= value <= high[run]:
            values[run] = value
    return knots, values


def run_on(
    frames: Floats, knots: Floats, values: Floats, source: Timebase, target: Timebase
) -> Floats:
    """Interpolate; beyond the knots the target runs on at its own speed and then holds."""
    beyond = frames - np.clip(frames, knots[0], knots[-1])
    mapped = np.interp(frames, knots, values) + beyond * target.fps / source.fps
    return np.clip(mapped, target.first, target.last)


def join_on_reference(pairs: Sequence[Floats], timebases: Sequence[Timebase]) -> Floats:
    """One path from the (reference, other) path of each other clip. No step of any is lost."""
    if len(pairs) == 1:
        return pairs[0]
    knots = np.unique(np.concatenate([pair[:, 0] for pair in pairs]))
    firsts = [np.searchsorted(pair[:, 0], knots, side="left") for pair in pairs]
    stops = [np.searchsorted(pair[:, 0], knots, side="right") for pair in pairs]
    repeats = np.max(np.subtract(stops, firsts), axis=0)
    knot = np.repeat(np.arange(len(knots)), repeats)
    turn = np.arange(len(knot)) - (np.cumsum(repeats) - repeats)[knot]
    columns = [knots[knot]]
    for pair, first, stop, timebase in zip(pairs, firsts, stops, timebases[1:], strict=True):
        between = run_on(knots, pair[:, 0], pair[:, 1], timebases[0], timebase)
        own = pair[np.clip(np.minimum(first[knot] + turn, stop[knot] - 1), 0, None), 1]
        columns.append(np.where((stop > first)[knot], own, between[knot]))
    return np.maximum.accumulate(np.column_stack(columns), axis=0)


def straight_line(start: Floats, end: Floats) -> Floats:
    """Steps from `start` to `end`, both included, of at most a frame in any clip."""
    return np.linspace(start, end, int(np.ceil(np.max(end - start))) + 1)


def straighten(path: Floats, keys: Sequence[Key]) -> Floats:
    """Replace the stretch after each `straight` key by a line to the next key, or to the end."""
    if not any(key.straight for key in keys):
        return path
    steps = np.maximum.accumulate([*(_nearest_step(path, key) for key in keys), len(path) - 1])
    pieces = [path[: steps[0] + 1]]
    for key, (start, end) in zip(keys, pairwise(steps), strict=True):
        stretch = straight_line(path[start], path[end]) if key.straight else path[start : end + 1]
        pieces.append(stretch[1:])
    return np.concatenate(pieces)


def bent(path: Floats, before: Floats, after: Floats) -> Floats:
    """The path stretched so that (points, clips) `before` land on `after`, its ends in place."""
    old, new = (np.vstack([path[0], points, path[-1]]) for points in (before, after))
    old, new = np.maximum.accumulate(old), np.maximum.accumulate(new)
    return np.column_stack(list(map(np.interp, path.T, old.T, new.T)))


def _nearest_step(path: Floats, key: Key) -> int:
    return int(np.argmin(np.nansum((path - np.array(key.frames, dtype=float)) ** 2, axis=1)))
