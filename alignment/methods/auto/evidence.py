"""What speaks for and against a match of `auto`, as numbers. `confidence` weighs them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, vector_lengths
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.core.paths import resample_path
from alignment.dtw.solve import best_path
from alignment.methods.auto.readings import Reading
from alignment.methods.auto.refine import extend_to_edges, last_frames
from alignment.methods.auto.search import (
    CoarseMatch,
    SearchTerms,
    build_cost_model,
    cells_per_tau,
    match_coarsely,
    near,
)
from alignment.methods.auto.shared_part import AT_REST, activity_along
from alignment.methods.auto.tracks import MotionTrack, Tracks, time_scales
from alignment.methods.spline import times_and_offsets
from alignment.signal.filters import gaussian_smooth
from alignment.signal.resample import interpolate, interpolate_columns

_TAUS_OF_SURROGATE = 40
"""Of a longer match, so much is enough to tell what chance achieves."""
_TREND = 2.0
"""In time scales: the width of the Gaussian that gives a pose's trend."""
_POINTS_PER_TAU = 4
_RIVAL_CELLS_PER_TAU = 6
_RIVAL_REACH = 10
"""In time scales: how far from the path a rival is looked for, which is a cycle or two."""
_MOST_RIVAL_CELLS = 1 << 22
_SUBSPACES = 4
"""Rivals that each see a random half of the columns."""


class PairEvidence(NamedTuple):
    """Whether two clips show one movement. Errors are 0 for a copy, and 1 for no correlation."""

    motion_error: float
    pose_error: float
    detail_error: float
    """Of the poses without their trend, which any two random walks share by chance."""
    chance_motion_error: float
    chance_detail_error: float
    """For surrogates: the second clip backwards, and negated."""
    taus: float
    """The length of the match."""
    of_bodies: bool
    posture: float
    """Of bodies: how far apart their mean poses are, in spreads."""
    vigour: float
    """Of bodies: the size of the logarithm of the ratio of their spreads."""


class PathEvidence(NamedTuple):
    """Where a path may be wrong. Each array has a value for each of `points`."""

    points: Floats
    """(n, 2) frames."""
    scatter: Floats
    """How far rival paths lie from it, as a root mean square offset in time scales."""
    error: Floats
    """The local motion error."""
    activity: Floats
    lost: Floats
    """The share of either clip's columns that are gaps."""
    rest: Floats
    """The time scales to the nearest movement."""


def pair_evidence(reading: Reading, progress: Progress) -> PairEvidence:
    match, taus = reading.match, time_scales(reading.match.tracks)
    first, second = map(_excerpt, match.tracks, _excerpt_ends(match).T)
    terms = SearchTerms(extra_skip_cost=0.4)
    surrogates = [
        match_coarsely((first, other), terms, (), progress) for other in _surrogates(second)
    ]
    return PairEvidence(
        match.motion_error,
        _pose_error(match),
        _pose_error(match, detrended=True),
        float(np.mean([each.motion_error for each in surrogates])),
        float(np.mean([_pose_error(each, detrended=True) for each in surrogates])),
        float(np.mean(np.ptp(match.path, axis=0) / taus)),
        *_bodies_apart(reading),
    )


def path_evidence(
    views: Sequence[Tracks],
    terms: SearchTerms,
    path: Floats,
    keys: Sequence[Key],
    progress: Progress,
) -> PathEvidence:
    """`views` are the tracks on which the path was found, and then any others of the same clips."""
    tracks, taus = views[0], time_scales(views[0])
    length = float(np.mean(np.ptp(path, axis=0) / taus))
    points = resample_path(path / taus, max(round(length * _POINTS_PER_TAU), 24)) * taus
    points = np.clip(points, path[0], path[-1])
    times, offsets = times_and_offsets(points, taus)
    apart = []
    for model in _rival_models(views, terms, path):
        progress(0, "Judging")
        rival = times_and_offsets(best_path(model, keys, progress)[0], taus)
        apart.append(np.abs(np.interp(times, *rival) - offsets))
    # A rival that nowhere meets the path is on another cycle, which is as right as this one.
    meets = np.min(apart, axis=1) < 0.5
    kept = np.array(apart)[meets] if meets.any() else np.array(apart)
    x, y = (interpolate(t.motion, at / t.stride) for t, at in zip(tracks, points.T, strict=True))
    width = len(points) / max(length, 1e-9) / 2
    energies = np.column_stack([np.sum((x - y) ** 2, axis=1), np.sum(x**2 + y**2, axis=1)])
    differing, total = np.maximum(gaussian_smooth(energies, width), 0).T
    lost = [
        np.zeros(len(at)) if t.gaps is None else interpolate(t.gaps.mean(axis=1), at / t.stride)
        for t, at in zip(tracks, points.T, strict=True)
    ]
    activity = activity_along(tracks, points).mean(axis=1)
    moving = np.append(times[activity > AT_REST], [-np.inf, np.inf])
    moving.sort()
    after = np.searchsorted(moving, times)
    rest = np.minimum(np.minimum(moving[after] - times, times - moving[after - 1]), length)
    return PathEvidence(
        points,
        np.sqrt(np.maximum(gaussian_smooth(np.mean(kept**2, axis=0), width / 2), 0)),
        differing / (total + 0.05),
        activity,
        np.maximum(*lost),
        rest,
    )


def _rival_models(views: Sequence[Tracks], terms: SearchTerms, path: Floats) -> Iterator[CostModel]:
    """Cost models that should all give the same path: by pose, by motion, by some columns."""
    for number, tracks in enumerate(views):
        density = cells_per_tau(tracks, _RIVAL_CELLS_PER_TAU)
        whole = build_cost_model(tracks, density, terms)
        radius = min(round(_RIVAL_REACH * density), _MOST_RIVAL_CELLS // sum(whole.shape) + 8)
        whole = near(whole, _to_edges(path, tracks), radius)
        if number:
            yield whole
            continue
        for weights in _column_weights(tracks[0].pose.shape[1], whole.x.shape[1]):
            kept = weights > 0
            yield replace(
                whole, x=whole.x[:, kept] * weights[kept], y=whole.y[:, kept] * weights[kept]
            )


def _column_weights(columns: int, count: int) -> Iterator[Floats]:
    """For a cost model whose `count` columns are poses, motions and perhaps more, `columns`
    each."""
    kinds = np.arange(count) // columns
    yield np.where(kinds == 0, 2.0, 0.3)
    yield np.where(kinds == 0, 0.3, 1.0)
    rng = np.random.default_rng(0)
    for _ in range(_SUBSPACES // 2 if columns > 1 else 0):
        half = np.resize(rng.permutation(columns) < columns / 2, count)
        yield from (np.sqrt(2.0) * half, np.sqrt(2.0) * ~half)


def _to_edges(path: Floats, tracks: Tracks) -> Floats:
    """The path carried on at the clips' own speeds until it meets an edge at either end."""
    taus = time_scales(tracks)
    return extend_to_edges(path, taus, last_frames(tracks))


def _excerpt_ends(match: CoarseMatch) -> Floats:
    """(2, 2): the first and last frames of the middle of a match, which is all of a short one."""
    taus = time_scales(match.tracks)
    times = times_and_offsets(match.path, taus)[0]
    wanted = times[[0, -1]].mean() + np.array([-0.5, 0.5]) * _TAUS_OF_SURROGATE
    return interpolate_columns(wanted, times, match.path)


def _excerpt(track: MotionTrack, frames: Floats) -> MotionTrack:
    start = min(int(frames[0] / track.stride), track.last - 1)
    part = slice(start, max(int(frames[1] / track.stride), start + 1) + 1)
    return MotionTrack(
        track.pose[part], track.motion[part], track.activity[part], None, track.stride, track.tau
    )


def _surrogates(track: MotionTrack) -> tuple[MotionTrack, MotionTrack]:
    """Tracks with this one's statistics, and none of its order of events."""
    backwards = replace(
        track, pose=track.pose[::-1], motion=-track.motion[::-1], activity=track.activity[::-1]
    )
    return backwards, replace(
        track, pose=2 * track.pose.mean(axis=0) - track.pose, motion=-track.motion
    )


def _pose_error(match: CoarseMatch, detrended: bool = False) -> float:
    """1 less the correlation of the matched poses, where the clips move."""
    weights = activity_along(match.tracks, match.path).mean(axis=1)[:, None] + 1e-6
    poses = [track.pose[at] for track, at in match.matched()]
    if detrended:
        steps_a_tau = len(match.path) / np.mean(
            np.ptp(match.path, axis=0) / time_scales(match.tracks) + 1e-9
        )
        poses = [pose - gaussian_smooth(pose, _TREND * steps_a_tau) for pose in poses]
    x, y = ((pose - np.average(pose, 0, weights[:, 0])) * weights for pose in poses)
    return float(1 - np.sum(x * y) / np.sqrt(np.sum(x * x) * np.sum(y * y) + 1e-30))


def _bodies_apart(reading: Reading) -> tuple[bool, float, float]:
    """Channels may have any zero and unit, so neither tells anything about them."""
    if reading.signals.channels or reading.basis == "envelope":
        return False, 0.0, 0.0
    path = reading.match.path[:: len(reading.match.path) // 500 + 1]
    weights = activity_along(reading.match.tracks, path).mean(axis=1) + 1e-6
    rows = (path / reading.signals.strides).T
    poses = [interpolate(s.values, at) for s, at in zip(reading.signals.pair, rows, strict=True)]
    centres = [np.average(pose, 0, weights) for pose in poses]
    spreads = [
        np.sqrt(np.average(vector_lengths(pose - centre) ** 2, 0, weights)) + 1e-12
        for pose, centre in zip(poses, centres, strict=True)
    ]
    apart = np.linalg.norm(centres[0] - centres[1]) / np.mean(spreads)
    return True, float(apart), float(abs(np.log(spreads[0] / spreads[1])))
