"""The `auto` method: search a grid for the shared part and its rough warp, then refine it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.core.problem import Problem, Solution
from alignment.core.validation import refuse_single_frame
from alignment.features.common import have_common_features
from alignment.methods.auto.features import Signals, signals_of
from alignment.methods.auto.refine import drafted, refined
from alignment.methods.auto.search import Glance, Terms, glance, search
from alignment.methods.auto.tracks import readings
from alignment.methods.options import AutoOptions

_SURCHARGES = (0.0, 0.4, 1.2)
_POOR = 0.8
"""A glance with a greater misfit would rather skip than match, so skipping is made dearer."""
_MIRROR_MARGIN = 0.23
"""The discord that a mirror image has to save: any stride fits its own, half a cycle later."""
_DISCORDANT = 0.15
"""From here on it pays to learn which channels agree, where there are enough to outvote one."""
_CONVINCING = 0.6
_CLOSE = 0.5
"""Poses that differ by less than this share of their spread count for that much more."""
_FEW_GAPS = 0.01
_KEPT = 0.7
"""The search should keep this share of what the first look found in common."""


def solve(problem: Problem, options: AutoOptions) -> Solution:
    """The cost is how far the matched poses differ, as a share of their spread."""
    clips, keys = problem.clips, problem.keys
    for clip in clips:
        refuse_single_frame(clip)
    if not have_common_features(clips):
        from alignment.methods.crossmodal import method as crossmodal

        return crossmodal.solve(problem, options, options.smoothness)
    drafting, searching, refining = (sub_progress(problem.progress, i, 3) for i in range(3))
    best, notes = _first_look(clips, options, keys, progress_range(problem.progress, 0, 0))
    first, second = best.tracks
    draft = drafted(best.tracks, best.path, keys, drafting)
    tracks = first, replace(second, pose=second.pose * draft.gain + draft.offset)
    # The search sees gaps as bridged, and bridges differ however close the rest is.
    bridged = any(track.gaps is not None and track.gaps.mean() > _FEW_GAPS for track in tracks)
    closeness = 1.0 if bridged else _CLOSE / (draft.misfit + 1e-9)
    rough, cost_model = search(tracks, best.terms._replace(closeness=closeness), keys, searching)
    if np.ptp(rough, axis=0).sum() < _KEPT * np.ptp(best.path, axis=0).sum():
        # Close poses made a stretch that differs so dear that the search skipped the rest too.
        rough, cost_model = search(tracks, best.terms, keys, searching)
    path, cost = refined(tracks, rough, keys, options.smoothness, refining)
    return Solution(path, cost, notes, cost_model)


def _first_look(
    clips: Sequence[Clip], options: AutoOptions, keys: Sequence[Key], progress: Progress
) -> tuple[Glance, tuple[str, ...]]:
    signals, rates = signals_of(clips, options, progress), (clips[0].fps, clips[1].fps)
    best, notes = _best_reading(signals, rates, keys, progress), []
    if signals.units and len(signals.units[0]) > 2 and best.discord > _DISCORDANT:
        learnt = _best_reading(signals.reweighed(best.agreements), rates, keys, progress)
        # A few of many channels agree by chance, which is no reason to doubt the clips less.
        convincing = np.median(np.abs(learnt.agreements)) > _CONVINCING
        best = learnt if convincing else learnt._replace(misfit=best.misfit)
    both = f"{clips[0].name} and {clips[1].name}"
    if best.discord > _MIRROR_MARGIN and signals.twins is not None:
        flipped = _best_reading(signals.mirrored(), rates, keys, progress)
        if flipped.discord + _MIRROR_MARGIN < best.discord and flipped.cost < best.cost:
            best = flipped
            notes.append(f"{both} lead with opposite sides, so they are compared as mirror images.")
    if best.misfit > _POOR:
        notes.append(f"{both} have little in common. Keys, or the method gtw, may help.")
    return best, tuple(notes)


def _best_reading(
    signals: Signals, rates: tuple[float, float], keys: Sequence[Key], progress: Progress
) -> Glance:
    """Its `misfit` and `cost` are those at the usual prices, so that they can be compared."""
    progress(0, "Comparing")
    candidates, found = list(readings(signals, rates)), []
    for surcharge in _SURCHARGES:
        glances = (glance(each, Terms(surcharge), keys, progress) for each in candidates)
        found.append(min(glances, key=lambda each: each.cost))
        if found[-1].misfit < _POOR:
            break
    return found[-1]._replace(cost=found[0].cost, misfit=found[0].misfit)
