"""Canonical time warping: correlation analysis and DTW in turn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment.arrays import Floats
from alignment.dtw.solver import best_path
from alignment.features.modal import Described
from alignment.multimodal.cca import Projection, correlate
from alignment.multimodal.grid import stretches
from alignment.multimodal.opening import opening
from alignment.multimodal.options import CtwOptions
from alignment.multimodal.rounds import Rounds
from alignment.multimodal.signals import along, evenly, shared_space
from alignment.multimodal.template import ROOM, as_path, to_template
from alignment.progress import part_of
from alignment.warping.landscape import Landscape, Move
from alignment.warping.problem import Problem, Solution

_SYMMETRIC = Move(1, 1, ((0, 0, 2.0),)), Move(1, 0), Move(0, 1)
"""Every path pays for equally many cells, so that the costs of two paths can be compared."""


def solve(problem: Problem, options: CtwOptions, features: Sequence[Described] = ()) -> Solution:
    """Two clips are warped to each other, and more to their mean in the shared space."""
    preparing = replace(problem, progress=part_of(problem.progress, 0, 2))
    start = opening(preparing, options, ROOM, features=features)
    signals, ridge, frame, path, _ = start
    values = start.values
    rounds = Rounds(options.rounds, part_of(problem.progress, 1, 2))

    def analysed(path: Floats, dimensions: int | None) -> Projection:
        even = evenly(path, sum(map(len, values)) - 1) if len(values) == 2 else path
        return correlate(along(values, even), ridge, dimensions, options.correlation)

    projection = analysed(path, None)
    rounds.accepts(projection.misfit)
    while rounds.running:
        embedded = projection.embed(values)
        if len(values) == 2:
            trial = best_path(_landscape(embedded), problem.keys, rounds.report)[0]
        else:
            mean = np.mean(along(embedded, path), axis=0)
            trial = to_template(mean, embedded, frame, rounds.report).astype(float)
        learnt = analysed(trial, len(projection.correlations))
        if rounds.accepts(learnt.misfit):
            path, projection = trial, learnt
    space = shared_space(signals, projection)
    if len(values) > 2:
        return rounds.solution(as_path(path, frame), space=space)
    exact = np.concatenate([path[:1], *(part[1:] for part in stretches(path, problem.keys))])
    return rounds.solution(exact, space=space, landscape=_landscape(space.embeddings))


def _landscape(embedded: Sequence[Floats]) -> Landscape:
    return Landscape(x=embedded[0], y=embedded[1], metric="sqeuclidean", steps=_SYMMETRIC)
