"""The mean and spread of aligned takes, over 0 to 100 % of the movement at its mean timing."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.atomic_write import refuse_overwrite
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.editing.blend import blend
from alignment.editing.retime import resample_clip
from alignment.errors import InstepError
from alignment.features.quantities import Axes, Quantity, channel_signals, coordinate_signals
from alignment.io.csv import write_csv
from alignment.io.result_tables import SIGNALS
from alignment.io.save import write_chunks
from alignment.io.writing import table
from alignment.signal.gaps import mean_of_seen
from alignment.signal.resample import interpolate

PERCENT = np.arange(101.0)
"""Of the part that the clips share."""


class Curves(NamedTuple):
    names: tuple[str, ...]
    mean: Floats
    """(moments, signals), of the clips that have no gap there."""
    spread: Floats
    """The sample standard deviation; NaN where fewer than two clips have a value."""
    counts: Floats
    """How many clips have a value."""


def at_mean_timing(path: Floats, count: int = len(PERCENT)) -> Floats:
    """(clips, count) frames of a path, at even steps of the clips' mean normalised time.

    No clip sets the pace, so the order of the clips does not matter. This is the centring of warps
    in Srivastava et al., "Registration of Functional Data Using Fisher-Rao Metric", with the
    arithmetic mean, which puts a peak at the mean of its times.
    """
    lengths = np.maximum(path[-1] - path[0], 1e-12)
    mean = np.mean((path - path[0]) / lengths, axis=1)
    return np.array([np.interp(np.linspace(0, mean[-1], count), mean, own) for own in path.T])


def mean_clip(clips: Sequence[Clip], path: Floats) -> Clip:
    """The mean of the clips along a path, with their mean timing and their mean duration."""
    seconds = np.mean((path[-1] - path[0]) / [clip.fps for clip in clips])
    frames = at_mean_timing(path, max(round(seconds * clips[0].fps), 1) + 1)
    in_step = [
        resample_clip(clip, at, clips[0].fps) for clip, at in zip(clips, frames, strict=True)
    ]
    return replace(blend(in_step, [1] * len(clips)), name="mean", events=())


def shared_signals(clips: Sequence[Clip], axes: Axes = "body") -> list[Quantity]:
    """The coordinates and the channels that all the clips have. It is bad input to have none."""
    if not (found := [*coordinate_signals(clips, axes), *channel_signals(clips)]):
        names = " and ".join(clip.name for clip in clips[:3]) + " and others" * (len(clips) > 3)
        raise InstepError(
            f"{names} share no channel, point or part of the body, so there is nothing to "
            "average. Choose recordings of one kind."
        )
    return found


def sample_signals(signals: Sequence[Quantity], frames: Sequence[Floats] | Floats) -> Floats:
    """(clips, moments, signals) at each clip's own `frames`."""
    tables = (np.column_stack(own) for own in zip(*(each.values for each in signals), strict=True))
    return np.array(list(map(interpolate, tables, frames)))


def summarise(names: Sequence[str], values: Floats) -> Curves:
    """Of (clips, moments, signals) values."""
    count = np.isfinite(values).sum(axis=0)
    mean = mean_of_seen(values)
    squares = np.nansum((values - mean) ** 2, axis=0)
    spread = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
    return Curves(tuple(names), mean, spread, count.astype(float))


def curves_at(clips: Sequence[Clip], frames: Sequence[Floats] | Floats) -> Curves:
    """The mean and spread of `shared_signals`, at each clip's `frames`."""
    signals = shared_signals(clips)
    return summarise([each.name for each in signals], sample_signals(signals, frames))


def save_curves(
    clips: Sequence[Clip], alignment: Alignment, path: str | os.PathLike[str], axes: Axes = "body"
) -> None:
    """As CSV: the percent, each signal's mean and standard deviation, and then each one's n.

    The table holds numbers alone, so the units and axes go into `signals_path` beside it.
    """
    signals = shared_signals(clips, axes)
    names = [each.name for each in signals]
    curves = summarise(names, sample_signals(signals, at_mean_timing(alignment.path)))
    header = [f"{name} {part}" for name in names for part in ("mean", "sd")]
    pairs = np.stack([curves.mean, curves.spread], axis=2).reshape(len(PERCENT), -1)
    values = np.column_stack([PERCENT, pairs, curves.counts])
    refuse_overwrite(signals_path(path), alignment.inputs)
    chunks = table(["percent", *header, *(f"{name} n" for name in names)], values)
    write_chunks(path, chunks, alignment.inputs)
    save_signal_list(signals, signals_path(path), alignment.inputs)


def signals_path(curves: str | os.PathLike[str]) -> Path:
    return Path(curves).with_suffix(".signals.csv")


def save_signal_list(signals: Sequence[Quantity], path: Path, inputs: Sequence[Path]) -> None:
    rows = ((each.name, each.group, each.unit, each.meaning) for each in signals)
    write_csv(path, [SIGNALS, *rows], inputs)
