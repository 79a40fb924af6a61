"""Putting a recording's signals on one even clock, from one column of times or several."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment.core.notes import listed
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_size
from alignment.io.recording import Recording, warning
from alignment.io.tables.clock import OwnClock, TimeColumn
from alignment.io.tables.columns import Column
from alignment.io.tables.spacing import (
    Spacing,
    counted_spacing,
    elapsed,
    even_spacing,
    find_sparse_signals,
    place_rows,
    unwrap,
)


def apply_clock(found: Recording, clock: TimeColumn, request: Request) -> None:
    """Take the rate from the clock, and space the frames evenly by it."""
    found.notes += filter(None, [clock.guess, clock.doubt])
    if clock.times is None or (found.points is None and found.channels is None):
        return
    times, values = _merge_rows(clock.times, _as_columns(found))
    try:
        spacing = even_spacing(times, clock.seconds) if clock.seconds else counted_spacing(times)
    except Unreadable:
        if clock.seconds and not request.fps:
            raise
        found.notes.append(warning("Its clock jumps or goes back. The rows were taken in order."))
        return
    if untimed := np.count_nonzero(np.isnan(times)):
        found.notes.append(f"{untimed} rows have no time, and were placed by their neighbours.")
    order = slice(None, None, -1 if spacing.frames[0] > spacing.frames[-1] else 1)
    values, frames = values[order], spacing.frames[order]
    own = find_sparse_signals(values, frames)
    _set_columns(found, place_rows(values, frames, spacing.n_frames, own))
    found.notes += filter(None, [spacing.note, _own_clock_note(found, own)])
    _settle_rate(found, clock, spacing)


def _as_columns(found: Recording) -> Floats:
    held = [v.reshape(len(v), -1) for v in (found.points, found.channels) if v is not None]
    return held[0] if len(held) == 1 else np.hstack(held)


def _set_columns(found: Recording, values: Floats) -> None:
    width = 0 if found.points is None else 3 * found.points.shape[1]
    if found.points is not None:
        found.points = values[:, :width].reshape(len(values), -1, 3)
    if found.channels is not None:
        found.channels = values[:, width:]


def _own_clock_note(found: Recording, own: Bools) -> str:
    names = [name for name in found.point_names for _ in "xyz"] + list(found.channel_names)
    slower = list(dict.fromkeys(name for name, flag in zip(names, own, strict=False) if flag))
    if not slower:
        return ""
    return f"Interpolated between the samples of {listed(slower)}, which fill only some rows."


def _merge_rows(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Where sensors write a row each, sort the rows and join those of one moment."""
    if not np.isfinite(times).all() or (np.diff(times) > 0).all():
        return times, values
    filled = np.isfinite(values)
    if filled.all():
        return times, values
    for column in filled.T:
        if column.sum() > 1 and not (np.diff(times[column]) > 0).all():
            return times, values
    moments, moment = np.unique(times, return_inverse=True)
    merged = np.full((len(moments), values.shape[1]), np.nan)
    rows, columns = np.nonzero(filled)
    merged[moment[rows], columns] = values[rows, columns]
    return moments, merged


def _settle_rate(found: Recording, clock: TimeColumn, spacing: Spacing) -> None:
    if not clock.seconds:
        if abs(spacing.rate - 1) > 0.01:
            found.notes.append(f"Its frame numbers go in steps of {1 / spacing.rate:.4g}.")
            found.fps = found.fps and found.fps * spacing.rate
        return
    # A stated rate is exact where times are rounded, but goes stale when rows are thinned out.
    misfit = abs(spacing.rate / found.fps - 1) if found.fps else np.inf
    rates = f"It states {found.fps or 0:g} Hz, but its times give {spacing.rate:g} Hz."
    if misfit < 0.01:
        if misfit * spacing.n_frames > 0.5:
            found.notes.append(f"{rates} The stated rate was used.")
        return
    if found.fps:
        found.notes.append(rates)
    found.fps, found.usual_fps = None if clock.guess else spacing.rate, spacing.rate


def join_clocks(clocks: Sequence[OwnClock], found: Recording) -> dict[Column, Column]:
    """Each signal at the rate of the fastest clock, from the earliest time to the latest."""
    clocks = [_without_padding(clock) for clock in clocks]
    spacings = list(map(_own_spacing, clocks))
    starts = np.array([_start(clock) for clock in clocks])
    moments = list(map(_seconds_from_start, clocks, spacings))
    lengths = np.array([seconds.max() for seconds in moments])
    rate = max(spacing.rate for spacing in spacings)
    found.notes += [
        f"Its signals have clocks of their own, at {listed([f'{s.rate:g}' for s in spacings])} Hz. "
        f"All were interpolated to {rate:g} Hz.",
        *dict.fromkeys(filter(None, (clock.guess for clock in clocks))),
    ]
    if np.ptp(starts) > 10 * lengths.sum():
        found.notes.append(warning("Its clocks count from unlike moments. All were started at 0."))
        starts[:] = 0
    offsets = (starts - starts.min()) * rate
    # Times since 1970 have lost their last digits.
    offsets = np.where(np.abs(offsets - offsets.round()) < 0.01, offsets.round(), offsets)
    last = float((offsets + lengths * rate).max())
    check_size(last, channels=sum(len(clock.signals) for clock in clocks))
    joined = {}
    for clock, seconds, offset in zip(clocks, moments, offsets, strict=True):
        order = np.argsort(seconds, kind="stable")
        values = np.column_stack([signal.values[clock.rows] for signal in clock.signals])[order]
        frames = (offset + seconds[order] * rate).round(6)
        # A signal that fills every frame has no samples to bridge, only gaps.
        own = np.full(len(clock.signals), np.median(np.diff(frames)) != 1)
        placed = place_rows(values, frames, round(last) + 1, own)
        for signal, column in zip(clock.signals, placed.T, strict=True):
            joined[signal] = replace(signal, values=column)
    found.fps, found.usual_fps = None if any(c.guess for c in clocks) else rate, rate
    return joined


def _own_spacing(clock: OwnClock) -> Spacing:
    try:
        return even_spacing(clock.times, clock.seconds)
    except Unreadable:
        raise Unreadable(
            f"the time of its column {clock.signals[0].name:.60} jumps or goes back. Correct it, "
            "or set time to the one column that counts for all."
        ) from None


def _seconds_from_start(clock: OwnClock, spacing: Spacing) -> Floats:
    """Times that are only rounded are put right. Uneven ones are kept, unless they repeat."""
    seconds = elapsed(clock.times) * clock.seconds
    if spacing.note and (np.diff(seconds) > 0).all():
        return seconds
    return spacing.frames / spacing.rate


def _without_padding(clock: OwnClock) -> OwnClock:
    """A shorter signal's last rows are empty, or are zeros in the time and the signal alike."""
    times = clock.times
    filled = np.any([np.nan_to_num(signal.values) != 0 for signal in clock.signals], axis=0)
    start = int(np.argmax(filled | np.isfinite(times)))
    stop = len(times) - int(np.argmax((filled | (np.nan_to_num(times) != 0))[::-1]))
    rows = np.arange(start, stop)
    rows = rows[np.isfinite(times[rows]) | filled[rows]]
    return clock._replace(times=times[rows], rows=rows)


def _start(clock: OwnClock) -> float:
    known = clock.times[np.isfinite(clock.times)]
    return float(unwrap(known).min() * clock.seconds)
