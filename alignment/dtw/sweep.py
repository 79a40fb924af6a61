"""One pass of the recurrence down the strips, with the second core computing costs ahead of it."""

import numpy as np

from alignment.arrays import Floats, Ints
from alignment.compiled import kernel
from alignment.dtw import second_core
from alignment.dtw.distances import Costs, fill_costs
from alignment.dtw.lanes import inlined
from alignment.dtw.programme import Programme
from alignment.dtw.recurrence import Course, Rows, accumulate_row, accumulate_strip
from alignment.dtw.second_core import peek, post
from alignment.dtw.steps import MoveTable
from alignment.dtw.strips import ROWS, Choices, Strips, aligned, runs, strips_of, wall_in
from alignment.progress import Progress
from alignment.warping.landscape import Region

MOST_CHOICES = 1 << 27
"""Cells whose choices are kept at once. Longer programmes are swept in sections."""
WORK_PER_CALL = 1 << 28
"""Cells times channels between two calls of the progress hook."""
WORK_TO_SHARE = 1 << 21
"""With less, the second core would wake too late to help."""
_OWN, _SHARED = 2, 3
"""Slots for a strip's costs. The second core fills the shared ones with the odd strips."""
_AT = 0
"""The board tells which strip the sweep is at, and from `_OWN` on, which strip each slot holds."""
_NO_TABLE = np.empty((0, 0))


class Sweep:
    def __init__(self, programme: Programme, progress: Progress) -> None:
        self.programme, self.progress = programme, progress
        self.strips = strips = strips_of(programme.region)
        self.count = len(strips.lows)
        (n, _), costs, width = programme.shape, programme.costs, int(strips.widths.max())
        depth = costs.panels.shape[1] * (4 if costs.gaps else 1)
        self._cells_per_call = WORK_PER_CALL // (depth + 4 * len(programme.moves.weights) + 8)
        worthwhile = depth >= 8 and strips.offsets[-1] * depth >= WORK_TO_SHARE
        self._shares = worthwhile and second_core.available()
        self._slot = ROWS * width
        # One more than a move looks back, and one so that a strip's last row misses the row above.
        ring = programme.moves.reach + 2
        self.rows = Rows(
            aligned((_OWN + _SHARED * self._shares) * self._slot),
            np.empty(n, dtype=np.int64),
            aligned(ring * width),
            np.arange(n) % ring * width - np.repeat(strips.lows, ROWS)[:n],
        )
        self._last_column = np.full(n, np.inf)

    def sections(self) -> list[tuple[int, int]]:
        """The strips, in runs whose choices fit in memory."""
        return runs(self.strips, 0, self.count, MOST_CHOICES)

    def run(self, first: int, stop: int, table: Floats = _NO_TABLE) -> Choices:
        """Go on from strip `first` to `stop - 1`. An (n, m) `table` gets every total."""
        programme, before = self.programme, self.strips.offsets
        skewed = programme.course.plain & (table is _NO_TABLE)
        choices = Choices(
            np.empty(before[stop] - before[first], np.uint8), self.strips, first, skewed
        )
        for begin, end in runs(self.strips, first, stop, self._cells_per_call):
            self.progress(before[begin] / before[-1], "Aligning")
            board = np.full(_OWN + _SHARED, -1, dtype=np.int64)
            if self._shares:
                ahead = programme.costs, programme.region, self.strips, self.rows.costs, self._slot
                _work_ahead(*ahead, board, 0, 0)  # Compiles here, where the wait is shown.
                second_core.offer(_work_ahead, *ahead, board, begin, end)
            _sweep(
                *programme[:3],
                self.rows,
                choices,
                table,
                self._last_column,
                self._slot,
                board,
                begin,
                end,
            )
        return choices

    def last_row(self) -> Floats:
        """(m,) totals, once every strip has been run."""
        start, stop = (edge[-1] for edge in self.programme.region)
        totals, place = np.full(self.programme.shape[1], np.inf), self.rows.total_places[-1]
        totals[start:stop] = self.rows.totals[place + start : place + stop]
        return totals

    def best_end(self) -> tuple[tuple[int, int], float]:
        """The cell in which the best path ends, and its cost. The corner wins a tie."""
        programme, (n, m) = self.programme, self.programme.shape
        cell, cost = (n - 1, m - 1), float(self._last_column[-1])
        if (count := len(programme.end_columns)) > 1:
            totals = self.last_row()[-count:] + programme.end_columns
            if totals.min() < cost:
                cell, cost = (n - 1, m - count + int(totals.argmin())), float(totals.min())
        if (count := len(programme.end_rows)) > 1:
            totals = self._last_column[-count:] + programme.end_rows
            if totals.min() < cost:
                cell, cost = (n - count + int(totals.argmin()), m - 1), float(totals.min())
        return cell, cost


@kernel(_nrt=False)
def _sweep(
    costs: Costs,
    moves: MoveTable,
    course: Course,
    rows: Rows,
    choices: Choices,
    table: Floats,
    last_column: Floats,
    slot_size: int,
    board: Ints,
    first: int,
    stop: int,
) -> None:
    region, strips = course.region, choices.strips
    # Moves also pay for cells in the strip before, whose slot stays untouched meanwhile.
    for strip in range(max(first - 1, 0), stop):
        post(board, _AT, strip)
        slot = _shared_slot(strip)
        if peek(board, slot) != strip:
            slot = strip % _OWN
            _fill_strip(costs, region, strips, strip, rows.costs, slot * slot_size)
        top, bottom = strip * ROWS, min((strip + 1) * ROWS, len(last_column))
        for i in range(top, bottom):
            rows.cost_places[i] = (
                slot * slot_size + (i - top) * strips.widths[strip] - strips.lows[strip]
            )
        if strip < first:
            continue
        if choices.skewed[strip]:
            accumulate_strip(moves, course, rows, choices, top)
            continue
        for i in range(top, bottom):
            accumulate_row(moves, course, rows, choices, i)
            start, end, place = region.starts[i], region.stops[i], rows.total_places[i]
            if start < end == course.columns:
                last_column[i] = rows.totals[place + end - 1]
            for j in range(start, end if table.size else start):
                table[i, np.uintp(j)] = rows.totals[np.uintp(place + j)]
    post(board, _AT, stop)


@kernel(_nrt=False)
def _work_ahead(
    costs: Costs,
    region: Region,
    strips: Strips,
    slots: Floats,
    slot_size: int,
    board: Ints,
    first: int,
    stop: int,
) -> None:
    """Fill the shared slots as they fall free. Give up if the sweep stands still."""
    for strip in range(first | 1, stop, 2):
        free_from, patience = strip - 2 * _SHARED + 2, 200_000 + 64 * slot_size
        while peek(board, _AT) < free_from and strip >= first + 2 * _SHARED:
            patience -= 1
            if not patience:
                return
        if peek(board, _AT) < strip:
            _fill_strip(costs, region, strips, strip, slots, _shared_slot(strip) * slot_size)
            post(board, _shared_slot(strip), strip)


@inlined
def _shared_slot(strip: int) -> int:
    return _OWN + strip // 2 % _SHARED


@inlined
def _fill_strip(
    costs: Costs, region: Region, strips: Strips, strip: int, slots: Floats, slot: int
) -> None:
    top, bottom = strip * ROWS, min((strip + 1) * ROWS, len(region.starts))
    place, width = slot - strips.lows[strip], strips.widths[strip]
    fill_costs(costs, region, top, bottom, slots, place, width)
    for i in range(top, bottom):
        wall_in(slots, place + (i - top) * width, region, strips, i)
