"""Signals that every clip has, for plotting them together and for tinting joints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.analysis.pair_costs import embeddings_of
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.signal.resample import interpolate
from alignment.signal.scaling import standard_deviation

if TYPE_CHECKING:
    from alignment.features.quantities import Quantity

_FULL_TINT = 0.25
"""The distance between two joints, in body sizes, that gets the strongest tint."""
_FRAMES_SEEN = 2000
_SHARED_SIGNALS = 3


@dataclass(frozen=True, eq=False)
class CommonSignals:
    names: tuple[str, ...]
    values: tuple[Floats, ...]
    """(frames, names) a clip. NaN is a gap."""
    n_primary: int
    """The first so many columns are of one kind and unit, and make up the difference."""
    unit: str = ""
    """Of those columns."""
    alike: bool = True
    """Whether the columns are joints or channels that the clips have in common."""
    owners: tuple[Ints, ...] = ()
    """Where the columns are joints: for each point of each clip, the joint nearest to it."""
    fitted: bool = False
    """Whether the primary columns were learnt along the path, so that they agree on any path."""
    others: Mapping[str, "Quantity"] = field(default_factory=dict)
    """What can be plotted too, in its own units: angles, and the channels of any of the clips."""
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Every signal's name, under the heading that lists it."""

    @cached_property
    def usual(self) -> str:
        """The signal that varies most in all clips; of a learnt space, its first axis."""
        if not self.alike:
            return self.names[0]
        spread = np.prod([_spread(values[:, : self.n_primary]) for values in self.values], axis=0)
        return self.names[int(np.argmax(spread))]

    def unit_of(self, name: str) -> str:
        if name in self.others:
            return self.others[name].unit
        return self.unit if name in self.names[: self.n_primary] else ""

    def has(self, name: str) -> bool:
        return name in self.others or name in self.names

    def traces(self, name: str, clips: Sequence[Clip]) -> tuple[Floats, ...]:
        """(frames,) a clip."""
        if name not in self.others:
            return tuple(values[:, self.names.index(name)] for values in self.values)
        return tuple(map(_without_lead_in, map(np.array, self.others[name].values), clips))

    def is_fitted(self, name: str) -> bool:
        return self.fitted and name in self.names[: self.n_primary]

    def tints(self, frames: Sequence[float]) -> list[Floats | None] | None:
        """For each clip but the reference, from 0 to 1, how far each point is from its match."""
        if not self.owners:
            return None
        both = zip(self.values, frames, strict=True)
        poses = [interpolate(values, at)[: self.n_primary].reshape(-1, 3) for values, at in both]
        apart = [np.linalg.norm(pose - poses[0], axis=1) / _FULL_TINT for pose in poses]
        return [None, *(far[owner] for far, owner in zip(apart[1:], self.owners[1:], strict=True))]


def find_common_signals(clips: Sequence[Clip]) -> CommonSignals:
    from alignment.features import quantities

    found = _compared_signals(clips)
    kinds = quantities.angle_signals, quantities.channel_signals, quantities.unshared_signals
    others = {signal.name: signal for kind in kinds for signal in kind(clips)}
    heading = quantities.POINTS if found.owners else "Each clip's own"
    named = [(name, heading) for name in found.names if name not in others]
    groups = quantities.by_group([*named, *((name, each.group) for name, each in others.items())])
    return replace(found, others=others, groups=groups)


def _compared_signals(clips: Sequence[Clip]) -> CommonSignals:
    from alignment.features import common
    from alignment.features.matching import shared_channels

    parts, options = [], FeatureOptions()
    if has_joints := common.counts_points(clips, options):
        parts.append(common.common_features(clips, options))
    if shared_channels(clips)[0]:
        parts.append(common.channel_features(clips, options))
    if not parts:
        own = tuple(common.liveliest_signal(clip)[:, None] for clip in clips)
        return CommonSignals(("each clip's liveliest signal",), own, 1, "standardised", alike=False)
    values = tuple(
        _without_lead_in(np.hstack([part.values[index] for part in parts]), clip)
        for index, clip in enumerate(clips)
    )
    names = tuple(name for part in parts for name in part.names)
    if not has_joints:
        return CommonSignals(names, values, len(names))
    joints = common.match_points(clips, options).positions
    owners = tuple(_owners(clip, places) for clip, places in zip(clips, joints, strict=True))
    return CommonSignals(names, values, len(parts[0].names), "body sizes", owners=owners)


def in_shared_space(
    alignment: Alignment | None, pair: tuple[int, int], own: CommonSignals
) -> CommonSignals:
    """The first axes of the space that the method found, followed by the clips' own signal.

    Where each pair has a space of its own, it is this pair's, and the other clips have gaps.
    """
    everyone = tuple(range(len(own.values)))
    group = everyone if embeddings_of(alignment, everyone) else pair
    if not (alignment and (embeddings := embeddings_of(alignment, group))):
        return own
    count = min(embeddings[0].shape[1], _SHARED_SIGNALS)
    values = [np.hstack([np.full((len(signal), count), np.nan), signal]) for signal in own.values]
    for clip, embedding in zip(group, embeddings, strict=True):
        _, first, last, _ = alignment.timebases[clip]
        at = np.linspace(0, len(embedding) - 1, last - first + 1)
        values[clip][first : last + 1, :count] = interpolate(embedding[:, :count], at)
    names = tuple(f"shared space, axis {axis + 1}" for axis in range(count))
    return CommonSignals(
        names + own.names,
        tuple(values),
        count,
        alike=False,
        fitted=True,
        others=own.others,
        groups={"Shared space": names, **own.groups},
    )


def _spread(values: Floats) -> Floats:
    return standard_deviation(values[:: max(len(values) // _FRAMES_SEEN, 1)])


def _without_lead_in(values: Floats, clip: Clip) -> Floats:
    values[: clip.lead_in] = np.nan
    return values


def _owners(clip: Clip, joints: Floats) -> Ints:
    assert clip.positions is not None
    frames = np.linspace(*clip.span, 8, endpoint=False).astype(int)
    offsets = clip.positions[frames, :, None] - joints[frames, None]
    return np.nan_to_num(np.linalg.norm(offsets, axis=3), nan=10.0).sum(axis=0).argmin(axis=1)
