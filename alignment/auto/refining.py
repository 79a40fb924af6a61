"""The second stage of `auto`: from a path of cells to a smooth warp that is finer than a frame.

Gauss-Newton steps move the warp to where the clips differ least. Pose and motion each count in
inverse proportion to how much they still differ, so a copy is followed exactly, and a performance
in another style only as far as it can be trusted.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment.arrays import Floats
from alignment.auto.curve import Posts, Rod, posts_of, turned
from alignment.auto.kernels import misfits, single
from alignment.auto.tracks import Track, Tracks
from alignment.motion.resampling import interpolate
from alignment.progress import Progress
from alignment.warping.keys import Key

_ROUNDS = 12
_SETTLED = 2e-4
"""In beats, as are all lengths here."""
_LONGEST_STEP = 0.2
_MARGIN = 2.0
"""How far the shared part may grow."""
_STIFFNESS = 0.01
_POSE = 0.5
"""How much pose counts beside motion, where they fit equally well."""
_EXACT = 1e-6
"""A squared difference below which it counts no further."""
_STEEPEST = 0.75
"""One clip at seven times the speed of the other."""
_PROBES = 192


class _Pull(NamedTuple):
    springs: Floats
    forces: Floats
    misfit: float


def refined(
    tracks: Tracks, rough: Floats, keys: Sequence[Key], smoothness: float, progress: Progress
) -> tuple[Floats, float]:
    """The path in frames, and how far the poses on it differ, as a share of their spread."""
    lasts = np.array([round(track.last * track.stride) for track in tracks], dtype=float)
    rod, leads = _rod_along(rough, tracks, lasts, posts_of(keys), smoothness)
    poses = [_with_gaps(track.pose, track) for track in tracks]
    motions = [_with_gaps(track.motion, track) for track in tracks]
    for turn in range(_ROUNDS):
        progress(turn / _ROUNDS, "Refining")
        frames = rod.frames(leads)
        pose, motion = (_pull(tracks, compared, frames, lasts) for compared in (poses, motions))
        springs = _POSE * pose.springs + motion.springs + 1e-3
        targets = leads + (_POSE * pose.forces + motion.forces) / springs
        before, leads = leads, rod.bent(springs, targets)
        if np.abs(leads - before).max() < _SETTLED:
            break
    if len(corners := _corners_near(rod, leads, lasts)):
        frames, sides = rod.posts
        rod = replace(
            rod, posts=Posts(np.vstack([frames, corners]), np.append(sides, [0] * len(corners)))
        )
        leads = rod.bent(springs, targets)
    return _inside(rod.path(leads), lasts), pose.misfit


def _rod_along(
    rough: Floats, tracks: Tracks, lasts: Floats, posts: Posts, smoothness: float
) -> tuple[Rod, Floats]:
    beats = np.array([track.beat * track.stride for track in tracks])
    known = turned(rough, beats)
    start, stop = max(known[0][0] - _MARGIN, 0), min(known[0][-1] + _MARGIN, np.mean(lasts / beats))
    finest = max(track.beat for track in tracks)
    count = round((stop - start) * finest * np.clip(round(16 / finest), 1, 4))
    times = np.linspace(start, stop, max(count, 3) + 1)
    # Where the search found a pause that the other clip lacks, the warp may all but stand still.
    middles = (times[1:] + times[:-1]) / 2
    slopes = np.abs(np.interp(middles + 0.5, *known) - np.interp(middles - 0.5, *known))
    stiffness = _STIFFNESS * 10 ** (8 * smoothness**2 - 2)
    rod = Rod(times, beats, stiffness, np.clip(slopes, _STEEPEST, 0.98), posts)
    return rod, rod.bent(np.full(len(times), 1e3), np.interp(times, *known))


def _with_gaps(values: Floats, track: Track) -> Floats:
    return single(values if track.gaps is None else np.where(track.gaps, np.nan, values))


def _pull(tracks: Tracks, compared: Sequence[Floats], frames: Floats, lasts: Floats) -> _Pull:
    """What a comparison asks of each node. Outside either clip it asks nothing."""
    inside = np.clip(frames, 0, lasts)
    samples = inside / [track.stride for track in tracks]
    shared = np.abs(inside - frames).max(axis=1) < 0.25
    effort = sum(track.effort[at.astype(int)] for track, at in zip(tracks, samples.T, strict=True))
    way = np.cumsum(effort * shared + 1e-9)
    probes = np.searchsorted(way, (np.arange(_PROBES) + 0.5) / _PROBES * way[-1])
    gain, offset = _calibration(*map(interpolate, compared, samples[probes].T))
    rates = np.array([track.beat for track in tracks])
    squares, forces, springs = misfits(*compared, samples, rates, gain, offset)
    usual = float(np.median(squares[probes]))
    trust = 2 * shared / (usual + squares + _EXACT)
    return _Pull(trust * (springs + squares / _LONGEST_STEP**2), trust * forces, usual**0.5)


def _calibration(first: Floats, second: Floats) -> tuple[float, Floats]:
    """The gain and offsets that make matched samples of the second clip like the first's."""
    seen = np.isfinite(first + second)
    both = np.where(seen, [first, second], 0)
    means = both.sum(axis=1) / np.maximum(seen.sum(axis=0), 1)
    energies = (((both - means[:, None]) * seen) ** 2).sum(axis=(1, 2)) + 1e-12
    gain = float(np.sqrt(energies[0] / energies[1]))
    return gain, single(means[0] - gain * means[1])


def _corners_near(rod: Rod, leads: Floats, lasts: Floats) -> Floats:
    """Clips that start or end within a frame of each other do so together."""
    corners = np.array([[0, 0], lasts])
    missed = np.abs(rod.frames(leads)[[0, -1]] - corners).max(axis=1)
    keyed = [(np.abs(rod.posts.frames - corner) < 1).any() for corner in corners]
    return corners[(missed < 0.4) & ~np.array(keyed)]


def _inside(path: Floats, lasts: Floats) -> Floats:
    """The part of a path that lies in both clips, from edge to edge."""
    way = path.sum(axis=1)
    start = max(_reaching(column, way, 0) for column in path.T)
    stop = min(
        -_reaching(-c[::-1], -way[::-1], -last) for c, last in zip(path.T, lasts, strict=True)
    )
    cuts = np.concatenate([[start], way[(way > start) & (way < stop)], [max(stop, start)]])
    return np.clip(np.column_stack([np.interp(cuts, way, column) for column in path.T]), 0, lasts)


def _reaching(values: Floats, way: Floats, level: float) -> float:
    """The way at which never decreasing values first reach a level."""
    at = int(np.searchsorted(values, level))
    near = slice(max(at - 1, 0), at + 1)
    return float(np.interp(level, values[near], way[near]))
