"""The exact recurrence: a row at a time for any steps, by anti-diagonals for the classic ones."""

from typing import Any, NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment.core.cost_model import Region
from alignment.dtw._kernels.simd import (
    LANES,
    any_less,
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
from alignment.dtw._kernels.strips import ROWS, Choices, bounds, choice_place, wall_in
from alignment.dtw.steps import START, StepTable

_COUNTING = np.arange(LANES, dtype=float)


class Constraints(NamedTuple):
    """Where a path may go."""

    region: Region
    columns: int
    row_gates: Floats
    column_gates: Floats
    start_rows: Floats
    """The price of starting at (i, 0). It is infinite past the end of the array."""
    start_columns: Floats
    """(m + LANES,): the price of starting at (0, j)."""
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
    moves: StepTable, course: Constraints, rows: Rows, choices: Choices, top: int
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
def accumulate_row(
    moves: StepTable, course: Constraints, rows: Rows, choices: Choices, i: int
) -> None:
    chosen, before = choice_place(choices, i, 0), np.inf
    for j in range(course.region.starts[i], course.region.stops[i], LANES):
        best, choice = splat(np.inf), splat(0.0)
        for move in range(len(moves.penalties)):
            row, column = i - moves.spans[move, 0], j - moves.spans[move, 1]
            if 0 <= row < i:
                total = load(rows.totals, rows.total_places[np.uintp(row)] + column)
                total = total + _price(moves, course, rows, move, i, j)
                choice, best = if_less(total, best, move, choice), least(total, best)
        if i == 0 or (j == 0 and i < len(course.start_rows)):
            best, choice = _begun(course, rows, i, j, best, choice)
        if moves.level >= 0:
            price = _price(moves, course, rows, moves.level, i, j)
            best, choice = _along_the_row(moves.level, price, before, best, choice)
            before = lane(best, LANES - 1)
        store(rows.totals, rows.total_places[i] + j, best)
        store(choices.moves, chosen + j, choice)
    wall_in(rows.totals, rows.total_places[i], course.region, choices.strips, i)


@inlined
def _price(moves: StepTable, course: Constraints, rows: Rows, move: int, i: int, j: int) -> Any:
    """Of landing on row i, from column j on. It is infinite where the move would miss a key."""
    price = splat(moves.penalties[move])
    for cell in range(np.uintp(moves.firsts[move]), np.uintp(moves.firsts[move + 1])):
        at = rows.cost_places[np.uintp(i - moves.cells[cell, 0])] + j - moves.cells[cell, 1]
        price = fma(load(rows.costs, at), moves.weights[cell], price)
    gates = course.column_gates
    if not gates.size:
        return price
    row, columns = i - moves.spans[move, 0], load(_COUNTING, 0) + (j - moves.spans[move, 1])
    lowest_row = most(load(gates, j), course.row_gates[0, i])
    lowest_column = most(load(gates, gates.shape[1] + j), course.row_gates[1, i])
    return if_less(row, lowest_row, np.inf, if_less(columns, lowest_column, np.inf, price))


@inlined
def _begun(
    course: Constraints, rows: Rows, i: int, j: int, best: Any, choice: Any
) -> tuple[Any, Any]:
    """Beginning wins a tie, which gives the latest start, as in Müller's 4.4."""
    price = shifted(splat(np.inf), course.start_rows[i]) if i else load(course.start_columns, j)
    total = least(price + load(rows.costs, rows.cost_places[i] + j) * course.first_weight, np.inf)
    return least(total, best), if_less(best, total, choice, START)


@inlined
def _along_the_row(move: int, price: Any, before: float, best: Any, choice: Any) -> tuple[Any, Any]:
    """The move that stays in the row is tried on all lanes at once, until none gains by it."""
    price, settled = least(price, np.inf), best  # A weight of 0 on a wall makes NaN.
    total = shifted(settled, before) + price
    while any_less(total, settled):
        settled = least(total, settled)
        total = shifted(settled, before) + price
    tie = if_less(choice, START, least(choice, move), choice)
    return settled, if_less(total, best, move, if_less(best, total, choice, tie))
