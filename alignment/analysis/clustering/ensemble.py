"""A group's takes in step, their mean motion, and new takes drawn from their Gaussian."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, silent, sub_progress
from alignment.analysis.clustering.grouping import Grouping
from alignment.core.clip import Clip
from alignment.editing.blend import blend
from alignment.editing.retarget import retarget
from alignment.editing.retime import retime
from alignment.methods import align
from alignment.signal.filters import gaussian_smooth
from alignment.skeleton.quaternions import make_continuous, normalise, slerp
from alignment.skeleton.rig import Rig

_SMOOTHING = 0.008
"""Seconds. It keeps 97 % of a movement at 5 Hz."""
_LEAST_KEPT = 0.6
"""The part that all takes share is at least this much of what one of them usually shares."""


class Ensemble(NamedTuple):
    """Takes with the same frames, of the part of the movement that all of them show."""

    members: list[int]
    """Their indices in the library. The first gives its timing, and its skeleton if it has one."""
    clips: list[Clip]
    left_out: list[int]
    """Members that would have cut the shared part too short."""

    def mean(self) -> Clip:
        """The mean motion of the takes."""
        return replace(_smooth_rotations(self._blend(np.ones(len(self.clips)))), name="mean")

    def sample(self, seed: Sequence[int]) -> Clip:
        """A draw whose every parameter has the mean and the variance of equation 7.

        Parameters drawn one by one would jitter. Drawn together, with the covariance that the
        takes have, they are the mean plus a random sum of the takes' departures from it.
        """
        count = len(self.clips)
        draws = np.random.default_rng(seed).standard_normal(count)
        departures = (draws - draws.mean()) * count / np.sqrt(max(count - 1, 1))
        # A blend stays between its takes, so one is made part of the way and then carried on.
        reach = max(-departures.min(), 1.0)
        middle, partway = self._blend(np.ones(count)), self._blend(1 + departures / reach)
        return _smooth_rotations(_extrapolate(middle, partway, reach))

    def _blend(self, weights: Floats) -> Clip:
        return self.clips[0] if len(weights) == 1 else blend(self.clips, weights.tolist())


def ensemble_of(grouping: Grouping, group: int, progress: Progress = silent) -> Ensemble:
    """Put a group's takes in step with its prototype, and cut them to what they share.

    Each take gets one smooth warp. A warp for each degree of freedom would tear poses apart.
    """
    takes, members = grouping.library.clips, grouping.members(group)
    members.sort(key=lambda member: takes[member].rig is None)
    reference = takes[members[0]].performance()
    clips, spans = [reference], [(0.0, reference.n_frames - 1.0)]
    for done, member in enumerate(members[1:]):
        pair = reference, takes[member]
        alignment = align(pair, progress=sub_progress(progress, done, len(members) - 1))
        clips.append(retime(pair, alignment)[1])
        spans.append((alignment.path[0, 0], alignment.path[-1, 0]))
    kept = _overlapping(np.array(spans))
    starts, ends = np.array(spans)[kept].T
    start = int(np.ceil(starts.max()))
    stop = max(int(ends.min()), start) + 1
    template = reference.crop(start, stop)
    return Ensemble(
        [members[each] for each in kept],
        [_on_rig(template, clips[each].crop(start, stop)) for each in kept],
        [member for each, member in enumerate(members) if each not in kept],
    )


def _overlapping(spans: Floats) -> Ints:
    """The most of these (takes, 2) spans that share enough. The first spans all the others."""
    needed = _LEAST_KEPT * np.median(spans[:, 1] - spans[:, 0])
    starts = spans[:, :1]
    covering = (spans[:, 0] <= starts) & (spans[:, 1] >= starts + needed)
    return np.flatnonzero(covering[np.argmax(covering.sum(axis=1))])


def _on_rig(template: Clip, take: Clip) -> Clip:
    if template.rig is None or blend([template.crop(0, 1), take.crop(0, 1)], [1, 1]).rig:
        return take
    return retarget(template, take) or take


def _smooth_rotations(clip: Clip) -> Clip:
    """Smooth the rig, as captured hands and toes jump, and a blend inherits every jump."""
    if not clip.rig:
        return clip
    steady = make_continuous(clip.rig.rotations)
    rotations = gaussian_smooth(steady, _SMOOTHING * clip.fps)
    rig = replace(clip.rig, rotations=normalise(rotations))
    return clip.with_rig(rig)


def _extrapolate(start: Clip, towards: Clip, reach: float) -> Clip:
    """`reach` times as far from `start` as `towards` is."""

    def line(ours: Any, theirs: Any) -> Any:
        return None if ours is None else ours + reach * (theirs - ours)

    rig, positions = None, line(start.positions, towards.positions)
    if start.rig and towards.rig:
        rotations = slerp(start.rig.rotations, towards.rig.rotations, np.array(reach))
        rig = Rig(
            start.rig.skeleton, rotations, line(start.rig.translations, towards.rig.translations)
        )
        positions = start.source.positions_of(rig)
    channels = line(start.channels, towards.channels)
    return replace(start, name="sample", rig=rig, positions=positions, channels=channels)
