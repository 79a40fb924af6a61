"""Generalized time warping: smooth warps and a shared space for any number of clips.

After Zhou and De la Torre, "Generalized Time Warping for Multi-modal Alignment of Human Motion".
Clip i is warped by p_i = Q a_i, a sum of increasing functions (the columns of Q) with weights
a_i >= 0. Equation 3 minimises, over the weights and the projections V_i,

    J = sum over pairs i < j of |V_i' X_i(Q a_i) - V_j' X_j(Q a_j)|^2 + eta sum |F Q a_i|^2

where F takes first differences and the projected clips are white. Multi-set CCA gives the
projections, and a quadratic programme gives each Gauss-Newton step of the weights. The `objective`
reported has 1 - (the mean canonical correlation) for the first sum, to which it is proportional.

Both forms pin the ends, since free ones let the warps shrink to a part that happens to agree. Both
carry the weights from round to round and halve a step until J falls. The published form starts
from the uniform warp. Instep's starts from a match (`initialize`); where that is not reliable, it
also tries other starts from coarse to fine, and it leaves out the steps that fall into gaps.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment._util.progress import Progress, sub_progress
from alignment.core.problem import Problem, Solution
from alignment.features.modality import FeatureTable
from alignment.methods.canonical.gtw.bases import BasisSet, WarpModel, build_warp_model
from alignment.methods.canonical.gtw.gauss_newton import (
    GaussNewton,
    Iterate,
    PublishedGaussNewton,
)
from alignment.methods.canonical.initialize import Initialization, initialize
from alignment.methods.canonical.timeline import GTW_OVERSAMPLING, resample_like, round_frames
from alignment.methods.canonical.variant import (
    is_set,
    label_own,
    label_published,
    silhouette_notes,
)
from alignment.methods.options import GtwOptions
from alignment.methods.subspace.components import shared_space
from alignment.methods.subspace.iterations import Iterations

_PAPERS_BASES = BasisSet(("polynomial", "tanh"), 5, published=True)
"""Those of the paper's experiment on videos. Its spirals had three of each."""
_USUAL_PENALTY = 0.01
"""eta at `smoothness` 0.5, against a misfit of at most 1."""
_PENALTY_RANGE = 1000
"""`smoothness` 0 and 1 make eta this many times smaller and larger."""
_BLURS = 0.04, 0.015
"""Shares of the length. A wider one draws a warp in from further off, but hides short movements."""
_PENALTY_PER_BLUR = 100
"""eta is raised by this many times the blur, as blurred signals cannot place a fine warp."""
_COARSE_ROUNDS = 4
"""For each start and blur: enough to tell the starts apart, not to converge."""
_COARSE_RIDGE = 0.03
"""Blurred noise is weak but smooth, and would otherwise pass for movement."""
_SINE_STARTS = (1, 0.06), (1, -0.06), (2, 0.04), (2, -0.04)
"""Further starts, the uniform warp plus a sine: its half waves, and its share of the length."""
_MASKING_PASSES = 3
"""The mask of gaps and the warps depend on each other, and are found in turn this often."""
_LEAST_OBSERVED = 0.25
"""With a smaller share of steps outside all gaps, the filled-in values are the better guide."""
_SAMPLES_TO_PLOT = 200


def solve(problem: Problem, options: GtwOptions) -> Solution:
    found, origin = fit_warps(problem, options)
    notes = silhouette_notes(problem.clips, options)
    if not options.published:
        return label_own(found, "GTW", f"starts from {origin}", notes)
    if _penalty_of(options.smoothness) < _USUAL_PENALTY:
        notes.append(
            "Option smoothness has no effect below 0.5, where published GTW has no penalty."
        )
    chosen = _choose_bases(options)
    bases = " and ".join(f"{chosen.count} {name}" for name in dict.fromkeys(chosen.families))
    return label_published(found, "GTW", f"from the uniform warp, with {bases} bases", notes)


def fit_warps(
    problem: Problem, options: GtwOptions, features: Sequence[FeatureTable] = ()
) -> tuple[Solution, str]:
    """The solution, and in words where it started. `features` stand in for the clips' own."""
    preparing = replace(problem, progress=sub_progress(problem.progress, 0, 2))
    progress = sub_progress(problem.progress, 1, 2)
    start = initialize(preparing, options, GTW_OVERSAMPLING, options.subsequence, features)
    bases = _choose_bases(options)
    model = build_warp_model(start.timeline, bases)
    penalty = _penalty_of(options.smoothness)
    if options.published:
        # The default is the paper's eta of 0.
        eta = max(penalty - _USUAL_PENALTY, 0)
        solver: GaussNewton = PublishedGaussNewton(start.values, model, start.ridge, eta)
        weights = model.uniform
    else:
        solver = GaussNewton(start.values, model, start.ridge, penalty)
        weights = model.fit_weights(start.path)
    dimensions = start.count_dimensions(solver.warp_signals(model.bases @ weights)[0], options)
    best = solver.evaluate(weights, dimensions)
    if not options.published:
        solver, best = _choose_start(start, solver, best, penalty, progress)
    rounds = Iterations(options.rounds, progress)
    best = solver.descend(best, rounds)
    path = start.timeline.clamp(model.path(best.weights))
    curves = bases.sample(np.linspace(0, 1, _SAMPLES_TO_PLOT))
    found = rounds.solution(
        path,
        space=shared_space(start.signals, best.projection, curves),
        cost_of=lambda other: solver.evaluate_path(resample_like(other, path), dimensions),
    )
    return found, start.origin


def _penalty_of(smoothness: float) -> float:
    return float(_USUAL_PENALTY * _PENALTY_RANGE ** (2 * smoothness - 1))


def _choose_bases(options: GtwOptions) -> BasisSet:
    if options.published and not (is_set(options, "bases") or is_set(options, "basis_count")):
        return _PAPERS_BASES
    return BasisSet(options.bases, options.basis_count, options.published)


def _choose_start(
    start: Initialization, solver: GaussNewton, first: Iterate, penalty: float, progress: Progress
) -> tuple[GaussNewton, Iterate]:
    """The start with the lowest objective, and the solver with its gaps masked."""
    candidates = [first]
    if not start.reliable:
        rivals = _descend_coarse_to_fine(start, solver.model, first, penalty, progress)
        candidates += [solver.evaluate(weights, first.dimensions) for weights in rivals]
    masked = [_mask_gaps(start, solver, each, progress) for each in candidates]
    return min(masked, key=lambda each: each[1].objective)


def _descend_coarse_to_fine(
    start: Initialization, model: WarpModel, first: Iterate, penalty: float, progress: Progress
) -> list[Floats]:
    """The weights reached on ever less blurred signals, from `first` and from the uniform warp."""
    weights = [first.weights, model.uniform]
    if _has_gaps(start):  # They mislead the initial warp, so more starts are tried.
        uniform = start.timeline.uniform
        opposed = np.ptp(uniform, axis=0) * (-1) ** np.arange(uniform.shape[1])
        for half_waves, height in _SINE_STARTS:
            sine = height * np.sin(half_waves * np.linspace(0, np.pi, len(uniform)))
            weights.append(model.fit_weights(uniform + np.outer(sine, opposed)))
    ridge = max(start.ridge, _COARSE_RIDGE)
    for blur in _BLURS:
        eta = penalty * (1 + _PENALTY_PER_BLUR * blur)
        solver = GaussNewton(start.values, model, ridge, eta, blur)
        weights = [
            _descend_briefly(solver, each, first.dimensions, progress).weights for each in weights
        ]
    return weights


def _mask_gaps(
    start: Initialization, solver: GaussNewton, current: Iterate, progress: Progress
) -> tuple[GaussNewton, Iterate]:
    """Which steps fall into gaps depends on the warps, so it is settled before the last descent."""
    for _ in range(_MASKING_PASSES if _has_gaps(start) else 0):
        solver = solver.mask_steps(_observed_steps(start, solver.model.path(current.weights)))
        current = _descend_briefly(solver, current.weights, current.dimensions, progress)
    return solver, current


def _has_gaps(start: Initialization) -> bool:
    return any(signal.missing.any() for signal in start.signals)


def _descend_briefly(
    solver: GaussNewton, weights: Floats, dimensions: int, progress: Progress
) -> Iterate:
    rounds = Iterations(_COARSE_ROUNDS, lambda *_: progress(0.0, "Aligning roughly"))
    return solver.descend(solver.evaluate(weights, dimensions), rounds)


def _observed_steps(start: Initialization, path: Floats) -> Bools:
    """The steps at which no clip has a gap; all of them, if those are too few to go by."""
    frames = round_frames(start.timeline.clamp(path)).T
    gaps = [signal.missing[own] for signal, own in zip(start.signals, frames, strict=True)]
    observed = ~np.any(gaps, axis=0)
    return observed | (observed.mean() < _LEAST_OBSERVED)
