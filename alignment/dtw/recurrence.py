"""The exact recurrence: a row at a time for any steps, by anti-diagonals for the classic ones."""

from typing import NamedTuple

import numpy as np

from alignment.arrays import Bools, Floats, Ints
from alignment.dtw.lanes import (
    LANES,
    fma,
    gather,
    if_less,
    inlined,
    lane,
    least,
    load,
    most,
    shifted,
    splat,
    store,
)
from alignment.dtw.steps import START, MoveTable
from alignment.dtw.strips import ROWS, Choices, bounds, choice_place, wall_in
from alignment.warping.landscape import Region

_COUNTING = np.arange(LANES, dtype=float)


class Course(NamedTuple):
    """Where a path may go."""

    region: Region
    columns: int
    row_gates: Floats
    column_gates: Floats
    start_rows: Floats
    """The price of starting at (i, 0). It is infinite past the end of the array."""
    start_columns: Floats
    first_weight: float
    """How much of its first cell's cost a path pays."""
    plain: Bools
    """(strips,): it has classic steps, and no path begins, ends or passes a key in it."""


class Rows(NamedTuple):
    """The last few rows. Cell (i, j) is at `places[i] + j`."""

    costs: Floats
    cost_places: Ints
    totals: Floats
    total_places: Ints
    slot: int
    """The room in `costs` for one strip."""
    last_column: Floats
    """(n,): the totals of column m - 1, for paths that end there."""


@inlined
def accumulate_strip(
    moves: MoveTable, course: Course, rows: Rows, choices: Choices, top: int
) -> None:
    """A plain strip. Each lane is a row, a column behind the row above, so none waits for another.

    Only the totals of its last row are kept.
    """
    last, (low, high) = top + ROWS - 1, bounds(course.region, top, top + ROWS)
    costs, stride = rows.cost_places[top], choices.strips.widths[top // ROWS] - 1
    above, below = rows.total_places[top - 1], rows.total_places[last] - (ROWS - 1)
    diagonal_weight, down_weight, across_weight = moves.weights
    chosen = choice_place(choices, top, 0)
    totals = splat(np.inf)
    upper = shifted(totals, rows.totals[above + low - 1])
    for j in range(low, high + ROWS - 1):
        cost = gather(rows.costs, costs + j, stride)
        diagonal, across = upper + cost * diagonal_weight, totals + cost * across_weight
        upper = shifted(totals, rows.totals[np.uintp(above + j)])
        down = upper + cost * down_weight
        totals = least(down, least(across, diagonal))
        store(
            choices.moves,
            chosen + j * ROWS,
            if_less(totals, diagonal, if_less(totals, down, 2.0, 1.0), 0.0),
        )
        rows.totals[np.uintp(below + j)] = lane(totals, ROWS - 1)
    wall_in(rows.totals, rows.total_places[last], course.region, choices.strips, last)


@inlined
def accumulate_row(moves: MoveTable, course: Course, rows: Rows, choices: Choices, i: int) -> None:
    chosen = choice_place(choices, i, 0)
    for j in range(course.region.starts[i], course.region.stops[i], LANES):
        best, choice = _from_earlier_rows(moves, course, rows, i, j)
        store(rows.totals, rows.total_places[i] + j, best)
        store(choices.moves, chosen + j, choice)
    wall_in(rows.totals, rows.total_places[i], course.region, choices.strips, i)
    _begin_paths(course, rows, choices, i)
    if moves.level >= 0:
        _along_the_row(moves, course, rows, choices, i)


@inlined
def _from_earlier_rows(
    moves: MoveTable, course: Course, rows: Rows, i: int, j: int
) -> tuple[Floats, Floats]:
    best, choice, gated = splat(np.inf), splat(0.0), course.column_gates.size > 0
    for move in range(len(moves.tolls)):
        row, column = i - moves.spans[move, 0], j - moves.spans[move, 1]
        if row == i or row < 0 or (gated and row < course.row_gates[0, i]):
            continue
        price = splat(moves.tolls[move])
        for cell in range(np.uintp(moves.firsts[move]), np.uintp(moves.firsts[move + 1])):
            at = rows.cost_places[np.uintp(i - moves.cells[cell, 0])] + j - moves.cells[cell, 1]
            price = fma(load(rows.costs, at), moves.weights[cell], price)
        total = load(rows.totals, rows.total_places[np.uintp(row)] + column) + price
        if gated:
            gates = course.column_gates
            lowest = most(load(gates, gates.shape[1] + j), course.row_gates[1, i])
            total = if_less(row, load(gates, j), np.inf, total)
            total = if_less(load(_COUNTING, 0) + column, lowest, np.inf, total)
        choice, best = if_less(total, best, move, choice), least(total, best)
    return best, choice


@inlined
def _begin_paths(course: Course, rows: Rows, choices: Choices, i: int) -> None:
    """Beginning wins a tie, which gives the latest start, as in Müller's 4.4."""
    count = len(course.start_columns) if i == 0 else int(i < len(course.start_rows))
    for j in range(course.region.starts[i], min(count, course.region.stops[i])):
        total = course.start_columns[j] if i == 0 else course.start_rows[i]
        total += course.first_weight * rows.costs[rows.cost_places[i] + j]
        if total <= rows.totals[rows.total_places[i] + j]:
            rows.totals[rows.total_places[i] + j] = total
            choices.moves[choice_place(choices, i, j)] = START


@inlined
def _along_the_row(moves: MoveTable, course: Course, rows: Rows, choices: Choices, i: int) -> None:
    """The move that stays in the row: each cell waits for the one before it."""
    move, gated = moves.level, course.column_gates.size > 0
    toll, leaving, landing = moves.tolls[move], 0.0, 0.0
    for cell in range(moves.firsts[move], moves.firsts[move + 1]):
        leaving += moves.weights[cell] * moves.cells[cell, 1]
        landing += moves.weights[cell] * (1 - moves.cells[cell, 1])
    costs, totals, chosen = rows.cost_places[i], rows.total_places[i], choice_place(choices, i, 0)
    before, cost_before = np.inf, 0.0
    for j in range(course.region.starts[i], course.region.stops[i]):
        cost, best = rows.costs[np.uintp(costs + j)], rows.totals[np.uintp(totals + j)]
        price = toll + leaving * cost_before + landing * cost
        if gated and j <= course.column_gates[1, np.uintp(j)]:
            price = np.inf
        total, choice = before + price, np.int64(choices.moves[np.uintp(chosen + j)])
        wins = (total < best) | ((total == best) & (move < choice) & (choice != START))
        choices.moves[np.uintp(chosen + j)] = choice + wins * (move - choice)
        before, cost_before = (total if total < best else best), cost
        rows.totals[np.uintp(totals + j)] = before
