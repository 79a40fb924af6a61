"""From named columns, wide or long, to a recording: its clock, points and channels."""

import re
from collections.abc import Sequence

import numpy as np

from alignment.io.hints import Request, listed
from alignment.io.limits import Unreadable, check_size, huge_as_gaps
from alignment.io.recording import Recording
from alignment.io.tables.clock import Clock, even_spacing, find_clock
from alignment.io.tables.columns import Column, words_in
from alignment.io.tables.points import find_points, zeros_as_gaps

_NAMES_PART = re.compile(
    r"(?:landmark|joint|marker|key ?point|point|body ?part|node|bone|sensor)s?"
    r"(?: (?:id|index|idx|name|number|type))?|id"
)


def interpret_columns(
    columns: Sequence[Column], found: Recording, request: Request, points: bool = True
) -> Recording:
    """Fill `found`, which holds what the file states. Without `points` all are channels."""
    if worded := [column.name or "one with no name" for column in columns if column.words]:
        found.notes.append(f"Left out the columns of text: {listed(worded)}.")
    numeric = [column for column in columns if not column.words]
    for column in numeric:
        column.values = huge_as_gaps(column.values)
    clock = find_clock(numeric, found.fps) if numeric else Clock([])
    measured = [column for column in numeric if column not in clock.used]
    if points and (places := find_points(measured, found.unit is not None)):
        measured = [column for column in measured if column not in places.used]
        found.points, found.point_names = zeros_as_gaps(places.values), places.names
        found.unit, found.up = places.unit or found.unit, places.up
        if places.flat:
            found.usual_up = "-y"
    named = [(column.name or f"channel {i}", column.values) for i, column in enumerate(measured)]
    if named := [(name, values) for name, values in named if not np.isnan(values).all()]:
        found.channel_names = [name for name, _ in named]
        found.channels = np.column_stack([values for _, values in named])
    apply_clock(found, clock, request)
    return found


def apply_clock(found: Recording, clock: Clock, request: Request) -> None:
    """Take the rate from the clock, and space the frames evenly by it."""
    if clock.times is None:
        return
    try:
        spacing = even_spacing(clock.times, clock.seconds or 1.0)
    except Unreadable:
        if request.fps or not clock.seconds:
            return
        raise
    found.notes += filter(None, [clock.guess, spacing.note])
    if found.points is not None:
        found.points = spacing.apply(found.points)
    if found.channels is not None:
        found.channels = spacing.apply(found.channels)
    # A stated rate is exact where times are rounded, but goes stale when rows are thinned out.
    if not clock.seconds or (found.fps and abs(spacing.rate / found.fps - 1) < 0.01):
        return
    if found.fps:
        found.notes.append(f"It states {found.fps:g} Hz, but its times give {spacing.rate:g} Hz.")
    found.fps, found.usual_fps = None if clock.guess else spacing.rate, spacing.rate


def pivot_to_wide(columns: list[Column]) -> list[Column]:
    """Give each joint its own columns, if frames repeat while a column of names goes round."""
    keys = [c for c in columns if c.words or _names_parts(c)]
    numeric = [column for column in columns if not column.words and column not in keys]
    clocks = find_clock(numeric, None).used if keys and numeric else []
    repeating = (c for c in clocks if len(c.values) > 3 and np.isfinite(c.values).all())
    for clock in repeating:
        moments, first, frame = np.unique(clock.values, return_index=True, return_inverse=True)
        if not 1 < len(moments) <= 0.6 * len(frame):
            continue
        for key in sorted(keys, key=lambda key: not key.words):
            labels = key.words or [f"{key.name} {value:g}" for value in key.values]
            parts = {label: index for index, label in enumerate(dict.fromkeys(labels))}
            part = np.array([parts[label] for label in labels])
            if len(parts) > len(frame) / 2 or len(np.unique(frame * len(parts) + part)) < len(part):
                continue
            measured = [column for column in numeric if column not in clocks]
            check_size(len(moments), channels=len(parts) * len(measured))
            values = np.full((len(parts), len(measured), len(moments)), np.nan)
            for index, column in enumerate(measured):
                values[part, index, frame] = column.values
            return [Column(c.name, c.values[first], c.stated_unit) for c in clocks] + [
                Column(f"{label} {column.name}", values[row, index], column.stated_unit)
                for label, row in parts.items()
                for index, column in enumerate(measured)
            ]
        if any(_names_parts(key) and _varies(key) for key in keys):
            raise Unreadable(
                "has a row for each joint, but a joint comes twice in a frame. "
                "Keep the rows of one person."
            )
    return columns


def _names_parts(column: Column) -> bool:
    return bool(_NAMES_PART.fullmatch(" ".join(words_in(column.name))))


def _varies(column: Column) -> bool:
    return len(set(column.words or column.values.tolist())) > 1
