"""What the window draws of a landscape. Rows and columns are arrays of cell indices."""

from collections.abc import Sequence

import numpy as np

from alignment.arrays import Floats, Ints
from alignment.dtw.anchors import boxes_of, open_cells
from alignment.dtw.costs import sampled_costs
from alignment.dtw.distances import all_costs
from alignment.dtw.tables import from_start, grid_of
from alignment.progress import Progress, silent
from alignment.warping.keys import Key
from alignment.warping.landscape import Landscape, Region


def cost_picture(landscape: Landscape, rows: Ints, columns: Ints) -> Floats:
    """(rows, columns) local costs. The time follows the picture's size, not the landscape's."""
    if landscape.matrix is not None:
        return landscape.matrix[np.ix_(rows, columns)]
    if not (len(rows) and len(columns)):
        return np.empty((len(rows), len(columns)))
    return all_costs(sampled_costs(landscape, rows, columns))


def accumulated_picture(
    landscape: Landscape,
    keys: Sequence[Key],
    rows: Ints,
    columns: Ints,
    progress: Progress = silent,
) -> Floats:
    """(rows, columns) least costs from the start, infinite where no path leads.

    Those of a huge landscape are estimated from a coarser one.
    """
    grid = grid_of(landscape, keys)
    cells = (np.asarray(each, dtype=int) // grid.factor for each in (rows, columns))
    return from_start(grid, progress).totals[np.ix_(*cells)] * grid.factor


def allowed_region(landscape: Landscape, keys: Sequence[Key]) -> Region:
    """The cells that the region, the keys and the slopes of the steps leave open."""
    return open_cells(landscape, boxes_of(landscape, keys))
