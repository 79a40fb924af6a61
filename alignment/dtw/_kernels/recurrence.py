"""The exact recurrence: a row at a time for any steps, by anti-diagonals for the classic ones."""

from typing import Any, NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.dtw._kernels.simd import (
    LANES,
    any_less,
    fma,
    gather,
    if_less,
    inlined,
    lane,
    load,
    maximum,
    minimum,
    shift_lanes,
    splat,
    store,
)
from alignment.dtw._kernels.strips import ROWS, Choices, choice_place, column_span, pad_row
from alignment.dtw.dp_problem import Constraints
from alignment.dtw.steps import START, StepTable

_LANE_INDICES = np.arange(LANES, dtype=float)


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
    steps: StepTable, constraints: Constraints, rows: Rows, choices: Choices, top: int
) -> None:
    """Sweep a plain strip by anti-diagonals, and keep the totals of its last row only.

    Each lane is a row, a column behind the row above, so none waits for another.
    """
    last, (low, high) = top + ROWS - 1, column_span(constraints.region, top, top + ROWS)
    costs, stride = rows.cost_places[top], choices.strips.widths[top // ROWS] - 1
    above, below = rows.total_places[top - 1], rows.total_places[last] - (ROWS - 1)
    diagonal_weight, down_weight, across_weight = steps.weights
    chosen = choice_place(choices, top, 0)
    totals = splat(np.inf)
    upper = shift_lanes(totals, rows.totals[above + low - 1])
    for j in range(low, high + ROWS - 1):
        cost = gather(rows.costs, costs + j, stride)
        diagonal, across = upper + cost * diagonal_weight, totals + cost * across_weight
        upper = shift_lanes(totals, rows.totals[np.uintp(above + j)])
        down = upper + cost * down_weight
        totals = minimum(down, minimum(across, diagonal))
        store(
            choices.steps,
            chosen + j * ROWS,
            if_less(totals, diagonal, if_less(totals, down, 2.0, 1.0), 0.0),
        )
        rows.totals[np.uintp(below + j)] = lane(totals, ROWS - 1)
    pad_row(rows.totals, rows.total_places[last], constraints.region, choices.strips, last)


@inlined
def accumulate_row(
    steps: StepTable, constraints: Constraints, rows: Rows, choices: Choices, i: int
) -> None:
    """Find the totals and choices of row i under any steps, LANES columns at a time."""
    chosen, before = choice_place(choices, i, 0), np.inf
    for j in range(constraints.region.starts[i], constraints.region.stops[i], LANES):
        best, choice = splat(np.inf), splat(0.0)
        for step in range(len(steps.penalties)):
            row, column = i - steps.spans[step, 0], j - steps.spans[step, 1]
            if 0 <= row < i:
                total = load(rows.totals, rows.total_places[np.uintp(row)] + column)
                total = total + _step_cost(steps, constraints, rows, step, i, j)
                choice, best = if_less(total, best, step, choice), minimum(total, best)
        if i == 0 or (j == 0 and i < len(constraints.start_rows)):
            best, choice = _try_start(constraints, rows, i, j, best, choice)
        if steps.horizontal >= 0:
            price = _step_cost(steps, constraints, rows, steps.horizontal, i, j)
            best, choice = _relax_horizontal(steps.horizontal, price, before, best, choice)
            before = lane(best, LANES - 1)
        store(rows.totals, rows.total_places[i] + j, best)
        store(choices.steps, chosen + j, choice)
    pad_row(rows.totals, rows.total_places[i], constraints.region, choices.strips, i)


@inlined
def _step_cost(
    steps: StepTable, constraints: Constraints, rows: Rows, step: int, i: int, j: int
) -> Any:
    """What a step pays to land on row i, from column j on: infinite if it would miss a key."""
    price = splat(steps.penalties[step])
    for cell in range(np.uintp(steps.firsts[step]), np.uintp(steps.firsts[step + 1])):
        at = rows.cost_places[np.uintp(i - steps.cells[cell, 0])] + j - steps.cells[cell, 1]
        price = fma(load(rows.costs, at), steps.weights[cell], price)
    bounds = constraints.column_bounds
    if not bounds.size:
        return price
    row, columns = i - steps.spans[step, 0], load(_LANE_INDICES, 0) + (j - steps.spans[step, 1])
    lowest_row = maximum(load(bounds, j), constraints.row_bounds[0, i])
    lowest_column = maximum(load(bounds, bounds.shape[1] + j), constraints.row_bounds[1, i])
    return if_less(row, lowest_row, np.inf, if_less(columns, lowest_column, np.inf, price))


@inlined
def _try_start(
    constraints: Constraints, rows: Rows, i: int, j: int, best: Any, choice: Any
) -> tuple[Any, Any]:
    """Let the path begin in these cells where that is cheaper than `best`.

    Beginning wins a tie, which gives the latest start, as in Müller's 4.4.
    """
    price = (
        shift_lanes(splat(np.inf), constraints.start_rows[i])
        if i
        else load(constraints.start_columns, j)
    )
    total = minimum(
        price + load(rows.costs, rows.cost_places[i] + j) * constraints.first_weight, np.inf
    )
    return minimum(total, best), if_less(best, total, choice, START)


@inlined
def _relax_horizontal(
    step: int, price: Any, before: float, best: Any, choice: Any
) -> tuple[Any, Any]:
    """Try the step that stays in the row on all lanes at once, until none gains by it.

    `before` is the total to the left of lane 0.
    """
    price, settled = minimum(price, np.inf), best  # A weight of 0 on padding gives NaN.
    total = shift_lanes(settled, before) + price
    while any_less(total, settled):
        settled = minimum(total, settled)
        total = shift_lanes(settled, before) + price
    tie = if_less(choice, START, minimum(choice, step), choice)
    return settled, if_less(total, best, step, if_less(best, total, choice, tie))
