"""From rows at their own times to evenly spaced frames."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment.io.limits import Unreadable, check_size
from alignment.io.time_axis import tidy_rate

_WRAPS = (2.0**16, 2.0**32, 3600.0, 86_400.0)
_LONGEST_BRIDGE = 5
"""In usual steps. A longer pause in uneven rows is a gap."""
_MOST_FRAMES_A_ROW = 20
_UNNOTED_JITTER = 0.1
"""In frames."""
_FEWEST_SAMPLES = 5
"""Of a signal that is taken to have a clock of its own."""


class Spacing(NamedTuple):
    """Where a table's rows lie among evenly spaced frames."""

    rate: float
    """Frames in one unit of the times."""
    frames: Floats
    """For each row its frame, from 0 and maybe fractional."""
    note: str = ""

    @property
    def n_frames(self) -> int:
        return int(np.rint(self.frames.max())) + 1


def even_spacing(times: Floats, seconds: float = 1.0) -> Spacing:
    """Find the rate of the rows, and the frame of each.

    `times`, in units of `seconds`, may be rounded, jitter, skip rows or be wholly uneven.
    """
    rows = np.arange(len(times), dtype=float)
    resolution = _resolution(times) * seconds
    times = elapsed(times) * seconds
    if times[-1] < 0 and (np.diff(times) <= 0).all():
        rate, frames, note = even_spacing(times[::-1])
        note = f"Its rows run backwards and were reversed. {note}".strip()
        return Spacing(rate, frames[::-1], note)
    _refuse_going_back(times)
    times = np.maximum.accumulate(times)
    steps, step = np.diff(times), times[-1] / rows[-1]
    stray = np.abs(times - step * rows).max()
    coarse = steps[steps > 0].min() if np.mean(steps == 0) > 0.05 else 0.0
    usual = float(np.median(steps))
    skips = not coarse and np.mean(np.abs(steps - usual) < 0.35 * usual) > 0.8
    if skips and (spacing := _with_gaps(times, usual, resolution)):
        return spacing
    exact = not coarse and _is_lattice(steps)
    # Times that were rounded to nearly a whole step look like a clock that skips.
    rounded = stray <= resolution and steps.min() <= 1.01 * resolution
    if exact and not rounded and (spacing := _with_gaps(times, steps.min(), resolution)):
        return spacing
    steady = np.abs(steps - step).max() < 0.3 * step
    if stray <= max((3 if steady else 0.75) * step, 1.01 * coarse):
        rate = tidy_rate(1 / step, max(2 * stray / times[-1], 1e-9))
        return Spacing(rate, rows, _jitter_note(stray, step, resolution))
    return _uneven(times, max(usual, coarse))


def counted_spacing(numbers: Floats) -> Spacing:
    """For frame numbers, which may skip, count in twos or overflow."""
    steps = np.diff(unwrap(_fill_times(numbers), (2.0**8, *_WRAPS[:2])))
    if not (steps > 0).all() or not np.array_equal(steps, steps.round()) or steps.max() > 2**53:
        return even_spacing(numbers)
    stride = int(np.gcd.reduce(steps.astype(np.int64)))
    frames = np.append(0, np.cumsum(steps / stride))
    if steps.min() > stride and np.median(steps) > 3 * stride:
        return even_spacing(numbers)
    _refuse_jump(frames, steps)
    return Spacing(1 / stride, frames, _gap_note(frames))


def elapsed(times: Floats) -> Floats:
    """For each row, the time since the first."""
    return unwrap(_fill_times(times))


def unwrap(times: Floats, periods: tuple[float, ...] = _WRAPS) -> Floats:
    """Counters overflow, and clocks pass the hour or midnight."""
    steps = np.diff(times)
    reach = 20 * np.maximum(np.median(np.abs(steps)), np.percentile(steps, 90))
    for period in periods:
        steps[(steps < -period / 2) & (np.abs(steps + period) <= reach)] += period
    return times + np.append(0, np.cumsum(steps - np.diff(times)))


def place_rows(values: Floats, frames: Floats, count: int, own: Bools) -> Floats:
    """(count, columns) from the (rows, columns) that lie at `frames`, in rising order.

    A column that has its `own` clock is interpolated between its samples; in any other, an empty
    cell is a gap. No value vanishes: one that stands alone goes to the nearest frame.
    """
    check_size(count, channels=values.shape[1])
    whole = np.array_equal(frames, frames.round()) and bool(np.diff(frames).all())
    if whole and count == len(values) and not own.any():
        return values
    placed = np.full((count, values.shape[1]), np.nan)
    if whole:
        placed[frames.astype(int)] = values
    pause = _LONGEST_BRIDGE * max(1.0, float(np.median(np.diff(frames))))
    for column in np.flatnonzero(own | (not whole)):
        rows = np.flatnonzero(np.isfinite(values[:, column]))
        steps = np.diff(frames[rows])
        gaps = (
            steps > _longest_step(steps) if own[column] else (np.diff(rows) > 1) | (steps > pause)
        )
        if len(rows):
            placed[:, column] = _interpolate(values[rows, column], frames[rows], gaps, count)
    return placed


def find_sparse_signals(values: Floats, frames: Floats) -> Bools:
    """Which columns are empty in some rows only because they are sampled at other times."""
    filled = np.isfinite(values)
    counts = filled.sum(axis=0)
    own = np.zeros(values.shape[1], dtype=bool)
    sparse = np.flatnonzero((counts >= _FEWEST_SAMPLES) & (counts < 0.75 * len(values)))
    fullest = filled[:, counts.argmax()]
    for column in sparse:
        rows = np.flatnonzero(filled[:, column])
        scattered = np.mean(np.diff(rows) > 1) > 1 / 3
        if not scattered or not np.ptp(values[rows, column]):  # Such as a flag at each event.
            continue
        own[column] = _is_slower(rows) or _is_slower(frames[rows].round())
        if np.mean(fullest[rows]) < 0.75:  # Sensors that take turns to write a row.
            enough = (counts >= _FEWEST_SAMPLES) & (counts < len(values))
            return enough & (np.fmax.reduce(values) > np.fmin.reduce(values))
    return own


def _is_slower(rows: Ints | Floats) -> bool:
    steps = np.diff(rows)
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) <= 1) > 0.8 and np.mean(steps > 1) > 0.45)


def _longest_step(steps: Floats) -> float:
    """Of a signal's own clock, in frames. One that is steady shows each sample that it misses."""
    if not len(steps):
        return 0.0
    usual = float(np.median(steps))
    steady = np.mean(np.abs(steps - usual) < 0.2 * usual) > 0.75
    return 1.6 * usual if steady else _LONGEST_BRIDGE * max(usual, float(steps.mean()))


def _interpolate(samples: Floats, at: Floats, gaps: Bools, count: int) -> Floats:
    frames = np.arange(count)
    signal = np.interp(frames, at, samples)
    signal[np.r_[True, gaps, True][np.searchsorted(at, frames, side="right")]] = np.nan
    nearest = np.rint(at).astype(int).clip(0, count - 1)
    alone = np.isnan(signal[nearest])
    signal[nearest[alone]] = samples[alone]
    return signal


def _resolution(times: Floats) -> float:
    """The last decimal place that the times use; 0 for more than six."""
    known = times[np.isfinite(times)][:2000]
    places = (n for n in range(7) if np.abs(known - known.round(n)).max(initial=0) < 1e-9)
    return next((10.0**-n for n in places), 0.0)


def _fill_times(times: Floats) -> Floats:
    """From 0, with a time for each row that has none."""
    rows, known = np.arange(len(times)), np.flatnonzero(np.isfinite(times))
    if len(known) < 2:
        raise Unreadable("has hardly any times. Set fps to take the rows as they are.")
    step = np.median(np.diff(times[known]) / np.diff(known))
    beyond = rows - rows.clip(known[0], known[-1])
    times = np.interp(rows, known, times[known] - times[known[0]]) + step * beyond
    return times - times[0]


def _refuse_going_back(times: Floats) -> None:
    behind = np.maximum.accumulate(times) - times
    late = behind > 3 * max(float(np.median(np.diff(times))), 0.0)
    if late.any() or not times[-1] > 0:
        raise Unreadable(
            f"its time goes back at row {late.argmax() + 1} of the numbers. Sort the rows or "
            "split the file, or set fps to take the rows as they are."
        )


def _refuse_jump(frames: Floats, steps: Floats) -> None:
    if frames[-1] > _MOST_FRAMES_A_ROW * len(frames):
        raise Unreadable(
            f"its time jumps at row {steps.argmax() + 2} of the numbers. Split the file there, "
            "or set fps to take the rows as they are."
        )


def _is_lattice(steps: Floats) -> bool:
    """Whether each step is a few times the shortest, however many rows were dropped."""
    if not steps.min() > steps.mean() / _LONGEST_BRIDGE:
        return False
    multiples = steps / steps[steps < 1.2 * steps.min()].mean()
    return bool(np.abs(multiples - multiples.round()).max() < 0.12)


def _with_gaps(times: Floats, usual: float, resolution: float) -> Spacing | None:
    """A steady clock that dropped rows keeps its rate."""
    steps = np.diff(times)
    single = steps[steps < 1.6 * usual]
    counts = np.where(steps < 1.6 * usual, 1, np.rint(steps / single.mean()))
    frames = np.append(0, np.cumsum(counts))
    _refuse_jump(frames, steps)
    step = times[-1] / frames[-1]
    stray = np.abs(times - step * frames).max()
    # A late row that the next ones make up for is jitter.
    if frames[-1] < len(times) or stray > 0.75 * step or single.min() < 0.4 * step:
        return None
    # Steps of two frames and of three are no jitter, but the rows of two clocks.
    if _is_lattice(steps) and steps.min() < 0.7 * step:
        return None
    note = f"{_gap_note(frames)} {_jitter_note(stray, step, resolution)}".strip()
    return Spacing(tidy_rate(1 / step, max(2 * stray / times[-1], 1e-9)), frames, note)


def _gap_note(frames: Floats) -> str:
    skipped = int(frames[-1]) + 1 - len(frames)
    return f"Its clock skips {skipped} frames, which were put in as gaps." if skipped else ""


def _jitter_note(stray: float, step: float, resolution: float) -> str:
    rounding = resolution if resolution < step / 2 else 0.0
    if stray <= max(_UNNOTED_JITTER * step, 1.01 * rounding):
        return ""
    return f"Its rows were taken as evenly spaced, which moves some by {stray / step:.2g} frames."


def _uneven(times: Floats, usual: float) -> Spacing:
    """As many frames as rows, and more for the pauses, so that those do not thin the rest out."""
    steps = np.diff(times)
    pauses = steps > _LONGEST_BRIDGE * max(usual, steps.mean())
    step = steps[~pauses].mean() or steps.mean()
    last = min(round(times[-1] / step), _MOST_FRAMES_A_ROW * len(steps))
    note = (
        f"Its rows are unevenly spaced, so they were resampled to {last + 1} even frames "
        "over the same time."
    )
    return Spacing(last / times[-1], (times * (last / times[-1])).round(9), note)
