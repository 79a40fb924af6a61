"""How far a path between two unlike recordings can be trusted, whichever method found it.

The path is held against the candidates of a `Survey`. It is sound if the likely ones agree with it,
if they hold on frames that their maps were not fitted to, and if they beat what the same search
finds with one clip played backwards.

The weights come from logistic regressions on the tuning kinds of scripts/accuracy/crossmodal.py,
under other crops and warps, and are rounded.
"""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, silent
from alignment.core.assessment import Assessment, logistic
from alignment.core.keys import Key
from alignment.core.options import FeatureOptions
from alignment.core.paths import resample_path
from alignment.core.problem import Problem
from alignment.features.modality import split_options
from alignment.methods.crossmodal.cue_pair import COMPONENTS
from alignment.methods.crossmodal.evidence import PathJudge
from alignment.methods.crossmodal.refine import WarpRules
from alignment.methods.crossmodal.sampling import CueReader
from alignment.methods.crossmodal.survey import CandidatePath, Survey, survey_pair
from alignment.methods.subspace.components import principal_components, sample_along
from alignment.signal.filters import gaussian_smooth

_GROSS = 1.0
"""The mean error, in time scales, at which a path is as likely gross as sound. In a walk that is
about a tenth of a second."""
_COVERED = 0.9
_SCATTER = 1.8
"""Time scales by which even the right candidate errs, over one plus its mutual information."""
_LOST = 8
"""Time scales of uncertainty, about a cycle, where no candidate can be believed."""
_NEAR_KEY = 2
"""Time scales over which the uncertainty grows back beside a key."""
_DOUBTFUL = 2.5
"""The uncertainty, in time scales, at which a moving stretch needs checking."""
_MISFITTING = 0.9
"""So does one whose held-out misfit is this high, against 1 by chance."""
_CLOSE = 40, 60
_COINCIDES = 2, 4
"""The information over which coincidence comes to be expected, and the coincidence over which that
is met. Set on windows of gaitmap; foot and trunk sensors share too little to show any."""
_LONGEST_OVERLAP = 100
"""Time scales. A faint likeness over a longer one is no surer a sign of one movement."""


def assess(
    problem: Problem,
    path: Floats,
    options: FeatureOptions | None = None,
    progress: Progress = silent,
) -> Assessment:
    """Judge any (steps, 2) path, in frames, between the problem's two clips."""
    reader = CueReader(problem.clips, split_options(problem.clips, options or FeatureOptions()))
    survey = survey_pair(reader, WarpRules(problem.keys), progress_range(progress, 0, 0.55))
    return assess_surveyed(survey, path, progress_range(progress, 0.55, 1))


def assess_surveyed(survey: Survey, path: Floats, progress: Progress = silent) -> Assessment:
    """As `assess`, for a pair that has been searched already."""
    chance = survey.by_chance(progress_range(progress, 0, 0.9)).candidates[0]
    grid, path = survey.grid, np.asarray(path, dtype=float)
    cells = path / grid.stride
    points = resample_path(cells, max(round((cells[-1] - cells[0]).mean()), 1) + 1) * grid.stride
    points[[0, -1]] = path[[0, -1]]
    points = np.maximum.accumulate(np.minimum(points, path[-1]))
    if _agreement(survey, points).max() < 0.9:
        # Another method may have found what the search did not.
        pinned = bool(grid.left_out(cells).max() < 1)
        survey = survey.including([cells], pinned, progress_range(progress, 0.9, 0.9))
    related = _chance_of_relation(survey.candidates[0], chance)
    confidence = related * _chance_of_soundness(survey, points, chance)
    errors = _errors(survey, points, confidence)
    return Assessment(
        related,
        confidence,
        points,
        errors[:, None] * grid.stride * _paces(points / grid.stride, survey.tau),
        _doubt(survey, points, errors),
    )


def _agreement(survey: Survey, points: Floats) -> Floats:
    """For each candidate, the chance that the path is sound if that candidate is right."""
    errors = np.abs(survey.leads_over(points)).mean(axis=1) / survey.tau
    return np.asarray(1 / (1 + (errors / _GROSS) ** 4))


def _chance_of_relation(best: CandidatePath, chance: CandidatePath) -> float:
    information = min(best.evidence.information, best.information * np.sqrt(_LONGEST_OVERLAP))
    return logistic(
        -3.4
        + 2.3 * np.log1p(information)
        + 0.8 * _lead_over_chance(best, chance)
        + 0.5 * best.evidence.shared_ends
        - 0.6 * best.evidence.mismatch
    )


def _chance_of_soundness(survey: Survey, points: Floats, chance: CandidatePath) -> float:
    """Given that the clips show one movement."""
    agreement = _agreement(survey, points)
    support = survey.shares * agreement
    nearest = survey.candidates[int(support.argmax())]
    share = np.clip(support.sum(), 1e-4, 0.99)
    sound = logistic(
        -0.9
        + 0.75 * np.log(share / (1 - share))
        + 1.0 * _lead_over_chance(nearest, chance)
        + 0.4 * np.arcsinh(nearest.evidence.coincidence / 3)
        - 0.6 * nearest.evidence.mismatch
        + (1.5 if survey.rules.keys else -5 * _lack_of_coincidence(survey, nearest))
    )
    # However strong the evidence, it speaks only for a path that follows it.
    return min(sound, float(1.5 * support.sum()))


def _lack_of_coincidence(survey: Survey, candidate: CandidatePath) -> float:
    """From 0 to 1. Recordings that follow each other very closely must share their peculiarities
    too, or they are two takes of one repeated movement."""
    closeness = np.interp(candidate.evidence.information, _CLOSE, (0, 1))
    if not closeness:
        return 0.0
    levels = [principal_components(each, COMPONENTS).values for each in survey.search.cues.levels]
    found = PathJudge(levels, survey.tau).coincidence(candidate.path / survey.grid.stride)
    return float(closeness * np.interp(found, _COINCIDES, (1, 0)))


def _lead_over_chance(candidate: CandidatePath, chance: CandidatePath) -> float:
    return float(np.arcsinh((candidate.log_odds - chance.log_odds) / 3))


def _errors(survey: Survey, points: Floats, confidence: float) -> Floats:
    """The cells of lead within which nine in ten true matches lie, at each point."""
    leads = np.abs(survey.leads_over(points))
    order = np.argsort(leads, axis=0)
    covering = (np.cumsum(survey.shares[order], axis=0) < _COVERED).sum(axis=0)
    rivals = np.take_along_axis(leads, order, axis=0)[covering, np.arange(len(points))]
    scatter = _SCATTER * survey.tau / (1 + survey.candidates[0].information)
    lost = _LOST * survey.tau * np.clip(1 - confidence / 0.5, 0, 1)
    free = _freedom(points, survey.rules.keys, survey.grid.stride, survey.tau)
    return np.asarray(np.sqrt(rivals**2 + (scatter * free) ** 2 + (lost * free**2) ** 2))


def _freedom(points: Floats, keys: Sequence[Key], stride: Floats, tau: float) -> Floats:
    """From 0 at an exact key to 1 far from every key."""
    apart = np.full(len(points), np.inf)
    for key in keys:
        away = (np.abs(points - np.array(key.frames)) + key.tolerance) / stride
        apart = np.minimum(apart, away.mean(axis=1))
    return np.asarray(1 - np.exp(-apart / (_NEAR_KEY * tau)))


def _paces(cells: Floats, tau: float) -> Floats:
    """(points, 2): the cells of each clip that one cell of lead amounts to, given the other's."""
    steps = gaussian_smooth(np.gradient(cells, axis=0), tau).clip(0) + 1e-9
    return np.asarray(np.clip(steps.mean(axis=1, keepdims=True) / steps[:, ::-1], 0.5, 3))


def _doubt(survey: Survey, points: Floats, errors: Floats) -> Floats:
    cells, tau = points / survey.grid.stride, survey.tau
    speeds = [
        gaussian_smooth(np.linalg.norm(np.gradient(values, axis=0), axis=1), tau)
        for values in survey.search.cues.values
    ]
    usual = [speed / (np.quantile(speed, 0.75) + 1e-12) for speed in speeds]
    moving = np.clip(2 * np.maximum(*sample_along(usual, cells)) - 0.3, 0, 1)
    misfits = gaussian_smooth(survey.search.judge.held_out(cells).misfits, 3 * tau)
    misfits = np.interp(np.linspace(0, 1, len(cells)), np.linspace(0, 1, len(misfits)), misfits)
    free = _freedom(points, survey.rules.keys, survey.grid.stride, tau)
    unsure = errors / (_DOUBTFUL * tau)
    # A movement that happens once is never foreseen from its other parts, so a misfit counts only
    # where the rest of the path shows that it can be done.
    unfit = misfits / max(_MISFITTING, 6 * float(np.median(misfits))) * free
    return np.asarray(np.maximum(unsure, np.minimum(unfit, 0.5 + 4 * unsure)) * moving)
