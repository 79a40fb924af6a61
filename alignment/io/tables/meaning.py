"""From named columns to a recording: its clock, points and channels."""

from collections.abc import Sequence

import numpy as np

from alignment.core.notes import listed
from alignment.io.hints import NONE, Request
from alignment.io.limits import huge_as_gaps
from alignment.io.recording import Recording
from alignment.io.tables.clock import TimeColumn, find_clock, find_own_clocks, mark_time_column
from alignment.io.tables.columns import Column, column_titles
from alignment.io.tables.points import Points, find_points, given_points, zeros_as_gaps
from alignment.io.tables.timeline import apply_clock, join_clocks


def interpret_columns(
    columns: Sequence[Column], found: Recording, request: Request, points: bool = True
) -> Recording:
    """Fill `found`, which holds what the file states.

    Without `points` all are channels, unless the request says otherwise.
    """
    if worded := [column.name or "one with no name" for column in columns if column.words]:
        found.notes.append(f"Left out the columns of text: {listed(worded)}.")
    found.table_columns, found.hints_used = column_titles(columns), True
    numeric = [column for column in columns if not column.words]
    for column in numeric:
        column.values = huge_as_gaps(column.values)
    mark_time_column(columns, request)
    clock = find_clock(columns, found.fps, request) if numeric else TimeColumn([])
    measured = [column for column in numeric if column not in clock.used]
    if request.time is None and (own := find_own_clocks(numeric, clock, found.fps)):
        joined = join_clocks(own, found)
        columns = [joined.get(column, column) for column in columns]
        measured, clock = (
            [joined[column] for column in measured if column in joined],
            TimeColumn([]),
        )
    elif clock.times is None and (rates := {column.rate for column in measured} - {None}):
        found.fps = found.fps or rates.pop()
    if request.points and request.points.layout != NONE:
        places: Points | None = given_points(request.points, columns, measured)
    else:
        guessed = points and not request.points
        places = find_points(measured, found.unit is not None) if guessed else None
    if places:
        measured = [column for column in measured if column not in places.used]
        _add_points(found, places)
    named = [(column.name or f"channel {i}", column) for i, column in enumerate(measured)]
    if named := [(name, column) for name, column in named if not np.isnan(column.values).all()]:
        found.channel_names = [name for name, _ in named]
        found.channel_units = [column.known_unit for _, column in named]
        found.channels = np.column_stack([column.values for _, column in named])
    apply_clock(found, clock, request)
    return found


def _add_points(found: Recording, places: Points) -> None:
    found.notes += places.notes
    found.points, found.point_names = zeros_as_gaps(places.values, found.notes), places.names
    found.unit, found.up = places.unit or found.unit, places.up
    if places.flat:
        found.usual_up = "-y"
