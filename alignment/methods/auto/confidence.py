"""The confidence and the uncertainty of a warp between two alike clips.

Two logistic models weigh the `evidence`: whether the clips show one movement, and then whether the
warp is sound. The uncertainty is a sum of terms, fitted to the 0.9 quantile of the errors at
labelled events. docs/benchmarks.md says what they were fitted on, and how they do on other data.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.assessment import Assessment, logistic
from alignment.core.keys import Key
from alignment.methods.auto.evidence import PairEvidence, PathEvidence, path_evidence
from alignment.methods.auto.search import SearchTerms
from alignment.methods.auto.tracks import Tracks, time_scales
from alignment.methods.spline import times_and_offsets
from alignment.signal.resample import interpolate_columns

_TAUS = 5, 100
"""A match is the more telling the longer it is, within the lengths that the models have seen."""
_LEAST_CHANCE = 0.15
"""The error that chance reaches on one smooth channel. A surrogate that fits better shows that the
signal is symmetric, as a sine is, and not that a match is easy."""
_DOUBTFUL_SCATTER = 0.8
"""In time scales, at full activity. Rivals so far off put a swing where its reversal should be."""
_HARMLESS = 0.35
"""The mean offset, in time scales, from `auto`'s path at which another path is as likely gross as
sound. It is about 100 ms for a walk."""


@dataclass(frozen=True, eq=False)
class Judge:
    """What `auto` keeps of a solve, to assess its own path or another later."""

    pair: PairEvidence
    views: tuple[Tracks, ...]
    terms: SearchTerms
    path: Floats
    keys: Sequence[Key]

    def __call__(self, path: Floats, progress: Progress) -> Assessment:
        found = path_evidence(self.views, self.terms, self.path, self.keys, progress)
        related, taus = chance_related(self.pair), time_scales(self.views[0])
        spread = _spread(self.pair, found)
        slopes = np.gradient(found.points / taus, axis=0) + 1e-12
        own = Assessment(
            related,
            related * _chance_sound(self.pair, found),
            found.points,
            # Where a clip all but stands still, an error in it is no smaller.
            spread[:, None] * taus * np.clip(slopes / slopes.mean(axis=1, keepdims=True), 1, 2),
            found.scatter * found.activity**2 / _DOUBTFUL_SCATTER,
        )
        return own if np.array_equal(path, self.path) else _beside(own, found, path, taus)


def chance_related(pair: PairEvidence) -> float:
    """Bodies also tell by their posture. Channels must beat chance, as few can match anything."""
    length = math.log(np.clip(pair.taus, *_TAUS))
    if pair.of_bodies:
        errors = 9.9 * pair.motion_error + 9.1 * pair.pose_error
        return logistic(5.0 - errors - 5.1 * pair.posture - 5.9 * pair.vigour + 3.4 * length)
    motion, pose, detail = np.log(np.maximum(pair[:3], 0) + 0.03)
    chances = pair.chance_motion_error, pair.chance_detail_error
    chance_motion, chance_detail = np.log(np.maximum(chances, _LEAST_CHANCE) + 0.03)
    errors = 1.4 * motion + 1.6 * pose + 4.8 * detail
    return logistic(-12.8 - errors + 4.0 * chance_motion + 1.25 * chance_detail + 1.7 * length)


def _chance_sound(pair: PairEvidence, found: PathEvidence) -> float:
    """In the fit a gross error counted six times, so this errs on the side of doubt."""
    scatter = math.log(found.scatter.mean() + 0.1)
    return logistic(1.3 - 2.3 * pair.detail_error - 3.0 * found.lost.mean() - 1.2 * scatter)


def _spread(pair: PairEvidence, found: PathEvidence) -> Floats:
    """The uncertainty in time scales."""
    unlikeness = math.sqrt(pair.motion_error)
    overall = math.sqrt(np.mean(found.scatter**2))
    return (
        0.01
        + found.scatter * (1.2 + 2.5 * unlikeness)
        + 0.25 * overall * unlikeness
        + 6.0 * found.error * (1 - found.activity)
        + 0.35 * found.rest
    )


def _beside(own: Assessment, found: PathEvidence, path: Floats, taus: Floats) -> Assessment:
    """Another path is as uncertain as `auto`'s, and further off by its distance from that."""
    times, offsets = times_and_offsets(own.points, taus)
    other_times, other_offsets = times_and_offsets(path, taus)
    apart = 2 * np.abs(np.interp(times, other_times, other_offsets) - offsets)
    mean_apart = np.average(apart, weights=found.activity**2 + 1e-9)
    # Another method's path may cover more, or less.
    at = np.union1d(times.clip(*other_times[[0, -1]]), other_times[[0, -1]])
    at = np.union1d(at, np.linspace(at[0], at[-1], len(times)))
    points = interpolate_columns(at, other_times, path)
    uncertainty = [
        np.abs(np.interp(points[:, side], *own.points.T[[side, 1 - side]]) - points[:, 1 - side])
        + own.spread_at(points[:, side], side, taus[1 - side] / taus[side])
        for side in (1, 0)
    ]
    doubt = np.maximum(own.doubt, apart * found.activity**2 / _DOUBTFUL_SCATTER)
    return replace(
        own,
        confidence=own.confidence / (1 + (mean_apart / _HARMLESS) ** 4),
        points=points,
        uncertainty=np.column_stack(uncertainty),
        doubt=np.interp(at, times, doubt, left=0, right=0),
    )
