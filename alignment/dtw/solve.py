"""The best path through a cost model."""

from collections.abc import Sequence

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.dtw.anchors import anchor_boxes
from alignment.dtw.backends import solve_problem
from alignment.dtw.dp_problem import build_dp_problem
from alignment.dtw.infeasible import check_slopes, no_path

EXACT_CELLS = 4 * 10**9
"""The most cells that a method solves exactly: some seconds of work. Beyond, it is multiscale."""


def best_path(
    cost_model: CostModel, keys: Sequence[Key] = (), progress: Progress = silent
) -> tuple[Floats, float]:
    """The cheapest path, as (steps, 2) frames, and its cost. Keys are in frames, in order.

    The path holds every cell that its steps pay for. A step lands within each key's tolerance.
    Where no path fits, an InstepError says what is in the way.
    """
    boxes = anchor_boxes(cost_model, keys)
    check_slopes(cost_model, keys, boxes)
    found = solve_problem(build_dp_problem(cost_model, boxes), progress)
    if found is None:
        raise no_path(cost_model, keys, boxes)
    return cost_model.frames_of(found.cells), found.cost
