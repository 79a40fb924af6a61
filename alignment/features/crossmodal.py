"""What a worn sensor, a skeleton and a video of one movement may have in common.

A sensor measures in its own turning frame, so world coordinates say little about it. It shares
magnitudes with a skeleton, and quantities along and across the limb that carries it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, unit_vectors, vector_lengths
from alignment._util.progress import Progress, silent
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.core.units import GRAVITY
from alignment.features.common import match_points
from alignment.features.modality import FLOW_NAMES, FeatureTable, extract_own_features, modality_of
from alignment.features.pose import fill_joint_gaps
from alignment.signal.filters import gaussian_smooth
from alignment.signal.gaps import fill_gaps
from alignment.signal.resample import sample_evenly
from alignment.signal.scaling import compress_peaks, standardize

_MOST_POINTS = 24
_MOST_CHANNELS = 72
_JITTER = 0.02
"""Seconds over which positions are smoothed, since they are differentiated twice."""
_DRIFT = 1.0
"""Seconds. In a sum of optical flow, slower change is taken for drift."""
_ACROSS_SENSORS = 6
"""The most sensors whose columns may be interleaved."""


class Cues(NamedTuple):
    """Every column has about variance 1."""

    magnitudes: FeatureTable
    """Magnitudes, which rise and fall together in any two recordings of the same part."""
    signed: FeatureTable
    """Signed quantities, whose relation to another recording has to be learnt."""
    extents: dict[str, Floats]
    """(samples,) by name: how "tall" and "wide" the pose is, where the recording shows it."""
    levels: FeatureTable
    """The signed quantities less the slopes of a recording's own, which a change of pace scales."""


def extract_cues(
    clip: Clip,
    options: FeatureOptions,
    frames: Floats,
    silhouette: str,
    progress: Progress = silent,
) -> Cues:
    """At two or more evenly spaced `frames`."""
    kind = modality_of(clip, options)
    if kind == "points":
        return _of_points(clip, options, frames)
    own = extract_own_features(clip, options, silhouette, progress)
    if kind == "channels":
        is_flow = own.names == FLOW_NAMES
        return _of_flow(own.values, clip.fps, frames) if is_flow else _of_channels(own, frames)
    from alignment.features.outline import outline_of

    return _of_video(own, *outline_of(clip, silhouette)[1:], frames)


def _of_points(clip: Clip, options: FeatureOptions, frames: Floats) -> Cues:
    matched = match_points([clip], options)
    points = sample_evenly(
        gaussian_smooth(fill_joint_gaps(matched.names, matched.positions[0]), _JITTER * clip.fps),
        frames,
    )
    kept = _spread_out(points)
    points, names = points[:, kept], [matched.names[index] for index in kept]
    step = max(frames[1] - frames[0], 1e-3) / clip.fps
    velocity = _rate(points) / step
    felt = _rate(velocity) / step + np.array([0, GRAVITY, 0])
    limb = unit_vectors(points[:, _partners(points)] - points)
    spin = np.cross(limb, _rate(limb))
    along = np.einsum("tpc,tpc->tp", felt, limb)
    magnitudes = {
        "speed": vector_lengths(velocity),
        "force": vector_lengths(felt),
        "turning": vector_lengths(spin),
    }
    signed = {
        "height": points[..., 1],
        "climb": velocity[..., 1],
        "reach": vector_lengths(points - points.mean(axis=1, keepdims=True)),
        "tilt": limb[..., 1],
        "swing": _rate(limb[..., 1]),
        "yaw": spin[..., 1],
        "force along": along,
        "force across": felt[..., 1] - along * limb[..., 1],
    }
    weights = matched.weights[kept]
    x, y, z = points.var(axis=1).T
    tall, wide = standardize(np.sqrt(np.column_stack([y, x + z]))).T
    table = _table(signed, names, weights)
    return Cues(
        _table(magnitudes, names, weights, soften=True), table, {"tall": tall, "wide": wide}, table
    )


def _of_channels(own: FeatureTable, frames: Floats) -> Cues:
    assert own.weights is not None
    values = fill_gaps(own.values)
    values = values / np.maximum(np.abs(values).max(), 1e-300)
    level = sample_evenly(values, frames)
    some = slice(_MOST_CHANNELS)
    magnitudes = {
        "size": sample_evenly(np.abs(values[:, some] - np.median(values[:, some], axis=0)), frames),
        "rate": np.abs(_rate(level[:, some])),
    }
    tables = [_table(magnitudes, own.names[some], own.weights[some], soften=True)]
    if triples := list(_triples(len(own.names[some]))):
        vectors = level[:, triples]
        lengths = {
            "length": vector_lengths(vectors),
            "swing": vector_lengths(vectors - np.median(vectors, axis=0)),
            "speed": vector_lengths(_rate(vectors)),
        }
        names = [" + ".join(own.names[column] for column in triple) for triple in triples]
        tables.append(_table(lengths, names, own.weights[triples].mean(axis=1), soften=True))
    signed = _table({"": level, "slope": _rate(level)}, own.names, own.weights)
    return Cues(join_tables(tables), signed, {}, _table({"": level}, own.names, own.weights))


def _of_flow(flow: Floats, fps: float, frames: Floats) -> Cues:
    """Flow is a velocity. As any other channel, it would be matched to places, a phase off."""
    summed = np.cumsum(flow, axis=0) - flow / 2
    travel = sample_evenly(summed - gaussian_smooth(summed, _DRIFT * fps), frames)
    flow = sample_evenly(flow, frames)
    speeds = np.sqrt((flow.reshape(-1, 2, 3, 3) ** 2).sum(axis=(1, 3)))
    down, across = travel.reshape(-1, 2, 3, 3).swapaxes(0, 1)
    # What moves grows taller as its top and bottom part, and wider as its sides do.
    parting = [(down[:, 2] - down[:, 0]).sum(axis=1), (across[..., 2] - across[..., 0]).sum(axis=1)]
    tall, wide = standardize(np.column_stack(parting)).T
    return Cues(
        _table({"speed": speeds}, ("top", "middle", "bottom"), np.ones(3), soften=True),
        _table({"travel": travel, "": flow}, FLOW_NAMES, np.ones(len(FLOW_NAMES))),
        {"tall": tall, "wide": wide},
        _table({"travel": travel}, FLOW_NAMES, np.ones(len(FLOW_NAMES))),
    )


def _of_video(own: FeatureTable, extents: Floats, centres: Floats, frames: Floats) -> Cues:
    level = sample_evenly(own.comparable(), frames)
    slope = _rate(level)
    extents, centre = (sample_evenly(fill_gaps(each), frames) for each in (extents, centres))
    travel = _rate(centre)
    speeds = np.column_stack(
        [vector_lengths(slope), vector_lengths(travel), np.abs(_rate(extents))]
    )
    magnitudes = _table(
        {"speed": speeds}, ("outline", "centre", "height", "width"), np.ones(4), True
    )
    whole = _table({"": extents, "slope": _rate(extents)}, ("height", "width"), np.ones(2))
    place = _table({"": centre, "slope": travel}, ("down", "across"), np.ones(2))
    signed = np.hstack([2 * each / (each.std(axis=0).max() or 1) for each in (level, slope)])
    names = (*own.names, *(f"{name} slope" for name in own.names))
    tall, wide = standardize(extents).T
    return Cues(
        magnitudes,
        join_tables([FeatureTable(signed, names), whole, place]),
        {"tall": tall, "wide": wide},
        FeatureTable(level, own.names),
    )


def join_tables(tables: Sequence[FeatureTable]) -> FeatureTable:
    names = tuple(name for table in tables for name in table.names)
    return FeatureTable(np.hstack([table.values for table in tables]), names)


def _table(
    kinds: dict[str, Floats], names: Sequence[str], weights: Floats, soften: bool = False
) -> FeatureTable:
    """With `soften`, peaks such as impacts, which every instrument sees differently, count less."""
    values = np.hstack(list(kinds.values()))
    if soften:
        values = np.maximum(values, 0)  # Smoothing can take a magnitude below zero at its ends.
        values = compress_peaks(values)
    return FeatureTable(
        standardize(values) * np.sqrt(np.tile(weights, len(kinds))),
        tuple(f"{name} {kind}".strip() for kind in kinds for name in names),
    )


def _triples(count: int) -> Iterator[list[int]]:
    """The columns that may be the x, y and z of one vector, as names cannot be relied on."""
    for first in range(0, count - 2, 1 if count % 3 else 3):
        yield [first, first + 1, first + 2]
    for apart in range(2, _ACROSS_SENSORS + 1):
        if count % (3 * apart) == 0:
            yield from np.arange(count).reshape(-1, 3, apart).swapaxes(1, 2).reshape(-1, 3).tolist()


def _spread_out(points: Floats) -> list[int]:
    """A few points that stand for all: each is the furthest from those before it."""
    if points.shape[1] <= _MOST_POINTS:
        return list(range(points.shape[1]))
    poses = points[:: max(len(points) // 20, 1)]
    kept, gaps = [0], np.full(points.shape[1], np.inf)
    while len(kept) < _MOST_POINTS:
        gaps = np.minimum(gaps, vector_lengths(poses - poses[:, kept[-1:]]).mean(axis=0))
        kept.append(int(gaps.argmax()))
    return sorted(set(kept))


def _partners(points: Floats) -> list[int]:
    """For each point, the other end of the limb that it is on: its distance varies least."""
    poses = points[:: max(len(points) // 100, 1)]
    apart = vector_lengths(poses[:, :, None] - poses[:, None])
    mean = apart.mean(axis=0)
    looseness = apart.std(axis=0) / np.maximum(mean, 1e-12)
    return np.where(mean > 1e-3 * mean.max(), looseness, np.inf).argmin(axis=1).tolist()


def _rate(values: Floats) -> Floats:
    return np.gradient(values, axis=0)
