"""Canonical time warping: correlation analysis and DTW in turn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import sub_progress
from alignment.core.cost_model import CostModel, Step
from alignment.core.problem import Problem, Solution
from alignment.dtw.solve import best_path
from alignment.features.modality import FeatureTable
from alignment.methods.canonical.initialize import initialize
from alignment.methods.canonical.timeline import ROOM, as_path, to_template
from alignment.methods.options import CtwOptions
from alignment.methods.subspace.cca import Projection, fit_cca
from alignment.methods.subspace.components import resample_path, sample_along, shared_space
from alignment.methods.subspace.iterations import Iterations
from alignment.methods.subspace.square_grid import split_at_keys

_SYMMETRIC = Step(1, 1, ((0, 0, 2.0),)), Step(1, 0), Step(0, 1)
"""Every path pays for equally many cells, so that the costs of two paths can be compared."""


def solve(problem: Problem, options: CtwOptions, features: Sequence[FeatureTable] = ()) -> Solution:
    """Two clips are warped to each other, and more to their mean in the shared space."""
    preparing = replace(problem, progress=sub_progress(problem.progress, 0, 2))
    start = initialize(preparing, options, ROOM, features=features)
    signals, ridge, frame, path, _ = start
    values = start.values
    rounds = Iterations(options.rounds, sub_progress(problem.progress, 1, 2))

    def analysed(path: Floats, dimensions: int | None) -> Projection:
        even = resample_path(path, sum(map(len, values)) - 1) if len(values) == 2 else path
        return fit_cca(sample_along(values, even), ridge, dimensions, options.correlation)

    projection = analysed(path, None)
    rounds.accepts(projection.misfit)
    while rounds.running:
        embedded = projection.embed(values)
        if len(values) == 2:
            trial = best_path(_cost_model(embedded), problem.keys, rounds.report)[0]
        else:
            mean = np.mean(sample_along(embedded, path), axis=0)
            trial = to_template(mean, embedded, frame, rounds.report).astype(float)
        learnt = analysed(trial, len(projection.correlations))
        if rounds.accepts(learnt.misfit):
            path, projection = trial, learnt
    space = shared_space(signals, projection)
    if len(values) > 2:
        return rounds.solution(as_path(path, frame), space=space)
    exact = np.concatenate([path[:1], *(part[1:] for part in split_at_keys(path, problem.keys))])
    return rounds.solution(exact, space=space, cost_model=_cost_model(space.embeddings))


def _cost_model(embedded: Sequence[Floats]) -> CostModel:
    return CostModel(x=embedded[0], y=embedded[1], metric="sqeuclidean", steps=_SYMMETRIC)
