"""Which of a file's arrays are recordings, and what the arrays beside them say."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from alignment.core.clip import Event
from alignment.core.source import UP_AXES
from alignment.io.arrays import marker_variables, smpl
from alignment.io.arrays.shapes import check_shape, interpret_array, qualisys_markers
from alignment.io.hints import Request, metres_in
from alignment.io.limits import FILE_BYTES, Unreadable, check_values, huge_as_gaps
from alignment.io.recording import Recording
from alignment.io.tables.clock import find_clock
from alignment.io.tables.columns import Column
from alignment.io.tables.meaning import interpret_columns
from alignment.io.tables.timeline import apply_clock

_RATE = r"fps|fs|freq(uency)?|hz|sr|s?rate|(mocap_?)?frame_?rate|sampl(e|ing)_?(rate|freq(uency)?)"
_TIME = r"t|times?|time_?stamps?|time_(s|ms)|seconds"
_NAMES = r"((point|marker|joint|channel|column|var)_?)?(names?|labels?)|columns|joints|markers"
_FEWEST_VALUES = 200
_BODY = "body"
_MARKERS = "all markers"
_TELLING = re.compile(rf"{_RATE}|{_TIME}|{_NAMES}|units?|up|channels|event_\w+", re.IGNORECASE)
_NO_RECORDING = re.compile(rf"{_TIME}|event_frames|parents|betas|frames?", re.IGNORECASE)


class ArrayEntry(NamedTuple):
    """An array that has not been read yet. Its name has a dot after each struct around it."""

    shape: tuple[int, ...]
    numeric: bool
    read: Callable[[], Any]
    """Gives an array of numbers or of strings."""


def check_bytes(name: str, shape: Sequence[int], itemsize: int) -> None:
    if not 0 <= math.prod(shape) * max(itemsize, 1) <= FILE_BYTES:
        raise Unreadable(
            f"claims that {name:.60} has the shape {tuple(shape)!s:.60}; "
            f"the limit is {FILE_BYTES // 2**30} GiB an array."
        )


def needed_arrays(entries: Mapping[str, ArrayEntry], request: Request) -> set[str]:
    """The arrays that `read_take` may read."""
    if joined := _joined_take(entries, request):
        first = next(iter(joined.arrays.values()))
        return {*joined.arrays.values(), *_Neighbours(entries, first).telling}
    arrays, _, take = _choice(entries, request)
    check_shape(entries[arrays[take]].shape)
    return {arrays[take], *_Neighbours(entries, arrays[take]).telling}


def read_take(
    entries: Mapping[str, ArrayEntry], request: Request, matlab: bool = False
) -> Recording:
    """Read the array that was asked for, with the rate, names and times beside it."""
    if joined := _joined_take(entries, request):
        return _read_joined(joined, entries, request)
    arrays, takes, take = _choice(entries, request)
    beside = _Neighbours(entries, arrays[take])
    check_shape(entries[arrays[take]].shape)
    values = entries[arrays[take]].read()
    times = next((t for t in beside.numbers(_TIME) if 1 < t.size in values.shape), None)
    labels = {len(names): names for names in beside.texts(_NAMES)}
    own = {"positions": "point_names", "channels": "channel_names"}.get(arrays[take]) in entries
    frames = len(values) if own else None if times is None else len(times)
    qualisys = arrays[take].endswith("Trajectories.Labeled.Data") and values.ndim == 3
    if qualisys and values.shape[1] == 4 and not request.points:
        found = qualisys_markers(values, labels)
    else:
        found = interpret_array(values, labels, frames, matlab, request)
    if own:
        _add_own(found, entries, beside, frames or 0)
    found.takes, found.take = takes, take
    _add_settings(found, beside, times, request)
    return found


def _add_settings(found: Recording, beside: "_Neighbours", times: Any, request: Request) -> None:
    rates = (float(rate[0]) for rate in beside.numbers(_RATE) if len(rate) == 1 and rate[0] > 0)
    found.fps = next(rates, found.fps)
    found.unit = next((metres_in(unit[0]) for unit in beside.texts("units?")), found.unit)
    found.up = next((up[0] for up in beside.texts("up") if up[0] in UP_AXES), found.up)
    if times is not None and found.video is None and found.rig is None and request.time is None:
        timed = [Column("time", times), Column("values", times)]
        apply_clock(found, find_clock(timed, found.fps, request), request)


class _JoinedTake(NamedTuple):
    """A recording that is spread over several arrays."""

    name: str
    arrays: dict[str, str]
    """By their names as takes."""
    others: list[str]
    """The file's takes, if it holds any besides."""


def _joined_take(entries: Mapping[str, ArrayEntry], request: Request) -> _JoinedTake | None:
    """It is the usual take, where there is one. Each of its arrays can still be asked for."""
    shapes = {name: entry.shape for name, entry in entries.items() if entry.numeric}
    if request.take in (None, _BODY) and (poses := smpl.find_arrays(shapes)):
        joined = _JoinedTake(_BODY, {name: name for name in poses}, [])
    elif request.take in (None, _MARKERS) and _MARKERS not in entries:
        arrays, takes, _ = _choice(entries, replace(request, take=None))
        named = dict(zip(takes, arrays, strict=True))
        markers = marker_variables.find_markers({take: shapes[named[take]] for take in named})
        others = takes if len(markers) < len(takes) else []
        joined = _JoinedTake(_MARKERS, {take: named[take] for take in markers}, others)
    else:
        return None
    check_values(sum(math.prod(shapes[name]) for name in joined.arrays.values()))
    return joined if joined.arrays else None


def _read_joined(
    joined: _JoinedTake, entries: Mapping[str, ArrayEntry], request: Request
) -> Recording:
    with np.errstate(invalid="ignore", over="ignore"):
        arrays = {take: entries[name].read().astype(float) for take, name in joined.arrays.items()}
    beside, times = _Neighbours(entries, next(iter(joined.arrays.values()))), None
    if joined.name == _BODY:
        found = smpl.read_body(arrays)
    else:
        columns = marker_variables.as_columns(arrays)
        found = interpret_columns(columns, Recording(), request)
        times = next((t for t in beside.numbers(_TIME) if t.size == len(columns[0].values)), None)
    found.takes, found.take = [*joined.others, joined.name], len(joined.others)
    _add_settings(found, beside, times, request)
    return found


def _choice(
    entries: Mapping[str, ArrayEntry], request: Request
) -> tuple[list[str], list[str], int]:
    """The arrays that are recordings, their names as takes, and the one that was asked for."""
    arrays = _recordings(entries, request.take)
    owners = [name.rpartition(".")[0] for name in arrays]
    counts = Counter(owners)
    # A struct with one recording lends it its name: "walk", not "walk.data".
    takes = [o if o and counts[o] == 1 else name for name, o in zip(arrays, owners, strict=True)]
    for index, name in enumerate(arrays):
        if request.take in (name, name.rpartition(".")[2]) and request.take not in takes:
            return arrays, takes, index
    return arrays, takes, request.choose(takes)


def _recordings(entries: Mapping[str, ArrayEntry], wanted: object) -> list[str]:
    """In the file's order, but settings and other small arrays only if there is nothing else."""
    arrays = [name for name, e in entries.items() if e.numeric and math.prod(e.shape) > 1]
    signals = [name for name in arrays if not _NO_RECORDING.fullmatch(name.rpartition(".")[2])]
    if {"positions", "point_names", "channel_names"} <= entries.keys():
        signals = [name for name in signals if name != "channels"]
    if not (signals := signals or arrays):
        raise Unreadable("holds no array of numbers. Save the recording as a plain matrix.")
    sizes = {name: math.prod(entries[name].shape) for name in signals}
    least = min(max(sizes.values()) / 4, _FEWEST_VALUES)
    return [name for name in signals if sizes[name] >= least or name == wanted]


class _Neighbours:
    """The arrays in the same struct as a recording, and then those in the structs around it."""

    def __init__(self, entries: Mapping[str, ArrayEntry], name: str) -> None:
        near = [
            key for key in entries if key != name and name.startswith(key[: key.rfind(".") + 1])
        ]
        self._entries = entries
        self.telling = [key for key in near if _TELLING.fullmatch(key.rpartition(".")[2])]
        self.telling.sort(key=lambda key: -key.count("."))

    def numbers(self, pattern: str) -> list[Any]:
        arrays = [np.ravel(array).astype(float) for array in self._named(pattern, True)]
        return [huge_as_gaps(array) for array in arrays]

    def texts(self, pattern: str) -> list[list[str]]:
        return [[str(text).strip() for text in np.ravel(a)] for a in self._named(pattern, False)]

    def _named(self, pattern: str, numeric: bool) -> list[Any]:
        names = (key for key in self.telling if re.fullmatch(pattern, key.rpartition(".")[2], re.I))
        entries = (self._entries[key] for key in names)
        return [entry.read() for entry in entries if entry.numeric == numeric and all(entry.shape)]


def _add_own(
    found: Recording, entries: Mapping[str, ArrayEntry], beside: _Neighbours, frames: int
) -> None:
    """In the layout that Instep writes, points, channels and events are one recording."""
    for names in beside.texts("point_names"):
        if len(names) == len(found.point_names):
            found.point_names = names
    for names in beside.texts("channel_names"):
        channels = entries.get("channels")
        if channels and channels.numeric and channels.shape == (frames, len(names)):
            found.channels, found.channel_names = channels.read(), names
    for names, at in zip(beside.texts("event_names"), beside.numbers("event_frames"), strict=False):
        events = map(Event, names, at.tolist())
        found.events = [event for event in events if 0 <= event.frame < frames]
