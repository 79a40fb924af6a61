"""A table's time: which columns count it, in what unit, and for which signals."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.io.hints import NONE, Request, index_of
from alignment.io.limits import Unreadable
from alignment.io.recording import USUAL_FPS
from alignment.io.tables.columns import Column, column_titles, words_in

_SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1.0: "s sec secs second seconds sek",
        1e-3: "ms msec millis millisecond milliseconds",
        1e-6: "us µs μs usec micros microsecond microseconds",
        1e-9: "ns nanos nanosecond nanoseconds",
        60.0: "min minutes",
    }.items()
    for spelling in spellings.split()
}
_TIME = re.compile(
    r"(?:\w* ){0,4}"
    r"(?:time ?(?:stamps?)?|elapsed|zeit|temps|tiempo|tempo|tijd|tid|czas|时间|時間|время)"
    r"(?: \w+){0,3}|(?:t|ts)(?: \w+)?|\w+ t|\w*time(?:stamp)?s?|time\w+|epoch?"
    r"|(?:sample|date|rel|unix|epoch|elapsed)time\w*"
)
_LOOSE_TIME = re.compile(
    r"t [a-z]+|[a-z]+ t|(?!sample|date|rel|unix|epoch|elapsed)\w+time|time[a-rt-z]\w*"
)
"""Names that also suit a temperature or a lifetime. Such a column is time if it rises steadily."""
_COUNTER = re.compile(
    r"(?:sub ?)?(?:frames?|samples?|packet|index|idx|counter|row)"
    r" ?(?:counter|count|number|num|no|nr|id|idx|index)?"
    r"|unnamed 0|coords|axis|item|field|no|nr|n|i|"
)
_KINECT_TICK = 1e-7
_SPREADSHEET_DAY = 86_400.0
_PLAIN_TIME = ("time", "timestamp", "time stamp")


@dataclass
class TimeColumn:
    """The columns that are no signals, and the times that the best of them gives."""

    used: list[Column]
    times: Floats | None = None
    seconds: float | None = None
    """In one unit of `times`; None where they only count frames."""
    guess: str = ""
    """What was taken for granted, as a note for the user."""
    doubt: str = ""
    """A note on frame numbers that are of no use."""


def find_clock(columns: Sequence[Column], rate: float | None, request: Request) -> TimeColumn:
    """Find the columns of times and frame numbers. `rate` is the file's, if it states one."""
    if request.time is not None and (given := _given_clock(columns, rate, request.time)):
        return given
    columns = [column for column in columns if not column.words]
    timed = [column for column in columns if _names_time(column)]
    counters = [column for column in columns if _counts(column, column is columns[0])]
    if len(timed) + len(counters) == len(columns) and len(columns) == 1:
        return TimeColumn([])
    running = [column for column in timed if _runs(column.values, _label(column) in _PLAIN_TIME)]
    for column in sorted(running, key=_worse_clock):
        seconds, sure = _unit(column, rate)
        guess = _guess(column) if seconds and not sure else ""
        return TimeColumn(
            timed + counters, column.values, seconds, guess, _skip_note(column, counters)
        )
    if not counters and not any(column.name for column in columns) and _is_ramp(columns):
        guess = "Its first column rises evenly, so it was taken as the time."
        return TimeColumn([columns[0]], columns[0].values, _unit(columns[0], rate)[0], guess)
    return _counted_clock(timed + counters, counters)


def _given_clock(
    columns: Sequence[Column], rate: float | None, time: str | int
) -> TimeColumn | None:
    """The clock that the hint names. None where that is not among these columns."""
    counters = [c for c in columns if not c.words and _counts(c, c is columns[0])]
    if str(time).lower() == NONE:
        return TimeColumn(counters)
    if not (column := next((column for column in columns if column.is_time), None)):
        return None
    if not _runs(column.values, True):
        raise Unreadable(f"its column {column.name:.60} holds no times. Choose another as time.")
    if column in counters:
        return TimeColumn(counters, column.values)
    seconds, sure = _unit(column, rate)
    others = [c for c in columns if not c.words and c is not column and _names_time(c)]
    guess = _guess(column) if seconds and not sure else ""
    return TimeColumn([column, *others, *counters], column.values, seconds, guess)


def mark_time_column(columns: Sequence[Column], request: Request) -> None:
    """Flag the column that the hint `time` names, so that it is known in any rearrangement."""
    if request.time is None or str(request.time).lower() == NONE:
        return
    if not any(column.is_time for column in columns):
        columns[index_of(request.time, column_titles(columns), "column")].is_time = True


def _counted_clock(used: list[Column], counters: Sequence[Column]) -> TimeColumn:
    """By frame numbers. An index that only numbers the rows hides no frames that were skipped."""
    parts = [column.values for column in counters if _label(column).startswith("sub")]
    whole = [column for column in counters if not _label(column).startswith("sub")]
    doubt = ""
    for column in sorted(whole, key=lambda column: "frame" not in _label(column)):
        numbers = column.values
        if parts and np.isfinite(parts[0]).all():
            numbers = numbers * (parts[0].max() + 1) + parts[0]
        steps = np.diff(numbers[np.isfinite(numbers)])
        if len(steps) and steps.all():
            return TimeColumn(used, numbers, doubt=doubt)
        if steps.any():
            doubt = f"The numbers in its column {column.name} repeat. The rows were taken in order."
    return TimeColumn(used, doubt=doubt)


def _skip_note(time: Column, counters: Sequence[Column]) -> str:
    """A computer that stamps rows as they arrive shows none of those that were lost."""
    pauses = np.diff(time.values)
    for counter in counters:
        steps = np.diff(counter.values)
        if np.mean(steps == 1) > 0.8 and (skips := steps > 2).any():
            usual = np.median(pauses)
            if usual > 0 and (pauses[skips] < 1.5 * usual).any():
                return (
                    f"Its column {counter.name} skips where its times do not. The times were used."
                )
    return ""


def _guess(column: Column) -> str:
    return f"Its column {column.name} states no unit, so one was estimated."


def _worse_clock(column: Column) -> tuple[bool, bool, bool]:
    """For sorting: a time in most rows, a new one in each, and a stated unit, in that order."""
    known = column.values[np.isfinite(column.values)]
    coarse = np.mean(np.diff(known) == 0) > 0.5
    return len(known) <= len(column.values) / 2, bool(coarse), _stated_unit(column) is None


def _label(column: Column) -> str:
    return " ".join(words_in(column.bare_name[:100]))


def _names_time(column: Column) -> bool:
    """A name such as "contact time" is a signal's, unless the column runs like a clock."""
    label = _label(column)
    if label in _PLAIN_TIME or column.stated_unit == "clock":
        return True
    named = _TIME.fullmatch(label) or label in (*_SECONDS, "t s", "t ms") or column.unit in _SECONDS
    steps = np.diff(_up_to_padding(column.values)) if named else np.zeros(0)
    if not column.unit and _LOOSE_TIME.fullmatch(label):
        return len(steps) > 4 and bool(
            np.mean(np.abs(steps - np.median(steps)) < np.median(steps) / 2) > 0.8
        )
    return bool(len(steps) and np.mean(steps >= 0) > 0.95 and steps.any())


def _counts(column: Column, first: bool) -> bool:
    label, values = _label(column), column.values[np.isfinite(column.values)]
    if not _COUNTER.fullmatch(label) or not np.array_equal(values, values.round()):
        return False
    if len(label) > 2:
        # "Index" may be a finger, and "sample" what a converter read.
        steps = np.diff(values)
        if not len(steps) or "frame" in label or label.startswith("sub"):
            return True
        return bool(np.mean(steps >= 0) > 0.9 or np.mean(steps == 1) > 0.6 or (steps < 0).all())
    return first and len(values) > 2 and bool((np.diff(values) == 1).all()) and values[0] in (0, 1)


def _runs(values: Floats, however_few: bool) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > max(1, 0 if however_few else len(values) / 2) and bool(np.ptp(known) > 0)


def _is_ramp(columns: Sequence[Column]) -> bool:
    """Whether the first column, alone of all, rises in about equal steps."""

    def rises(values: Floats) -> bool:
        steps = np.diff(values)
        if len(steps) < 9 or not (steps > 0).all():
            return False
        return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.95)

    return rises(columns[0].values) and not all(rises(column.values) for column in columns)


def _stated_unit(column: Column) -> float | None:
    if column.unit == "clock":
        return 1.0
    spellings = [column.unit, *words_in(column.bare_name)[::-1]]
    return next((_SECONDS[word] for word in spellings if word in _SECONDS), None)


def _unit(column: Column, rate: float | None) -> tuple[float | None, bool]:
    """The seconds in the column's unit, and whether that is beyond doubt."""
    if stated := _stated_unit(column):
        return stated, True
    times = column.values[np.isfinite(column.values)]
    times = _up_to_padding(times) if _is_clock(times) else times
    steps = np.abs(np.diff(times))
    step = float(np.median(steps) or np.mean(steps))
    if _label(column) == "sample time fine":
        return (1e-4 if step < 2000 else 1e-6), True  # Xsens MT and Xsens DOT
    for seconds in (1.0, 1e-3, 1e-4, 1e-6, _KINECT_TICK, 1e-9):
        since_1970 = 9e8 < times[0] * seconds < 4e9 and 1e-5 < step * seconds < 2
        if (rate and 0.6 < step * seconds * rate < 1.6) or (since_1970 and not rate):
            return seconds, True
    if 25_000 < times[0] < 80_000 and step < 5e-5:
        return _SPREADSHEET_DAY, False
    if step < 1:
        return 1.0, True
    if step == 1:
        return None, False
    if 29 < 1 / (step * _KINECT_TICK) < 31:
        return _KINECT_TICK, False
    return (1e-3 if step < 500 else 1e-6 if step < 5e5 else 1e-9), False


class OwnClock(NamedTuple):
    """The times of some of a table's signals."""

    times: Floats
    seconds: float
    signals: list[Column]
    guess: str = ""
    rows: Ints | slice = slice(None)
    """Those of the signals' rows that `times` are for."""


def find_own_clocks(
    columns: Sequence[Column], clock: TimeColumn, rate: float | None
) -> list[OwnClock]:
    """The signals by their clocks, if there are several: a time column or a rate for each."""
    signals = [c for c in columns if c not in clock.used and np.isfinite(c.values).any()]
    timed = [c for c in clock.used if _names_time(c) and _is_clock(c.values)]
    counted = not clock.seconds
    if counted:
        timed = [c for c in clock.used if "frame" in _label(c) and _is_clock(c.values)]
    if len(timed) < 2:
        return _stated_clocks(signals, clock, rate)
    owned: dict[Column, list[Column]] = {}
    places = {column: index for index, column in enumerate(columns)}
    after = bool(signals) and places[signals[0]] < places[timed[0]]
    after = after and places[signals[-1]] < places[timed[-1]]
    marks = {time: _marking_words(time, timed) for time in timed}
    lengths = {column: _extent(column.values) for column in (*timed, *signals)}
    for signal in signals:
        words = set(words_in(signal.bare_name))

        def fit(time: Column, signal: Column = signal, words: set[str] = words) -> tuple[int, ...]:
            apart = (places[signal] - places[time]) * (-1 if after else 1)
            covers = lengths[time] >= lengths[signal]
            return covers, len(marks[time] & words), apart > 0, -abs(apart)

        def fit_by_length(time: Column, signal: Column = signal) -> tuple[int, ...]:
            return lengths[time] == lengths[signal], *fit(time)

        side_by_side = places[timed[-1]] - places[timed[0]] < len(timed)
        owned.setdefault(max(timed, key=fit_by_length if side_by_side else fit), []).append(signal)
    frame_time = 1 / (rate or USUAL_FPS), bool(rate)
    units = {time: frame_time if counted else _unit(time, None) for time in owned}
    if not any(_differ(time, next(iter(owned)), units, marks, owned) for time in owned):
        return []
    return [
        OwnClock(time.values, units[time][0] or 1.0, own, "" if units[time][1] else _guess(time))
        for time, own in owned.items()
    ]


def _stated_clocks(
    signals: Sequence[Column], clock: TimeColumn, rate: float | None
) -> list[OwnClock]:
    """Signals that state unlike rates, and so fill unlike numbers of rows from the top."""
    groups: dict[float | None, list[Column]] = {}
    for signal in signals:
        groups.setdefault(signal.rate or rate, []).append(signal)
    lengths = {own: max(_extent(s.values) for s in group) for own, group in groups.items()}
    if len(groups) < 2 or None in groups or min(lengths.values()) < 2:
        return []
    # Rows that hold the slower signal now and then, or hold its last value, are on one clock.
    if clock.seconds and min(lengths.values()) > 0.9 * max(lengths.values()):
        return []
    rows = np.arange(len(signals[0].values))
    return [
        OwnClock(np.where(rows < lengths[own], rows / own, np.nan), 1.0, group)
        for own, group in groups.items()
        if own
    ]


def _extent(values: Floats) -> int:
    """The number of rows up to the last that is filled."""
    return len(values) - int(np.argmax(np.isfinite(values)[::-1]))


def _is_clock(values: Floats) -> bool:
    steps = np.diff(_up_to_padding(values))
    return bool(len(steps)) and bool(np.mean(steps > 0) > 0.9)


def _up_to_padding(times: Floats) -> Floats:
    """The times that are there, without the zeros that some programs fill a column up with."""
    return np.trim_zeros(times[np.isfinite(times)], "b")


def _marking_words(time: Column, timed: Sequence[Column]) -> set[str]:
    """The words that tell this time column from the others: emg in "Time EMG"."""
    words = set(words_in(time.bare_name))
    return words - set.intersection(*(set(words_in(other.bare_name)) for other in timed[:3]))


def _differ(
    one: Column,
    other: Column,
    units: Mapping[Column, tuple[float | None, bool]],
    marks: Mapping[Column, set[str]],
    owned: Mapping[Column, Sequence[Column]],
) -> bool:
    """Whether two time columns are two clocks, and not a device's and a computer's for one row."""
    first, second = (time.values * (units[time][0] or 1.0) for time in (one, other))
    if not np.array_equal(np.isfinite(first), np.isfinite(second)):
        return True
    first, second = _up_to_padding(first), _up_to_padding(second)
    if len(first) != len(second):
        return True
    if np.abs(first - second).max() <= 0.1 * np.median(np.diff(first)):
        return False
    alike = len({re.sub(r"[\d\s]", "", _label(time)) for time in (one, other)}) == 1
    named = all(marks[time] & set(words_in(owned[time][0].bare_name)) for time in (one, other))
    sure = units[one][1] and units[other][1]
    return alike or named or (sure and abs(np.ptp(first) / np.ptp(second) - 1) > 0.1)


def time_unit_named(title: str) -> float | None:
    """The seconds in one unit of a column whose title says that it is time, such as "time_ms"."""
    words = words_in(title[:100])
    if not _TIME.fullmatch(" ".join(words)):
        return None
    return next((_SECONDS[word] for word in reversed(words) if word in _SECONDS), 1.0)
