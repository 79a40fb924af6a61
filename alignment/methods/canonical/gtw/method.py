"""Generalized time warping (Zhou and De la Torre), from coarse to fine."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment._util.progress import Progress, sub_progress
from alignment.core.problem import Problem, Solution
from alignment.features.modality import FeatureTable
from alignment.methods.canonical.gtw.bases import WarpModel, family_bases, warp_model
from alignment.methods.canonical.gtw.gauss_newton import Fit, Level
from alignment.methods.canonical.initialize import Initialization, initialize
from alignment.methods.canonical.timeline import nearest
from alignment.methods.options import GtwOptions
from alignment.methods.subspace.components import shared_space
from alignment.methods.subspace.iterations import Iterations

_ROOM = 1.1
_USUAL_PENALTY = 0.01
_BLURS = 0.04, 0.015
"""Shares of the length."""
_COARSE_ROUNDS = 4
_COARSE_RIDGE = 0.03
"""Blurred noise is weak but smooth, and would otherwise pass for movement."""
_BOWS = (1, 0.06), (1, -0.06), (2, 0.04), (2, -0.04)
"""Half waves, and their height as a share of the length."""
_GAP_PASSES, _LEAST_SEEN = 3, 0.25
_BASIS_SAMPLES = 200


def solve(problem: Problem, options: GtwOptions, features: Sequence[FeatureTable] = ()) -> Solution:
    """`features` stand in for the clips' own."""
    preparing, descending = (sub_progress(problem.progress, stage, 2) for stage in range(2))
    start = initialize(
        replace(problem, progress=preparing), options, _ROOM, options.subsequence, features
    )
    model = warp_model(start.frame, options.bases, options.basis_count)
    penalty = _USUAL_PENALTY * 1000 ** (2 * options.smoothness - 1)
    level = Level(start.values, model, start.ridge, penalty)
    fit = level.fit(model.fitted(start.guess), share=options.correlation)
    fits = [fit]
    if not start.trusted:
        rivals = _coarse_answers(start, model, fit, penalty, descending)
        fits += [level.fit(weights, fit.dimensions) for weights in rivals]
    tried = [_around_gaps(start, level, each, descending) for each in fits]
    level, fit = min(tried, key=lambda each: each[1].objective)
    rounds = Iterations(options.rounds, descending)
    fit = level.descend(fit, rounds)
    bases = family_bases(options.bases, options.basis_count, np.linspace(0, 1, _BASIS_SAMPLES))
    return rounds.solution(
        start.frame.within(model.path(fit.weights)),
        space=shared_space(start.signals, fit.projection, bases),
    )


def _coarse_answers(
    start: Initialization, model: WarpModel, guess: Fit, penalty: float, progress: Progress
) -> list[Floats]:
    """The weights reached on ever less blurred signals, from the guess and from straight lines."""
    answers, ridge = [guess.weights, model.straight], max(start.ridge, _COARSE_RIDGE)
    if _has_gaps(start):  # They mislead the guess, so warps that bow either way are tried too.
        straight = start.frame.straight
        for waves, height in _BOWS:
            bow = height * np.sin(waves * np.linspace(0, np.pi, len(straight)))
            sway = np.outer(bow, np.ptp(straight, axis=0) * (-1) ** np.arange(straight.shape[1]))
            answers.append(model.fitted(straight + sway))
    for blur in _BLURS:
        level = Level(start.values, model, ridge, penalty * (1 + 100 * blur), blur)
        fits = (level.fit(weights, guess.dimensions) for weights in answers)
        answers = [_roughly(level, fit, progress).weights for fit in fits]
    return answers


def _around_gaps(
    start: Initialization, level: Level, fit: Fit, progress: Progress
) -> tuple[Level, Fit]:
    """Which steps fall into gaps depends on the warps, so it is settled before the last descent."""
    for _ in range(_GAP_PASSES if _has_gaps(start) else 0):
        level = level.heeding(_seen(start, level.model.path(fit.weights)))
        fit = _roughly(level, level.fit(fit.weights, fit.dimensions), progress)
    return level, fit


def _has_gaps(start: Initialization) -> bool:
    return any(signal.missing.any() for signal in start.signals)


def _roughly(level: Level, fit: Fit, progress: Progress) -> Fit:
    return level.descend(
        fit, Iterations(_COARSE_ROUNDS, lambda *_: progress(0.0, "Aligning roughly"))
    )


def _seen(start: Initialization, path: Floats) -> Bools:
    """The steps at which no clip has a gap; all of them, if those are too few to go by."""
    frames = nearest(start.frame.within(path)).T
    gaps = [signal.missing[own] for signal, own in zip(start.signals, frames, strict=True)]
    seen = ~np.any(gaps, axis=0)
    return seen | (seen.mean() < _LEAST_SEEN)
