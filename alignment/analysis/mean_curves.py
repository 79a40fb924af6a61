"""The mean and spread of aligned signals, over 0 to 100 % of the movement."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.editing.blend import own_names
from alignment.errors import InstepError
from alignment.io.save import write_chunks
from alignment.io.writing import table
from alignment.signal.resample import interpolate
from alignment.skeleton.roles import role_positions


class Curves(NamedTuple):
    percent: Floats
    """(101,) of the reference's time, over the part that the clips share."""
    names: tuple[str, ...]
    mean: Floats
    """(101, signals), of the clips that have no gap there."""
    spread: Floats
    """The sample standard deviation; NaN where fewer than two clips have a value."""


def mean_curves(clips: Sequence[Clip], alignment: Alignment) -> Curves:
    """Of the channels and point coordinates (Y-up, in metres) that all the clips have."""
    signals = _shared([_signals(clip) for clip in clips])
    signals = signals or _shared([_coordinates(role_positions(clip)) for clip in clips])
    if not signals:
        raise InstepError(
            f"{' and '.join(alignment.names)} share no channel, point or part of the body, "
            "so there is nothing to average. Choose recordings of one kind."
        )
    percent = np.arange(101.0)
    frames = np.interp(percent, (0, 100), alignment.path[[0, -1], 0])
    moments = [alignment.map(frames, 0, index) for index in range(len(clips))]
    values = np.array([list(map(interpolate, own, moments)) for own in signals.values()]).T
    count = np.isfinite(values).sum(axis=1)
    mean = np.nansum(values, axis=1) / np.where(count, count, np.nan)
    squares = np.nansum((values - mean[:, None]) ** 2, axis=1)
    spread = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
    return Curves(percent, tuple(signals), mean, spread)


def _signals(clip: Clip) -> dict[str, Floats]:
    signals = {}
    if clip.positions is not None:
        signals = _coordinates(
            dict(zip(own_names(clip), clip.positions.swapaxes(0, 1), strict=True))
        )
    if clip.channels is not None:
        signals |= zip(clip.channel_names or (), clip.channels.T, strict=True)
    return signals


def _coordinates(points: dict[str, Floats]) -> dict[str, Floats]:
    return {
        f"{name} {axis}": at[:, i] for name, at in points.items() for i, axis in enumerate("XYZ")
    }


def _shared(signals: Sequence[dict[str, Floats]]) -> dict[str, list[Floats]]:
    names = (name for name in signals[0] if all(name in own for own in signals))
    return {name: [own[name] for own in signals] for name in names}


def save_curves(clips: Sequence[Clip], alignment: Alignment, path: str | os.PathLike[str]) -> None:
    """As CSV: the percent of the movement, then each signal's mean and standard deviation."""
    curves = mean_curves(clips, alignment)
    names = [f"{name} {part}" for name in curves.names for part in ("mean", "sd")]
    pairs = np.stack([curves.mean, curves.spread], axis=2).reshape(len(curves.percent), -1)
    values = np.column_stack([curves.percent, pairs])
    write_chunks(path, table(["percent", *names], values), alignment.inputs)
