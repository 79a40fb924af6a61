"""Robust canonical time warping: clips are freed of their gross errors, and then aligned."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment._util.progress import Progress, sub_progress
from alignment.core.problem import Problem, Solution
from alignment.features.modality import FeatureTable, extract_features
from alignment.methods.canonical.gtw import method as gtw
from alignment.methods.canonical.robust.ladm import clean_axes
from alignment.methods.canonical.robust.outliers import Stretches, cut_at_leaps, strong_axes
from alignment.methods.canonical.robust.repair import Repair, repaired
from alignment.methods.options import GtwOptions, RctwOptions
from alignment.signal.gaps import fill_gaps

_REFITS = 2
_MORE_AXES = 4


def solve(problem: Problem, options: RctwOptions) -> Solution:
    """The warp is GTW's, as a smooth one crosses a long burst better than a path of DTW."""
    reading, separating, warping = (sub_progress(problem.progress, stage, 3) for stage in range(3))
    features = extract_features(problem.clips, options, options.silhouette, reading)
    errors, lost, separated = _gross_errors(features, options.threshold, separating)
    cleaned = [own.values - error for own, error in zip(features, errors, strict=True)]
    sound = [
        own._replace(values=np.where(gaps[:, None], np.nan, values))
        for own, values, gaps in zip(features, cleaned, lost, strict=True)
    ]
    shared = {name: value for name, value in asdict(options).items() if name != "threshold"}
    found = gtw.solve(replace(problem, progress=warping), GtwOptions(**shared), sound)
    notes = [
        f"{clip.name}: gross errors were taken out of {count} of its {clip.n_frames} frames."
        for clip, error in zip(problem.clips, errors, strict=True)
        if (count := np.count_nonzero(error.any(axis=1)))
    ]
    if not separated:
        notes.append("The search for gross errors did not converge. Try gtw with despike.")
    return replace(
        found,
        notes=(*notes, *found.notes),
        converged=found.converged and separated,
        cleaned=tuple(map(fill_gaps, cleaned)),
        gross_errors=tuple(errors),
    )


def _gross_errors(
    features: Sequence[FeatureTable], threshold: float, progress: Progress
) -> tuple[list[Floats], list[Bools], bool]:
    """Also the frames that are wholly lost, and whether the search converged. A gap is no error."""
    centred = [each - np.median(each, axis=0) for each in (fill_gaps(f.values) for f in features)]
    units = [_unit(values, own) for values, own in zip(centred, features, strict=True)]
    cuts = [
        cut_at_leaps(values / unit, threshold) for values, unit in zip(centred, units, strict=True)
    ]
    guesses: Sequence[Floats] = [np.empty(0)] * len(cuts)
    converged = True
    if any(len(cut.edges) > 2 and not cut.mostly_calm for cut in cuts):
        guesses, converged = clean_axes([cut.values for cut in cuts], progress)
    repairs = [_repair(*each, threshold, progress) for each in zip(cuts, guesses, strict=True)]
    errors = [
        np.where(repair.gross & ~np.isnan(own.values), (cut.values - repair.values) * unit, 0.0)
        for own, cut, repair, unit in zip(features, cuts, repairs, units, strict=True)
    ]
    return errors, [repair.lost for repair in repairs], converged


def _repair(cut: Stretches, guess: Floats, threshold: float, progress: Progress) -> Repair:
    """Calm stretches show the subspace. Without them, the low-rank programme's `guess` does."""
    if len(cut.edges) == 2:
        return Repair.needless(cut.values)
    if cut.mostly_calm:
        return repaired(cut, cut.calm_axes(), threshold, progress)
    axes = guess[: cut.values.shape[1] // 3]
    for _ in range(_REFITS):
        values, _, lost = repaired(cut, axes, threshold, progress)
        axes = strong_axes(values[~lost] - values[~lost].mean(axis=0), len(axes) + _MORE_AXES)
    return repaired(cut, axes, threshold, progress)


def _unit(centred: Floats, features: FeatureTable) -> Floats | float:
    """Channels may each have a unit of their own; the coordinates of a pose share one."""
    away = np.abs(centred)
    if features.weights is None:
        return float(away.mean()) or 1.0
    # A channel that rests for most of the time is measured by how far it does go.
    usual = np.maximum(np.median(away, axis=0), away.mean(axis=0) / 2)
    return np.where(usual > 0, usual, 1.0)
