"""Arrays and data frames that a program passes in place of clips."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment.core.clip import Clip, as_columns, as_numbers, numbered_names, refuse_infinite
from alignment.core.notes import Note, NoteKind, listed
from alignment.core.source import Source
from alignment.errors import InstepError
from alignment.io.tables.clock import time_unit_named

ClipLike: TypeAlias = Clip | ArrayLike


_UNEVEN = 0.25
"""The share of a row's time by which rows may be off an even clock without a note."""


def as_clip(given: ClipLike, index: int = 0, *, by_name: bool = True) -> Clip:
    """A clip as it is, or one of a data frame, of (frames, points, 2 or 3) points or of channels.

    Plain channels become a bare clip that shares their memory. Without `by_name`, a data frame
    counts as such.
    """
    if isinstance(given, Clip):
        return given
    if isinstance(given, str | os.PathLike):
        raise InstepError(f"{given}: is a file name. Read it with load() and pass the clip.")
    name = f"array {index}"
    if by_name and is_data_frame(given):
        return _of_data_frame(given, name)
    values = as_numbers(given, name.capitalize())
    if values.ndim == 3 and values.shape[2] in (2, 3) and values.size:
        points = np.pad(values, [(0, 0), (0, 0), (0, 3 - values.shape[2])])
        return replace(Clip.from_positions(points), name=name)
    return _of_columns(as_columns(values, name.capitalize()), name)


def as_clips(given: Iterable[ClipLike], *, by_name: bool = True) -> tuple[Clip, ...]:
    if not isinstance(given, Iterable) or isinstance(given, str) or is_data_frame(given):
        raise InstepError("Give a list of clips or arrays, such as [a, b].")
    return tuple(as_clip(each, index, by_name=by_name) for index, each in enumerate(given))


def is_data_frame(given: object) -> bool:
    """By its behaviour, so that neither pandas nor polars has to be imported."""
    return hasattr(given, "columns") and hasattr(given, "__array__")


def _of_columns(values: Floats, name: str, names: tuple[str, ...] | None = None) -> Clip:
    refuse_infinite(values, name)
    names = names or numbered_names("channel", values.shape[1])
    return Clip(fps=100, name=name, channels=values, channel_names=names, bare=True)


def _of_data_frame(frame: Any, name: str) -> Clip:
    """Its rows stay its frames, so that a path indexes it. A time column gives only the rate."""
    labels = list(frame.columns)
    titles = [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in labels]
    by_place = getattr(frame, "iloc", frame)
    columns = [np.asarray(by_place[:, place]) for place in range(len(labels))]
    index = getattr(frame, "index", None)
    times = list(map(_seconds_in, titles, columns))
    if index is not None:
        times.append(_seconds_in(str(index.name or ""), np.asarray(index)))
    kept = [at for at, values in enumerate(columns) if times[at] is None and _is_numeric(values)]
    if not kept:
        raise InstepError(f"{name}: has no column of numbers besides its time.")
    values = as_columns(np.column_stack([columns[at].astype(float) for at in kept]), name)
    clip = _of_columns(values, name, tuple(titles[at] for at in kept))
    notes = []
    if text := [title for at, title in enumerate(titles) if times[at] is None and at not in kept]:
        notes.append(f"{name}: left out the columns of text: {listed(text)}.")
    if (seconds := next((each for each in times if each is not None), None)) is not None:
        step = (seconds[-1] - seconds[0]) / (len(seconds) - 1)
        # Steps of 1 or more are as likely milliseconds or a counter, so such a rate is not relied
        # on.
        clip = replace(clip, fps=1 / step, bare=bool(step >= 1))
        if np.abs(seconds - seconds[0] - step * np.arange(len(seconds))).max() > _UNEVEN * step:
            words = "its rows are uneven in time, but are taken as even frames. Resample it first."
            notes.append(Note(f"{name}: {words}", NoteKind.WARNING))
    return replace(clip, source=Source(notes=tuple(notes)))


def _seconds_in(title: str, values: np.ndarray) -> Floats | None:
    """A column's values in seconds, if they rise throughout and its type or its name says time."""
    if values.dtype.kind in "mM" and len(values):
        seconds = (values - values[0]) / np.timedelta64(1, "s")
    elif (unit := time_unit_named(title)) and _is_numeric(values):
        seconds = values.astype(float) * unit
    else:
        return None
    return seconds if len(seconds) > 1 and (np.diff(seconds) > 0).all() else None


def _is_numeric(values: np.ndarray) -> bool:
    try:
        return values.dtype.kind in "biufO" and values.astype(float) is not None
    except (TypeError, ValueError):
        return False
