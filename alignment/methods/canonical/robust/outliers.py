"""Which frames hold a gross error: the detector of Instep's variant of RCTW. It is not the paper's.

A gross error begins and ends with a jump, and in between lies off the subspace of the clean
movement. Unusual movement leaves the subspace too, but gradually. With T the option `threshold`:

1. Segments. Let s[t] = x[t-1] - 2 x[t] + x[t+1], each column in units of its noise. A jump is
   from frame t to t + 1 if in some column  min(|s[t]|, |s[t+1]|) > T  and  s[t] s[t+1] < 0.
   The jumps cut the clip into segments.
2. Outliers. Let r[t] be the distance of frame t from the subspace. A segment's R is the lower
   quartile of its r, and J the smaller of the jumps into and out of it. It is an outlier if

       R > max(0.3 J, G)
       G = max(0.6 T rms(r about each long segment's mean), 2 quantile(r, 0.35))

   unless it is over 15 % of the clip and either R > 2 J or it touches an end.
3. Spikes, which may lie inside the subspace. A segment of under 4 frames between two sound ones is
   an outlier if  J > 2 max(G, the distance between the frames on either side of it).
4. Impacts. A run of outliers with the median distance M is acquitted unless both its jumps exceed
   0.4 M, and the frames beside it have r < 0.6 M.

G and rules 3 and 4 need long segments to judge by (`mostly_smooth`); without them G is 0.

Each number is a constant below. They were set by hand on the corrupted cases of
scripts/accuracy/multimodal.py and, for G and rules 3 and 4, on the gaitmap foot sensors, whose
strikes must not count. Nothing was held out.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, true_runs
from alignment.signal.noise import robust_sigma

_INLIER_QUANTILE = 0.35
"""The quantile of |noise| that gives its level. Lower bears more errors, and is less precise."""

# Rule 1
_NOISE_FLOOR = 0.04
"""Of the clip's spread. Lower finds smaller errors, and takes the kinks of exact data for jumps."""
_SPREAD_QUANTILE = 0.55
"""Of the frames' sizes, for that spread. Higher bears more rest, lower more corrupted frames."""
_QUIET_PART, _FEWEST_QUIET = 10, 3
"""The quietest tenth of the frames, and three more, are trusted to be sound. More would be
steadier, and bear fewer errors."""
_INFLATED_NOISE = 3
"""Noise that seems this much stronger than in the quietest frames is inflated by errors. Lower
also cuts the noise level of a clip that merely rests for a while."""
_JUMPS_EVERYWHERE = 0.7
"""If more frames than this jump, and fewer of the jumps than this are taken back at once, columns
tell nothing and whole frames are compared. Lower gives up single values sooner."""
_FRAME_JUMP = 0.5
"""Times T and the median step: a jump of a whole frame. Lower cuts fast movement up too."""

# Rule 2
_LONG_SEGMENT = 4
"""Frames. Shorter segments may be spikes, and do not shape the subspace."""
_SMOOTH_SHARE = 0.35
"""Of the frames, in long segments, to show the subspace. Below it the slower LADM must."""
_DISTANCE_QUANTILE = 0.25
"""For R. Low, so that a segment that is only partly off the subspace stays sound."""
_DISTANCE_PER_JUMP = 0.3
"""Lower finds errors that lie mostly inside the subspace, and blames segments between errors."""
_GROSS_PER_RMS = 0.6
"""For G. Higher spares the impacts of a worn sensor, and misses small errors in such data."""
_GROSS_PER_INLIER = 2
"""For G. Higher spares movement that the subspace fits badly, and misses errors of that size."""
_LARGE_SHARE = 0.15
"""A segment of more of the clip needs better evidence. Higher risks discarding real movement."""
_UNEXPLAINED_DISTANCE = 2
"""Times J: too far off for the jump to have caused it. Higher lets a small jump condemn much."""

# Rules 3 and 4
_SPIKE_HEIGHT = 2
"""Lower finds smaller spikes, and takes the turning points of fast movement for them."""
_ABRUPT_JUMP = 0.4
"""Higher acquits more vibrations, and more errors whose size varies."""
_SOUND_NEIGHBOUR = 0.6
"""Lower acquits more vibrations, and more errors in data that the subspace fits badly."""

# The subspace
_AXIS_OVER_NOISE = 3
"""Times the median singular value. Lower keeps finer movement, and lets errors into the
subspace."""
_WEAKEST_AXIS = 0.02
"""Of the strongest singular value: the same trade, for data without noise."""
FEATURES_PER_AXIS = 3
"""At least. A larger subspace leaves errors no room to lie outside it."""
_MOST_AXES = 20
"""The repair's time grows with the square of this."""
_FRAMES_FOR_AXES = 2000
"""About so many are sampled, which bounds the time."""


class Segmentation(NamedTuple):
    """A signal, cut at its jumps."""

    values: Floats
    """(frames, d), without gaps and centred on the medians."""
    edges: Ints
    """The first frame of each segment, and the number of frames."""
    noise_floor: float
    """The smallest noise that is assumed."""

    @property
    def has_jumps(self) -> bool:
        return len(self.edges) > 2

    @property
    def mostly_smooth(self) -> bool:
        """Whether enough frames lie in long segments to show the subspace by themselves."""
        lengths = np.diff(self.edges)
        return bool(lengths[lengths >= _LONG_SEGMENT].sum() > _SMOOTH_SHARE * len(self.values))

    def fit_subspace(self) -> Floats:
        """The (rank, d) axes of the movement within the long segments."""
        return principal_axes(self._centre_long_segments(self.values), _MOST_AXES)

    def _centre_long_segments(self, values: Floats) -> Floats:
        """Each is centred by itself, or an error that holds still would become an axis."""
        parts = (values[start:stop] for start, stop in pairwise(self.edges))
        return np.concatenate(
            [each - each.mean(axis=0) for each in parts if len(each) >= _LONG_SEGMENT]
        )

    def find_outliers(self, residuals: Floats, threshold: float) -> Bools:
        """Apply rules 2 to 4 to the (frames, d) residuals off the subspace. One flag a frame."""
        distances = np.linalg.norm(residuals, axis=1)
        lengths = np.diff(self.edges)
        jumps = self._smaller_jumps()
        offsets = np.array(
            [np.quantile(distances[a:b], _DISTANCE_QUANTILE) for a, b in pairwise(self.edges)]
        )
        gross = self._gross_distance(residuals, threshold) if self.mostly_smooth else 0.0
        outliers = offsets > np.maximum(_DISTANCE_PER_JUMP * jumps, gross)
        weak_evidence = offsets > _UNEXPLAINED_DISTANCE * jumps
        weak_evidence[[0, -1]] = True  # These have only one jump.
        outliers &= ~(weak_evidence & (lengths > _LARGE_SHARE * len(distances)))
        if not self.mostly_smooth:
            return np.repeat(outliers, lengths)
        outliers[1:-1] |= self._find_spikes(jumps[1:-1], gross) & ~outliers[:-2] & ~outliers[2:]
        return self._acquit_impacts(np.repeat(outliers, lengths), distances)

    def _smaller_jumps(self) -> Floats:
        """J of each segment."""
        inner = self.edges[1:-1]
        sizes = np.linalg.norm(self.values[inner] - self.values[inner - 1], axis=1)
        return np.minimum(np.append(np.inf, sizes), np.append(sizes, np.inf))

    def _gross_distance(self, residuals: Floats, threshold: float) -> float:
        """G. Where even smooth movement lies far off, as a worn sensor's does, it is large."""
        rms = np.sqrt(np.mean(np.sum(self._centre_long_segments(residuals) ** 2, axis=1)))
        inlier = np.quantile(np.linalg.norm(residuals, axis=1), _INLIER_QUANTILE)
        return max(_GROSS_PER_RMS * threshold * rms, _GROSS_PER_INLIER * inlier)

    def _find_spikes(self, jumps: Floats, gross: float) -> Bools:
        """Rule 3, for the inner segments."""
        starts, stops = self.edges[1:-2], self.edges[2:-1]
        across = np.linalg.norm(self.values[stops] - self.values[starts - 1], axis=1)
        high = jumps > _SPIKE_HEIGHT * np.maximum(across, gross)
        return (stops - starts < _LONG_SEGMENT) & high

    def _acquit_impacts(self, outliers: Bools, distances: Floats) -> Bools:
        """Rule 4: drop the runs that build up or die away, as a vibration does."""
        steps = np.linalg.norm(np.diff(self.values, axis=0), axis=1)
        steps = np.pad(steps, 1, constant_values=np.inf)
        padded = np.pad(distances, 1)
        kept = outliers.copy()
        for start, stop in true_runs(outliers):
            median = np.median(distances[start:stop])
            abrupt = min(steps[start], steps[stop]) > _ABRUPT_JUMP * median
            isolated = max(padded[start], padded[stop + 1]) < _SOUND_NEIGHBOUR * median
            kept[start:stop] = abrupt and isolated
        return kept


def segment_at_jumps(values: Floats, threshold: float) -> Segmentation:
    """Apply rule 1 to (frames, d) values, which are centred on their medians."""
    floor = noise_floor_of(values)
    jumps = np.zeros(len(values) - 1, dtype=bool)
    if len(values) > _LONG_SEGMENT:
        second = np.diff(values, 2, axis=0)
        second /= np.maximum(_second_difference_noise(second), floor)
        before = np.vstack([-second[:1], second])
        after = np.vstack([second, -second[-1:]])
        by_column = (np.minimum(np.abs(before), np.abs(after)) > threshold) & (before * after < 0)
        jumps = by_column.any(axis=1)
        in_spikes = 2 * np.sum(by_column[1:] & by_column[:-1])
        if jumps.mean() > _JUMPS_EVERYWHERE and in_spikes < _JUMPS_EVERYWHERE * by_column.sum():
            # Values jump all the time and stay, as a video's pixels do: whole frames must tell.
            steps = np.linalg.norm(np.diff(values, axis=0), axis=1)
            jumps = steps > _FRAME_JUMP * threshold * np.median(steps)
    return Segmentation(values, np.flatnonzero(np.concatenate([[True], jumps, [True]])), floor)


def noise_floor_of(centred: Floats) -> float:
    """However exact the rest of a clip is, an error much smaller than its spread is not gross."""
    spread = np.sqrt(np.quantile(np.mean(centred**2, axis=1), _SPREAD_QUANTILE))
    return _NOISE_FLOOR * (float(spread) or 1.0)


def _second_difference_noise(second: Floats) -> Floats:
    """Each bad frame spoils three second differences, so most may be. The quietest then tell."""
    noise = inlier_sigma(second)
    order = np.argsort(np.abs(second).sum(axis=1))
    quiet = second[order[: len(second) // _QUIET_PART + _FEWEST_QUIET]]
    most = _INFLATED_NOISE * np.sqrt(np.mean(quiet**2))
    return np.minimum(noise, most) if len(noise) > 2 and np.median(noise) > most else noise


def inlier_sigma(values: Floats) -> Floats:
    """Each column's deviation from 0, if most of it is Gaussian."""
    return robust_sigma(values, _INLIER_QUANTILE)


def principal_axes(centred: Floats, most: int) -> Floats:
    """The (rank, d) principal axes that stand out from the noise."""
    sample = centred[:: len(centred) // _FRAMES_FOR_AXES + 1]
    _, sizes, axes = np.linalg.svd(sample, full_matrices=False)
    least = max(_AXIS_OVER_NOISE * np.median(sizes), _WEAKEST_AXIS * sizes[0])
    strong = int(np.count_nonzero(sizes > least))
    return axes[: min(max(strong, 1), len(sizes) // FEATURES_PER_AXIS, most)]
