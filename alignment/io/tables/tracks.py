"""Long tables, in which a column says whose row it is: which animal's, joint's or sensor's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_size
from alignment.io.tables.clock import TimeColumn, find_clock
from alignment.io.tables.columns import Column, words_in

_NUMBERED = r"s?(?: ?(?:id|index|idx|name|number|num|no|nr|type|label))?"
_PART = re.compile(
    rf"(?:landmark|joint|marker|key ?point|point|body ?part|node|bone|sensor){_NUMBERED}|id"
)
_SENSOR = re.compile(
    rf"(?:device|channel|signal|stream|source|variable|tag|imu){_NUMBERED}|type|name"
)
_INDIVIDUAL = re.compile(
    r"(?:track(?:er|ing)?|person|people|individual|animal|subject|participant|player|actor|body"
    rf"|skeleton|instance|object|particle|identity|user){_NUMBERED}|pid"
)
_TRIAL = re.compile(rf"(?:trial|take|session|recording|rep|repetition|run|cycle){_NUMBERED}")
_MOST_TRACKS = 10_000
_MOST_SENSORS = 64


class Tracks(NamedTuple):
    """The individuals or trials that share a table."""

    names: list[str]
    keys: list[Column]
    track: Ints
    """Of each row."""
    moment: Ints
    """Of each row."""
    clock: TimeColumn
    together: bool
    """Whether they were recorded at once, so that each keeps the whole table's frames."""


def find_tracks(columns: Sequence[Column], request: Request) -> Tracks | None:
    """Rows that belong to several individuals or trials, whose times overlap."""
    several_points = sum("x" in words_in(column.name) for column in columns) > 1
    keys = [
        column
        for column in columns
        if _INDIVIDUAL.fullmatch(label := _label(column))
        or _TRIAL.fullmatch(label)
        or (label == "id" and (several_points or any(map(_names_joints, columns))))
        if _is_key(column)
    ]
    if not keys:
        return None
    clock = find_clock([c for c in columns if not c.words and c not in keys], None, request)
    if (times := _finest(clock)) is None:
        return None
    names, track = _numbered(list(map(" ".join, zip(*map(_labels, keys), strict=True))))
    moments, moment = np.unique(times, return_inverse=True)
    shared = len(np.unique(moment * len(names) + track)) - len(moments)
    together = not any(_TRIAL.fullmatch(_label(key)) for key in keys)
    in_blocks = np.count_nonzero(np.diff(track)) < len(names)
    # Where one trial follows another on a coarse clock, they share the moment between them.
    overlap = shared >= (1 if together else len(names)) or (np.diff(moment) < 0).any()
    if len(names) > _MOST_TRACKS or not (overlap or (together and _take_turns(track, 0.3))):
        return None
    at_once = together and bool(shared) and not (in_blocks and "subject" in _label(keys[0]))
    return Tracks(names, keys, track, moment, clock, at_once)


def keep_track(columns: Sequence[Column], tracks: Tracks, chosen: int) -> list[Column]:
    """One track's rows. Where others were seen without it, it has a gap."""
    rows = np.flatnonzero(tracks.track == chosen)
    own = len(rows)
    if tracks.together:
        moments, first = np.unique(tracks.moment, return_index=True)
        rows = np.append(rows, first[~np.isin(moments, tracks.moment[rows])])
    order = np.argsort(tracks.moment[rows], kind="stable") if len(rows) > own else np.arange(own)
    rows, absent = rows[order], order >= own
    kept = []
    for column in columns:
        if column not in tracks.keys:
            values = column.values[rows]
            if column not in tracks.clock.used and not _names_parts(column):
                values[absent] = np.nan
            words = column.words and [column.words[row] for row in rows]
            kept.append(replace(column, values=values, words=words))
    return kept


def pivot_to_wide(columns: list[Column], request: Request) -> list[Column]:
    """Give each joint or sensor its own columns, if a column of their names goes round."""
    keys = [c for c in columns if c.words or _names_parts(c) or _names_sensors(c)]
    numeric = [column for column in columns if not column.words and column not in keys]
    clocks = find_clock(numeric, None, request).used if keys and numeric else []
    measured = [column for column in numeric if column not in clocks]
    usable = [c for c in clocks if len(c.values) > 3 and np.isfinite(c.values).all()]
    for clock in usable:
        moments, first, frame = np.unique(clock.values, return_index=True, return_inverse=True)
        repeats = 1 < len(moments) <= 0.6 * len(frame)
        for key in sorted(keys, key=lambda key: not key.words):
            parts, part = _numbered(_labels(key))
            if len(parts) > len(frame) / 2 or len(np.unique(frame * len(parts) + part)) < len(part):
                continue
            if not repeats and not _are_sensors(key, part, frame):
                continue
            check_size(len(moments), channels=len(parts) * len(measured))
            values = np.full((len(parts), len(measured), len(moments)), np.nan)
            for index, column in enumerate(measured):
                values[part, index, frame] = column.values
            timed = [c for c in clocks if repeats or c is clock or _rises(c.values[first])]
            return [replace(c, values=c.values[first]) for c in timed] + [
                Column(f"{label} {column.name}", values[row, index], column.stated_unit)
                for row, label in enumerate(parts)
                for index, column in enumerate(measured)
            ]
        if repeats and any(_names_parts(key) and _varies(key) for key in keys):
            raise Unreadable(
                "has a row for each joint, but a joint comes twice in a frame. "
                "Keep the rows of one person."
            )
    return columns


def _are_sensors(key: Column, part: Ints, frame: Ints) -> bool:
    """Whether the rows are those of a few sensors that ran at once, each on its own clock."""
    if not (_names_parts(key) or _names_sensors(key)) or not 0 < part.max() < _MOST_SENSORS:
        return False
    # A number may be a measurement, and a type may be a state that changes now and then.
    doubtful = not key.words or _label(key) in ("type", "name")
    return _take_turns(part[np.argsort(frame, kind="stable")], 0.15 if doubtful else 0.0) and (
        bool(key.words) or _label(key) not in ("sensor", "signal", "channel") or part.max() < 4
    )


def _take_turns(owner: Ints, share: float) -> bool:
    """Whether the owner of the rows changes often, and in at least this share of them."""
    changes = np.count_nonzero(np.diff(owner))
    return bool(changes >= max(4 * (owner.max() + 1), share * len(owner)))


def _finest(clock: TimeColumn) -> Floats | None:
    whole = [column.values for column in clock.used if np.isfinite(column.values).all()]
    # An index that numbers the rows tells nothing of time.
    repeating = [values for values in whole if not _rises(values)] or whole
    return max(repeating, key=lambda values: len(np.unique(values)), default=None)


def _rises(values: Floats) -> bool:
    return bool((np.diff(values) > 0).all())


def _label(column: Column) -> str:
    return " ".join(words_in(column.name[:100]))


def _labels(key: Column) -> list[str]:
    if key.words:
        return [word or "unnamed" for word in key.words]
    return [f"{key.name} {value:.15g}" for value in key.values.tolist()]


def _numbered(labels: Sequence[str]) -> tuple[list[str], Ints]:
    """The labels in the order in which they first come, and the place of each among them."""
    places = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    return list(places), np.array([places[label] for label in labels])


def _is_key(column: Column) -> bool:
    known = column.values[np.isfinite(column.values)]
    return _varies(column) and np.array_equal(known, known.round())


def _names_parts(column: Column) -> bool:
    return bool(_PART.fullmatch(_label(column)))


def _names_joints(column: Column) -> bool:
    return _names_parts(column) and _label(column) != "id"


def _names_sensors(column: Column) -> bool:
    return bool(_SENSOR.fullmatch(_label(column))) and _is_key(column)


def _varies(column: Column) -> bool:
    return len(set(column.words)) > 1 if column.words else len(np.unique(column.values)) > 1
