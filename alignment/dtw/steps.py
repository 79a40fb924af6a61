"""Step patterns, those of every method (Müller, Dynamic Time Warping, 4.2.1 and 4.2.2)."""

import math
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.cost_model import CLASSIC, Step, Steps

LONGEST = 16
"""The most rows or columns of a step: it may look back one strip, and into the padding."""
START = 255
"""The choice of a cell in which the path begins. Any other is the number of a step."""


Span: TypeAlias = tuple[int, int]
"""The rows and the columns that a step advances."""
PaidCells: TypeAlias = tuple[tuple[int, int, float], ...]
"""As `Step.cells`."""


def run_spans(runs: Iterable[int]) -> tuple[Span, ...]:
    """The diagonal, and for each run the two steps of so many frames against one."""
    return ((1, 1), *(span for run in runs for span in ((run, 1), (1, run))))


def coprime_spans(steepest: int) -> tuple[Span, ...]:
    """Every distinct slope of up to `steepest` rows and columns, the shortest steps first."""
    spans = product(range(1, steepest + 1), range(1, steepest + 1))
    return tuple(sorted((span for span in spans if math.gcd(*span) == 1), key=sum))


def staircase_cells(rows: int, columns: int, weight: float | None = None) -> PaidCells:
    """One cell for each frame of the faster clip, none in the row or column that the step leaves.

    They share `weight`. By default that is rows + columns, so that every frame of either clip pays
    once and no slope is favoured.
    """
    count = max(rows, columns)
    each = (rows + columns if weight is None else weight) / count
    backs = reversed(range(count))
    return tuple((back * rows // count, back * columns // count, each) for back in backs)


def nearest_cells(rows: int, columns: int, weight: float) -> PaidCells:
    """As `staircase_cells`, but the nearest to the straight step, for a path finer than a cell."""
    count = max(rows, columns)
    return tuple(
        (round(back * rows / count), round(back * columns / count), weight / count)
        for back in reversed(range(count))
    )


@cache
def crossed_cells(rows: int, columns: int) -> PaidCells:
    """Every cell under the straight step, weighted by the root of its rise times its run there.

    That integrates the elastic inner product exactly. A step in one clip alone pays nothing.
    """
    if not (whole := rows * columns):
        return ((0, 0, 0.0),)
    cuts = sorted({*range(0, whole + 1, rows), *range(0, whole + 1, columns)}, reverse=True)
    return tuple(
        (near // columns, near // rows, (far - near) / math.sqrt(whole))
        for far, near in pairwise(cuts)
    )


def sloped_steps(
    spans: Iterable[Span],
    cells: Callable[[int, int], PaidCells] = staircase_cells,
    penalty: Callable[[int, int], float] = lambda rows, columns: 0.0,
    stall: float | None = None,
) -> Steps:
    """A step for each span. `cells` and `penalty` say what it pays, from its rows and columns.

    `stall` adds the two steps in one clip alone, which pay their cell and this penalty. With them
    a path can reach any key, however steep the way.
    """
    steps = tuple(Step(*span, cells(*span), penalty(*span)) for span in spans)
    if stall is None:
        return steps
    return (*steps, Step(1, 0, penalty=stall), Step(0, 1, penalty=stall))


def slope_limited(steepest: int) -> Steps:
    """Slopes from 1/steepest to steepest, paying each cell once. With 3 it is equation 4.8."""
    spans = run_spans(range(2, steepest + 1))
    return sloped_steps(spans, lambda a, b: staircase_cells(a, b, max(a, b)))


SKIPPING: Steps = (Step(1, 1), Step(2, 1), Step(1, 2))
"""Equation 4.7: slopes from 1/2 to 2. The frame that a long step passes over costs nothing."""

PATTERNS: dict[str, Steps] = {"classic": CLASSIC, "slope2": SKIPPING, "slope3": slope_limited(3)}


def weight_steps(steps: Steps, diagonal: float, down: float, across: float) -> Steps:
    """Equation 4.9. `down` weighs the steps that advance more rows than columns."""

    def scale(step: Step) -> Step:
        by = diagonal if step.rows == step.columns else down if step.rows > step.columns else across
        return step._replace(cells=tuple((a, b, weight * by) for a, b, weight in step.cells))

    return tuple(scale(step) for step in steps)


def reverse_steps(steps: Steps) -> Steps:
    """The same steps at the same prices, for a cost model that is turned end to start."""
    return tuple(
        Step(rows, columns, tuple((rows - a, columns - b, w) for a, b, w in cells[::-1]), penalty)
        for rows, columns, cells, penalty in steps
    )


def slopes(steps: Steps) -> tuple[float, float]:
    """The fewest and the most columns that a path can advance for each row."""
    each = [step.columns / step.rows if step.rows else math.inf for step in steps]
    return min(each), max(each)


class StepTable(NamedTuple):
    """Steps as kernels read them."""

    spans: Ints
    """(steps, 2): rows and columns."""
    penalties: Floats
    firsts: Ints
    """(steps + 1,): where each step's entries of `cells` and `weights` begin."""
    cells: Ints
    weights: Floats
    trails: Ints
    """(steps, longest, 2): how far back from its end lie the cells that a step adds to a path, the
    nearest first and its origin last. Zeros fill the rest."""
    reach: int
    """The most rows that a step looks back."""
    horizontal: int
    """The step that stays in its row, or -1."""


@lru_cache(maxsize=64)
def is_classic(steps: Steps) -> bool:
    """Whether these are the steps of equation 4.9, each with a weight above 0."""
    weights = [weight for step in steps for _, _, weight in step.cells]
    return len(weights) == 3 and min(weights) > 0 and steps == weight_steps(CLASSIC, *weights)


@lru_cache(maxsize=64)
def step_table(steps: Steps) -> StepTable:
    """The steps as arrays. Raises ValueError for steps that the kernels cannot take."""
    paid = [cell for step in steps for cell in step.cells]
    spans = np.array([step[:2] for step in steps], dtype=np.int64)
    horizontal = np.flatnonzero(spans[:, 0] == 0)
    within = all(0 <= a <= m.rows and 0 <= b <= m.columns for m in steps for a, b, _ in m.cells)
    if not (within and spans.max() <= LONGEST and len(steps) < START):
        raise ValueError(f"A step spans at most {LONGEST} cells and pays only cells that it spans.")
    if spans[horizontal, 1].tolist() not in ([], [1]):
        raise ValueError("Only one step, of one column, may stay in its row.")
    return StepTable(
        spans,
        np.array([step.penalty for step in steps], dtype=float),
        np.cumsum([0, *(len(step.cells) for step in steps)], dtype=np.int64),
        np.array([cell[:2] for cell in paid], dtype=np.int64).reshape(-1, 2),
        np.array([cell[2] for cell in paid], dtype=float),
        _trails(steps),
        int(spans[:, 0].max()),
        int(horizontal[0]) if len(horizontal) else -1,
    )


def _trails(steps: Steps) -> Ints:
    """A path takes those of a step's paid cells that lie in order between its two ends."""
    trails = np.zeros((len(steps), 1 + max(len(step.cells) for step in steps), 2), dtype=np.int64)
    for trail, (rows, columns, cells, _) in zip(trails, steps, strict=True):
        backs = [(0, 0)]
        for a, b, _ in reversed(cells):
            if a >= backs[-1][0] and b >= backs[-1][1] and sum(backs[-1]) < a + b < rows + columns:
                backs.append((a, b))
        trail[: len(backs)] = [*backs[1:], (rows, columns)]
    return trails
