"""The `auto` method.

Both clips become poses x(s), y(t) and directions of motion u(s), v(t) (`features`, `tracks`). The
warp is a curve (s, t) that minimises, along the part that the clips share,

    integral of  rho(|x(s) - g y(t) - b|^2) / 2  +  k rho(|u(s) - v(t)|^2)  +  lambda (curvature)^2

where rho is a logarithmic, Cauchy-like loss, g a gain and b a slowly changing bias that take up the
performers' styles. That has many local minima, so it is minimised in two stages:

1. `search` finds the shared part and a rough warp, by DTW with a price for each frame left out.
2. `refine` takes Gauss-Newton steps (`residuals`) on a smoothing spline (`spline`).

Before them, coarse searches choose between ways of reading the pair: with a common zero and unit
or each its own, on a common clock or not, mirrored or not, and with which channels.

All times are in units of tau, the movement's own time scale (`time_scale`). Unless it says
otherwise, a constant of this package was tuned on the 86 pairs of CMU takes and the warped copies
of scripts/bench_accuracy.py.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.core.problem import Problem, Solution
from alignment.core.validation import refuse_single_frame
from alignment.features.common import have_common_features
from alignment.methods.auto.features import Signals, extract_signals
from alignment.methods.auto.refine import misfit_along, refine, refine_quickly
from alignment.methods.auto.search import CoarseMatch, SearchTerms, match_coarsely, search
from alignment.methods.auto.tracks import normalisations
from alignment.methods.options import AutoOptions

_EXTRA_SKIP_COSTS = (0.0, 0.4, 1.2)
"""Tried in turn while the match is poor. Higher ones keep more of two unlike clips matched."""
_POOR = 0.8
"""A coarse match with a greater misfit would rather skip than match."""
_MIRROR_MARGIN = 0.23
"""The motion error that a mirror image has to save. Any stride fits its own mirror image half a
cycle later, so a lower margin flips walks, and a higher one misses left-handers."""
_REWEIGHT_ABOVE = 0.15
"""From this motion error on it pays to learn which channels agree, if they can outvote one."""
_CONVINCING = 0.6
"""The median correlation of the channels above which their new weights are no lucky choice."""
_CLOSE = 0.5
"""Poses that differ by less than this share of their spread count for that much more. That finds
a copy's warp through slow passages, but would follow another performer's style."""
_FEW_GAPS = 0.01
"""With a greater share of gaps, close poses get no extra weight."""
_KEPT = 0.7
"""The search should keep this share of what the coarse match found in common."""


def solve(problem: Problem, options: AutoOptions) -> Solution:
    """The cost is how far the matched poses differ, as a share of their spread."""
    clips, keys = problem.clips, problem.keys
    for clip in clips:
        refuse_single_frame(clip)
    if not have_common_features(clips):
        from alignment.methods.crossmodal import method as crossmodal

        return crossmodal.solve(problem, options, options.smoothness)
    drafting, searching, refining = (sub_progress(problem.progress, i, 3) for i in range(3))
    best, notes = _choose_features(clips, options, keys, progress_range(problem.progress, 0, 0))
    first, second = best.tracks
    draft = refine_quickly(best.tracks, best.path, keys, drafting)
    tracks = first, replace(second, pose=second.pose * draft.gain + draft.bias)
    # The search sees gaps as bridged, and bridges differ however close the rest is.
    bridged = any(track.gaps is not None and track.gaps.mean() > _FEW_GAPS for track in tracks)
    closeness = 1.0 if bridged else _CLOSE / (draft.misfit + 1e-9)
    rough, cost_model = search(tracks, best.terms._replace(closeness=closeness), keys, searching)
    if np.ptp(rough, axis=0).sum() < _KEPT * np.ptp(best.path, axis=0).sum():
        # Close poses made a stretch that differs so dear that the search skipped the rest too.
        rough, cost_model = search(tracks, best.terms, keys, searching)
    path, cost = refine(tracks, rough, keys, options.smoothness, refining)
    return Solution(path, cost, notes, cost_model=cost_model, cost_of=partial(misfit_along, tracks))


def _choose_features(
    clips: Sequence[Clip], options: AutoOptions, keys: Sequence[Key], progress: Progress
) -> tuple[CoarseMatch, tuple[str, ...]]:
    """The best coarse match among all readings of the pair, and what the user should know of it."""
    signals, rates = extract_signals(clips, options, progress), (clips[0].fps, clips[1].fps)
    best, notes = _best_normalisation(signals, rates, keys, progress), []
    if signals.units and len(signals.units[0]) > 2 and best.motion_error > _REWEIGHT_ABOVE:
        learnt = _best_normalisation(signals.reweight(best.correlations), rates, keys, progress)
        # A few of many channels agree by chance, which is no reason to doubt the clips less.
        convincing = np.median(np.abs(learnt.correlations)) > _CONVINCING
        best = learnt if convincing else learnt._replace(misfit=best.misfit)
    both = f"{clips[0].name} and {clips[1].name}"
    if best.motion_error > _MIRROR_MARGIN and signals.twins is not None:
        flipped = _best_normalisation(signals.mirrored(), rates, keys, progress)
        if flipped.motion_error + _MIRROR_MARGIN < best.motion_error and flipped.cost < best.cost:
            best = flipped
            notes.append(f"{both} lead with opposite sides, so they are compared as mirror images.")
    if best.misfit > _POOR:
        notes.append(f"{both} have little in common. Keys, or the method gtw, may help.")
    return best, tuple(notes)


def _best_normalisation(
    signals: Signals, rates: tuple[float, float], keys: Sequence[Key], progress: Progress
) -> CoarseMatch:
    """Its `misfit` and `cost` are those at the usual prices, so that they can be compared."""
    progress(0, "Comparing")
    candidates, found = list(normalisations(signals, rates)), []
    for extra_skip_cost in _EXTRA_SKIP_COSTS:
        matches = (
            match_coarsely(each, SearchTerms(extra_skip_cost), keys, progress)
            for each in candidates
        )
        found.append(min(matches, key=lambda each: each.cost))
        if found[-1].misfit < _POOR:
            break
    return found[-1]._replace(cost=found[0].cost, misfit=found[0].misfit)
