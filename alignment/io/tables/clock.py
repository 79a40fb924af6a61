"""A table's time: which columns count it, in what unit, and how its rows become even frames."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.limits import Unreadable, check_size
from alignment.io.tables.columns import Column, words_in
from alignment.io.time_axis import tidy_rate
from alignment.signal.resample import interpolate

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
_WRAPS = (2.0**16, 2.0**32, 3600.0, 86_400.0)
_LONGEST_BRIDGE = 5
"""In usual steps. A longer pause in the rows is a gap."""


@dataclass
class Clock:
    """The columns that are no signals, and the times that the best of them gives."""

    used: list[Column]
    times: Floats | None = None
    seconds: float | None = None
    """In one unit of `times`; None where they only count frames."""
    guess: str = ""
    """What was taken for granted, as a note for the user."""


def find_clock(columns: Sequence[Column], rate: float | None) -> Clock:
    """Find the columns of times and frame numbers. `rate` is the file's, if it states one."""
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


class Spacing(NamedTuple):
    """How a table's rows become evenly spaced frames."""

    rate: float
    """Frames in one unit of the times."""
    rows: Floats | None = None
    """For each frame the row, maybe fractional, or NaN; None where the rows are the frames."""
    note: str = ""

    def apply(self, values: Floats) -> Floats:
        if self.rows is None:
            return values
        check_size(len(self.rows), channels=values[0].size)
        frames = interpolate(values, np.nan_to_num(self.rows))
        frames[np.isnan(self.rows)] = np.nan
        return frames


def even_spacing(times: Floats, seconds: float = 1.0) -> Spacing:
    """Find the rate of the rows, and the row for each even frame.

    `times`, in units of `seconds`, may be rounded, jitter, skip rows or be wholly uneven.
    """
    rows = np.arange(len(times))
    times = _unwrap(_fill_times(times)) * seconds
    if times[-1] < 0 and (np.diff(times) <= 0).all():
        forwards = even_spacing(times[::-1])
        order = rows[-1] - (rows if forwards.rows is None else forwards.rows)
        return Spacing(forwards.rate, order + 0.0, "Its rows run backwards and were reversed.")
    _refuse_going_back(times)
    times = np.maximum.accumulate(times)
    steps, step = np.diff(times), times[-1] / rows[-1]
    stray = np.abs(times - step * rows).max()
    coarse = steps[steps > 0].min() if np.mean(steps == 0) > 0.05 else 0.0
    usual = float(np.median(steps))
    skips = not coarse and np.mean(np.abs(steps - usual) < 0.35 * usual) > 0.8
    if skips and (spacing := _with_gaps(times, usual)):
        return spacing
    if stray <= max(0.75 * step, 1.01 * coarse) or np.abs(steps - step).max() < 0.3 * step:
        return Spacing(tidy_rate(1 / step, max(2 * stray / times[-1], 1e-9)))
    at = np.interp(step * rows, times, rows)
    pauses = np.append(steps > _LONGEST_BRIDGE * max(usual, step, coarse), False)
    at[pauses[at.astype(int)] & (at % 1 > 0)] = np.nan
    note = (
        f"Its rows are unevenly spaced, so they were resampled to {len(rows)} even frames "
        "over the same time."
    )
    return Spacing(1 / step, at, note)


def _fill_times(times: Floats) -> Floats:
    """From 0, with a time for each row that has none."""
    rows, known = np.arange(len(times)), np.flatnonzero(np.isfinite(times))
    if len(known) < 2:
        raise Unreadable("has hardly any times. Set fps to take the rows as they are.")
    step = np.median(np.diff(times[known]) / np.diff(known))
    beyond = rows - rows.clip(known[0], known[-1])
    times = np.interp(rows, known, times[known] - times[known[0]]) + step * beyond
    return times - times[0]


def _unwrap(times: Floats) -> Floats:
    """Counters overflow, and clocks pass the hour or midnight."""
    steps = np.diff(times)
    reach = 20 * np.maximum(np.median(np.abs(steps)), np.percentile(steps, 90))
    for period in _WRAPS:
        steps[(steps < -period / 2) & (np.abs(steps + period) <= reach)] += period
    return times + np.append(0, np.cumsum(steps - np.diff(times)))


def _refuse_going_back(times: Floats) -> None:
    behind = np.maximum.accumulate(times) - times
    late = behind > 3 * max(float(np.median(np.diff(times))), 0.0)
    if late.any() or not times[-1] > 0:
        raise Unreadable(
            f"its time goes back at row {late.argmax() + 1} of the numbers. Sort the rows or "
            "split the file, or set fps to take the rows as they are."
        )


def _with_gaps(times: Floats, usual: float) -> Spacing | None:
    """A steady clock that dropped rows keeps its rate."""
    steps = np.diff(times)
    single = steps[steps < 1.6 * usual]
    counts = np.where(steps < 1.6 * usual, 1, np.rint(steps / single.mean()))
    frames = np.append(0, np.cumsum(counts))
    if frames[-1] > 20 * len(times):
        raise Unreadable(
            f"its time jumps at row {steps.argmax() + 2} of the numbers. Split the file there, "
            "or set fps to take the rows as they are."
        )
    step = times[-1] / frames[-1]
    stray = np.abs(times - step * frames).max()
    # A late row that the next ones make up for is jitter.
    if frames[-1] < len(times) or stray > 0.75 * step or single.min() < 0.4 * step:
        return None
    rows = np.full(int(frames[-1]) + 1, np.nan)
    rows[frames.astype(int)] = np.arange(len(times))
    note = f"Its clock skips {len(rows) - len(times)} frames, which were put in as gaps."
    return Spacing(tidy_rate(1 / step, max(2 * stray / times[-1], 1e-9)), rows, note)
