"""Canonical time warping (Zhou and De la Torre): correlation analysis and DTW in turn.

For clips X_i (features by frames) it seeks projections V_i and warps W_i that minimise

    J = sum over pairs i < j of |V_i' X_i W_i - V_j' X_j W_j|^2

where the warped, centred and projected clips are white: equations 2 and 7 of "Generalized Time
Warping for Multi-modal Alignment of Human Motion". With the warps fixed this is CCA, whose optimum
makes J proportional to 1 - (the mean canonical correlation); that is the `objective` reported. With
the projections fixed it is DTW: of two clips to each other, and of more to their mean (pCTW).

Alternation finds a minimum near its start. The published algorithm starts from the uniform warp.
Instep's variant starts from a coarse match (`initialize`), and weighs all paths alike.
"""

from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import progress_range, sub_progress
from alignment.core.cost_model import CLASSIC, CostModel, Step
from alignment.core.paths import resample_path, split_at_keys
from alignment.core.problem import Problem, Solution
from alignment.dtw.solve import best_path
from alignment.methods.canonical.initialize import Initialization, initialize
from alignment.methods.canonical.timeline import (
    MEAN_OVERSAMPLING,
    align_to_template,
    resample_like,
)
from alignment.methods.canonical.variant import label_own, label_published, silhouette_notes
from alignment.methods.options import CtwOptions
from alignment.methods.subspace.cca import Projection, fit_cca
from alignment.methods.subspace.components import sample_along, shared_space
from alignment.methods.subspace.iterations import Iterations

_SYMMETRIC = Step(1, 1, ((0, 0, 2.0),)), Step(1, 0), Step(0, 1)
"""Every path pays for equally many cells, so that the costs of two paths can be compared."""


def solve(problem: Problem, options: CtwOptions) -> Solution:
    preparing, solving = (
        replace(problem, progress=sub_progress(problem.progress, stage, 2)) for stage in range(2)
    )
    start = initialize(preparing, options, MEAN_OVERSAMPLING)
    found = alternate(solving, options, start)
    origin = start.origin
    if not (options.published or start.reliable):
        # CTW seldom gets far from its start, so a guess competes with the paper's uniform warp.
        even = start._replace(path=start.timeline.uniform)
        rival = alternate(
            replace(solving, progress=progress_range(solving.progress, 1, 1)), options, even
        )
        if rival.cost < found.cost:
            found, origin = rival, "the uniform warp"
    notes = silhouette_notes(problem.clips, options)
    if options.published:
        return label_published(found, "CTW", "from the uniform warp", notes)
    return label_own(found, "CTW", f"starts from {origin}", notes)


def alternate(problem: Problem, options: CtwOptions, start: Initialization) -> Solution:
    """Fit the projections and the warps in turn, for as long as the objective falls."""
    values = start.values
    is_pair = len(values) == 2
    steps = CLASSIC if options.published else _SYMMETRIC

    def sample(path: Floats) -> list[Floats]:
        if is_pair and not options.published:
            path = resample_path(path, sum(map(len, values)) - 1)
        return sample_along(values, path)

    def cost_model_in(projection: Projection) -> CostModel:
        x, y = projection.embed(values)
        return CostModel(x=x, y=y, metric="sqeuclidean", steps=steps)

    def warp_in(projection: Projection, path: Floats) -> Floats:
        if is_pair:
            return best_path(cost_model_in(projection), problem.keys, rounds.report)[0]
        embedded = projection.embed(values)
        mean = np.mean(sample_along(embedded, path), axis=0)
        return align_to_template(mean, embedded, start.timeline, rounds.report).astype(float)

    path = start.path
    dimensions = start.count_dimensions(sample(path), options)
    projection = fit_cca(sample(path), start.ridge, dimensions)
    rounds = Iterations(options.rounds, problem.progress)
    rounds.accepts(projection.misfit)
    while rounds.running:
        trial = warp_in(projection, path)
        refitted = fit_cca(sample(trial), start.ridge, dimensions)
        if rounds.accepts(refitted.misfit):
            path, projection = trial, refitted

    def cost_of(other: Floats) -> float:
        return fit_cca(sample(resample_like(other, path)), start.ridge, dimensions).misfit

    space = shared_space(start.signals, projection)
    if not is_pair:
        return rounds.solution(start.timeline.to_path(path), space=space, cost_of=cost_of)
    return rounds.solution(
        meet_keys(path, problem), space=space, cost_model=cost_model_in(projection), cost_of=cost_of
    )


def meet_keys(path: Floats, problem: Problem) -> Floats:
    """Bend a DTW path, which visits whole frames, through keys that lie between frames."""
    return np.concatenate([path[:1], *(part[1:] for part in split_at_keys(path, problem.keys))])
