"""One clip's clock against another's: the scan of every lag, the drift, and the close look."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range
from alignment.core.clocks import Clock
from alignment.methods.sync.bands import Band, split_into_bands
from alignment.methods.sync.limits import Limits
from alignment.methods.sync.pieces import Drift, Peak, fit_drift, refine_lag
from alignment.methods.sync.scores import LagScores, score_lags
from alignment.methods.sync.signals import Signal

SHORTEST_FOR_DRIFT = 20.0
"""Seconds. In less, a usual clock drifts by under 2 ms."""
_DRIFT_ERRORS = 4
"""Standard errors by which a drift must differ from 0."""
_LEAST_SHIFT = 0.004
"""Seconds that a drift must amount to over the overlap, and also a quarter of a sample. The delay
between two kinds of instrument changes by that much with the movement itself."""
_SAME_PEAK = 0.1
"""Seconds, and at least two samples, within which lags count as one answer."""
_RIVALS = 3


class Lag(NamedTuple):
    seconds: float
    score: float


@dataclass(frozen=True, eq=False, kw_only=True)
class PairFit:
    clock: Clock
    scan: LagScores
    peak: Peak
    score: float
    rivals: tuple[Lag, ...]
    """The highest other peaks that the keys allow."""
    best: Lag
    """The highest peak, whatever the keys say."""
    second: float
    """The score of the next highest."""
    chance: float
    overlap: float
    drift_error: float
    """The standard error of the drift that was measured, whether it was kept or not."""
    sample: float
    """Seconds between the samples of the slower signal."""
    same_peak: float
    limits: Limits


def fit_pair(
    ours: Sequence[Signal],
    theirs: Sequence[Signal],
    limits: Limits,
    most_drift: float,
    progress: Progress,
) -> PairFit:
    """The clock of `theirs` against that of `ours`."""
    compared = _comparable(ours, theirs)
    sample = min(1 / min(x.rate, y.rate) for x, y in compared)
    same_peak = max(_SAME_PEAK, 2 * sample)
    recorded = []
    for index, (x, y) in enumerate(compared):
        progress(0.2 * index / len(compared), "Splitting into bands")
        recorded += split_into_bands(x, y)
    recorded.sort(key=lambda band: -band.rate)

    drift = limits.nearest_drift(0.0)
    bands = [band.without_drift(drift) for band in recorded]
    scan = score_lags(bands, progress_range(progress, 0.2, 0.4))
    chance = score_lags([band.reversed() for band in bands], progress_range(progress, 0.4, 0.6))
    progress(0.6, "Measuring the drift")
    measured = _measure_drift(bands, scan, limits.offsets(drift), most_drift, sample)
    wanted = limits.nearest_drift(Clock(0, measured.drift).through(Clock(0, drift)).drift)
    if wanted != drift:
        steady = [band.without_drift(wanted) for band in recorded]
        rescan = score_lags(steady, progress_range(progress, 0.7, 0.9))
        # Interpolation dulls the drifted clip a little, so an equal fit may score a little less.
        if rescan.scores.max() > max(0.95 * scan.scores.max(), 1.5 * chance.scores.max()):
            drift, bands, scan = wanted, steady, rescan

    progress(0.9, "Refining the offset")
    low, high = limits.offsets(drift)
    chosen, *rivals = _peaks(scan, low, high, same_peak)
    peak = refine_lag(bands, chosen.seconds, low, high)
    best, *others = _peaks(scan, -np.inf, np.inf, same_peak)
    return PairFit(
        clock=Clock(peak.lag, drift),
        scan=scan,
        peak=peak,
        score=chosen.score,
        rivals=tuple(rivals),
        best=best,
        second=others[0].score if others else 0.0,
        chance=float(chance.scores.max()),
        overlap=float(np.interp(peak.lag, scan.lags, scan.overlaps)),
        drift_error=measured.error,
        sample=sample,
        same_peak=same_peak,
        limits=limits,
    )


def _comparable(ours: Sequence[Signal], theirs: Sequence[Signal]) -> list[tuple[Signal, Signal]]:
    """Like with like where both have the same kinds; else everything with everything.

    Sound thus meets sound where both have it, and another recording's impacts otherwise.
    """
    every = [(x, y) for x in ours for y in theirs]
    alike = [(x, y) for x, y in every if x.kind == y.kind]
    return alike if len(alike) == len(ours) == len(theirs) else every


def _measure_drift(
    bands: Sequence[Band], scan: LagScores, allowed: tuple[float, float], most: float, sample: float
) -> Drift:
    """The drift is 0 unless the overlap shows it.

    A drift smears the true peak of the scan, so the runners-up get a look too.
    """
    smear = most * float(scan.overlaps.max())
    peaks = _peaks(scan, allowed[0] - smear, allowed[1] + smear, max(smear, _SAME_PEAK))[:_RIVALS]
    overlaps = np.interp([peak.seconds for peak in peaks], scan.lags, scan.overlaps)
    if not most or overlaps[0] < SHORTEST_FOR_DRIFT:
        return Drift(0.0, np.inf, 0.0)
    fits = [(fit_drift(bands, peaks[0].seconds, most), overlaps[0])]
    fits += [
        (fit_drift(bands, peak.seconds, most), overlap)
        for peak, overlap in zip(peaks[1:], overlaps[1:], strict=True)
        if smear > _SAME_PEAK and overlap >= SHORTEST_FOR_DRIFT and peak.score > peaks[0].score / 2
    ]
    found, overlap = max(fits, key=lambda fit: fit[0].evidence)
    least = max(_DRIFT_ERRORS * found.error, max(_LEAST_SHIFT, sample / 4) / overlap)
    return found if least < abs(found.drift) <= 1.1 * most else found._replace(drift=0.0)


def _peaks(scan: LagScores, low: float, high: float, apart: float) -> list[Lag]:
    """The highest score from `low` to `high`, and then the highest peaks away from it."""
    inside = (scan.lags > low) & (scan.lags < high)
    ends = [end for end in (low, high) if np.isfinite(end)]
    lags = np.union1d(scan.lags[inside], ends)
    scores: Floats = np.interp(lags, scan.lags, scan.scores)
    # Where nothing fits, the longest overlap is the least surprising answer.
    ranks = scores + 1e-9 * np.interp(lags, scan.lags, scan.overlaps)
    padded = np.pad(ranks, 1, constant_values=-np.inf)
    tops = np.flatnonzero((ranks >= padded[:-2]) & (ranks >= padded[2:]))
    peaks: list[Lag] = []
    while len(tops) and len(peaks) <= _RIVALS:
        top = tops[ranks[tops].argmax()]
        peaks.append(Lag(float(lags[top]), float(scores[top])))
        tops = tops[np.abs(lags[tops] - lags[top]) > apart]
    return peaks
