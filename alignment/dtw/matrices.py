"""What the window draws of a cost model. Rows and columns are arrays of cell indices."""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, silent
from alignment.core.cost_model import CostModel, Region
from alignment.core.keys import Key
from alignment.dtw.anchors import anchor_boxes, open_cells
from alignment.dtw.backends import all_costs
from alignment.dtw.costs import sampled_costs
from alignment.dtw.forward_backward import accumulate_forward, grid_of

_DIAGONAL_BLOCK = 256
"""Cells of a path that are priced at once, as the diagonal of a matrix."""


def local_cost_matrix(cost_model: CostModel, rows: Ints, columns: Ints) -> Floats:
    """(rows, columns) local costs. The time follows the picture's size, not the cost model's."""
    if cost_model.matrix is not None:
        return cost_model.matrix[np.ix_(rows, columns)]
    if not (len(rows) and len(columns)):
        return np.empty((len(rows), len(columns)))
    return all_costs(sampled_costs(cost_model, rows, columns))


def accumulated_cost_matrix(
    cost_model: CostModel,
    keys: Sequence[Key],
    rows: Ints,
    columns: Ints,
    progress: Progress = silent,
) -> Floats:
    """(rows, columns) least costs from the start, infinite where no path leads.

    Those of a huge cost model are estimated from a coarser one.
    """
    grid = grid_of(cost_model, keys)
    cells = (np.asarray(each, dtype=int) // grid.factor for each in (rows, columns))
    return accumulate_forward(grid, progress).totals[np.ix_(*cells)] * grid.factor


def allowed_region(cost_model: CostModel, keys: Sequence[Key]) -> Region:
    """The cells that the region, the keys and the slopes of the steps leave open."""
    return open_cells(cost_model, anchor_boxes(cost_model, keys))


def cost_along(cost_model: CostModel, path: Floats) -> float:
    """The sum of the local costs of the cells nearest a path in frames, with the steps' weights.

    It leaves out the penalties of steps and the prices of free ends.
    """
    cells = np.clip(np.rint(cost_model.cells_of(path)), 0, np.subtract(cost_model.shape, 1))
    cells = np.unique(cells.astype(int), axis=0)
    blocks = np.array_split(cells, len(cells) // _DIAGONAL_BLOCK + 1)
    costs = np.concatenate([local_cost_matrix(cost_model, *block.T).diagonal() for block in blocks])
    weight_of = {np.sign(s.rows - s.columns): s.cells[-1][2] for s in reversed(cost_model.steps)}
    leans = np.sign(-np.diff(np.diff(cells, axis=0), axis=1)[:, 0])
    return float(costs[0] + costs[1:] @ np.array([weight_of[lean] for lean in leans]))
