"""Dynamic time warping written for clarity alone, and random problems to try it on."""

import math
from itertools import product

import numpy as np

from alignment.core.cost_model import CostModel, Ends, Region, Step
from alignment.core.keys import Key
from alignment.dtw import regions
from alignment.dtw.steps import PATTERNS, slope_limited, weight_steps

ODD_STEPS = (
    Step(1, 2, ((0, 1, 0.5), (0, 0, 1.0)), penalty=0.25),
    Step(1, 1, penalty=0.5),
    Step(0, 1, ((0, 0, 2.0),), penalty=0.25),
    Step(3, 2, ((2, 1, 0.5), (1, 1, 0.25), (0, 0, 1.0))),
    Step(1, 0, penalty=1.0),
)
STEPS = (*PATTERNS.values(), slope_limited(5), ODD_STEPS)
METRICS = ("euclidean", "sqeuclidean", "manhattan", "cosine")


def distance(a, b, metric):
    seen = ~np.isnan(a + b)
    scale, a, b = len(a) / seen.sum(), a[seen], b[seen]
    if metric == "cosine":
        return 1 - a @ b / math.sqrt((a @ a) * (b @ b))
    total = scale * (np.abs(a - b) if metric == "manhattan" else (a - b) ** 2).sum()
    return math.sqrt(total) if metric == "euclidean" else total


def cost_matrix(cost_model):
    """Infinite outside the region."""
    costs = cost_model.matrix
    if costs is None:
        costs = [[distance(a, b, cost_model.metric) for b in cost_model.y] for a in cost_model.x]
    costs = np.array(costs)
    if cost_model.region is not None:
        for row, start, stop in zip(costs, *cost_model.region, strict=True):
            row[:start] = row[stop:] = math.inf
    return costs


def near(key, cell):
    return all(abs(at - frame) <= key.tolerance for at, frame in zip(cell, key.frames, strict=True))


def _price(rows, columns, cell, corner):
    if cell == corner:
        return 0.0
    if rows is not None and cell[1] == corner[1]:
        return rows[cell[0]]
    return columns[cell[1]] if columns is not None and cell[0] == corner[0] else math.inf


def naive_table(cost_model, keys=()):
    """For each cell and each set of keys met so far: the least cost, and its path."""
    costs, table = cost_matrix(cost_model).tolist(), {}
    for i, j in product(*map(range, cost_model.shape)):
        met = frozenset(key for key in keys if near(key, (i, j)))
        offers = [(met, _price(*cost_model.ends[:2], (i, j), (0, 0)) + costs[i][j], ((i, j),))]
        for move in cost_model.steps:
            for before, (total, path) in table.get((i - move.rows, j - move.columns), {}).items():
                total += move.penalty + sum(w * costs[i - a][j - b] for a, b, w in move.cells)
                cells = tuple((i - a, j - b) for a, b, _ in move.cells)
                offers.append((before | met, total, path + cells))
        table[i, j] = best = {}
        for state, total, path in offers:
            if total < best.get(state, (math.inf,))[0]:
                best[state] = total, path
    return table


def naive_path(cost_model, keys=()):
    """The best path and its cost, or None and infinity."""
    corner = tuple(size - 1 for size in cost_model.shape)
    table, best = naive_table(cost_model, keys), (None, math.inf)
    for cell in (corner, *sorted(table, key=lambda cell: (cell[0] != corner[0], cell))):
        total, path = table[cell].get(frozenset(keys), (math.inf, None))
        total += _price(*cost_model.ends[2:], cell, corner)
        if total < best[1]:
            best = np.array(path), total
    return best


def random_region(rng, kind, shape):
    if kind == "band":
        return regions.band(shape, int(rng.integers(0, 6)))
    if kind == "parallelogram":
        return regions.parallelogram(shape, rng.uniform(1.5, 4))
    if kind == "ragged":
        starts, stops = regions.band(shape, 3)
        wider = rng.integers(0, 4, (2, shape[0]))
        return Region(np.maximum(starts - wider[0], 0), np.minimum(stops + wider[1], shape[1]))
    return None


def random_keys(rng, kind, shape):
    if kind == "none":
        return ()
    shares = np.sort(rng.random(rng.integers(1, 4)))
    rows = np.round(shares * (shape[0] - 1))
    columns = np.sort(np.round(shares * (shape[1] - 1)) + rng.integers(-2, 3, len(shares)))
    frames = zip(rows, np.clip(columns, 0, shape[1] - 1), strict=True)
    return tuple(Key(at, tolerance=0 if kind == "exact" else rng.integers(0, 4)) for at in frames)


def random_ends(rng, kind, shape):
    """Prices in quarters, so that sums are exact."""
    if kind == "pinned":
        return Ends()
    scale = 0 if kind == "free" else 0.25
    prices = [scale * rng.integers(0, 12, size) for size in shape * 2]
    return Ends(*(each if rng.random() < 0.6 else None for each in prices))


def every_kind(seed, longest=22):
    """A cost model and keys for every combination. Whole numbers make ties, and exact sums."""
    rng = np.random.default_rng(seed)
    for steps, weights, region, keys, ends in product(
        STEPS,
        [(1, 1, 1), (2, 1, 0.5)],
        ["none", "band", "parallelogram", "ragged"],
        ["none", "exact", "loose"],
        ["pinned", "free", "priced"],
    ):
        n = int(rng.integers(1, longest))
        shape = n, max(1, round(n * rng.uniform(0.6, 1.6)))
        x, y = (rng.integers(0, 3, (size, 2)).astype(float) for size in shape)
        cost_model = CostModel(
            x=x,
            y=y,
            metric=str(rng.choice(["sqeuclidean", "manhattan"])),
            matrix=rng.integers(-1, 5, shape).astype(float) if rng.random() < 0.2 else None,
            steps=weight_steps(steps, *weights),
            region=random_region(rng, region, shape),
            ends=random_ends(rng, ends, shape),
        )
        yield cost_model, random_keys(rng, keys, shape)
