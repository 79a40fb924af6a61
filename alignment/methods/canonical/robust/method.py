"""Robust canonical time warping: each clip is a low-rank signal plus sparse, gross errors.

Panagakis et al., "Robust Canonical Time Warping for the Alignment of Grossly Corrupted Sequences",
find both parts and the warp at once. They minimise

    |Px|* + |Py|* + lx |Ex|1 + ly |Ey|1 + mu/2 |Px X Dx - Py Y Dy|^2
    with X = Px X + Ex and Y = Py Y + Ey

which `ladm` solves and `published` runs. Instep's variant keeps the model, and works in turn: it
finds the errors by their jumps (`outliers`), replaces them (`repair`), and runs GTW
on what is left, as a smooth warp crosses a long burst better than a path of DTW. It calls on `ladm`
only for the subspace of a clip with too few smooth segments to show it.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment._util.progress import Progress, sub_progress
from alignment.core.problem import Problem, Solution
from alignment.features.modality import FeatureTable, extract_features
from alignment.methods.canonical.gtw.method import fit_warps
from alignment.methods.canonical.robust import ladm, published
from alignment.methods.canonical.robust.outliers import (
    FEATURES_PER_AXIS,
    Segmentation,
    principal_axes,
    segment_at_jumps,
)
from alignment.methods.canonical.robust.repair import Repair, repair_values
from alignment.methods.canonical.variant import label_own, silhouette_notes
from alignment.methods.options import GtwOptions, RctwOptions
from alignment.signal.gaps import fill_gaps

_REFITS = 2
"""The nuclear norm drops weak axes, so LADM's subspace is fitted again to the repaired values."""
_AXES_PER_REFIT = 4
"""Each refit may add so many. More recover finer movement, and may take in remaining errors."""


class _GrossErrors(NamedTuple):
    errors: list[Floats]
    lost: list[Bools]
    """The frames of which nothing could be kept."""
    ladm_ran: bool
    converged: bool


def solve(problem: Problem, options: RctwOptions) -> Solution:
    reading = sub_progress(problem.progress, 0, 3)
    features = extract_features(problem.clips, options, options.silhouette, reading)
    found = (published.solve if options.published else _solve_in_turn)(problem, options, features)
    counts = [
        f"{clip.name}: gross errors were taken out of {count} of its {clip.n_frames} frames."
        for clip, error in zip(problem.clips, found.gross_errors, strict=True)
        if (count := np.count_nonzero(error.any(axis=1)))
    ]
    cleaned = (own.values - error for own, error in zip(features, found.gross_errors, strict=True))
    return replace(
        found,
        notes=(*counts, *silhouette_notes(problem.clips, options), *found.notes),
        cleaned=tuple(map(fill_gaps, cleaned)),
    )


def _solve_in_turn(
    problem: Problem, options: RctwOptions, features: Sequence[FeatureTable]
) -> Solution:
    separating, warping = (sub_progress(problem.progress, stage, 3) for stage in (1, 2))
    gross = _find_gross_errors(features, options.threshold, separating)
    sound = [
        own._replace(values=np.where(lost[:, None], np.nan, own.values - error))
        for own, error, lost in zip(features, gross.errors, gross.lost, strict=True)
    ]
    shared = {name: value for name, value in asdict(options).items() if name != "threshold"}
    found, _ = fit_warps(replace(problem, progress=warping), GtwOptions(**shared), sound)
    found = replace(
        found, converged=found.converged and gross.converged, gross_errors=tuple(gross.errors)
    )
    solver = "ran" if gross.ladm_ran else "did not run"
    difference = f"finds errors by their jumps and warps by GTW (the low-rank solver {solver})"
    failure = "The search for gross errors did not converge. Try gtw with despike."
    return label_own(found, "RCTW", difference, [] if gross.converged else [failure])


def _find_gross_errors(
    features: Sequence[FeatureTable], threshold: float, progress: Progress
) -> _GrossErrors:
    """A gap is no error."""
    centred = [each - np.median(each, axis=0) for each in (fill_gaps(f.values) for f in features)]
    units = [_unit_of(values, own) for values, own in zip(centred, features, strict=True)]
    segmented = [
        segment_at_jumps(values / unit, threshold)
        for values, unit in zip(centred, units, strict=True)
    ]
    subspaces: Sequence[Floats] = [np.empty(0)] * len(segmented)
    converged = True
    needs_ladm = any(each.has_jumps and not each.mostly_smooth for each in segmented)
    if needs_ladm:
        subspaces, converged = ladm.find_subspaces([each.values for each in segmented], progress)
    errors, lost = [], []
    for own, unit, segments, axes in zip(features, units, segmented, subspaces, strict=True):
        repair = _repair_clip(segments, axes, threshold, progress)
        replaced = repair.gross & ~np.isnan(own.values)
        errors.append(np.where(replaced, (segments.values - repair.values) * unit, 0.0))
        lost.append(repair.lost)
    return _GrossErrors(errors, lost, needs_ladm, converged)


def _repair_clip(
    segments: Segmentation, ladm_axes: Floats, threshold: float, progress: Progress
) -> Repair:
    """Long segments show the subspace. Without them, `ladm_axes` do."""
    if not segments.has_jumps:
        return Repair.unchanged(segments.values)
    if segments.mostly_smooth:
        return repair_values(segments, segments.fit_subspace(), threshold, progress)
    axes = ladm_axes[: segments.values.shape[1] // FEATURES_PER_AXIS]
    for _ in range(_REFITS):
        values, _, lost = repair_values(segments, axes, threshold, progress)
        kept = values[~lost]
        axes = principal_axes(kept - kept.mean(axis=0), len(axes) + _AXES_PER_REFIT)
    return repair_values(segments, axes, threshold, progress)


def _unit_of(centred: Floats, features: FeatureTable) -> Floats | float:
    """Channels may each have a unit of their own; the coordinates of a pose share one."""
    sizes = np.abs(centred)
    if features.weights is None:
        return float(sizes.mean()) or 1.0
    # A channel that rests for most of the time is measured by how far it does go.
    usual = np.maximum(np.median(sizes, axis=0), sizes.mean(axis=0) / 2)
    return np.where(usual > 0, usual, 1.0)
