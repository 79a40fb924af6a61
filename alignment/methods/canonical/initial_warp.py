"""A first warp between two sets of features, by DTW on a coarse grid."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from alignment._util.arrays import Floats
from alignment.core.problem import Problem
from alignment.dtw.solve import best_path
from alignment.features.modality import FeatureTable
from alignment.methods.subspace.components import (
    principal_components,
    sample_along,
)
from alignment.methods.subspace.locate import (
    Score,
    around_keys,
    correlation,
    locate,
    passes_keys,
    regression_score,
)
from alignment.methods.subspace.square_grid import SquareGrid, full_span
from alignment.signal.filters import gaussian_smooth
from alignment.signal.resample import resample

_CELLS = 16, 600
"""A side of the grid. With an upper limit, a guess takes no longer for long clips."""


_PENALTY, _PASSES = 0.05, 3


_ALIKE = 0.85
"""Columns that correlate this well once in step are taken to mean the same in both clips."""


_COMPONENTS_TO_LOCATE = 5


class InitialWarp(NamedTuple):
    path: Floats
    unshared: float | None = None
    """Where the columns mean the same in both: the share of their variance that differs."""


def find_initial_warp(
    pair: Problem, x: Floats, y: Floats, alike: bool, inside: bool
) -> InitialWarp:
    """`alike` says that the columns mean the same. With `inside`, `x` is found in `y`."""
    ends = full_span([len(x), len(y)])
    if inside:
        start, stop = ends[:, 1] = _window(pair, x, y, alike)
        y = y[int(start) : int(stop) + 1]
    grid = SquareGrid(ends, int(np.clip(min(len(x), len(y)), *_CELLS)))

    def path_between(ours: Floats, theirs: Floats, penalty: float) -> Floats:
        return best_path(grid.cost_model(ours, theirs, penalty), pair.keys, pair.progress)[0]

    if x.shape[1] == y.shape[1]:
        sampled = [_of_unit_spread(resample(each, grid.count)) for each in (x, y)]
        unshared = 1.0
        for _ in range(_PASSES):
            path = path_between(sampled[0], sampled[1], _PENALTY * min(unshared * 10, 1) + 1e-4)
            # Each clip's mean and spread depend on where it lingers, until both are in step.
            in_step = sample_along(sampled, grid.cells(path))
            sampled = [_of_unit_spread(*both) for both in zip(sampled, in_step, strict=True)]
            unshared = np.subtract(*sample_along(sampled, grid.cells(path))).var(axis=0).sum() / 2
            if not alike and unshared > 2 * (1 - _ALIKE):
                break
        if alike or unshared < 1 - _ALIKE:
            return InitialWarp(path, float(unshared))
    return InitialWarp(
        path_between(
            _affine_invariants(x, grid.count), _affine_invariants(y, grid.count), 2 * _PENALTY
        )
    )


def _window(pair: Problem, x: Floats, y: Floats, alike: bool) -> Floats:
    pace = pair.clips[1].fps / pair.clips[0].fps
    implied = around_keys(pair.keys, len(x) - 1, len(y) - 1, pace) if pair.keys else None
    expected = (len(x) - 1) * pace

    def best(short: Floats, long: Floats, score: Score) -> tuple[float, Floats]:
        windows = locate(short, long, expected, score, pair.progress)
        if implied is None:
            return next(windows)
        near = (each for each in windows if passes_keys(each[1], pair.keys, len(x) - 1))
        return next(near, (0.0, implied))

    if x.shape[1] == y.shape[1]:
        score, window = best(x, y, correlation)
        if alike or score > _ALIKE:
            return window
    query, searched = (
        principal_components(FeatureTable(each, ()), _COMPONENTS_TO_LOCATE) for each in (x, y)
    )
    return best(query.values, searched.values, regression_score)[1]


def _of_unit_spread(values: Floats, judged_by: Floats | None = None) -> Floats:
    sample = values if judged_by is None else judged_by
    return (values - sample.mean(axis=0)) / max(np.sqrt(sample.var(axis=0).sum()), 1e-12)


def _affine_invariants(values: Floats, count: int) -> Floats:
    """(count, 4) that no linear map changes, as they are in units of the signal's own spread.

    They are its distance from its mean, its start and its end, and the share of its way gone.
    """
    components = principal_components(FeatureTable(values, ())).values
    jitter = np.diff(components, 2, axis=0) if len(components) > 2 else 0 * components
    spread = components.T @ components / len(components) + 1e-4 * np.eye(components.shape[1])
    noise, axes = eigh(jitter.T @ jitter / (6 * len(jitter)), spread)
    white = resample(components @ axes * np.maximum(1 - 3 * noise, 0), count)
    white = _of_unit_spread(gaussian_smooth(white, count / 100))
    distances = [np.linalg.norm(white - point, axis=1) for point in (0, white[0], white[-1])]
    way = np.cumsum(np.linalg.norm(np.diff(white, axis=0, prepend=white[:1]), axis=1))
    return np.column_stack([*distances, 4 * way / (way[-1] or 1)])
