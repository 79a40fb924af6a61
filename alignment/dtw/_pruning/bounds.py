"""The cells that the nearly cheapest paths of the coarse pass visit.

The upper half of the rows is swept from the start and the lower half from the end, a core each.
Where they meet, a column's slack is the limit less the cost of the best path that crosses there.
Slack is traced back through each half: a step uses up its reduced cost, which is how much dearer
its predecessor is than the cell's best one. A cell that is left with slack of 0 or more lies on a
path within the limit.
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
from alignment.dtw._kernels.prefetch import run_both
from alignment.dtw._kernels.simd import LANES
from alignment.dtw._kernels.strips import ROWS, empty_aligned, split_strips, strips_of
from alignment.dtw._pruning.coarse_pass import (
    COST_OFFSET,
    QuantizedProblem,
    Totals,
    accumulate,
    row_of,
    total_at,
)
from alignment.dtw._pruning.quantize import QuantizedFrames
from alignment.dtw.regions import cell_count, left_of, reverse_region

MOST_TOTALS = 1 << 24
"""Totals that a half keeps at once, at 4 bytes each. More would save sweeping earlier sections
again when the trace reaches them."""
WORK_TO_SHARE = 1 << 24
"""Cells times pairs of channels. With less, waking the second core costs what it saves."""
_GIVE_UP_AT = 5
"""The trace stops once it has covered one cell in so many, and leaves the other rows whole. It is
scalar, so where ties abound it would take longer than the exact pass that it is meant to spare."""
_MOST_SPARE = 1 << 22
"""Totals in a buffer that is kept between calls: two of 16 MB stay allocated."""
_spare: deque[Floats] = deque(maxlen=2)
"""Memory for the next pass: a fresh page takes longer to get than to fill."""


class NearOptimalRegion:
    """Finds the region of all paths whose coarse cost is within a limit.

    The constructor runs the coarse pass. Call `close` at the end, to let its memory be used again.
    """

    def __init__(
        self,
        x: QuantizedFrames,
        y: QuantizedFrames,
        squared: bool,
        region: Region,
        progress: Progress,
    ) -> None:
        self._halves = _halves(x, y, squared, region)
        self._columns = len(y.squares)
        self._sections = max(len(half.sections) for half in self._halves)
        self._shares = cell_count(region) * (x.pairs.shape[1] + 8) >= WORK_TO_SHARE
        for section in range(self._sections):
            progress(section / self._sections, "Aligning")
            self._both(_Half.advance, section)
        ours, theirs = (half.last_row() for half in self._halves)
        self._crossings = [
            own[1:] + np.minimum(other[1:], other[:-1])[::-1]
            for own, other in ((ours, theirs), (theirs, ours))
        ]
        self.least = float(self._crossings[0].min())
        """The least coarse cost of any path."""

    def within(self, limit: float, progress: Progress) -> Region:
        """A region with every path of at most this coarse cost, and a column more on each side."""
        for half, crossings in zip(self._halves, self._crossings, strict=True):
            half.begin_trace(limit - crossings)
        for section in reversed(range(self._sections)):
            progress(1 - section / self._sections, "Aligning")
            self._both(_Half.trace, section)
        upper = self._halves[0].reached
        lower = reverse_region(self._halves[1].reached, self._columns)
        starts, stops = map(np.concatenate, zip(upper, lower, strict=True))
        return Region(starts - 1, stops + 1)

    def close(self) -> None:
        _spare.extend(half.values for half in self._halves if half.values.size <= _MOST_SPARE)

    def _both(self, work: Callable[["_Half", int], None], section: int) -> None:
        ours, theirs = (partial(work, half, section) for half in self._halves)
        run_both(ours, theirs, worthwhile=self._shares)


def _halves(
    x: QuantizedFrames, y: QuantizedFrames, squared: bool, region: Region
) -> tuple["_Half", "_Half"]:
    """Cut the problem into two of about equal area, the lower one reversed."""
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
    """A buffer for at least `size` totals, used before if possible."""
    with suppress(IndexError):
        if (values := _spare.pop()).size >= size:
            return values
    # The two halves differ a little, and may come back in either order.
    return empty_aligned(size + size // 8, np.float32)


class _Half:
    """One half of the coarse pass, from its own corner, in sections that fit in memory."""

    def __init__(
        self, x: QuantizedFrames, y: QuantizedFrames, squared: bool, region: Region
    ) -> None:
        strips, padded = strips_of(region), len(y.squares) + 2 * LANES
        self._problem = QuantizedProblem(x, y, squared, region, strips)
        self.sections = split_strips(strips, 0, len(strips.lows), MOST_TOTALS)
        size = max(strips.offsets[stop] - strips.offsets[first] for first, stop in self.sections)
        self.values = _memory(size + COST_OFFSET)
        self._held = -1
        self._before: list[Totals] = []
        self._edge = np.full(padded, np.inf, np.float32)
        self._edge[LANES - 1] = 0

    def advance(self, section: int) -> None:
        """Accumulate a section, and keep the row above it so that it can be swept again."""
        if section < len(self.sections):
            first, stop = self.sections[section]
            self._before.append(Totals(self.values, first, self._edge.copy()))
            accumulate(self._problem, self._before[section], stop, self._edge)
            self._held = section

    def last_row(self) -> Floats:
        """The totals of columns -1 to m - 1."""
        start, stop = (edge[-1] for edge in self._problem.region)
        totals = np.full(len(self._problem.y.squares) + 1, np.inf)
        totals[start + 1 : stop + 1] = self._edge[LANES + start : LANES + stop]
        return totals

    def begin_trace(self, slacks: Floats) -> None:
        """Start from the slack of each column of the last row."""
        self._slacks = slacks
        self.reached = Region(*(edge.copy() for edge in self._problem.region))
        self._budget = int(self._problem.strips.offsets[-1]) // _GIVE_UP_AT

    def trace(self, section: int) -> None:
        """Narrow `reached` in the rows of a section. Sections go from the last to the first."""
        if section >= len(self.sections) or self._budget < 0:
            return
        coarse, totals = self._problem, self._before[section]
        stop = self.sections[section][1]
        live = np.flatnonzero(self._slacks >= 0)
        low, high = int(live[0]), int(live[-1]) + 1
        if section != self._held:
            coarse = coarse._replace(region=left_of(coarse.region, high))
            accumulate(coarse, totals, stop, totals.above.copy())
            self._held = -1
        self._budget = _trace_slack(
            coarse, totals, stop, self._slacks, low, high, self.reached, self._budget
        )


@kernel(_nrt=False)
def _trace_slack(
    coarse: QuantizedProblem,
    totals: Totals,
    stop: int,
    slacks: Floats,
    low: int,
    high: int,
    reached: Region,
    budget: int,
) -> int:
    """Carry `slacks`, what a path may still lose at each column, up through these strips.

    They are negative outside `low` to `high - 1`. Returns the cells left in the budget.
    """
    for i in range(min(stop * ROWS, len(reached.starts)) - 1, totals.first * ROWS - 1, -1):
        j, start, end = high - 1, high, 0
        from_right = from_below_right = -1.0
        upper, row = row_of(coarse, totals, i - 1), row_of(coarse, totals, i)
        above = total_at(upper, j)
        while j >= 0 and (j >= low - 1 or from_right >= 0 or from_below_right >= 0):
            slack, kept = max(slacks[np.uintp(j)], from_right), from_below_right
            diagonal, left = total_at(upper, j - 1), total_at(row, j - 1)
            from_right = from_below_right = -1.0
            if slack >= 0:
                start, end = j, max(end, j + 1)
                slack += min(above, diagonal, left)
                from_right, from_below_right = slack - left, slack - diagonal
                kept = max(kept, slack - above)
            slacks[np.uintp(j)] = kept
            above, j = diagonal, j - 1
        reached.starts[i], reached.stops[i] = low, high = start, end
        budget -= end - start
        if budget < 0:
            break
    return budget
