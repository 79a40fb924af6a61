"""The mean and spread of aligned signals, over 0 to 100 % of the movement."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.features.common import have_common_points, match_body_frames
from alignment.features.matching import (
    Columns,
    channels_by_name,
    points_by_name,
    points_by_role,
)
from alignment.features.units import in_common_units
from alignment.io.save import write_chunks
from alignment.io.writing import table
from alignment.signal.resample import interpolate


class Curves(NamedTuple):
    names: tuple[str, ...]
    mean: Floats
    """(moments, signals), of the clips that have no gap there."""
    spread: Floats
    """The sample standard deviation; NaN where fewer than two clips have a value."""


PERCENT = np.arange(101.0)
"""Of the reference's time, over the part that the clips share."""


def mean_curves(clips: Sequence[Clip], alignment: Alignment) -> Curves:
    """The curves at each `PERCENT` of the movement."""
    frames = np.interp(PERCENT, (0, 100), alignment.path[[0, -1], 0])
    return curves_at(clips, [alignment.map(frames, 0, index) for index in range(len(clips))])


def curves_at(clips: Sequence[Clip], frames: Sequence[Floats]) -> Curves:
    """The mean and spread of the points and channels that all clips have, at each one's `frames`.

    Points are in metres in the body's frame, so that takes agree wherever they were performed: from
    the floor below the hips, X is to the left, Y up and Z forward.
    """
    channels = channels_by_name(in_common_units(clips)[0])
    parts = [part for part in (_coordinates(clips), channels) if part.names]
    if not parts:
        raise InstepError(
            f"{' and '.join(clip.name for clip in clips)} share no channel, point or part of the "
            "body, so there is nothing to average. Choose recordings of one kind."
        )
    tables = (np.hstack(own) for own in zip(*(part.values for part in parts), strict=True))
    values = np.array(list(map(interpolate, tables, frames)))
    count = np.isfinite(values).sum(axis=0)
    mean = np.nansum(values, axis=0) / np.where(count, count, np.nan)
    squares = np.nansum((values - mean) ** 2, axis=0)
    spread = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
    return Curves(tuple(name for part in parts for name in part.names), mean, spread)


def _coordinates(clips: Sequence[Clip]) -> Columns:
    """The points of the same name, and the parts of the body where those are more."""
    if not have_common_points(clips):
        return Columns((), ())
    named, roles = points_by_name(clips), points_by_role(clips)
    parts = [named, roles] if len(roles.names) > len(named.names) else [named]
    points = {
        name: [own[:, place] for own in part.values]
        for part in parts
        for place, name in enumerate(part.names)
    }
    values = []
    for index, frame in enumerate(match_body_frames(clips)):
        local = frame.local(np.stack([each[index] for each in points.values()], axis=1))
        values.append(local.reshape(len(local), -1) * frame.size)
    return Columns(tuple(f"{name} {axis}" for name in points for axis in "XYZ"), tuple(values))


def save_curves(clips: Sequence[Clip], alignment: Alignment, path: str | os.PathLike[str]) -> None:
    """As CSV: the percent of the movement, then each signal's mean and standard deviation."""
    curves = mean_curves(clips, alignment)
    names = [f"{name} {part}" for name in curves.names for part in ("mean", "sd")]
    pairs = np.stack([curves.mean, curves.spread], axis=2).reshape(len(PERCENT), -1)
    values = np.column_stack([PERCENT, pairs])
    write_chunks(path, table(["percent", *names], values), alignment.inputs)
