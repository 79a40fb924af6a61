"""Where a short clip occurs in a long one (Müller, Dynamic Time Warping, 4.4)."""

from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.jit import kernel
from alignment._util.progress import Progress, silent
from alignment.core.cost_model import CostModel, Ends, Region
from alignment.dtw._kernels.strips import ROWS, Choices, choice_place
from alignment.dtw._kernels.sweep import Sweep
from alignment.dtw.anchors import NO_BOXES
from alignment.dtw.dp_problem import build_dp_problem
from alignment.dtw.steps import START, StepTable

_OVERLAP = 0.25
"""The share of the shorter of two distinct matches that they may have in common."""


def distance_function(cost_model: CostModel, progress: Progress = silent) -> tuple[Floats, Ints]:
    """For each column, the cost of the best match of all the rows that ends there, and its start.

    Both are in columns, and the cost model's own ends are ignored. Where no match can end, the
    cost is infinite and the start means nothing.
    """
    n, m = cost_model.shape
    free = Ends(start_columns=np.zeros(m), end_columns=np.zeros(m))
    dp = build_dp_problem(replace(cost_model, ends=free), NO_BOXES)
    sweep, steps = Sweep(dp, progress), dp.steps
    origins: Ints = np.zeros((max(steps.reach, 1), m), dtype=np.int64)
    for first, stop in sweep.sections():
        bottom, wanted = (n, 1) if stop == sweep.count else (stop * ROWS, len(origins))
        origins = _origins(steps, dp.region, sweep.run(first, stop), bottom, origins, wanted)
    return sweep.last_row(), origins[-1]


def ranked_matches(costs: Floats, starts: Ints, limit: int) -> list[tuple[int, int, float]]:
    """Up to `limit` distinct matches as (start, stop, cost), the cheapest first.

    A match ends in a local minimum of the costs, and overlaps no better match by more than a
    quarter of the shorter.
    """
    padded = np.pad(costs, 1, constant_values=np.inf)
    ends = np.flatnonzero((costs < padded[:-2]) & (costs <= padded[2:]))
    ends = ends[np.argsort(costs[ends], kind="stable")]
    spans = np.stack([starts[ends], ends + 1])
    matches: list[tuple[int, int, float]] = []
    while spans.size and len(matches) < limit:
        start, stop = spans[:, 0].tolist()
        matches.append((start, stop, float(costs[stop - 1])))
        common = np.minimum(spans[1], stop) - np.maximum(spans[0], start)
        spans = spans[:, common <= _OVERLAP * np.minimum(spans[1] - spans[0], stop - start)]
    return matches


@kernel()
def _origins(
    steps: StepTable, region: Region, choices: Choices, stop: int, above: Ints, wanted: int
) -> Ints:
    """Where the paths to the last `wanted` rows began, given that for the rows `above` these.

    Neighbouring paths soon merge, so a walk ends where it meets the one before.
    """
    top = choices.first * ROWS
    origins = np.zeros((wanted, above.shape[1]), dtype=np.int64)
    met, walker = np.empty(stop - top, np.int64), np.empty(stop - top, np.int64)
    for row in range(max(stop - wanted, 0), stop):
        found = origins[row - stop]
        for i in range(len(met)):
            met[i] = walker[i] = -1
        for end in range(region.starts[row], region.stops[row]):
            i, j = row, end
            while top <= i and region.starts[i] <= j < region.stops[i]:
                step = np.int64(choices.steps[choice_place(choices, i, j)])
                if step == START or met[i - top] == j:
                    found[end] = j if step == START else found[walker[i - top]]
                    break
                if walker[i - top] != end:
                    met[i - top], walker[i - top] = j, end
                i, j = i - steps.spans[step, 0], j - steps.spans[step, 1]
            if i < top and j >= 0:
                found[end] = above[i - top, j]
    return origins
