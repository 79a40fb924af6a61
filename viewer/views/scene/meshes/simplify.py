"""Fewer triangles by vertex clustering, after Rossignac and Borrel. No new vertex is made."""

import numpy as np

from alignment._util.arrays import Floats, Ints


def merge_vertices(positions: Floats, cell: float, groups: Ints) -> Ints:
    """For each vertex, the one that stands for all of its group in its cell of a grid.

    That is the one nearest to their mean.
    """
    cells = np.floor((positions - positions.min(axis=0)) / cell).astype(np.int64)
    clusters = groups.astype(np.int64)
    for column in cells.T:
        clusters = np.unique(clusters * (column.max() + 1) + column, return_inverse=True)[1]
    sums = np.column_stack([np.bincount(clusters, column) for column in positions.T])
    counts = np.bincount(clusters)
    distances = ((positions - (sums / counts[:, None])[clusters]) ** 2).sum(axis=1)
    nearest = np.lexsort((distances, clusters))[np.cumsum(counts) - counts]
    return nearest[clusters]


def remaining_triangles(triangles: Ints, merged: Ints) -> Ints:
    """The triangles on the merged vertices, without those that have collapsed."""
    corners = merged[triangles]
    return corners[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]


def surface_area(positions: Floats, triangles: Ints) -> float:
    first, second, third = positions[triangles.T]
    return float(np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2)
