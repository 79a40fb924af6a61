"""An initial warp between two sets of features, by DTW on a coarse grid.

Where the columns may mean the same in both clips, they are compared as they are. Where they do not,
each clip is described by quantities that no linear map of its columns changes.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from alignment._util.arrays import Floats
from alignment.core.problem import Problem
from alignment.dtw.solve import best_path
from alignment.features.modality import FeatureTable
from alignment.methods.subspace.components import principal_components, sample_along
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
_STEP_PENALTY = 0.05
"""On slopes away from 1, against features of variance 1. Higher bears more noise, and follows
less of a strong warp."""
_FULL_PENALTY_FROM = 0.1
"""Clips that differ by a smaller share of their variance get a smaller penalty in proportion."""
_LEAST_PENALTY = 1e-4
"""It breaks the ties between paths through a still passage."""
_PASSES = 3
"""Of DTW and standardising in turn."""
_ALIKE = 0.85
"""Columns that correlate this well once in step are taken to mean the same in both clips."""
_COMPONENTS_TO_LOCATE = 5
"""With more, a regression fits the short clip to any window of the long one."""
_NOISE_DISCOUNT = 3
"""A whitened axis is dropped when one part in so many is noise, and shrunk before that."""
_SMOOTHING_PARTS = 100
"""The invariants are smoothed over one such part of the clip, or noise would lengthen the arc."""
_ARC_LENGTH_WEIGHT = 4
"""Against the three distances, which are about 1 but repeat in a cycle, as arc length does not."""


class InitialWarp(NamedTuple):
    path: Floats
    unshared: float | None = None
    """Where the columns mean the same in both: the share of their variance that differs."""


def find_initial_warp(
    pair: Problem, x: Floats, y: Floats, alike: bool, subsequence: bool
) -> InitialWarp:
    """`alike` says that the columns mean the same. With `subsequence`, `x` is found in `y`."""
    ends = full_span([len(x), len(y)])
    if subsequence:
        start, stop = ends[:, 1] = _locate_window(pair, x, y, alike)
        y = y[int(start) : int(stop) + 1]
    grid = SquareGrid(ends, int(np.clip(min(len(x), len(y)), *_CELLS)))

    def path_between(rows: Floats, columns: Floats, penalty: float) -> Floats:
        return best_path(grid.cost_model(rows, columns, penalty), pair.keys, pair.progress)[0]

    if x.shape[1] == y.shape[1]:
        sampled = [_normalise_spread(resample(each, grid.count)) for each in (x, y)]
        unshared = 1.0
        for _ in range(_PASSES):
            penalty = _STEP_PENALTY * min(unshared / _FULL_PENALTY_FROM, 1) + _LEAST_PENALTY
            path = path_between(sampled[0], sampled[1], penalty)
            # Each clip's mean and spread depend on where it lingers, until both are in step.
            in_step = sample_along(sampled, grid.cells(path))
            sampled = [_normalise_spread(*both) for both in zip(sampled, in_step, strict=True)]
            unshared = np.subtract(*sample_along(sampled, grid.cells(path))).var(axis=0).sum() / 2
            if not alike and unshared > 2 * (1 - _ALIKE):
                break
        if alike or unshared < 1 - _ALIKE:
            return InitialWarp(path, float(unshared))
    return InitialWarp(
        path_between(
            _affine_invariants(x, grid.count), _affine_invariants(y, grid.count), 2 * _STEP_PENALTY
        )
    )


def _locate_window(pair: Problem, x: Floats, y: Floats, alike: bool) -> Floats:
    rate_ratio = pair.clips[1].fps / pair.clips[0].fps
    implied = around_keys(pair.keys, len(x) - 1, len(y) - 1, rate_ratio) if pair.keys else None
    expected = (len(x) - 1) * rate_ratio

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


def _normalise_spread(values: Floats, reference: Floats | None = None) -> Floats:
    sample = values if reference is None else reference
    return (values - sample.mean(axis=0)) / max(np.sqrt(sample.var(axis=0).sum()), 1e-12)


def _affine_invariants(values: Floats, count: int) -> Floats:
    """(count, 4) that no linear map changes, as they are in units of the signal's own spread.

    They are its distance from its mean, its start and its end, and its share of arc length.
    """
    components = principal_components(FeatureTable(values, ())).values
    second = np.diff(components, 2, axis=0) if len(components) > 2 else 0 * components
    spread = components.T @ components / len(components) + 1e-4 * np.eye(components.shape[1])
    noise, axes = eigh(second.T @ second / (6 * len(second)), spread)
    white = resample(components @ axes * np.maximum(1 - _NOISE_DISCOUNT * noise, 0), count)
    white = _normalise_spread(gaussian_smooth(white, count / _SMOOTHING_PARTS, ends="mean"))
    distances = [np.linalg.norm(white - point, axis=1) for point in (0, white[0], white[-1])]
    arc = np.cumsum(np.linalg.norm(np.diff(white, axis=0, prepend=white[:1]), axis=1))
    return np.column_stack([*distances, _ARC_LENGTH_WEIGHT * arc / (arc[-1] or 1)])
