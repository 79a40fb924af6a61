"""One pass of the recurrence down the strips, with the second core computing costs ahead of it."""

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.jit import kernel
from alignment._util.progress import Progress
from alignment.core.cost_model import Region
from alignment.dtw._kernels import prefetch
from alignment.dtw._kernels.distances import PanelledCosts, fill_costs, with_panels
from alignment.dtw._kernels.prefetch import load_acquire, store_release
from alignment.dtw._kernels.recurrence import Rows, accumulate_row, accumulate_strip
from alignment.dtw._kernels.simd import inlined
from alignment.dtw._kernels.strips import (
    ROWS,
    Choices,
    Strips,
    empty_aligned,
    pad_row,
    split_strips,
    strips_of,
)
from alignment.dtw.dp_problem import Constraints, DpProblem
from alignment.dtw.steps import StepTable

MOST_CHOICES = 1 << 27
"""Cells whose choices are kept at once. More would save sweeping sections twice, and cost a
byte of memory each."""
WORK_PER_CALL = 1 << 28
"""Cells times channels between two calls of the progress hook. Less cancels sooner, but restarts
the second thread more often."""
WORK_TO_SHARE = 1 << 23
"""Cells times channels. With less, the second core would wake too late to help."""
_OWN, _SHARED = 2, 3
"""Slots for a strip's costs. The second core fills the shared ones with the odd strips."""
_SWEEP_AT = 0
"""The entry of `status` that holds the sweep's strip. Those from `_OWN` on hold each slot's."""
_SPINS, _SPINS_A_CELL = 200_000, 64
"""How long the second thread waits for a slot: a base, and more for each cell of a strip. Longer
survives more of the sweep's pauses, and burns a core for longer when it has been descheduled."""
_NO_TABLE = np.empty((0, 0))


class Sweep:
    """Runs the recurrence over a problem. It keeps only the last rows, so strips go in order."""

    def __init__(self, dp: DpProblem, progress: Progress) -> None:
        self.dp, self.progress = dp, progress
        self.strips = strips = strips_of(dp.region)
        self.count = len(strips.lows)
        self._costs = costs = with_panels(dp.costs)
        (n, _), width = dp.shape, int(strips.widths.max())
        depth = costs.panels.shape[1] * (4 if costs.gaps else 1)
        self._cells_per_call = WORK_PER_CALL // (depth + 4 * len(dp.steps.weights) + 8)
        worthwhile = depth >= 8 and strips.offsets[-1] * depth >= WORK_TO_SHARE
        self._shares = worthwhile and prefetch.available()
        # One more than a step looks back, and one so that a strip's last row misses the row above.
        ring = dp.steps.reach + 2
        self.rows = Rows(
            empty_aligned((_OWN + _SHARED * self._shares) * ROWS * width),
            np.empty(n, dtype=np.int64),
            empty_aligned(ring * width),
            np.arange(n) % ring * width - np.repeat(strips.lows, ROWS)[:n],
            ROWS * width,
            np.full(n, np.inf),
        )

    def sections(self) -> list[tuple[int, int]]:
        """The strips, in runs whose choices fit in memory."""
        return split_strips(self.strips, 0, self.count, MOST_CHOICES)

    def run(self, first: int, stop: int, table: Floats = _NO_TABLE) -> Choices:
        """Sweep strips `first` to `stop - 1` and return their choices.

        An (n, m) `table` gets every total.
        """
        dp, before = self.dp, self.strips.offsets
        skewed = dp.constraints.plain & (table is _NO_TABLE)
        steps = np.empty(before[stop] - before[first], np.uint8)
        choices = Choices(steps, self.strips, first, skewed)
        for begin, end in split_strips(self.strips, first, stop, self._cells_per_call):
            self.progress(float(before[begin] / before[-1]), "Aligning")
            status = np.full(_OWN + _SHARED, -1, dtype=np.int64)
            if self._shares:
                ahead = self._costs, dp.region, self.strips, self.rows, status
                _prefetch_costs(*ahead, 0, 0)  # Compiles here, where the wait is shown.
                prefetch.offer(_prefetch_costs, *ahead, begin, end)
            _sweep(
                self._costs, dp.steps, dp.constraints, self.rows, choices, table, status, begin, end
            )
        return choices

    def last_row(self) -> Floats:
        """(m,) totals, once every strip has been run."""
        start, stop = (edge[-1] for edge in self.dp.region)
        totals, place = np.full(self.dp.shape[1], np.inf), self.rows.total_places[-1]
        totals[start:stop] = self.rows.totals[place + start : place + stop]
        return totals


@kernel(_nrt=False)
def _sweep(
    costs: PanelledCosts,
    steps: StepTable,
    constraints: Constraints,
    rows: Rows,
    choices: Choices,
    table: Floats,
    status: Ints,
    first: int,
    stop: int,
) -> None:
    """The first thread: take or compute the costs of each strip, and accumulate them."""
    strips = choices.strips
    # Steps also pay for cells in the strip before, whose slot stays untouched meanwhile.
    for strip in range(max(first - 1, 0), stop):
        store_release(status, _SWEEP_AT, strip)
        slot = _shared_slot(strip)
        if load_acquire(status, slot) != strip:
            slot = strip % _OWN
            _fill_strip(costs, constraints.region, strips, rows, strip, slot)
        top, bottom = strip * ROWS, min((strip + 1) * ROWS, len(rows.last_column))
        place = slot * rows.slot - strips.lows[strip]
        for i in range(top, bottom):
            rows.cost_places[i] = place + (i - top) * strips.widths[strip]
        if strip >= first and choices.skewed[strip]:
            accumulate_strip(steps, constraints, rows, choices, top)
        elif strip >= first:
            for i in range(top, bottom):
                accumulate_row(steps, constraints, rows, choices, i)
                _keep_row(constraints, rows, table, i)
    store_release(status, _SWEEP_AT, stop)


@inlined
def _keep_row(constraints: Constraints, rows: Rows, table: Floats, i: int) -> None:
    """Copy out what outlives the ring of totals: the last column, and all if there is a table."""
    start, stop, place = (
        constraints.region.starts[i],
        constraints.region.stops[i],
        rows.total_places[i],
    )
    if start < stop == constraints.columns:
        rows.last_column[i] = rows.totals[place + stop - 1]
    for j in range(start, stop if table.size else start):
        table[i, np.uintp(j)] = rows.totals[np.uintp(place + j)]


@kernel(_nrt=False)
def _prefetch_costs(
    costs: PanelledCosts,
    region: Region,
    strips: Strips,
    rows: Rows,
    status: Ints,
    first: int,
    stop: int,
) -> None:
    """The second thread: fill shared slots as they fall free, unless the sweep stands still."""
    for strip in range(first | 1, stop, 2):
        earlier = strip - 2 * _SHARED  # It had the same slot.
        spins = _SPINS + _SPINS_A_CELL * rows.slot
        while earlier >= first and load_acquire(status, _SWEEP_AT) <= earlier + 1:
            spins -= 1
            if not spins:
                return
        if load_acquire(status, _SWEEP_AT) < strip:
            _fill_strip(costs, region, strips, rows, strip, _shared_slot(strip))
            store_release(status, _shared_slot(strip), strip)


@inlined
def _shared_slot(strip: int) -> int:
    return _OWN + strip // 2 % _SHARED


@inlined
def _fill_strip(
    costs: PanelledCosts, region: Region, strips: Strips, rows: Rows, strip: int, slot: int
) -> None:
    top, bottom = strip * ROWS, min((strip + 1) * ROWS, len(region.starts))
    place, width = slot * rows.slot - strips.lows[strip], strips.widths[strip]
    fill_costs(costs, region, top, bottom, rows.costs, place, width)
    for i in range(top, bottom):
        pad_row(rows.costs, place + (i - top) * width, region, strips, i)
