"""What a recording may share with any other of the same moments, as columns of numbers.

No step here may delay a signal: differences are central, and a block's mean stands at its middle.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, unit_vectors, vector_lengths
from alignment.core.units import GRAVITY
from alignment.signal.filters import gaussian_smooth
from alignment.signal.gaps import fill_gaps, mean_of_seen
from alignment.signal.scaling import compress_peaks, standardize, varying_columns

_RATE = 100
"""Samples a second that are kept at the least, of a recording that has so many."""
_FEWEST_SAMPLES = 400
"""A brief recording keeps a higher rate, so as to have this many."""
_MOST_POINTS = 24
_MOST_VALUES = 20_000_000
"""Long takes keep fewer points, so that their columns hold about this many numbers."""
_COLUMNS_A_POINT = 16
_JITTER = 0.008
"""Seconds over which positions are smoothed, since they are differentiated twice."""
_AXIS = re.compile(r"[xyz](?=[^xyz]*$)", re.IGNORECASE)


class Signal(NamedTuple):
    kind: str
    """"points", "channels", "picture" or "sound"."""
    values: Floats
    """(samples, d) without gaps. A column's variance is its weight."""
    impacts: Floats
    """(samples,): one curve that rises at sudden changes, whatever instrument saw them."""
    seen: Bools
    """(samples,): False where the whole recording has a gap."""
    rate: float
    start: float
    """The clip's time at the first sample."""
    stand_ins: Mapping[str, Floats]
    """By the other signal's kind: a curve that is more like its `impacts` than this one's own."""


def make_signal(
    kind: str,
    signed: Floats,
    magnitudes: Floats,
    impacts: Floats,
    timing: tuple[float, float],
    weights: Floats,
) -> Signal | None:
    """From (samples, d) arrays with gaps, and their (rate, start). None if nothing varies.

    Peaks are compressed, since every instrument sees their height differently.
    """
    seen = np.asarray(np.isfinite(signed).any(axis=1))
    values = np.hstack(
        [np.arcsinh(standardize(fill_gaps(signed))), compress_peaks(fill_gaps(magnitudes))]
    )
    if len(values) < 3 or not (varying := varying_columns(values)).any():
        return None
    values = standardize(values[:, varying]) * np.sqrt(weights[varying])
    sudden = fill_gaps(impacts)
    sudden = (sudden / np.maximum(sudden.mean(axis=0), 1e-300)).mean(axis=1)
    return Signal(kind, values.astype(np.float32), compress_peaks(sudden), seen, *timing, {})


def channel_signal(
    values: Floats, fps: float, names: Sequence[str], weights: Floats
) -> Signal | None:
    """Each channel's level and unrest, and the length of each vector among them.

    Unrest is taken at the full rate, which makes it the envelope of an EMG or of a vibration.
    """
    block = _block_size(len(values), fps)
    levels, unrests = [], []
    size = max(np.fmax.reduce(values, axis=None), -np.fmin.reduce(values, axis=None), 1e-300)
    if len(values) < 3 or not (varying := varying_columns(values)).any():
        return None
    for column, moves in zip(values.T, varying, strict=True):
        scaled = column / size if moves else np.where(np.isnan(column), np.nan, 0.0)
        steps = np.abs(np.diff(scaled))
        levels.append(_block_means(scaled, block))
        unrests.append(
            _block_means(np.r_[steps[0], (steps[1:] + steps[:-1]) / 2, steps[-1]], block)
        )
    level, unrest = np.column_stack(levels), np.column_stack(unrests)
    triples = _vectors_among(names)
    magnitudes = [unrest, vector_lengths(level[:, triples]), vector_lengths(unrest[:, triples])]
    shares = np.concatenate([weights, weights, *[weights[triples].mean(axis=1)] * 2])
    timing = fps / block, (block - 1) / 2 / fps
    return make_signal("channels", level, np.hstack(magnitudes), unrest, timing, shares)


def point_signal(positions: Floats, fps: float, weights: Floats) -> Signal | None:
    """What a sensor at each of some points would measure, and what a camera or a floor would."""
    block = _block_size(len(positions), fps)
    moving = varying_columns(positions.reshape(len(positions), -1)).reshape(-1, 3).any(axis=1)
    if len(positions) < 3 or not moving.any():
        return None
    rate = fps / block
    points = _block_means(positions[:, moving], block)
    smooth = gaussian_smooth(fill_gaps(points), _JITTER * min(rate, 2 * _RATE))
    points = np.where(np.isnan(points), np.nan, smooth)
    most = int(np.clip(_MOST_VALUES / _COLUMNS_A_POINT / len(points), 6, _MOST_POINTS))
    kept, axes = _segments(points, most)
    points = points[:, kept]

    def slope(values: Floats) -> Floats:
        return np.gradient(values, 1 / rate, axis=0)

    velocity = slope(points)
    force = slope(velocity) + np.array([0, GRAVITY, 0])
    jerk = vector_lengths(slope(force))
    turning = [slope(axis) for axis in axes]
    spin = [_dot(turning[index - 2], axes[index - 1]) for index in range(3)]
    signed = [points[..., 1], *np.moveaxis(velocity, 2, 0), force[..., 1], axes[0][..., 1], *spin]
    signed += [_dot(force, axis) for axis in axes]
    magnitudes = [*map(vector_lengths, (velocity, force, turning[0])), jerk]
    shares = np.tile(weights[moving][kept], _COLUMNS_A_POINT)
    timing = rate, (block - 1) / 2 / fps
    signal = make_signal("points", np.hstack(signed), np.hstack(magnitudes), jerk, timing, shares)
    # A picture is too slow to show impacts.
    speed = compress_peaks(fill_gaps(magnitudes[0]).mean(axis=1))
    return signal and signal._replace(stand_ins={"picture": speed})


def _segments(points: Floats, most: int) -> tuple[list[int], list[Floats]]:
    """Points spread over the body, and three (samples, points, 3) axes that turn with each.

    The axes come from the two other points whose distance from it varies least.
    """
    poses = points[:: max(len(points) // 100, 1)]
    presence = np.isfinite(points[..., 0]).mean(axis=0)
    usable = np.flatnonzero(presence >= presence.max() / 2)
    kept, nearest, partners = [int(presence.argmax())], np.full(len(usable), np.inf), []
    while True:
        apart = np.ma.masked_invalid(vector_lengths(poses[:, usable] - poses[:, kept[-1:]]))
        mean = apart.mean(axis=0).filled(0)
        looseness = apart.std(axis=0).filled(np.inf) / np.maximum(mean, 1e-12)
        looseness[mean <= 1e-3 * mean.max()] = np.inf
        partners.append(usable[np.resize(np.argsort(looseness), 2)])
        nearest = np.minimum(nearest, mean)
        if len(kept) == most or not nearest.any():
            break
        kept.append(int(usable[nearest.argmax()]))
    first, second = (points[:, others] - points[:, kept] for others in np.transpose(partners))
    along = unit_vectors(first)
    normal = np.cross(along, unit_vectors(second))
    # Three points on a line fix no plane, so there the normal fades instead of spinning.
    normal /= np.maximum(vector_lengths(normal), 0.1)[..., None]
    return kept, [along, normal, np.cross(along, normal)]


def _vectors_among(names: Sequence[str]) -> Ints:
    """(vectors, 3) columns whose names differ only in x, y and z; else the columns in threes."""
    named = defaultdict(list)
    for column, name in enumerate(names):
        named[_AXIS.sub("*", name)].append(column)
    triples = [columns for columns in named.values() if len(columns) == 3]
    if not triples and len(names) % 3 == 0:
        return np.arange(len(names)).reshape(-1, 3)
    return np.array(triples, dtype=int).reshape(-1, 3)


def _block_size(frames: int, fps: float) -> int:
    return max(min(int(fps / _RATE), frames // _FEWEST_SAMPLES), 1)


def _block_means(values: Floats, block: int) -> Floats:
    """Of the frames that are seen."""
    blocks = values[: len(values) // block * block].reshape(-1, block, *values.shape[1:])
    means = blocks.mean(axis=1)
    return mean_of_seen(blocks, axis=1) if block > 1 and np.isnan(means).any() else means


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("tpc,tpc->tp", first, second)
