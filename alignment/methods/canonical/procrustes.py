"""The Procrustes baselines: DTW, derivative DTW and iterative motion warping (IMW) to a mean.

From section 5.1 of Zhou and De la Torre, "Generalized Time Warping for Multi-modal Alignment of
Human Motion". Each minimises, over the warps W_i and the mean sequence M,

    J = sum over clips i of |Y_i W_i - M|^2 + lambda (|A_i F|^2 + |B_i F|^2)

where F takes first differences, and Y_i is the clip X_i (pDTW), its derivative (pDDTW), or
X_i * A_i + B_i with a scale and an offset for each value (pIMW, the only one with the penalty).
They alternate between the mean, the scales and offsets, and a dynamic programme for each clip.
The `objective` reported is J for each clip and step.

pDTW is the paper's. Instep's pDDTW takes Keogh and Pazzani's derivative for the paper's first
differences. Instep's pIMW differs in two ways: the mean keeps its spread, since J is least when
every scale is 0. And where J stays large, scales and offsets cannot explain how the clips differ,
and the warps would make up for it. It then minimises J exp(k D) instead, where D is the warps' mean
square deviation from the uniform warp: a Gaussian prior, under noise of unknown variance.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from alignment._util.arrays import Floats, Ints
from alignment.core.clip import relative_rates
from alignment.core.problem import Problem, SharedSpace, Solution
from alignment.features.common import common_features, derivatives_on_one_clock
from alignment.methods.canonical.timeline import (
    MEAN_OVERSAMPLING,
    align_to_template,
    build_timeline,
    resample_like,
    round_frames,
)
from alignment.methods.canonical.variant import label_own, label_published
from alignment.methods.options import ImwOptions, ProcrustesOptions, VariantOptions
from alignment.methods.subspace.components import sample_along
from alignment.methods.subspace.iterations import Iterations
from alignment.signal.derivatives import backward_difference
from alignment.signal.gaps import fill_gaps

_RIDGE = 1e-3
"""Towards no change of scale and offset, which a constant channel would leave undecided."""
_POOR_FIT = 0.004
"""The share of the variance left in J beyond which the prior is used. Lower also holds back the
warps of clips that do fit. It lies between two demo serves (0.0006) and the spirals (0.008 up)."""
_WARP_PRIOR = 1000
"""k. Higher holds clips that do not fit nearer to the uniform warp, and follows less of a strong
warp in noisy clips. It was chosen on the paper's three spirals."""


class _Round(NamedTuple):
    values: Sequence[Floats]
    """Y of each clip."""
    frames: Floats | Ints
    mean: Floats
    penalty: float
    j: float
    objective: float


def solve_pdtw(problem: Problem, options: ProcrustesOptions) -> Solution:
    found = _align_to_mean(problem, _read_features(problem, options), options.rounds)
    return replace(found, variant="pDTW as published.")


def solve_pddtw(problem: Problem, options: VariantOptions) -> Solution:
    values = _read_features(problem, options)
    if options.published:
        rates = relative_rates(problem.clips)
        slopes = [backward_difference(x) * rate for x, rate in zip(values, rates, strict=True)]
        return label_published(_align_to_mean(problem, slopes, options.rounds), "pDDTW")
    found = _align_to_mean(problem, derivatives_on_one_clock(problem.clips, values), options.rounds)
    return label_own(found, "pDDTW", "takes a smoother derivative")


def solve_pimw(problem: Problem, options: ImwOptions) -> Solution:
    values = _read_features(problem, options)
    if not options.published:
        values = [each - each.mean(axis=0) for each in values]
    # One unit for all, in which the price of an offset is that of a scale.
    unit = np.sqrt(np.mean([each.var(axis=0) for each in values])) or 1
    values = [each / unit for each in values]
    found = _align_to_mean(
        problem, values, options.rounds, options.stiffness, not options.published
    )
    if options.published:
        return label_published(found, "pIMW")
    if found.cost > _POOR_FIT * values[0].shape[1]:
        found = _align_to_mean(
            problem, values, options.rounds, options.stiffness, keep_spread=True, prior=_WARP_PRIOR
        )
    return label_own(found, "pIMW", "keeps the mean's spread and warps less where the fit is poor")


def _read_features(problem: Problem, options: ProcrustesOptions) -> list[Floats]:
    return [fill_gaps(each) for each in common_features(problem.clips, options).values]


def _align_to_mean(
    problem: Problem,
    signals: Sequence[Floats],
    limit: int,
    stiffness: float = 0,
    keep_spread: bool = False,
    prior: float = 0,
) -> Solution:
    """Minimise J from the uniform warp. Without `stiffness` no scale or offset is fitted.

    `keep_spread` stops the mean from shrinking, and `prior` is k.
    """
    timeline = build_timeline([len(each) for each in signals], problem.keys, MEAN_OVERSAMPLING)
    longest = max(map(len, signals))
    spread = np.mean([each.std(axis=0) for each in signals], axis=0) if keep_spread else None

    def evaluate(values: Sequence[Floats], at: Floats | Ints, penalty: float) -> _Round:
        mean, misfit = _fit_mean(values, at, spread)
        factor = np.exp(prior * np.mean(timeline.deviation(at) ** 2))
        return _Round(values, at, mean, penalty, misfit + penalty, (misfit + penalty) * factor)

    best = evaluate(signals, round_frames(timeline.uniform), 0.0)
    rounds = Iterations(limit, problem.progress)
    rounds.accepts(best.objective)
    while rounds.running:
        values, penalty = signals, 0.0
        if stiffness:
            fits = [
                _fit_scale_and_offset(signal, own, best.mean, stiffness, longest)
                for signal, own in zip(signals, best.frames.astype(int).T, strict=True)
            ]
            values = [fitted for fitted, _ in fits]
            penalty = float(np.mean([price for _, price in fits]))
        frames = align_to_template(best.mean, values, timeline, rounds.report, prior * best.j)
        trial = evaluate(values, frames, penalty)
        settled = np.array_equal(frames, best.frames)
        if rounds.accepts(trial.objective):
            best = trial
        if settled and stiffness and (prior or not keep_spread):
            rounds.converged = True  # Only the scales would go on creeping.

    def cost_of(other: Floats) -> float:
        return evaluate(best.values, resample_like(other, best.frames), best.penalty).objective

    space = SharedSpace(tuple(best.values))
    return rounds.solution(timeline.to_path(best.frames), space=space, cost_of=cost_of)


def _fit_mean(
    signals: Sequence[Floats], frames: Floats | Ints, spread: Floats | None
) -> tuple[Floats, float]:
    """The (steps, d) mean, scaled to `spread` if given, and the mean square distance to it."""
    warped = np.array(sample_along(signals, frames.astype(float)))
    mean = warped.mean(axis=0)
    if spread is not None:
        middle = mean.mean(axis=0)
        mean = middle + (mean - middle) * spread / np.maximum(mean.std(axis=0), 1e-12)
    return mean, float(np.mean(np.sum((warped - mean) ** 2, axis=2)))


def _fit_scale_and_offset(
    signal: Floats, frames: Ints, mean: Floats, stiffness: float, longest: int
) -> tuple[Floats, float]:
    """`signal * scale + offset` nearest to the mean with both smooth, and the penalty a step.

    With each frame's scale and offset side by side, the normal equations are banded.
    """
    count = len(signal)
    # The misfit is summed over steps, which follow the longest clip. The penalties are scaled to
    # match, so that a clip's own frame rate does not change them.
    smoothing = stiffness**2 * count * longest
    ridge = _RIDGE * longest / count
    visits = np.bincount(frames, minlength=count)
    residuals = np.zeros_like(signal)
    np.add.at(residuals, frames, mean - signal[frames])
    neighbours = np.convolve(np.ones(count), [1, 0, 1])[1:-1]
    bands = np.zeros((3, signal.shape[1], count, 2))
    bands[0] = smoothing * neighbours[:, None] + ridge
    bands[0, ..., 0] += visits * signal.T**2
    bands[0, ..., 1] += visits
    bands[1, ..., 0] = visits * signal.T
    bands[2, :, :-1] = -smoothing
    right = np.stack([(signal * residuals).T, residuals.T], axis=-1)
    change = solveh_banded(bands.reshape(3, -1), right.ravel(), lower=True).reshape(right.shape)
    penalty = smoothing * np.sum(np.diff(change, axis=1) ** 2) + ridge * np.sum(change**2)
    return signal * (1 + change[..., 0].T) + change[..., 1].T, penalty / len(frames)
