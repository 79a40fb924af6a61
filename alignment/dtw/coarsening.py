"""A landscape at a lower resolution (Müller, Dynamic Time Warping, 4.2.4)."""

import math
from dataclasses import replace

import numpy as np

from alignment.arrays import Floats
from alignment.dtw.costs import without_lost_frames
from alignment.dtw.regions import shrunk
from alignment.warping.landscape import Ends, Landscape


def coarsened(landscape: Landscape, factor: int) -> Landscape:
    """Each cell stands for `factor` rows and columns, so paths cost `factor` times less."""
    if factor == 1:
        return landscape
    x, y, matrix, region = landscape.x, landscape.y, landscape.matrix, landscape.region
    if matrix is None:
        x, y = without_lost_frames(x), without_lost_frames(y)
    else:
        matrix = _means(_means(matrix, factor).T, factor).T
        matrix[np.isnan(matrix)] = np.inf
    ends = (
        None if prices is None else np.minimum.reduceat(prices, _firsts(prices, factor)) / factor
        for prices in landscape.ends
    )
    return replace(
        landscape,
        x=_means(x, factor),
        y=_means(y, factor),
        matrix=matrix,
        region=region and shrunk(region, factor),
        ends=Ends(*ends),
        origin=tuple(landscape.frames_of(np.full(2, (factor - 1) / 2)).tolist()),
        stride=(landscape.stride[0] * factor, landscape.stride[1] * factor),
    )


def factor_for(shape: tuple[int, int], cells: int) -> int:
    """The least coarsening that leaves about so many cells."""
    return math.ceil(math.sqrt(shape[0] * shape[1] / cells))


def _firsts(values: Floats, factor: int) -> range:
    return range(0, len(values), factor)


def _means(values: Floats, factor: int) -> Floats:
    """Of the finite values in each run of `factor` rows; NaN where there is none."""
    totals = np.zeros((len(_firsts(values, factor)), values.shape[1]))
    counts = np.zeros(totals.shape, dtype=np.int32)
    for offset in range(min(factor, len(values))):
        rows = values[offset::factor]
        seen, into = np.isfinite(rows), slice(len(rows))
        np.add(totals[into], rows, out=totals[into], where=seen)
        counts[into] += seen
    with np.errstate(invalid="ignore"):
        return np.divide(totals, counts, out=totals)
