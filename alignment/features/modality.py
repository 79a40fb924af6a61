"""Features of any one clip, for the methods that learn what unlike clips share."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.clip import Clip, numbered_names
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from alignment.features.common import (
    common_features,
    counts_points,
)
from alignment.signal.gaps import fill_gaps
from alignment.signal.scaling import centre, standardize

FLOW_NAMES = tuple(
    f"flow {way} ({row} {column})"
    for way, row, column in product(("down", "across"), ("top", "middle", "bottom"), "123")
)
"""The channels of a video that is described by optical flow."""


class FeatureTable(NamedTuple):
    values: Floats
    """(frames, features). Gaps are NaN."""
    names: tuple[str, ...]
    weights: Floats | None = None
    """For channels, whose units differ: each one's variance once they are made comparable."""

    def comparable(self) -> Floats:
        """Centred and without gaps, with every column in one unit."""
        values = fill_gaps(self.values)
        if self.weights is None:
            return centre(values)
        return standardize(values) * np.sqrt(self.weights)


def extract_features(
    clips: Sequence[Clip], options: FeatureOptions, silhouette: str, progress: Progress = silent
) -> list[FeatureTable]:
    """The joints that all the clips share; failing that, whatever each clip has."""
    if counts_points(clips, options):
        values, names = common_features(clips, options)
        return [FeatureTable(each, names) for each in values]
    chosen = zip(clips, split_options(clips, options), strict=True)
    return [
        extract_own_features(clip, own, silhouette, sub_progress(progress, index, len(clips)))
        for index, (clip, own) in enumerate(chosen)
    ]


def modality_of(clip: Clip, options: FeatureOptions) -> Literal["points", "channels", "video"]:
    """Which of the things that a clip holds is the one that counts."""
    if counts_points([clip], options):
        return "points"
    if clip.channels is None and clip.video is None:
        raise InstepError(f"{clip.name}: none of its points is ever seen. Use another take.")
    return "video" if clip.channels is None else "channels"


def extract_own_features(
    clip: Clip, options: FeatureOptions, silhouette: str, progress: Progress = silent
) -> FeatureTable:
    kind = modality_of(clip, options)
    if kind == "video":
        from alignment.features.outline import outline_of

        shapes = outline_of(clip, silhouette, progress).components
        return FeatureTable(shapes, numbered_names("outline", shapes.shape[1]))
    (values,), names = common_features([clip], options)
    if kind == "points":
        return FeatureTable(values, names)
    assert clip.channels is not None
    # The weights, alone, are what the same choice makes of a row of ones.
    ones = Clip.from_channels(np.ones((1, clip.channels.shape[1])), names=clip.channel_names)
    roots = common_features([ones], options).values[0][0]
    return FeatureTable(values / roots, names, roots**2)


def split_options(clips: Sequence[Clip], options: FeatureOptions) -> list[FeatureOptions]:
    """For each clip, the part of `joints` and `weights` that speaks of it."""
    weights = options.weights
    asked = [*(options.joints or ()), *(weights if isinstance(weights, Mapping) else ())]
    known = [{name for name in asked if _suits(clip, joints=(name,))} for clip in clips]
    if unknown := [name for name in asked if not any(name in each for each in known)]:
        raise InstepError(f"No clip has a joint or channel {unknown[0]!r}. Check its spelling.")
    narrowed = []
    for clip, names in zip(clips, known, strict=True):
        joints = tuple(name for name in options.joints or () if name in names) or None
        if isinstance(weights, Mapping):
            own = {name: weight for name, weight in weights.items() if name in names} or None
            narrowed.append(FeatureOptions(joints=joints, weights=own))
        else:
            fits = weights and _suits(clip, joints=joints, weights=weights)
            narrowed.append(FeatureOptions(joints=joints, weights=weights if fits else None))
    if weights and not any(each.weights for each in narrowed):
        raise InstepError(
            f"The {len(weights)} weights suit no clip. Give one for each joint or channel of a "
            "clip, not all of them 0, or give them by name."
        )
    return narrowed


def _suits(
    clip: Clip, joints: tuple[str, ...] | None, weights: tuple[float, ...] | None = None
) -> bool:
    try:
        common_features([clip], FeatureOptions(joints=joints, weights=weights))
    except InstepError:
        return False
    return True
