"""What `auto` compares: two clips as columns that mean the same and matter in proportion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.core.validation import refuse_only_gaps, stands_still
from alignment.errors import InstepError
from alignment.features.common import (
    counts_points,
    match_body_frames,
    match_channels,
    match_points,
)
from alignment.features.pose import BodyFrame
from alignment.methods.auto.time_scale import estimate_time_scale
from alignment.signal.gaps import fill_gaps
from alignment.signal.local_regression import as_single
from alignment.signal.noise import noise_level, roughness
from alignment.signal.scaling import varying_columns
from alignment.skeleton.heading import rotate_about_y
from alignment.skeleton.roles import ROLES, both_sides
from alignment.skeleton.roles.by_name import opposite

_EXTREMITIES = both_sides("hand", "foot")
_EMPHASIS = 2.0
_HEIGHT = 1.7
"""How much more hands and feet count, and heights: they meet the world, whatever the style. Still
more would let one noisy marker decide."""
_RIGID = 0.02
"""A shape that changes by less than this share of its travel is a rigid body."""
_ROUNDING = 1e-9
"""In body sizes."""
_OPPOSED = 0.6
"""A channel that correlates so strongly against its namesake has the other sign convention."""
_ROUGH = 0.03
"""A channel whose jitter and spikes come to this share of its spread counts half."""


class Signal(NamedTuple):
    values: Floats
    """(frames, d), with gaps bridged."""
    gaps: Bools | None
    tau: float
    """The time scale, in frames."""
    noise: float
    """The deviation of the frame-to-frame jitter, over all columns."""


class Signals(NamedTuple):
    pair: tuple[Signal, ...]
    units: tuple[Floats, Floats] | None = None
    """Where each clip's channels are standardised: the gains and offsets that put the second back
    as it was measured, beside the first."""
    twins: Ints | None = None
    """Where the columns are x, y and z of a body with two sides: each joint's opposite."""

    def mirrored(self) -> "Signals":
        """With the second clip as its mirror image."""
        assert self.twins is not None
        first, second = self.pair
        columns = (3 * self.twins[:, None] + np.arange(3)).ravel()
        values = as_single(second.values[:, columns] * np.tile([-1, 1, 1], len(self.twins)))
        gaps = None if second.gaps is None else second.gaps[:, columns]
        return self._replace(pair=(first, second._replace(values=values, gaps=gaps)))

    def reweight(self, correlations: Floats) -> "Signals":
        """With each channel counting by its correlation, and turned over if it runs against it."""
        assert self.units is not None
        turned_over = correlations < -_OPPOSED
        scale = np.maximum(np.where(turned_over, -correlations, correlations), 0.1) ** 2
        first, second = self.pair
        pair = (
            _signal(first.values * scale, first.gaps),
            _signal(second.values * np.where(turned_over, -scale, scale), second.gaps),
        )
        gains, offsets = self.units
        return Signals(pair, (gains, np.where(turned_over, 0, offsets * scale)))


def extract_signals(clips: Sequence[Clip], options: FeatureOptions, progress: Progress) -> Signals:
    if not counts_points(clips, options):
        return _of_channels(clips, options)
    points = match_points(clips, options)
    emphasis = np.where(np.isin(points.names, _EXTREMITIES), _EMPHASIS, 1) * np.sqrt(points.weights)
    scale = np.outer(emphasis / emphasis.max(), [1, _HEIGHT, 1]).ravel()
    frames_of_reference = match_body_frames(clips)
    progress(0, "Comparing")
    poses = list(map(BodyFrame.local, frames_of_reference, points.positions))
    if all(map(_is_rigid, poses, frames_of_reference)):
        poses = list(map(_world_positions, frames_of_reference, points.positions))
    columns = [pose.reshape(len(pose), -1) for pose in poses]
    moving = [_changes(clip, each, _ROUNDING) for clip, each in zip(clips, columns, strict=True)]
    progress(0, "Comparing")
    pair = _signals(columns, scale * np.any(moving, axis=0))
    return Signals(pair, twins=_twins(points.names, points.weights))


def _twins(names: Sequence[str], weights: Floats) -> Ints | None:
    opposites = [opposite(name) for name in names]
    if not set(opposites) == set(names) <= set(ROLES) or opposites == list(names):
        return None
    twins = np.array([names.index(name) for name in opposites])
    return twins if (weights[twins] == weights).all() else None


def _of_channels(clips: Sequence[Clip], options: FeatureOptions) -> Signals:
    """Channels come in any unit, so each counts by how clean it is and not by its size."""
    (columns, _), weights = match_channels(clips, options)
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
    return Signals(_signals(standard, scale), units=(gains, offsets * scale))


def _signals(columns: Sequence[Floats], scale: Floats) -> tuple[Signal, ...]:
    found = []
    for seen in columns:
        filled = fill_gaps(seen)
        found.append(_signal(filled * scale, None if filled is seen else np.isnan(seen)))
    return tuple(found)


def _signal(filled: Floats, gaps: Bools | None) -> Signal:
    values = as_single(filled)
    return Signal(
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
