"""Which values of an outlying frame are gross errors, and what belongs in their place.

Each frame is fitted to the subspace by iteratively reweighted least squares. In a frame that
`outliers` flags, a value that misses that fit by `threshold` deviations is replaced by the fit. A
frame with too few sound values is lost, and is interpolated from its neighbours.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from alignment._util.arrays import Bools, Floats, true_runs
from alignment._util.progress import Progress
from alignment.methods.canonical.robust.outliers import Segmentation, inlier_sigma
from alignment.signal.gaps import fill_gaps

_REWEIGHTINGS = 8
"""More shed the errors' pull on the fit more fully. Each solves a small system a frame."""
_CAUCHY_SCALE = 2
"""Times a frame's median residual: where a value's weight halves. Lower bears more errors, and
wastes more sound values."""
_MOSTLY_WRONG = 2.0
"""A frame is lost whose median value misses by this many deviations; a sound one's does by 0.7."""
_REMAINING_JUMP = 0.5
"""Times `threshold` and the steps beside a repaired run: a jump that shows the repair failed.
Lower gives up more frames that could have been kept."""
_FEWEST_KEPT = 3
"""Frames, for a spline to pass through."""
_SPLINE_STIFFNESS = 5.0
"""Higher carries less of the neighbours' noise across lost frames, and less of their detail."""


class Repair(NamedTuple):
    values: Floats
    gross: Bools
    """(frames, d): the values that were replaced."""
    lost: Bools
    """(frames,): those of which nothing could be kept."""

    @classmethod
    def unchanged(cls, values: Floats) -> "Repair":
        return cls(values, np.zeros(values.shape, dtype=bool), np.zeros(len(values), dtype=bool))


def repair_values(
    segments: Segmentation, axes: Floats, threshold: float, progress: Progress
) -> Repair:
    """Fill errors in from the frame's other values, by way of the (rank, d) `axes`."""
    values, _, floor = segments
    off_subspace = values - values @ axes.T @ axes
    centre = np.median(off_subspace, axis=0)
    outliers = segments.find_outliers(off_subspace - centre, threshold)
    residuals = _robust_residuals(values - centre, axes, floor, progress)
    residuals -= np.median(residuals, axis=0)
    deviations = np.abs(residuals) / np.maximum(inlier_sigma(residuals), floor)
    gross = outliers[:, None] & (deviations > threshold)
    lost = outliers & (np.median(deviations, axis=1) > _MOSTLY_WRONG)
    sound_residuals = fill_gaps(np.where(gross | lost[:, None], np.nan, residuals))
    repaired = np.where(gross, values - residuals + sound_residuals, values)
    if segments.mostly_smooth:
        lost |= _find_failed_repairs(repaired, outliers, floor, threshold)
    if np.count_nonzero(~lost) < _FEWEST_KEPT:
        return Repair.unchanged(values)
    if lost.any():
        repaired[lost] = _interpolate_lost(repaired, lost)[lost]
        gross[lost] = True
    return Repair(repaired, gross, lost)


def _robust_residuals(values: Floats, axes: Floats, floor: float, progress: Progress) -> Floats:
    """What is left of each frame by a fit with Cauchy weights, which its errors hardly move."""
    residuals = values - values @ axes.T @ axes
    rank = len(axes)
    products = (axes[:, None] * axes).reshape(-1, axes.shape[1])
    for _ in range(_REWEIGHTINGS if rank else 0):
        progress(1.0, "Mending gross errors")
        median = np.median(np.abs(residuals), axis=1, keepdims=True)
        weights = 1 / (1 + (residuals / (_CAUCHY_SCALE * np.maximum(median, floor))) ** 2)
        normal = (weights @ products.T).reshape(-1, rank, rank) + 1e-9 * np.eye(rank)
        scores = np.linalg.solve(normal, ((weights * values) @ axes.T)[..., None])[..., 0]
        residuals = values - scores @ axes
    return residuals


def _find_failed_repairs(
    repaired: Floats, outliers: Bools, floor: float, threshold: float
) -> Bools:
    """The runs that still jump, since their errors lay partly in the subspace."""
    differences = np.diff(repaired, axis=0, prepend=repaired[:1], append=repaired[-1:])
    steps = np.linalg.norm(differences, axis=1)
    failed = np.zeros_like(outliers)
    for start, stop in true_runs(outliers):
        beside = max(steps[max(start - 1, 0)], steps[min(stop + 1, len(outliers))], floor)
        failed[start:stop] = steps[start : stop + 1].max() > _REMAINING_JUMP * threshold * beside
    return failed


def _interpolate_lost(values: Floats, lost: Bools) -> Floats:
    """A smoothing spline through the other frames: one that met them would carry on their noise."""
    kept = np.flatnonzero(~lost)
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(len(lost) - 2, len(lost)))
    system = sparse.diags(1.0 - lost) + _SPLINE_STIFFNESS * second.T @ second
    smooth = splu(system.tocsc()).solve(values * ~lost[:, None])
    return smooth[np.clip(np.arange(len(lost)), kept[0], kept[-1])]
