"""Operations on warping paths: (steps, clips) arrays that never decrease.

Paths are resampled, smoothed and averaged along the sum of their frames, which always rises and
favours no clip.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.keys import Key
from alignment.signal.resample import interpolate_columns

_WIDEST_SMOOTHING = 200
"""Steps. It keeps the time for smoothing linear in the length."""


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


def extrapolate(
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
        between = extrapolate(knots, pair[:, 0], pair[:, 1], timebases[0], timebase)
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


def stretch_path(path: Floats, before: Floats, after: Floats) -> Floats:
    """The path stretched so that (points, clips) `before` land on `after`, its ends in place."""
    old, new = (np.vstack([path[0], points, path[-1]]) for points in (before, after))
    old, new = np.maximum.accumulate(old), np.maximum.accumulate(new)
    return np.column_stack(list(map(np.interp, path.T, old.T, new.T)))


def _nearest_step(path: Floats, key: Key) -> int:
    return int(np.argmin(np.nansum((path - np.array(key.frames, dtype=float)) ** 2, axis=1)))


def combine_paths(
    paths: Sequence[Floats], weights: Floats, how: str, keys: Sequence[Key]
) -> Floats:
    """The weighted "mean" or "median" of paths with the same ends, through the keys."""
    end = paths[0][-1]
    pins = [(np.array(key.frames, dtype=float), key.tolerance) for key in keys]
    even = np.linspace(0, end.sum(), int(np.ceil(end.sum())) + 1)
    sums = np.union1d(even, [at.sum() for at, _ in pins])
    offsets = np.array([_offset_at(path, sums) for path in paths])
    median = how == "median"
    offset = _median_offset(offsets, weights) if median else np.average(offsets, 0, weights)
    # A method's grid may pass beside a key.
    for at, tolerance in pins:
        room = 2 * tolerance + np.abs(sums - at.sum())
        offset = np.clip(offset, at[1] - at[0] - room, at[1] - at[0] + room)
    path = np.column_stack([sums - offset, sums + offset]) / 2
    return _exactly_through(path, [np.zeros(2), *(at for at, slack in pins if not slack), end])


def through_keys(path: Floats, keys: Sequence[Key]) -> Floats:
    """A path of two clips from (0, 0), in even steps, and moved as little as meets the keys."""
    return combine_paths([path], np.ones(1), "mean", keys)


def _offset_at(path: Floats, sums: Floats) -> Floats:
    """How far the second clip is ahead of the first, where their frames have these sums."""
    return np.interp(sums, path.sum(axis=1), path[:, 1] - path[:, 0])


def _median_offset(offsets: Floats, weights: Floats) -> Floats:
    """The weighted median of (paths, steps). At exactly half the weight, the middle of two."""
    order = np.argsort(offsets, axis=0)
    below = np.cumsum(weights[order], axis=0) / weights.sum()
    ranks = [(below < 0.5 + nudge).sum(axis=0) for nudge in (-1e-9, 1e-9)]
    in_order = np.take_along_axis(offsets, order, 0)
    return np.take_along_axis(in_order, np.array(ranks), 0).mean(axis=0)


def _exactly_through(path: Floats, points: Sequence[Floats]) -> Floats:
    """Undo the rounding of the way there and back, so that keys are met to the last bit."""
    path = np.maximum.accumulate(np.round(path, 9), axis=0)
    sums = path.sum(axis=1)
    for point in points:
        path[np.argmin(np.abs(sums - point.sum()))] = point
        for clip, frame in enumerate(point):
            path[np.abs(path[:, clip] - frame) < 1e-8, clip] = frame
    return path


def split_at_keys(path: Floats, keys: Sequence[Key]) -> Iterator[Floats]:
    """A path of two clips that passes near each key, cut and bent to meet them exactly.

    Each stretch begins where the one before ends. Unlike `through_keys`, it keeps the path's steps.
    """
    corners = [path[0]]
    frames = np.array([key.frames for key in keys], dtype=float).reshape(-1, 2)
    slack = np.array([key.tolerance for key in keys])[:, None]
    latest = np.minimum.accumulate((frames + slack)[::-1])[::-1]
    for low, high in zip(frames - slack, latest, strict=True):
        allowed = np.clip(path, np.maximum(low, corners[-1]), high)
        corners.append(allowed[np.abs(allowed - path).sum(axis=1).argmin()])
    for start, stop in pairwise([*corners, path[-1]]):
        if (start < stop).any():
            between = np.vstack([start, np.clip(path, start, stop), stop])
            yield between[np.diff(between, axis=0, prepend=-1).any(axis=1)]


def force_step(path: Floats, step: int, frames: Floats) -> None:
    """Put one step at these frames, in place, and take along those that it passes."""
    for column, frame in zip(path.T, frames, strict=True):
        passed = int(np.searchsorted(column, frame))
        column[min(passed, step) : max(passed, step + 1)] = frame


def resample_path(path: Floats, count: int) -> Floats:
    """`count` steps along `path`, over each of which the clips together advance as far."""
    advance = path.sum(axis=1)
    even = np.linspace(advance[0], advance[-1], count)
    return interpolate_columns(even, advance, path)


def smooth_path(path: Floats, count: int, sigma: float) -> Floats:
    """`count` even steps with the same ends, under a Gaussian of `sigma` such steps."""
    return np.vstack([path[0], path[0] + _smooth_advance(path, count, sigma), path[-1]])


def smooth_between_keys(
    path: Floats, keys: Sequence[Key], width: float, origin: Floats, stride: Floats
) -> Floats:
    """A grid's path of two clips, smoothed over `width` cells and through every key exactly.

    The grid's first cell is at the frames `origin`, and its cells are `stride` frames apart.
    """
    parts = [path[:1]]
    for stretch in split_at_keys(path, keys):
        start, stop = stretch[0], stretch[-1]
        cells = (stretch - origin) / stride
        steps = math.ceil(np.sum(stop - start))
        sigma = min(2 * width / np.sum(cells[-1] - cells[0]), 1) * steps
        inner = start + _smooth_advance(cells, steps + 1, sigma) * stride
        parts += [np.clip(inner, start, stop), stop[None]]
    return np.maximum.accumulate(np.concatenate(parts))


def _smooth_advance(path: Floats, count: int, sigma: float) -> Floats:
    """How far each inner one of `count` smoothed steps lies from the first.

    It is the increments that are filtered, mirrored at the ends. So none becomes negative, their
    sum stays, and the speed does not sag towards an end.
    """
    from scipy.ndimage import gaussian_filter1d

    rises = np.diff(resample_path(path, count), axis=0)
    rises = gaussian_filter1d(rises, min(max(sigma, 0.1), _WIDEST_SMOOTHING), axis=0)
    return np.cumsum(rises[:-1], axis=0)


def subdivide_path(path: Floats, parts: int) -> Floats:
    """Each step cut into `parts` along a monotone cubic, so that the speed has no jumps."""
    if parts < 2 or len(path) < 3:
        return path
    from scipy.interpolate import PchipInterpolator

    sums, distinct = np.unique(path.sum(axis=1), return_index=True)
    knots = path[distinct]
    places = np.arange((len(knots) - 1) * parts + 1) / parts
    smooth = PchipInterpolator(sums, knots)(np.interp(places, np.arange(len(knots)), sums))
    # Rounding must neither move a knot, which may be a key, nor carry a step past the next.
    smooth[::parts] = knots
    return np.maximum.accumulate(np.minimum(smooth, knots[np.ceil(places).astype(int)]))
