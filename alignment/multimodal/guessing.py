"""A first warp between two sets of features, by DTW on a coarse grid."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from alignment.arrays import Floats
from alignment.dtw.solver import best_path
from alignment.features.modal import Described
from alignment.features.modal_filters import blurred, resampled
from alignment.multimodal.grid import Grid, whole
from alignment.multimodal.locating import (
    Score,
    agreement,
    around_keys,
    located,
    passes_keys,
    relatedness,
)
from alignment.multimodal.signals import along, principal
from alignment.warping.problem import Problem

_CELLS = 16, 600
"""A side of the grid. With an upper limit, a guess takes no longer for long clips."""
_TOLL, _PASSES = 0.05, 3
_ALIKE = 0.85
"""Columns that correlate this well once in step are taken to mean the same in both clips."""
_COMPONENTS_TO_LOCATE = 5


class Guess(NamedTuple):
    path: Floats
    unshared: float | None = None
    """Where the columns mean the same in both: the share of their variance that differs."""


def guessed(pair: Problem, x: Floats, y: Floats, alike: bool, inside: bool) -> Guess:
    """`alike` says that the columns mean the same. With `inside`, `x` is found in `y`."""
    ends = whole([len(x), len(y)])
    if inside:
        start, stop = ends[:, 1] = _window(pair, x, y, alike)
        y = y[int(start) : int(stop) + 1]
    grid = Grid(ends, int(np.clip(min(len(x), len(y)), *_CELLS)))

    def path_between(ours: Floats, theirs: Floats, toll: float) -> Floats:
        return best_path(grid.landscape(ours, theirs, toll), pair.keys, pair.progress)[0]

    if x.shape[1] == y.shape[1]:
        sampled = [_of_unit_spread(resampled(each, grid.count)) for each in (x, y)]
        unshared = 1.0
        for _ in range(_PASSES):
            path = path_between(sampled[0], sampled[1], _TOLL * min(unshared * 10, 1) + 1e-4)
            # Each clip's mean and spread depend on where it lingers, until both are in step.
            in_step = along(sampled, grid.cells(path))
            sampled = [_of_unit_spread(*both) for both in zip(sampled, in_step, strict=True)]
            unshared = np.subtract(*along(sampled, grid.cells(path))).var(axis=0).sum() / 2
            if not alike and unshared > 2 * (1 - _ALIKE):
                break
        if alike or unshared < 1 - _ALIKE:
            return Guess(path, float(unshared))
    return Guess(path_between(_course(x, grid.count), _course(y, grid.count), 2 * _TOLL))


def _window(pair: Problem, x: Floats, y: Floats, alike: bool) -> Floats:
    pace = pair.clips[1].fps / pair.clips[0].fps
    implied = around_keys(pair.keys, len(x) - 1, len(y) - 1, pace) if pair.keys else None
    expected = (len(x) - 1) * pace

    def best(short: Floats, long: Floats, score: Score) -> tuple[float, Floats]:
        windows = located(short, long, expected, score, pair.progress)
        if implied is None:
            return next(windows)
        near = (each for each in windows if passes_keys(each[1], pair.keys, len(x) - 1))
        return next(near, (0.0, implied))

    if x.shape[1] == y.shape[1]:
        score, window = best(x, y, agreement)
        if alike or score > _ALIKE:
            return window
    query, searched = (principal(Described(each, ()), _COMPONENTS_TO_LOCATE) for each in (x, y))
    return best(query.values, searched.values, relatedness)[1]


def _of_unit_spread(values: Floats, judged_by: Floats | None = None) -> Floats:
    sample = values if judged_by is None else judged_by
    return (values - sample.mean(axis=0)) / max(np.sqrt(sample.var(axis=0).sum()), 1e-12)


def _course(values: Floats, count: int) -> Floats:
    """(count, 4) that no linear map changes, as they are in units of the signal's own spread.

    They are its distance from its mean, its start and its end, and the share of its way gone.
    """
    components = principal(Described(values, ())).values
    jitter = np.diff(components, 2, axis=0) if len(components) > 2 else 0 * components
    spread = components.T @ components / len(components) + 1e-4 * np.eye(components.shape[1])
    noise, axes = eigh(jitter.T @ jitter / (6 * len(jitter)), spread)
    white = resampled(components @ axes * np.maximum(1 - 3 * noise, 0), count)
    white = _of_unit_spread(blurred(white, count / 100))
    distances = [np.linalg.norm(white - point, axis=1) for point in (0, white[0], white[-1])]
    way = np.cumsum(np.linalg.norm(np.diff(white, axis=0, prepend=white[:1]), axis=1))
    return np.column_stack([*distances, 4 * way / (way[-1] or 1)])
