"""Rows at the times that a file gives, as evenly spaced frames."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.limits import Unreadable, check_size
from alignment.io.time_axis import tidy_rate
from alignment.signal.resample import interpolate

_WRAPS = (2.0**16, 2.0**32, 3600.0, 86_400.0)
_LONGEST_BRIDGE = 5
"""In usual steps. A longer pause in the rows is a gap."""


class Spacing(NamedTuple):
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
    """`times`, in units of `seconds`, may be rounded, jitter, skip rows or be wholly uneven."""
    rows = np.arange(len(times))
    times = _unwrapped(_completed(times)) * seconds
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


def _completed(times: Floats) -> Floats:
    """From 0, with a time for each row that has none."""
    rows, known = np.arange(len(times)), np.flatnonzero(np.isfinite(times))
    if len(known) < 2:
        raise Unreadable("has hardly any times. Set fps to take the rows as they are.")
    step = np.median(np.diff(times[known]) / np.diff(known))
    beyond = rows - rows.clip(known[0], known[-1])
    times = np.interp(rows, known, times[known] - times[known[0]]) + step * beyond
    return times - times[0]


def _unwrapped(times: Floats) -> Floats:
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
