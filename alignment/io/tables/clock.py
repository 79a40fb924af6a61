"""Which columns count time, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.tables.columns import Column, words_in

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
    r"(?:\w* )?(?:time ?(?:stamps?)?|elapsed|zeit|temps|tiempo|tempo|tijd|tid|czas|时间|時間|время)"
    r"(?: \w+){0,3}|t|ts|(?:sample|date|rel|unix|epoch|elapsed)time\w*|epoch?"
)
_COUNTER = re.compile(
    r"(?:sub ?)?(?:frames?|samples?|packet|index|idx|counter|row)"
    r" ?(?:counter|count|number|num|no|nr|id|idx|index)?"
    r"|unnamed 0|coords|axis|item|field|no|nr|n|i|"
)
_KINECT_TICK = 1e-7
_SPREADSHEET_DAY = 86_400.0


@dataclass
class Clock:
    used: list[Column]
    times: Floats | None = None
    seconds: float | None = None
    """In one unit of `times`; None where they only count frames."""
    guess: str = ""
    """What was taken for granted, as a note for the user."""


def find_clock(columns: Sequence[Column], rate: float | None) -> Clock:
    """`rate` is the one that the file states, if any."""
    timed = [column for column in columns if _names_time(column)]
    counters = [column for column in columns if _counts(column, column is columns[0])]
    if len(timed) + len(counters) == len(columns) and len(columns) == 1:
        return Clock([])
    running = [column for column in timed if _runs(column.values)]
    for column in sorted(running, key=lambda column: _stated_unit(column) is None):
        seconds, sure = _unit(column, rate)
        guess = "" if sure else f"Its column {column.name} states no unit, so one was estimated."
        return Clock(timed + counters, column.values, seconds, guess if seconds else "")
    if not counters and not any(column.name for column in columns) and _is_ramp(columns):
        guess = "Its first column rises evenly, so it was taken as the time."
        return Clock([columns[0]], columns[0].values, _unit(columns[0], rate)[0], guess)
    steps = ((column.values, np.diff(column.values)) for column in counters)
    steady = (values for values, by in steps if by.all() and np.sum(by == 1) > 0.8 * len(by))
    return Clock(timed + counters, next(steady, None))


def _label(column: Column) -> str:
    return " ".join(words_in(column.bare_name[:100]))


def _names_time(column: Column) -> bool:
    """A name such as "contact time" is a signal's, unless the column runs like a clock."""
    label = _label(column)
    if label in ("time", "timestamp", "time stamp") or (column.stated_unit == "clock"):
        return True
    named = _TIME.fullmatch(label) or label in (*_SECONDS, "t s", "t ms") or column.unit in _SECONDS
    steps = np.diff(column.values[np.isfinite(column.values)]) if named else np.zeros(0)
    return bool(len(steps) and np.mean(steps >= 0) > 0.95 and steps.any())


def _counts(column: Column, first: bool) -> bool:
    label, values = _label(column), column.values[np.isfinite(column.values)]
    if not _COUNTER.fullmatch(label) or not np.array_equal(values, values.round()):
        return False
    if len(label) > 2:
        return True
    return first and len(values) > 2 and bool((np.diff(values) == 1).all()) and values[0] in (0, 1)


def _runs(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > max(1, len(values) / 2) and bool(np.ptp(known) > 0)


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
