"""The second stage of `auto`: from a path of cells to a smooth warp that is finer than a frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.keys import Key
from alignment.methods.auto.residuals import Comparison
from alignment.methods.auto.spline import Posts, Rod, posts_of, times_and_leads
from alignment.methods.auto.tracks import Tracks

_TOLERANCES = 1e-3 + 0.14 * 0.5 ** np.arange(12)
"""One a round. While differences are tolerated the rod stays stiff, and slides off false fits."""
_DRAFT_ROUNDS = 5
_MARGIN = 2.0
"""The beats by which the shared part may grow."""
_STIFFNESS = 0.02
_SHORTEST_BEND = 4
"""In samples. A sharper bend would follow the errors of interpolation."""
_STEEPEST = 0.75
"""One clip at seven times the speed of the other."""
_CORNER_SPRING = 3.0
_NEAR_CORNER = 0.4
"""In frames."""


def drafted(tracks: Tracks, rough: Floats, keys: Sequence[Key], progress: Progress) -> Comparison:
    """A quick refinement, which tells how alike the clips are."""
    rod, leads = _rod_along(rough, tracks, keys, nodes_per_beat=8, stiffening=1)
    comparison = Comparison(tracks, rod.times)
    for turn, tolerance in enumerate(_TOLERANCES[:_DRAFT_ROUNDS]):
        progress(turn / _DRAFT_ROUNDS, "Comparing")
        leads = rod.bent(leads, *comparison.pull(rod.frames(leads), tolerance))
    return comparison


def refined(
    tracks: Tracks, rough: Floats, keys: Sequence[Key], smoothness: float, progress: Progress
) -> tuple[Floats, float]:
    """The path in frames, and how far the poses on it differ, as a share of their spread."""
    finest = max(track.beat for track in tracks)
    nodes = finest * min(max(round(16 / finest), 1), 4)
    stiffening = 10 ** (6 * smoothness**2 + smoothness - 2)
    rod, leads = _rod_along(rough, tracks, keys, nodes, stiffening)
    comparison, lasts = Comparison(tracks, rod.times), _lasts(tracks)
    anchors, homes = _corner_springs(rod, rough, lasts)
    for turn, tolerance in enumerate(_TOLERANCES):
        progress(turn / len(_TOLERANCES), "Refining")
        if turn == len(_TOLERANCES) - 1:
            rod = _held_at_corners(rod, leads, lasts)
        springs, forces = comparison.pull(rod.frames(leads), tolerance)
        leads = rod.bent(leads, springs + anchors, forces + anchors * (homes - leads))
    path = _inside(_run_on(rod.path(leads), rod.beats, lasts), lasts)
    return _subdivided(path, round(rod.step * rod.beats.max())), comparison.misfit


def _lasts(tracks: Tracks) -> Floats:
    return np.rint([track.last * track.stride for track in tracks])


def _rod_along(
    rough: Floats, tracks: Tracks, keys: Sequence[Key], nodes_per_beat: float, stiffening: float
) -> tuple[Rod, Floats]:
    beats, lasts = np.array([track.beat * track.stride for track in tracks]), _lasts(tracks)
    known = times_and_leads(rough, beats)
    start, stop = max(known[0][0] - _MARGIN, 0), min(known[0][-1] + _MARGIN, np.mean(lasts / beats))
    times = np.linspace(start, stop, max(round((stop - start) * nodes_per_beat), 3) + 1)
    # Where the search found a pause that the other clip lacks, the warp may all but stand still.
    middles = (times[1:] + times[:-1]) / 2
    slopes = np.abs(np.interp(middles + 0.5, *known) - np.interp(middles - 0.5, *known))
    stiffness = _STIFFNESS + (_SHORTEST_BEND / max(track.beat for track in tracks)) ** 4
    limits = np.clip(slopes, _STEEPEST, 0.98)
    rod = Rod(times, beats, stiffness * stiffening, limits, posts_of(keys, lasts))
    leads = np.interp(times, *known)
    return rod, rod.bent(leads, np.full(len(times), 1e3), np.zeros(len(times)))


def _corner_springs(rod: Rod, rough: Floats, lasts: Floats) -> tuple[Floats, Floats]:
    """The strength and aim of a spring a node, for ends that the search put in a corner.

    Any movement outweighs them, but where both clips rest, nothing else tells.
    """
    corners, springs, aims = np.array([[0, 0], lasts]), *np.zeros((2, len(rod.times)))
    near = (np.abs(rough[[0, -1]] - corners) / rod.beats).max(axis=1) < 0.5
    springs[[0, -1]] = near * _CORNER_SPRING / rod.step
    aims[[0, -1]] = times_and_leads(corners, rod.beats)[1]
    return springs, aims


def _held_at_corners(rod: Rod, leads: Floats, lasts: Floats) -> Rod:
    """Clips that start or end within a fraction of a frame of each other do so together."""
    frames, sides = rod.posts
    for corner, end in zip(np.array([[0, 0], lasts]), rod.frames(leads)[[0, -1]], strict=True):
        if np.abs(end - corner).max() < _NEAR_CORNER:
            frames, sides = np.vstack([frames, corner]), np.append(sides, 0)
    return replace(rod, posts=Posts(frames, sides))


def _run_on(path: Floats, beats: Floats, lasts: Floats) -> Floats:
    """A rod that stops short of an edge goes on to it, with both clips at their own speed."""
    before, after = np.min([path[0], lasts - path[-1]] / beats, axis=1).clip(0)
    return np.vstack([path[0] - before * beats, path, path[-1] + after * beats])


def _inside(path: Floats, lasts: Floats) -> Floats:
    """The part of a path that lies in both clips, from edge to edge."""
    way = path.sum(axis=1)
    start = max(_reaching_zero(frames, way) for frames in path.T)
    stop = -max(_reaching_zero(left, -way[::-1]) for left in (lasts - path[::-1]).T)
    cuts = np.unique(np.clip(way, start, max(stop, start)))
    inside = np.column_stack([np.interp(cuts, way, frames) for frames in path.T])
    whole = np.rint(inside)
    return np.maximum.accumulate(np.where(abs(inside - whole) < 1e-7, whole, inside).clip(0, lasts))


def _reaching_zero(values: Floats, way: Floats) -> float:
    """The way at which values that never decrease first reach 0."""
    at = int(np.searchsorted(values, 0))
    near = slice(max(at - 1, 0), at + 1)
    return float(np.interp(0, values[near], way[near]))


def _subdivided(path: Floats, parts: int) -> Floats:
    """Where nodes lie several frames apart, straight steps between them would show in the speed."""
    if parts < 2 or len(path) < 3:
        return path
    from scipy.interpolate import PchipInterpolator

    way, steps = np.unique(path.sum(axis=1), return_index=True)
    finer = np.interp(np.arange((len(way) - 1) * parts + 1) / parts, np.arange(len(way)), way)
    smooth = PchipInterpolator(way, path[steps])(finer)
    smooth[::parts] = path[steps]
    return np.maximum.accumulate(
        np.minimum(smooth, path[steps][-(-np.arange(len(finer)) // parts)])
    )
