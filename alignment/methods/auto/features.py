"""What `auto` compares: two clips as columns that mean the same and matter in proportion."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, vector_lengths
from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.core.validation import refuse_only_gaps, stands_still
from alignment.errors import InstepError
from alignment.features.common import (
    MatchedPoints,
    counts_points,
    match_channels,
    match_points,
)
from alignment.features.picture import is_picture, mend_swapped_sides
from alignment.features.pose import BodyFrame, body_frames
from alignment.methods.auto.time_scale import estimate_time_scale
from alignment.signal.filters import gaussian_smooth, running_median
from alignment.signal.gaps import fill_gaps
from alignment.signal.local_regression import as_single
from alignment.signal.noise import noise_level, roughness
from alignment.signal.resample import even_indices
from alignment.signal.scaling import varying_columns
from alignment.skeleton.heading import rotate_about_y
from alignment.skeleton.roles import ROLES, both_sides
from alignment.skeleton.roles.by_name import opposite

_EXTREMITIES = both_sides("hand", "foot")
_EMPHASIS = 2.0
_HEIGHT = 1.7
"""How much more hands and feet count, and heights: they meet the world, whatever the style. Still
more would let one noisy marker decide."""
_ROUNDING = 1e-9
"""In body sizes."""


_RIGID = 0.02
"""A shape that changes by less than this share of its travel is a rigid body."""
_ROUGH = 0.03
"""A channel whose jitter and spikes come to this share of its spread counts half."""
_JITTERY = 0.002
"""The noise, in body sizes, of estimated poses and of no measured ones. It comes with spikes."""
_FEWEST_FRAMES_A_SWING = 3
"""With a shorter time scale, a median of three frames would cut off the movement's own peaks."""
_AZIMUTHS = 8
"""The directions from which a body in space is seen, to compare it with a picture."""
_MOST_SHAPE_POINTS = 16
_MOST_ROWS = 110_000
_FEWEST_ROWS_PER_TAU = 6
_EXCERPT = 2000
"""A longer take is thinned to about so many rows, but keeps so many a time scale, as measured on
excerpts of so many frames. That bounds time and memory, and costs a twentieth of a frame."""


class FeatureSignal(NamedTuple):
    values: Floats
    """(frames, d), with gaps bridged."""
    gaps: Bools | None
    tau: float
    """The time scale, in frames."""
    noise: float
    """The deviation of the frame-to-frame jitter, over all columns."""


class Signals(NamedTuple):
    pair: tuple[FeatureSignal, ...]
    channels: tuple[str, ...] = ()
    """The names of the columns, where they are channels."""
    units: tuple[Floats, Floats] | None = None
    """Where each clip's channels are standardised: the gains and offsets that put the second back
    as it was measured, beside the first."""
    twins: Ints | None = None
    """Where the columns are x, y and z of a body with two sides: each joint's opposite."""
    poses: tuple[Floats, ...] = ()
    """Where the clips are pictures: their (frames, points, 3) poses, without emphasis."""
    camera_moves: bool = False
    strides: tuple[int, ...] = (1, 1)
    """The frames of either clip from one row of its signal to the next."""
    tails: tuple[int, ...] = (0, 0)
    """The frames of either clip after its last row."""

    def with_pair(self, pair: Iterable[FeatureSignal]) -> "Signals":
        """Other columns for the same rows."""
        return Signals(tuple(pair), strides=self.strides, tails=self.tails)

    def mirrored(self) -> "Signals":
        """With the second clip as its mirror image."""
        assert self.twins is not None
        first, second = self.pair
        columns = (3 * self.twins[:, None] + np.arange(3)).ravel()
        values = as_single(second.values[:, columns] * np.tile([-1, 1, 1], len(self.twins)))
        gaps = None if second.gaps is None else second.gaps[:, columns]
        return self._replace(pair=(first, second._replace(values=values, gaps=gaps)))

    def reweighted(self, weights: Floats, signs: Floats) -> "Signals":
        """With each channel times its weight, and in the second clip times its sign too."""
        assert self.units is not None
        first, second = self.pair
        pair = (
            signal_of(first.values * weights, first.gaps),
            signal_of(second.values * (weights * signs), second.gaps),
        )
        gains, offsets = self.units
        return self._replace(pair=pair, units=(gains, np.where(signs < 0, 0, offsets * weights)))

    def shapes(self, sided: bool) -> "Signals":
        """Of pictures: the distances between points, which change least with the viewpoint.

        Unless `sided`, each is averaged with its mirror image, so that no side need be known.
        """
        count = self.poses[0].shape[1]
        some = even_indices(count, _MOST_SHAPE_POINTS)
        i, j = some[np.array(np.triu_indices(len(some), 1))]
        ends = [(i, j)] if sided or self.twins is None else [(i, j), (self.twins[i], self.twins[j])]
        columns = [
            np.mean([vector_lengths(pose[:, a] - pose[:, b]) for a, b in ends], axis=0)
            for pose in self.poses
        ]
        return self.with_pair(_signals(columns, np.ones(len(i))))


def extract_signals(
    clips: Sequence[Clip], options: FeatureOptions, progress: Progress
) -> Iterator[Signals]:
    """One set of signals; for a picture beside a body in space, one for each side it is seen
    from."""
    strides = tuple(map(_stride_for, clips))
    thin = [_every(stride, clip) for stride, clip in zip(strides, clips, strict=True)]
    tails = tuple((clip.n_frames - 1) % k for k, clip in zip(strides, clips, strict=True))
    by_points = counts_points(thin, options)
    for signals in _views(thin, options, progress) if by_points else [_of_channels(thin, options)]:
        yield signals._replace(strides=strides, tails=tails)


def _stride_for(clip: Clip) -> int:
    """Of a very long take only every so many frames are read, as far as its time scale allows."""
    if clip.n_frames <= _MOST_ROWS:
        return 1
    values = clip.channels if clip.positions is None else clip.positions
    assert values is not None
    starts = np.linspace(0, clip.n_frames - _EXCERPT, 8).astype(int)
    parts = (values[start : start + _EXCERPT] for start in starts)
    poses = (part if part.ndim == 2 else part - part[:, :1] for part in parts)
    tau = np.quantile([estimate_time_scale(fill_gaps(p.reshape(len(p), -1))) for p in poses], 0.25)
    return max(min(math.ceil(clip.n_frames / _MOST_ROWS), int(tau / _FEWEST_ROWS_PER_TAU)), 1)


def _every(stride: int, clip: Clip) -> Clip:
    if stride == 1:
        return clip
    positions, channels = (v if v is None else v[::stride] for v in (clip.positions, clip.channels))
    return replace(clip, positions=positions, channels=channels)


def _views(clips: Sequence[Clip], options: FeatureOptions, progress: Progress) -> Iterator[Signals]:
    whole = match_points(clips, FeatureOptions())
    points = match_points(clips, options) if options.joints or options.weights else whole
    clouds = list(whole.positions)
    if (twins := _twins(whole.names, whole.weights)) is not None:
        clouds = [mend_swapped_sides(cloud, twins) for cloud in clouds]
    counted = list(points.positions)
    if points is whole:
        counted = clouds
    elif set(points.names) <= set(whole.names):
        counted = [cloud[:, [whole.names.index(name) for name in points.names]] for cloud in clouds]
    progress(0, "Comparing")
    flat = [is_picture(cloud) for cloud in clouds]
    if flat[0] == flat[1]:
        yield _of_points(clips, points, counted, body_frames(whole.names, clouds))
        return
    for angle in np.linspace(0, 2 * np.pi, _AZIMUTHS, endpoint=False):
        progress(0, "Comparing")
        views = [_project(both, flat, angle) for both in (counted, clouds)]
        yield _of_points(clips, points, views[0], body_frames(whole.names, views[1]))


def _project(clouds: Sequence[Floats], flat: Sequence[bool], angle: float) -> list[Floats]:
    """The clouds that are not `flat` as a level camera sees them from this direction."""
    return [
        cloud if own else rotate_about_y(cloud, angle) * [1, 1, 0]
        for cloud, own in zip(clouds, flat, strict=True)
    ]


def _of_points(
    clips: Sequence[Clip],
    points: MatchedPoints,
    positions: Sequence[Floats],
    frames: Sequence[BodyFrame],
) -> Signals:
    poses = [_without_jitter(pose) for pose in map(BodyFrame.local, frames, positions)]
    in_picture = frames[0].camera is not None and len(points.names) > 2
    if all(map(_is_rigid, poses, frames)):
        poses, in_picture = list(map(_world_positions, frames, positions)), False
    emphasis = np.where(np.isin(points.names, _EXTREMITIES), _EMPHASIS, 1) * np.sqrt(points.weights)
    scale = np.outer(emphasis / emphasis.max(), [1, 1 if in_picture else _HEIGHT, 1]).ravel()
    columns = [pose.reshape(len(pose), -1) for pose in poses]
    moving = [_changes(clip, each, _ROUNDING) for clip, each in zip(clips, columns, strict=True)]
    return Signals(
        _signals(columns, scale * np.any(moving, axis=0)),
        twins=_twins(points.names, points.weights),
        poses=tuple(poses) if in_picture else (),
        camera_moves=any(f.camera is not None and np.ptp(f.camera[:, 2]) > 0 for f in frames),
    )


def _without_jitter(poses: Floats) -> Floats:
    """Estimated poses under a median of three frames and a Gaussian of one. Others stay."""
    columns = fill_gaps(poses.reshape(len(poses), -1))
    if np.quantile(noise_level(columns), 0.75) < _JITTERY:
        return poses
    calm = running_median(poses, 1)
    slow = estimate_time_scale(fill_gaps(calm.reshape(columns.shape))) >= _FEWEST_FRAMES_A_SWING
    return np.where(np.isnan(calm), np.nan, gaussian_smooth(fill_gaps(calm), 1)) if slow else poses


def _twins(names: Sequence[str], weights: Floats) -> Ints | None:
    opposites = [opposite(name) for name in names]
    if not set(opposites) == set(names) <= set(ROLES) or opposites == list(names):
        return None
    twins = np.array([names.index(name) for name in opposites])
    return twins if (weights[twins] == weights).all() else None


def _of_channels(clips: Sequence[Clip], options: FeatureOptions) -> Signals:
    """Channels come in any unit, so each counts by how clean it is and not by its size."""
    (columns, names), weights = match_channels(clips, options)
    moving = np.array([_changes(clip, each) for clip, each in zip(clips, columns, strict=True)])
    if not (kept := moving.all(axis=0)).any():
        raise InstepError(
            f"{clips[0].name} and {clips[1].name} move in different channels only. "
            "Use the method ctw or gtw, which learns how they relate."
        )
    columns = tuple(each[:, kept] for each in columns)
    sizes = np.array([np.fmax.reduce(np.abs(each)) for each in columns])
    shrunk = [fill_gaps(each / size) for each, size in zip(columns, sizes, strict=True)]
    means, spreads = (np.array([f(each, axis=0) for each in shrunk]) for f in (np.mean, np.std))
    rough = np.max([roughness(each) for each in shrunk] / spreads, axis=0)
    scale = np.sqrt(weights[kept] / weights.max()) / (1 + rough / _ROUGH)
    # A channel that is all but still in one clip differs in spread unlike the others.
    growth = np.diff(np.log(spreads) + np.log(sizes), axis=0)[0]
    oddness = np.minimum(np.abs(growth), np.abs(growth - np.quantile(growth, 0.5, method="lower")))
    scale /= 1 + oddness**2
    standard = [(columns[k] / sizes[k] - means[k]) / spreads[k] for k in (0, 1)]
    # Clips that are further apart than the limits are not in the same units anyway.
    ratios = np.exp(np.clip(np.log(sizes[1]) - np.log(sizes[0]), -30, 30))
    gains = np.minimum(ratios * spreads[1] / spreads[0], 100)
    offsets = np.clip((ratios * means[1] - means[0]) / spreads[0], -100, 100)
    return Signals(
        _signals(standard, scale),
        tuple(compress(names, np.asarray(kept))),
        units=(gains, offsets * scale),
    )


def _signals(columns: Sequence[Floats], scale: Floats) -> tuple[FeatureSignal, ...]:
    found = []
    for seen in columns:
        filled = fill_gaps(seen)
        found.append(signal_of(filled * scale, None if filled is seen else np.isnan(seen)))
    return tuple(found)


def signal_of(filled: Floats, gaps: Bools | None) -> FeatureSignal:
    values = as_single(filled)
    return FeatureSignal(
        values, gaps, estimate_time_scale(values), float(np.linalg.norm(noise_level(values)))
    )


def _changes(clip: Clip, values: Floats, least: float = 0) -> Bools:
    """Which columns change by more than rounding. A clip in which none does is refused."""
    refuse_only_gaps(clip, values)
    if not (changes := varying_columns(values, least)).any():
        raise stands_still(clip)
    return changes


def _is_rigid(pose: Floats, body_frame: BodyFrame) -> bool:
    plan = fill_gaps(pose[:: len(pose) // 200 + 1, :, ::2])
    travel = np.linalg.norm(body_frame.origin.std(axis=0)) / body_frame.size + min(
        body_frame.heading.std(), 1
    )
    return bool(np.sqrt(plan.var(axis=0).sum(axis=1).max()) < _RIGID * min(travel, 1))


def _world_positions(body_frame: BodyFrame, points: Floats) -> Floats:
    """The points as seen from one spot: all that a prop or a cluster of markers does is travel."""
    return rotate_about_y(
        (points - body_frame.origin.mean(axis=0)) / body_frame.size, -body_frame.heading[0]
    )
