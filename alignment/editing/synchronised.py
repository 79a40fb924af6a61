"""Recordings that `sync` has put on one clock, as one table."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, silent
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.clocks import Clock
from alignment.core.solving import input_files
from alignment.errors import InstepError
from alignment.io.recording import distinct
from alignment.io.save import write_chunks
from alignment.io.tables.write import columns_of
from alignment.io.writing import table
from alignment.signal.resample import sample_band_limited

_MOST_CELLS = 300_000_000
"""2.4 GB in memory, and more on disk."""


class CommonClockTable(NamedTuple):
    names: tuple[str, ...]
    values: Floats
    """(rows, columns), the reference's time first. Gaps are NaN."""


def usual_rate(clips: Sequence[Clip]) -> float:
    """The highest of the clips' rates, at which nothing is filtered away."""
    return max(clip.fps for clip in clips)


def synchronised_table(
    clips: Sequence[Clip],
    alignment: Alignment,
    rate: float | None = None,
    progress: Progress = silent,
) -> CommonClockTable:
    """Every clip's span on the reference's clock, from the first start to the last end.

    Each clip gives its fractional frame, which is all that a video gives, and then its values.
    """
    if not alignment.clocks:
        raise InstepError(
            f"A table on one clock needs the method sync, but this result is by {alignment.method}."
        )
    rate = usual_rate(clips) if rate is None else rate
    if not (math.isfinite(rate) and rate > 0):
        raise InstepError(f"The table's rate must be a number above 0, not {rate!r}.")
    timed = list(zip(clips, alignment.clocks, strict=True))
    ends = [clock.to_reference((np.array(clip.span) - (0, 1)) / clip.fps) for clip, clock in timed]
    columns = [columns_of(clip.performance()) for clip in clips]
    names = ["time (s)"]
    for clip_name, (own, _) in zip(distinct(alignment.names), columns, strict=True):
        names += [f"{clip_name}: {name}" for name in ("frame", *own)]
    if not 1 <= (rows := float(np.ptp(ends)) * rate) <= _MOST_CELLS / len(names):
        raise InstepError(
            f"At {rate:g} Hz the table would have {rows:,.0f} rows of {len(names)} columns. "
            + ("Choose a higher rate." if rows < 1 else "Choose a lower rate, or trim the clips.")
        )
    # Rows fall on whole multiples of the step, so at its own rate the reference stays as it is.
    first, last = np.round([np.min(ends) * rate, np.max(ends) * rate], 6)
    values = np.full((math.floor(last) - math.ceil(first) + 1, len(names)), np.nan)
    values[:, 0] = (math.ceil(first) + np.arange(len(values))) / rate
    place = 1
    for (clip, clock), (_, own_values) in zip(timed, columns, strict=True):
        frames = _frames_at(values[:, 0], clip, clock)
        values[:, place] = frames
        step = clip.fps * (1 + clock.drift) / rate
        for column in range(own_values.shape[1]):
            progress((place + column) / len(names), f"Resampling {clip.name}")
            sampled = sample_band_limited(own_values[:, [column]], frames - clip.span[0], step)
            values[:, place + 1 + column] = sampled[:, 0]
        place += 1 + own_values.shape[1]
    return CommonClockTable(distinct(names), values)


def save_synchronised(
    clips: Sequence[Clip],
    alignment: Alignment,
    path: str | os.PathLike[str],
    rate: float | None = None,
    progress: Progress = silent,
) -> None:
    """Write the table as CSV, never over an input."""
    if Path(path).suffix.lower() != ".csv":
        raise InstepError(f"{path}: a table on one clock is written as .csv.")
    names, values = synchronised_table(clips, alignment, rate, progress_range(progress, 0, 0.3))
    inputs = (*alignment.inputs, *input_files(clips))
    write_chunks(path, table(names, values), inputs, progress_range(progress, 0.3, 1))


def _frames_at(times: Floats, clip: Clip, clock: Clock) -> Floats:
    """NaN while the clip does not run."""
    frames = np.round(clock.to_own(times) * clip.fps, 6) + 0.0
    start, stop = clip.span
    return np.where((frames >= start) & (frames <= stop - 1), frames, np.nan)
