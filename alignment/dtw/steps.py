"""Step conditions (Müller, Dynamic Time Warping, 4.2.1 and 4.2.2)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.cost_model import CLASSIC, Step, Steps

LONGEST = 16
"""Rows or columns in one move."""
START = 255
"""The choice of a cell in which the path begins. Any other is the number of a move."""


def slope_limited(steepest: int) -> Steps:
    """Slopes from 1/steepest to steepest, paying for every frame. With 3 it is equation 4.8."""
    moves = [Step(1, 1)]
    for run in range(2, steepest + 1):
        behind = range(run - 1, -1, -1)
        moves.append(Step(run, 1, tuple((back, 0, 1.0) for back in behind)))
        moves.append(Step(1, run, tuple((0, back, 1.0) for back in behind)))
    return tuple(moves)


SKIPPING: Steps = (Step(1, 1), Step(2, 1), Step(1, 2))
"""Equation 4.7: slopes from 1/2 to 2. The frame that a long step passes over costs nothing."""

PATTERNS: dict[str, Steps] = {"classic": CLASSIC, "slope2": SKIPPING, "slope3": slope_limited(3)}


def weight_steps(steps: Steps, diagonal: float, down: float, across: float) -> Steps:
    """Equation 4.9. `down` weighs the moves that advance more rows than columns."""

    def scaled(move: Step) -> Step:
        by = diagonal if move.rows == move.columns else down if move.rows > move.columns else across
        return move._replace(cells=tuple((a, b, weight * by) for a, b, weight in move.cells))

    return tuple(scaled(move) for move in steps)


def reverse_steps(steps: Steps) -> Steps:
    """The same moves at the same prices, for a cost model that is turned end to start."""
    return tuple(
        Step(rows, columns, tuple((rows - a, columns - b, w) for a, b, w in cells[::-1]), penalty)
        for rows, columns, cells, penalty in steps
    )


def slopes(steps: Steps) -> tuple[float, float]:
    """The fewest and the most columns that a path can advance for each row."""
    each = [move.columns / move.rows if move.rows else math.inf for move in steps]
    return min(each), max(each)


class StepTable(NamedTuple):
    """Steps as kernels read them."""

    spans: Ints
    """(moves, 2): rows and columns."""
    penalties: Floats
    firsts: Ints
    """(moves + 1,): where each move's entries of `cells` and `weights` begin."""
    cells: Ints
    weights: Floats
    reach: int
    """The most rows that a move looks back."""
    level: int
    """The move that stays in its row, or -1."""


@lru_cache(maxsize=64)
def is_classic(steps: Steps) -> bool:
    """Whether these are the steps of equation 4.9, each with a weight above 0."""
    weights = [weight for move in steps for _, _, weight in move.cells]
    return len(weights) == 3 and min(weights) > 0 and steps == weight_steps(CLASSIC, *weights)


@lru_cache(maxsize=64)
def step_table(steps: Steps) -> StepTable:
    paid = [cell for move in steps for cell in move.cells]
    spans = np.array([move[:2] for move in steps], dtype=np.int64)
    level = np.flatnonzero(spans[:, 0] == 0)
    within = all(0 <= a <= m.rows and 0 <= b <= m.columns for m in steps for a, b, _ in m.cells)
    if not (within and spans.max() <= LONGEST and len(steps) < START):
        raise ValueError(f"A move spans at most {LONGEST} cells and pays only cells that it spans.")
    if spans[level, 1].tolist() not in ([], [1]):
        raise ValueError("Only one move, of one column, may stay in its row.")
    return StepTable(
        spans,
        np.array([move.penalty for move in steps], dtype=float),
        np.cumsum([0, *(len(move.cells) for move in steps)], dtype=np.int64),
        np.array([cell[:2] for cell in paid], dtype=np.int64).reshape(-1, 2),
        np.array([cell[2] for cell in paid], dtype=float),
        int(spans[:, 0].max()),
        int(level[0]) if len(level) else -1,
    )
