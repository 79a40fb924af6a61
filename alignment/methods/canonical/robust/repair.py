"""Which values lie grossly off a clip's clean subspace, and what belongs in their place."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from alignment._util.arrays import Bools, Floats, true_runs
from alignment._util.progress import Progress
from alignment.methods.canonical.robust.outliers import Stretches, inlier_sigma
from alignment.signal.gaps import fill_gaps

_REWEIGHTINGS = 8
_MOSTLY_WRONG = 2.0
"""A frame is lost whose median value misses by this many deviations; a sound one's does by 0.7."""
_STIFFNESS = 5.0


class Repair(NamedTuple):
    values: Floats
    gross: Bools
    """(frames, d): the values that were replaced."""
    lost: Bools
    """(frames,): those of which nothing could be kept."""

    @classmethod
    def needless(cls, values: Floats) -> "Repair":
        return cls(values, np.zeros(values.shape, dtype=bool), np.zeros(len(values), dtype=bool))


def repaired(cut: Stretches, axes: Floats, threshold: float, progress: Progress) -> Repair:
    """Errors are filled in from the frame's other values by way of the (rank, d) `axes`."""
    values = cut.values
    off = values - values @ axes.T @ axes
    centre = np.median(off, axis=0)
    astray = cut.astray(off - centre, threshold)
    misses = _misses(values - centre, axes, cut.least, progress)
    misses -= np.median(misses, axis=0)
    sizes = np.abs(misses) / np.maximum(inlier_sigma(misses), cut.least)
    gross = astray[:, None] & (sizes > threshold)
    lost = astray & (np.median(sizes, axis=1) > _MOSTLY_WRONG)
    usual = fill_gaps(np.where(gross | lost[:, None], np.nan, misses))
    mended = np.where(gross, values - misses + usual, values)
    if cut.mostly_calm:
        lost |= _still_astray(mended, astray, cut.least, threshold)
    if np.count_nonzero(~lost) < 3:
        return Repair.needless(values)
    if lost.any():
        mended[lost], gross[lost] = _bridged(mended, lost)[lost], True
    return Repair(mended, gross, lost)


def _misses(values: Floats, axes: Floats, least: float, progress: Progress) -> Floats:
    """What is left of each frame by the fit that heeds its sound values and not the others."""
    misses, rank = values - values @ axes.T @ axes, len(axes)
    products = (axes[:, None] * axes).reshape(-1, axes.shape[1])
    for _ in range(_REWEIGHTINGS if rank else 0):
        progress(1.0, "Mending gross errors")
        usual = 2 * np.maximum(np.median(np.abs(misses), axis=1, keepdims=True), least)
        heed = 1 / (1 + (misses / usual) ** 2)
        normal = (heed @ products.T).reshape(-1, rank, rank) + 1e-9 * np.eye(rank)
        scores = np.linalg.solve(normal, ((heed * values) @ axes.T)[..., None])[..., 0]
        misses = values - scores @ axes
    return misses


def _still_astray(mended: Floats, astray: Bools, least: float, threshold: float) -> Bools:
    """The bursts that leap even when mended, since their errors lay partly in the subspace."""
    steps = np.linalg.norm(np.diff(mended, axis=0, prepend=mended[:1], append=mended[-1:]), axis=1)
    failed = np.zeros_like(astray)
    for start, stop in true_runs(astray):
        beside = steps[max(start - 1, 0)], steps[min(stop + 1, len(astray))], least
        failed[start:stop] = steps[start : stop + 1].max() > threshold / 2 * max(beside)
    return failed


def _bridged(values: Floats, lost: Bools) -> Floats:
    """A smoothing spline through the other frames: one that met them would carry on their noise."""
    kept = np.flatnonzero(~lost)
    bend = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(len(lost) - 2, len(lost)))
    system = sparse.diags(1.0 - lost) + _STIFFNESS * bend.T @ bend
    smooth = splu(system.tocsc()).solve(values * ~lost[:, None])
    return smooth[np.clip(np.arange(len(lost)), kept[0], kept[-1])]
