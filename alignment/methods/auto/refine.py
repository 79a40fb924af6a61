"""The second stage of `auto`: from a path of cells to a smooth warp that is finer than a frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.keys import Key
from alignment.core.paths import subdivide_path
from alignment.methods.auto.residuals import Residuals
from alignment.methods.auto.tracks import Tracks, time_scales
from alignment.methods.options import AutoOptions
from alignment.methods.spline import (
    KeyConstraints,
    SmoothingSpline,
    key_constraints,
    times_and_offsets,
)
from alignment.signal.resample import interpolate_columns

_TOLERANCES = 1e-3 + 0.14 * 0.5 ** np.arange(12)
"""The scale of the loss in each round: graduated non-convexity. While differences are tolerated the
spline stays stiff, and slides off false fits."""
_DRAFT_ROUNDS = 5
_MARGIN = 2.0
"""The time scales by which the shared part may grow."""
_STIFFNESS = 0.02
"""At the default smoothness. Less follows another performer's style, and more blunts impacts."""
_SHORTEST_BEND = 4
"""In samples. A sharper bend would follow the errors of interpolation."""
_STEEPEST = 0.5
_LEEWAY = 0.15
"""The slope may always reach that of three times the speed, and beyond it that of the search plus
so much. A wider limit lets two plain walks all but stall where their styles differ."""

_CORNER_WEIGHT = 3.0
"""Of the prior that two clips start or end together. Any movement outweighs it."""
_NEAR_CORNER = 0.4
"""In frames."""


def refine_quickly(
    tracks: Tracks, rough: Floats, keys: Sequence[Key], progress: Progress
) -> Residuals:
    """A quick refinement, which tells how alike the clips are."""
    spline, offsets = _spline_along(rough, tracks, keys, nodes_per_tau=8, stiffening=1)
    residuals = Residuals(tracks, spline.times)
    for turn, tolerance in enumerate(_TOLERANCES[:_DRAFT_ROUNDS]):
        progress(turn / _DRAFT_ROUNDS, "Comparing")
        offsets = spline.fit(offsets, *residuals.linearise(spline.frames(offsets), tolerance))
    return residuals


def refine(
    tracks: Tracks, rough: Floats, keys: Sequence[Key], options: AutoOptions, progress: Progress
) -> tuple[Floats, float]:
    """The path in frames, and how far the poses on it differ, as a share of their spread."""
    finest = max(track.tau for track in tracks)
    nodes = finest * min(max(round(16 / finest), 1), 4)
    # The parabola through 1/100 at smoothness 0, 1 at the default and 100,000 at 1, in decades.
    stiffening = 10 ** (6 * options.smoothness**2 + options.smoothness - 2)
    spline, offsets = _spline_along(rough, tracks, keys, nodes, stiffening, options.speed_limit)
    residuals, lasts = Residuals(tracks, spline.times), last_frames(tracks)
    prior_weights, prior_offsets = _corner_priors(spline, rough, lasts)
    for turn, tolerance in enumerate(_TOLERANCES):
        progress(turn / len(_TOLERANCES), "Refining")
        if turn == len(_TOLERANCES) - 1:
            spline = _pin_corners(spline, offsets, lasts)
        weights, descents = residuals.linearise(spline.frames(offsets), tolerance)
        offsets = spline.fit(
            offsets, weights + prior_weights, descents + prior_weights * (prior_offsets - offsets)
        )
    path = _crop_to_clips(extend_to_edges(spline.path(offsets), spline.taus, lasts), lasts)
    return subdivide_path(path, round(spline.step * spline.taus.max())), residuals.misfit


def misfit_along(tracks: Tracks, path: Floats) -> float:
    """How far the poses differ on any path, as `refine` reports it for its own."""
    spline, offsets = _spline_along(path, tracks, (), nodes_per_tau=16, stiffening=1e-3)
    residuals = Residuals(tracks, spline.times)
    for tolerance in _TOLERANCES[-_DRAFT_ROUNDS:]:
        residuals.linearise(spline.frames(offsets), tolerance)
    return residuals.misfit


def last_frames(tracks: Tracks) -> Floats:
    """The last frame of each clip."""
    return np.rint([track.last * track.stride + track.tail for track in tracks])


def _spline_along(
    rough: Floats,
    tracks: Tracks,
    keys: Sequence[Key],
    nodes_per_tau: float,
    stiffening: float,
    speed_limit: float | None = None,
) -> tuple[SmoothingSpline, Floats]:
    """A spline over the rough path, and its offsets on that path."""
    taus, lasts = time_scales(tracks), last_frames(tracks)
    known = times_and_offsets(rough, taus)
    start, stop = max(known[0][0] - _MARGIN, 0), min(known[0][-1] + _MARGIN, np.mean(lasts / taus))
    # With a node a frame, the count is often a half exactly, which rounding errors must not decide.
    times = np.linspace(start, stop, max(round((stop - start) * nodes_per_tau + 0.01), 3) + 1)
    # Where the search found a pause that the other clip lacks, the warp may all but stand still.
    middles = (times[1:] + times[:-1]) / 2
    slopes = np.abs(np.interp(middles + 0.5, *known) - np.interp(middles - 0.5, *known))
    stiffness = _STIFFNESS + (_SHORTEST_BEND / max(track.tau for track in tracks)) ** 4
    limits = np.clip(slopes + _LEEWAY, _STEEPEST, 0.98)
    if speed_limit is not None:
        limits = np.minimum(limits, (speed_limit - 1) / (speed_limit + 1))
    spline = SmoothingSpline(
        times, taus, stiffness * stiffening, limits, key_constraints(keys, lasts)
    )
    offsets = np.interp(times, *known)
    return spline, spline.fit(offsets, np.full(len(times), 1e3), np.zeros(len(times)))


def _corner_priors(spline: SmoothingSpline, rough: Floats, lasts: Floats) -> tuple[Floats, Floats]:
    """The weight and the offset of a prior on each node, for ends that the search put in a
    corner."""
    corners, weights, aims = np.array([[0, 0], lasts]), *np.zeros((2, len(spline.times)))
    near = (np.abs(rough[[0, -1]] - corners) / spline.taus).max(axis=1) < 0.5
    weights[[0, -1]] = near * _CORNER_WEIGHT / spline.step
    aims[[0, -1]] = times_and_offsets(corners, spline.taus)[1]
    return weights, aims


def _pin_corners(spline: SmoothingSpline, offsets: Floats, lasts: Floats) -> SmoothingSpline:
    """Clips that start or end within a fraction of a frame of each other do so together."""
    frames, sides = spline.constraints
    for corner, end in zip(np.array([[0, 0], lasts]), spline.frames(offsets)[[0, -1]], strict=True):
        if np.abs(end - corner).max() < _NEAR_CORNER:
            frames, sides = np.vstack([frames, corner]), np.append(sides, 0)
    return replace(spline, constraints=KeyConstraints(frames, sides))


def extend_to_edges(path: Floats, taus: Floats, lasts: Floats) -> Floats:
    """A spline that stops short of an edge goes on to it, with both clips at their own speed."""
    before, after = np.min([path[0], lasts - path[-1]] / taus, axis=1).clip(0)
    return np.vstack([path[0] - before * taus, path, path[-1] + after * taus])


def _crop_to_clips(path: Floats, lasts: Floats) -> Floats:
    """The part of a path that lies in both clips, from edge to edge."""
    way = path.sum(axis=1)
    start = max(_reaching_zero(frames, way) for frames in path.T)
    stop = -max(_reaching_zero(left, -way[::-1]) for left in (lasts - path[::-1]).T)
    cuts = np.unique(np.clip(way, start, max(stop, start)))
    inside = interpolate_columns(cuts, way, path)
    whole = np.rint(inside)
    return np.maximum.accumulate(np.where(abs(inside - whole) < 1e-7, whole, inside).clip(0, lasts))


def _reaching_zero(values: Floats, way: Floats) -> float:
    """The way at which values that never decrease first reach 0."""
    at = int(np.searchsorted(values, 0))
    near = slice(max(at - 1, 0), at + 1)
    return float(np.interp(0, values[near], way[near]))
