"""From named columns to a recording: its clock, its points and its channels."""

from collections.abc import Sequence

import numpy as np

from alignment.io.hints import Request, listed
from alignment.io.limits import Unreadable
from alignment.io.recording import Recording
from alignment.io.tables.clock import Clock, find_clock
from alignment.io.tables.columns import Column
from alignment.io.tables.points import find_points, zeros_as_gaps
from alignment.io.tables.spacing import even_spacing


def as_recording(
    columns: Sequence[Column], found: Recording, request: Request, points: bool = True
) -> Recording:
    """Fill `found`, which holds what the file states. Without `points` all are channels."""
    if worded := [column.name or "one with no name" for column in columns if column.words]:
        found.notes.append(f"Left out the columns of text: {listed(worded)}.")
    numeric = [column for column in columns if not column.words]
    for column in numeric:
        column.values[~(np.abs(column.values) < 1e150)] = np.nan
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
    keep_time(found, clock, request)
    return found


def keep_time(found: Recording, clock: Clock, request: Request) -> None:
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
