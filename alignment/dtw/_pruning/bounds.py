"""The cells that the nearly cheapest rough paths visit.

The upper half of the rows is swept from the start and the lower half from the end, a core each.
From where they meet, each half is flooded back along every step whose extra cost, summed on the
way, stays within a given allowance.
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.jit import kernel
from alignment._util.progress import Progress
from alignment.core.cost_model import Region
from alignment.dtw._kernels.prefetch import together
from alignment.dtw._kernels.simd import LANES
from alignment.dtw._kernels.strips import ROWS, aligned, runs, strips_of
from alignment.dtw._pruning.coarse_pass import (
    OVERHANG,
    QuantizedProblem,
    Totals,
    accumulate,
    row_of,
    total_at,
)
from alignment.dtw._pruning.quantize import QuantizedFrames
from alignment.dtw.regions import cell_count, left_of, reverse_region

MOST_TOTALS = 1 << 24
"""Kept at once by a half. Earlier sections are swept again when the flood reaches them."""
WORK_TO_SHARE = 1 << 24
"""Cells times pairs of channels. With less, waking the second core costs what it saves."""
_FLOODED = 5
"""A flood that covers more than one cell in so many stops, and leaves the other rows whole."""
_MOST_SPARE = 1 << 22
_spare: deque[Floats] = deque(maxlen=2)
"""Memory for the next pass: a fresh page takes longer to get than to fill."""


class NearOptimalRegion:
    """Sweeps on being made. `close` it once it is no longer needed."""

    def __init__(
        self,
        x: QuantizedFrames,
        y: QuantizedFrames,
        squared: bool,
        region: Region,
        progress: Progress,
    ) -> None:
        self._halves, self._columns = _halves(x, y, squared, region), len(y.squares)
        self._turns = max(len(half.sections) for half in self._halves)
        self._shares = cell_count(region) * (x.pairs.shape[1] + 8) >= WORK_TO_SHARE
        for turn in range(self._turns):
            progress(turn / self._turns, "Aligning")
            self._both(_Half.advance, turn)
        ours, theirs = (half.last_row() for half in self._halves)
        self._crossings = [
            own[1:] + np.minimum(other[1:], other[:-1])[::-1]
            for own, other in ((ours, theirs), (theirs, ours))
        ]
        self.least = float(self._crossings[0].min())
        """The rough cost of the cheapest rough path."""

    def within(self, limit: float, progress: Progress) -> Region:
        """It holds every path of at most this rough cost, and a column more on either side."""
        for half, crossings in zip(self._halves, self._crossings, strict=True):
            half.begin_flood(limit - crossings)
        for turn in reversed(range(self._turns)):
            progress(1 - turn / self._turns, "Aligning")
            self._both(_Half.flood, turn)
        upper, lower = (
            self._halves[0].reached,
            reverse_region(self._halves[1].reached, self._columns),
        )
        starts, stops = map(np.concatenate, zip(upper, lower, strict=True))
        return Region(starts - 1, stops + 1)

    def close(self) -> None:
        _spare.extend(half.values for half in self._halves if half.values.size <= _MOST_SPARE)

    def _both(self, work: Callable[["_Half", int], None], turn: int) -> None:
        ours, theirs = (partial(work, half, turn) for half in self._halves)
        together(ours, theirs, worthwhile=self._shares)


def _halves(
    x: QuantizedFrames, y: QuantizedFrames, squared: bool, region: Region
) -> tuple["_Half", "_Half"]:
    """Of about equal area, the lower turned end to start."""
    # No path can use the cells where an edge turns back.
    starts = np.maximum.accumulate(region.starts)
    stops = np.maximum(np.minimum.accumulate(region.stops[::-1])[::-1], starts)
    cells = np.cumsum(stops - starts)
    middle = min(max(int(np.searchsorted(cells, cells[-1] // 2)), 1), len(cells) - 1)
    upper = Region(starts[:middle], stops[:middle])
    lower = reverse_region(Region(starts[middle:], stops[middle:]), len(y.squares))
    x_back, y_back = x.part(slice(None, middle - 1, -1)), y.part(slice(None, None, -1))
    return _Half(x.part(slice(middle)), y, squared, upper), _Half(x_back, y_back, squared, lower)


def _memory(size: int) -> Floats:
    with suppress(IndexError):
        if (values := _spare.pop()).size >= size:
            return values
    # The two halves differ a little, and may come back in either order.
    return aligned(size + size // 8, np.float32)


class _Half:
    def __init__(
        self, x: QuantizedFrames, y: QuantizedFrames, squared: bool, region: Region
    ) -> None:
        strips, padded = strips_of(region), len(y.squares) + 2 * LANES
        self._rough = QuantizedProblem(x, y, squared, region, strips)
        self.sections = runs(strips, 0, len(strips.lows), MOST_TOTALS)
        size = max(strips.offsets[stop] - strips.offsets[first] for first, stop in self.sections)
        self.values = _memory(size + OVERHANG)
        self._held = -1
        self._before: list[Totals] = []
        self._edge = np.full(padded, np.inf, np.float32)
        self._edge[LANES - 1] = 0

    def advance(self, turn: int) -> None:
        if turn < len(self.sections):
            first, stop = self.sections[turn]
            self._before.append(Totals(self.values, first, self._edge.copy()))
            accumulate(self._rough, self._before[turn], stop, self._edge)
            self._held = turn

    def last_row(self) -> Floats:
        """The totals of columns -1 to m - 1."""
        start, stop = (edge[-1] for edge in self._rough.region)
        totals = np.full(len(self._rough.y.squares) + 1, np.inf)
        totals[start + 1 : stop + 1] = self._edge[LANES + start : LANES + stop]
        return totals

    def begin_flood(self, allowances: Floats) -> None:
        self._allowances = allowances
        self.reached = Region(*(edge.copy() for edge in self._rough.region))
        self._budget = int(self._rough.strips.offsets[-1]) // _FLOODED

    def flood(self, turn: int) -> None:
        if turn >= len(self.sections) or self._budget < 0:
            return
        rough, totals, stop = self._rough, self._before[turn], self.sections[turn][1]
        wet = np.flatnonzero(self._allowances >= 0)
        low, high = int(wet[0]), int(wet[-1]) + 1
        if turn != self._held:
            rough = rough._replace(region=left_of(rough.region, high))
            accumulate(rough, totals, stop, totals.above.copy())
            self._held = -1
        self._budget = _flood(
            rough, totals, stop, self._allowances, low, high, self.reached, self._budget
        )


@kernel(_nrt=False)
def _flood(
    rough: QuantizedProblem,
    totals: Totals,
    stop: int,
    allowances: Floats,
    low: int,
    high: int,
    reached: Region,
    budget: int,
) -> int:
    """Carry `allowances`, what a path may still waste at each column, up through these strips.

    They are negative outside `low` to `high - 1`. Returns the cells left in the budget.
    """
    for i in range(min(stop * ROWS, len(reached.starts)) - 1, totals.first * ROWS - 1, -1):
        j, start, end = high - 1, high, 0
        from_right = from_below_right = -1.0
        upper, row = row_of(rough, totals, i - 1), row_of(rough, totals, i)
        above = total_at(upper, j)
        while j >= 0 and (j >= low - 1 or from_right >= 0 or from_below_right >= 0):
            allowance, kept = max(allowances[np.uintp(j)], from_right), from_below_right
            diagonal, left = total_at(upper, j - 1), total_at(row, j - 1)
            from_right = from_below_right = -1.0
            if allowance >= 0:
                start, end = j, max(end, j + 1)
                allowance += min(above, diagonal, left)
                from_right, from_below_right = allowance - left, allowance - diagonal
                kept = max(kept, allowance - above)
            allowances[np.uintp(j)] = kept
            above, j = diagonal, j - 1
        reached.starts[i], reached.stops[i] = low, high = start, end
        budget -= end - start
        if budget < 0:
            break
    return budget
