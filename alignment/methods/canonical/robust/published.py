"""RCTW as published: the result of the paper's Algorithm 1 (`ladm.solve_jointly`).

That algorithm compares Px X with Py Y feature by feature, and its constraints keep each close to
its own clip. So it can align only clips whose features correspond. Where the low-rank parts turn
out to have little in common, its path means nothing: published CTW then aligns those parts, and
the result says so.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import sub_progress
from alignment.core.cost_model import CostModel
from alignment.core.problem import Problem, SharedSpace, Solution
from alignment.core.validation import stands_still
from alignment.errors import InstepError
from alignment.features.modality import FeatureTable
from alignment.methods.canonical import ctw
from alignment.methods.canonical.initialize import initialize, root_weights
from alignment.methods.canonical.robust import ladm
from alignment.methods.canonical.robust.outliers import inlier_sigma, noise_floor_of
from alignment.methods.canonical.timeline import MEAN_OVERSAMPLING, resample_like
from alignment.methods.canonical.variant import is_set, label_published
from alignment.methods.options import RctwOptions
from alignment.methods.subspace.components import sample_along
from alignment.methods.subspace.iterations import Iterations
from alignment.signal.gaps import fill_gaps
from alignment.signal.scaling import varying_columns

_ITERATIONS_PER_ROUND = 3
"""LADM takes many small steps. The default of `rounds` thus allows 300."""
_MOST_UNSHARED = 0.2
"""Higher trusts Algorithm 1's path on clips that differ more. On mixtures of rank 5, `_unshared`
was at most 0.13 under similar linear maps and at least 0.24 under unrelated ones."""


def solve(problem: Problem, options: RctwOptions, features: Sequence[FeatureTable]) -> Solution:
    """The solution with its `gross_errors`. The first third of the progress is the caller's."""
    filled = [fill_gaps(own.values) * root_weights(own) for own in features]
    for clip, values in zip(problem.clips, filled, strict=True):
        if not varying_columns(values).any():
            raise stands_still(clip)
    centred = [values - np.median(values, axis=0) for values in filled]
    separating, warping = (sub_progress(problem.progress, stage, 3) for stage in (1, 2))
    iterations = _ITERATIONS_PER_ROUND * options.rounds
    parts = ladm.solve_jointly(centred, problem.keys, iterations, separating)
    has_rank = [bool(each.any()) for each in parts.low_rank]
    if parts.converged and not all(has_rank):
        raise InstepError(
            f"{problem.clips[has_rank.index(False)].name}: published RCTW takes all of it for "
            "errors and leaves nothing to align. Switch option published off."
        )
    notes = []
    if is_set(options, "threshold"):
        notes.append("Option threshold only picks the errors to report: published RCTW has none.")
    if not all(has_rank) or _unshared(parts.low_rank, parts.path) <= _MOST_UNSHARED:
        found = _solution_of(problem, options, parts)
        detail = "by the low-rank solver"
        notes += [
            f"Option {name} has no effect: published RCTW has no correlation analysis."
            for name in ("correlation", "ridge")
            if is_set(options, name)
        ]
    else:
        found = _align_by_ctw(replace(problem, progress=warping), options, features, parts)
        detail = "by the low-rank solver, then CTW, as the clips' features do not correspond"
    errors = tuple(
        _pick_gross(error, values, own, options.threshold)
        for error, values, own in zip(parts.errors, centred, features, strict=True)
    )
    return label_published(replace(found, gross_errors=errors), "RCTW", detail, notes)


def _unshared(low_rank: Sequence[Floats], path: Floats) -> float:
    """|x - y|^2 / (|x|^2 + |y|^2) along the path."""
    x, y = sample_along(low_rank, path)
    return float(np.sum((x - y) ** 2) / (np.sum(x**2) + np.sum(y**2) or 1))


def _solution_of(problem: Problem, options: RctwOptions, parts: ladm.Decomposition) -> Solution:
    """LADM's iterates break the constraints until the end, so only the last has an objective."""
    x, y = parts.low_rank
    axes = np.linalg.svd(np.vstack([x, y]), full_matrices=False)[2]
    cost = _unshared(parts.low_rank, parts.path)
    rounds = Iterations(options.rounds, problem.progress, [cost], parts.converged)
    return rounds.solution(
        ctw.meet_keys(parts.path, problem),
        space=SharedSpace((x @ axes.T, y @ axes.T)),
        cost_model=CostModel(x=x, y=y, metric="sqeuclidean"),
        cost_of=lambda other: _unshared(parts.low_rank, resample_like(other, parts.path)),
    )


def _align_by_ctw(
    problem: Problem,
    options: RctwOptions,
    features: Sequence[FeatureTable],
    parts: ladm.Decomposition,
) -> Solution:
    tables = [
        FeatureTable(values[:, : len(own.names)], own.names)
        for values, own in zip(parts.low_rank, features, strict=True)
    ]
    start = initialize(problem, options, MEAN_OVERSAMPLING, features=tables)
    found = ctw.alternate(problem, options, start)
    if parts.converged:
        return found
    failure = "The low-rank solver did not converge. Allow more rounds."
    return replace(found, converged=False, notes=(*found.notes, failure))


def _pick_gross(errors: Floats, centred: Floats, own: FeatureTable, threshold: float) -> Floats:
    """E holds all that is not of low rank, noise too. Only what stands out is reported."""
    usual = np.maximum(inlier_sigma(errors), noise_floor_of(centred))
    gross = (np.abs(errors) > threshold * usual) & ~np.isnan(own.values)
    return np.where(gross, errors / root_weights(own), 0.0)
