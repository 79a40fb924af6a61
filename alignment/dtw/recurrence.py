"""The exact recurrence for any steps, a row at a time, and the walk back."""

from typing import NamedTuple

import numpy as np

from alignment.arrays import Floats, Ints, Pixels
from alignment.compiled import kernel
from alignment.dtw.costs import Costs, fill_costs
from alignment.dtw.lanes import LANES, fma, if_less, least, load, most, splat, store
from alignment.dtw.steps import MoveTable

BATCH = 16
"""Rows whose costs are computed together, while the columns' features are in the cache."""
START = 255
"""The choice of a cell in which the path begins. Any other is the number of a move."""
BLOCK = 2 * LANES


class Course(NamedTuple):
    """Where a path may go."""

    starts: Ints
    stops: Ints
    row_gates: Floats
    column_gates: Floats
    start_rows: Floats
    """The price of starting at (i, 0). It is infinite past the end of the array."""
    start_columns: Floats
    first_weight: float
    """How much of its first cell's cost a path pays."""
    columns: int


class Rings(NamedTuple):
    """The last few rows. Cell (i, j) is at `places[i] + j`."""

    costs: Floats
    cost_places: Ints
    totals: Floats
    total_places: Ints
    last_column: Floats
    """(n,): the totals of column m - 1, for paths that end there."""


class Record(NamedTuple):
    """What is kept of every cell, at `places[i] + j`. `totals` may be empty."""

    choices: Pixels
    totals: Floats
    places: Ints


@kernel()
def make_rings(course: Course, moves: MoveTable) -> Rings:
    """Rows share a buffer a window's width apart, so memory follows the region."""
    starts, stops, n = course.starts, course.stops, len(course.starts)
    slots, width = BATCH + moves.reach, 0
    for first in range(0, n, BATCH):
        low, high = course.columns, 0
        for i in range(max(first - slots, 0), min(first + BATCH + slots, n)):
            low, high = min(low, starts[i]), max(high, stops[i])
        width = max(width, high - low)
    lead = (moves.margin // LANES + 1) * LANES
    width = (width + lead + 3 * BLOCK) // BLOCK * BLOCK + LANES
    cost_places, total_places = np.empty(n, np.int64), np.empty(n, np.int64)
    last_column = np.empty(n)
    cost_slot = total_slot = 0
    for i in range(n):
        cost_places[i], total_places[i] = lead + cost_slot * width, lead + total_slot * width
        cost_slot = cost_slot + 1 if cost_slot + 1 < slots else 0
        total_slot = total_slot + 1 if total_slot < moves.reach else 0
        last_column[i] = np.inf
    costs = np.empty(slots * width + course.columns)
    totals = np.empty((moves.reach + 1) * width + course.columns)
    return Rings(costs, cost_places, totals, total_places, last_column)


@kernel(_nrt=False)
def accumulate(
    costs: Costs,
    moves: MoveTable,
    course: Course,
    rings: Rings,
    record: Record,
    first: int,
    stop: int,
) -> None:
    """Rows `first` to `stop - 1`, given the totals of the rows before them in `rings`."""
    starts, stops = course.starts, course.stops
    top = max(first - moves.reach, 0)
    while top < stop:
        bottom = min(top + BATCH, stop)
        fill_costs(costs, starts, stops, top, bottom, rings.costs, rings.cost_places)
        for i in range(top, bottom):
            low, high = starts[i], stops[i]
            for later in range(i + 1, min(i + moves.reach + 1, len(starts))):
                low, high = min(low, starts[later]), max(high, stops[later])
            low, high = low - moves.margin, high + BLOCK
            _wall_in(rings.costs, rings.cost_places[i], low, starts[i], stops[i], high)
            if i < first:
                continue
            here = rings.total_places[i]
            _from_earlier_rows(moves, course, rings, record, i)
            _wall_in(rings.totals, here, low, starts[i], stops[i], high)
            _begin_paths(course, rings, record, i)
            _along_the_row(moves, course, rings, record, i)
            if starts[i] < stops[i] == course.columns:
                rings.last_column[i] = rings.totals[here + stops[i] - 1]
            if len(record.totals):
                for j in range(starts[i], stops[i], LANES):
                    store(record.totals, record.places[i] + j, load(rings.totals, here + j))
        top = bottom


@kernel(_nrt=False, forceinline=True)
def _wall_in(ring: Floats, place: int, low: int, start: int, stop: int, high: int) -> None:
    """Make the cells on either side of a row's interval impassable."""
    for j in range(start - LANES, low - LANES, -LANES):
        store(ring, place + j, splat(np.inf))
    for j in range(stop, high, LANES):
        store(ring, place + j, splat(np.inf))


@kernel(_nrt=False, forceinline=True)
def _from_earlier_rows(
    moves: MoveTable, course: Course, rings: Rings, record: Record, i: int
) -> None:
    gates, gated = course.column_gates, course.column_gates.size > 0
    for j in range(course.starts[i], course.stops[i], BLOCK):
        best = best_2 = splat(np.inf)
        choice = choice_2 = splat(0.0)
        for move in range(len(moves.tolls)):
            row, column = i - moves.spans[move, 0], j - moves.spans[move, 1]
            if row == i or row < 0 or (gated and row < course.row_gates[0, i]):
                continue
            at, toll = rings.total_places[np.uintp(row)] + column, moves.tolls[move]
            total, total_2 = load(rings.totals, at) + toll, load(rings.totals, at + LANES) + toll
            for cell in range(np.uintp(moves.firsts[move]), np.uintp(moves.firsts[move + 1])):
                at = (
                    rings.cost_places[np.uintp(i - moves.cells[cell, 0])] + j - moves.cells[cell, 1]
                )
                total = fma(load(rings.costs, at), moves.weights[cell], total)
                total_2 = fma(load(rings.costs, at + LANES), moves.weights[cell], total_2)
            if gated:
                lowest = course.row_gates[1, i]
                total = _through_gates(total, gates, j, row, column, lowest)
                total_2 = _through_gates(total_2, gates, j + LANES, row, column + LANES, lowest)
            choice, best = if_less(total, best, move, choice), least(total, best)
            choice_2, best_2 = if_less(total_2, best_2, move, choice_2), least(total_2, best_2)
        store(rings.totals, rings.total_places[i] + j, best)
        store(rings.totals, rings.total_places[i] + j + LANES, best_2)
        store(record.choices, record.places[i] + j, choice)
        store(record.choices, record.places[i] + j + LANES, choice_2)


_COUNTING = np.arange(LANES, dtype=float)


@kernel(_nrt=False, forceinline=True)
def _through_gates(
    total: Floats, gates: Floats, j: int, row: int, column: int, lowest: float
) -> Floats:
    total = if_less(row, load(gates, j), np.inf, total)
    lowest_columns = most(load(gates, gates.shape[1] + j), lowest)
    return if_less(load(_COUNTING, 0) + column, lowest_columns, np.inf, total)


@kernel(_nrt=False, forceinline=True)
def _begin_paths(course: Course, rings: Rings, record: Record, i: int) -> None:
    """Beginning wins a tie, which gives the latest start, as in Müller's 4.4."""
    count = len(course.start_columns) if i == 0 else int(i < len(course.start_rows))
    for j in range(course.starts[i], min(count, course.stops[i])):
        total = course.start_columns[j] if i == 0 else course.start_rows[i]
        total += course.first_weight * rings.costs[rings.cost_places[i] + j]
        if total <= rings.totals[rings.total_places[i] + j]:
            rings.totals[rings.total_places[i] + j] = total
            record.choices[record.places[i] + j] = START


@kernel(_nrt=False, forceinline=True, fastmath={"contract"})
def _along_the_row(moves: MoveTable, course: Course, rings: Rings, record: Record, i: int) -> None:
    """The moves that stay in the row, each cell waiting for those before it."""
    level = len(moves.tolls)
    for move in range(len(moves.tolls) - 1, -1, -1):
        level = move if moves.spans[move, 0] == 0 else level
    if level == len(moves.tolls):
        return
    here, gated = rings.total_places[i], course.column_gates.size > 0
    for j in range(course.starts[i], course.stops[i]):
        for move in range(level, len(moves.tolls)):
            column = j - moves.spans[move, 1]
            if moves.spans[move, 0] or (gated and column < course.column_gates[1, j]):
                continue
            total = rings.totals[np.uintp(here + column)] + moves.tolls[move]
            for cell in range(moves.firsts[move], moves.firsts[move + 1]):
                at = rings.cost_places[i] + j - moves.cells[cell, 1]
                total += rings.costs[np.uintp(at)] * moves.weights[cell]
            best, choice = rings.totals[here + j], record.choices[record.places[i] + j]
            if total < best or (total == best and move < choice < START):
                rings.totals[here + j], record.choices[record.places[i] + j] = total, move


@kernel(_nrt=False)
def walk_back(moves: MoveTable, record: Record, top: int, trail: Ints, count: int) -> int:
    """Add to the `count` cells of `trail` until the path begins or leaves the rows from `top`.

    Returns the new count.
    """
    i, j = trail[count - 1, 0], trail[count - 1, 1]
    while i >= top:
        move = np.int64(record.choices[record.places[i] + j])
        if move == START:
            break
        rows, columns = moves.spans[move, 0], moves.spans[move, 1]
        back_rows = back_columns = 0
        for cell in range(moves.firsts[move + 1] - 1, moves.firsts[move] - 1, -1):
            a, b = moves.cells[cell, 0], moves.cells[cell, 1]
            onward = back_rows <= a <= rows and back_columns <= b <= columns
            if onward and back_rows + back_columns < a + b < rows + columns:
                trail[count, 0], trail[count, 1] = i - a, j - b
                back_rows, back_columns, count = a, b, count + 1
        i, j = i - rows, j - columns
        trail[count, 0], trail[count, 1] = i, j
        count += 1
    return count
