"""The `auto` method.

Both clips become poses x(s), y(t) and directions of motion u(s), v(t) (`features`, `tracks`). The
warp is a curve (s, t) that minimises, along the part that the clips share,

    integral of  rho(|x(s) - g y(t) - b|^2) / 2  +  k rho(|u(s) - v(t)|^2)  +  lambda (curvature)^2

where rho is a logarithmic, Cauchy-like loss, g a gain and b a slowly changing bias that take up the
performers' styles. That has many local minima, so it is minimised in two stages:

1. `search` finds the shared part and a rough warp, by DTW with a price for each frame left out.
2. `refine` takes Gauss-Newton steps (`residuals`) on a smoothing spline (`methods.spline`).

Before them, coarse searches choose between ways of reading the pair (`readings`), which `decisions`
puts into words. After them, on demand, `evidence` and `confidence` say how far to trust the path.

All times are in units of tau, the movement's own time scale (`time_scale`). Unless it says
otherwise, a constant of this package was tuned on the 86 pairs of CMU takes and the warped copies
of scripts/bench_accuracy.py.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.core.problem import Problem, Solution
from alignment.core.validation import refuse_single_frame
from alignment.features.common import have_common_features
from alignment.methods.auto.confidence import Judge, chance_related
from alignment.methods.auto.decisions import describe_decisions, idle_options, sync_note
from alignment.methods.auto.evidence import pair_evidence
from alignment.methods.auto.readings import Reader
from alignment.methods.auto.refine import misfit_along, refine, refine_quickly
from alignment.methods.auto.search import CoarseMatch, search
from alignment.methods.auto.shared_part import without_unmatched_ends
from alignment.methods.auto.tracks import Tracks
from alignment.methods.options import AutoOptions
from alignment.methods.sync.suggest import suggests_sync

_CLOSE = 0.5
"""Poses that differ by less than this share of their spread count for that much more. That finds
a copy's warp through slow passages, but would follow another performer's style."""
_FEW_GAPS = 0.01
"""With a greater share of gaps, close poses get no extra weight."""
_KEPT = 0.7
"""The search should keep this share of what the coarse match found in common."""


def solve(problem: Problem, options: AutoOptions) -> Solution:
    """The cost is how far the matched features still differ, as a share of their spread."""
    for clip in problem.clips:
        refuse_single_frame(clip)
    if have_common_features(problem.clips):
        found = _solve_alike(problem, options)
    else:
        from alignment.methods.crossmodal import method as crossmodal

        pinned, limit = options.ends == "pinned", options.speed_limit
        found = crossmodal.solve(
            problem, options, options.smoothness, pinned_ends=pinned, speed_limit=limit
        )
        found = replace(found, notes=(*found.notes, *idle_options(options, None)))
    if suggests_sync(found.path, problem.clips):
        found = replace(found, notes=(*found.notes, sync_note(problem.clips)))
    return found


def _solve_alike(problem: Problem, options: AutoOptions) -> Solution:
    clips, keys, progress = problem.clips, problem.keys, problem.progress
    if options.ends == "pinned":
        keys = (Key((0, 0)), *keys, Key(tuple(clip.n_frames - 1 for clip in clips)))
    reader = Reader(clips, options, progress_range(progress, 0, 0))
    reading = reader.choose(keys)
    pair = pair_evidence(reading, reader.progress)
    match = reader.adapt(reading, keys)
    tracks, rough, cost_model = _search_finely(match, keys, progress_range(progress, 0, 2 / 3))
    path, cost = refine(tracks, rough, keys, options, progress_range(progress, 2 / 3, 1))
    if pair.of_bodies:  # A channel that is flat, as a force plate's, need not mean rest.
        path = without_unmatched_ends(tracks, path, keys)
    views = (tracks,) if match is reading.match else (tracks, reading.match.tracks)
    notes = describe_decisions(clips, options, reading, path, chance_related(pair))
    return Solution(
        path,
        cost,
        notes,
        cost_model=cost_model,
        cost_of=partial(misfit_along, tracks),
        assess=Judge(pair, views, match.terms, path, keys),
    )


def _search_finely(
    match: CoarseMatch, keys: Sequence[Key], progress: Progress
) -> tuple[Tracks, Floats, CostModel]:
    """The tracks with the second fitted to the first, their best path, and its cost model."""
    first, second = match.tracks
    draft = refine_quickly(match.tracks, match.path, keys, sub_progress(progress, 0, 2))
    tracks = first, replace(second, pose=second.pose * draft.gain + draft.bias)
    # The search sees gaps as bridged, and bridges differ however close the rest is.
    bridged = any(track.gaps is not None and track.gaps.mean() > _FEW_GAPS for track in tracks)
    closeness = 1.0 if bridged else _CLOSE / (draft.misfit + 1e-9)
    searching = sub_progress(progress, 1, 2)
    rough, cost_model = search(
        tracks, match.terms._replace(closeness=closeness), keys, match.path, searching
    )
    if np.ptp(rough, axis=0).sum() < _KEPT * np.ptp(match.path, axis=0).sum():
        # Close poses made a stretch that differs so dear that the search skipped the rest too.
        rough, cost_model = search(
            tracks, match.terms, keys, match.path, progress_range(progress, 1, 1)
        )
    return tracks, rough, cost_model
