"""The Procrustes baselines of Zhou and De la Torre: DTW, derivative DTW and IMW to a mean."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solveh_banded

from alignment._util.arrays import Floats, Ints
from alignment.core.problem import Problem, SharedSpace, Solution
from alignment.features.common import common_features, derivatives_on_one_clock
from alignment.methods.canonical.timeline import ROOM, as_path, build_timeline, nearest, to_template
from alignment.methods.options import ImwOptions, ProcrustesOptions
from alignment.methods.subspace.iterations import Iterations
from alignment.signal.gaps import fill_gaps

_PULL = 1e-3
"""Towards no change of scale and offset, which a constant channel would leave undecided."""


def solve_pdtw(problem: Problem, options: ProcrustesOptions) -> Solution:
    return _to_mean(problem, _features(problem, options), options.rounds)


def solve_pddtw(problem: Problem, options: ProcrustesOptions) -> Solution:
    slopes = derivatives_on_one_clock(problem.clips, _features(problem, options))
    return _to_mean(problem, slopes, options.rounds)


def solve_pimw(problem: Problem, options: ImwOptions) -> Solution:
    centred = [each - each.mean(axis=0) for each in _features(problem, options)]
    unit = np.sqrt(np.mean([np.mean(each**2) for each in centred])) or 1
    return _to_mean(problem, [each / unit for each in centred], options.rounds, options.stiffness)


def _features(problem: Problem, options: ProcrustesOptions) -> list[Floats]:
    return [fill_gaps(each) for each in common_features(problem.clips, options).values]


def _to_mean(
    problem: Problem, signals: Sequence[Floats], limit: int, stiffness: float = 0
) -> Solution:
    """The objective is the mean square distance to the mean, plus the price of any reshaping."""
    frame = build_timeline([len(each) for each in signals], problem.keys, ROOM)
    spread = np.mean([each.std(axis=0) for each in signals], axis=0) if stiffness else None
    frames, shaped = nearest(frame.straight), list(signals)
    rounds = Iterations(limit, problem.progress)
    mean, misfit = _mean(shaped, frames, spread)
    rounds.accepts(misfit)
    while rounds.running:
        trial, prices = shaped, [0.0]
        if stiffness:
            each = zip(signals, frames.T, strict=True)
            fits = [_reshaped(signal, own, mean, stiffness) for signal, own in each]
            trial, prices = [fit[0] for fit in fits], [fit[1] for fit in fits]
        moved = to_template(mean, trial, frame, rounds.report)
        mean, misfit = _mean(trial, moved, spread)
        if rounds.accepts(misfit + float(np.mean(prices))):
            frames, shaped = moved, trial
    return rounds.solution(as_path(frames, frame), space=SharedSpace(tuple(shaped)))


def _mean(signals: Sequence[Floats], frames: Ints, spread: Floats | None) -> tuple[Floats, float]:
    """Where clips may be scaled, the mean keeps a `spread`, or all would shrink to nothing."""
    warped = np.array([signal[own] for signal, own in zip(signals, frames.T, strict=True)])
    mean = warped.mean(axis=0)
    if spread is not None:
        middle = mean.mean(axis=0)
        mean = middle + (mean - middle) * spread / np.maximum(mean.std(axis=0), 1e-12)
    return mean, float(np.mean(np.sum((warped - mean) ** 2, axis=2)))


def _reshaped(signal: Floats, frames: Ints, mean: Floats, stiffness: float) -> tuple[Floats, float]:
    """`signal * scale + offset` nearest to the mean with both smooth, and the price a step.

    With each frame's scale and offset side by side, the normal equations are banded.
    """
    count, smooth = len(signal), (stiffness * len(signal)) ** 2
    visits = np.bincount(frames, minlength=count)
    misses = np.zeros_like(signal)
    np.add.at(misses, frames, mean - signal[frames])
    neighbours = np.convolve(np.ones(count), [1, 0, 1])[1:-1]
    bands = np.zeros((3, signal.shape[1], count, 2))
    bands[0] = smooth * neighbours[:, None] + _PULL
    bands[0, ..., 0] += visits * signal.T**2
    bands[0, ..., 1] += visits
    bands[1, ..., 0] = visits * signal.T
    bands[2, :, :-1] = -smooth
    loads = np.stack([(signal * misses).T, misses.T], axis=-1)
    change = solveh_banded(bands.reshape(3, -1), loads.ravel(), lower=True).reshape(loads.shape)
    price = smooth * np.sum(np.diff(change, axis=1) ** 2) + _PULL * np.sum(change**2)
    return signal * (1 + change[..., 0].T) + change[..., 1].T, price / len(frames)
