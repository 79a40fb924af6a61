"""Which features takes are compared by, and which takes can be compared at all."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from alignment._util.progress import Progress, silent
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.core.validation import refuse_only_gaps
from alignment.errors import InstepError
from alignment.features.common import (
    counts_points,
    have_common_features,
    have_common_points,
    match_points,
)
from alignment.features.joint_angles import channels_of, degrees_of_freedom
from alignment.features.matching import shared_channels
from alignment.features.movement import movement_features
from alignment.features.series import RATE, Series, SeriesSet, decimate, series_of

Measure: TypeAlias = Literal["pose", "dtw", "vddtw"]
METHODS = ("auto", "vddtw")

_ENOUGH_IN_COMMON = 0.5
"""The share of the standard's joints that a take needs. Less admits more takes, but leaves fewer
joints by which all of them are compared."""
_KINDS_TRIED = 5
"""The commonest sets of names in a folder that are tried as its standard."""
_JOINTS_OF_A_BODY = 10


def measure_for(clips: Sequence[Clip], method: str, options: FeatureOptions) -> Measure:
    """The distance to use. `auto` is the pose distance for bodies, and otherwise DTW."""
    if not isinstance(method, str) or method not in METHODS:
        raise InstepError(f"Takes are compared by {' or '.join(METHODS)}, not {method!r:.60}.")
    decimated = [_decimate(clip) for clip in clips]
    if not have_common_features(decimated):
        odd = next(n for n in range(len(clips)) if not have_common_features(decimated[: n + 1]))
        raise InstepError(_unlike(clips[odd], clips[0]))
    if method == "vddtw":
        return "vddtw"
    return "pose" if counts_points(decimated, options) else "dtw"


def extract_series(
    clips: Sequence[Clip], measure: Measure, options: FeatureOptions, progress: Progress = silent
) -> SeriesSet:
    """The features that a measure compares.

    Bodies are taken at RATE, channels at the first clip's rate, and plain arrays as they are.
    """
    if measure == "pose":
        return movement_features(clips, options, progress)
    bodies = measure == "vddtw" and counts_points(clips, options)
    parts = [decimate(clip) if bodies else clip.performance() for clip in clips]
    freedoms = (degrees_of_freedom if bodies else channels_of)(parts, options)
    rate = RATE if bodies else clips[0].fps
    bare, scale = any(clip.bare for clip in clips), np.sqrt(freedoms.weights)
    series: list[Series] = []
    for clip, part, values in zip(clips, parts, freedoms.values, strict=True):
        progress(len(series) / len(clips), "Reading the movement")
        if not bodies:
            refuse_only_gaps(clip, np.asarray(part.channels))
        series.append(series_of(clip, values * scale, part.fps, part.fps if bare else rate))
    return SeriesSet(tuple(series), freedoms.names, freedoms.weights)


def kind_of(clip: Clip) -> tuple[object, ...]:
    """A key that is equal for clips with the same points and channels."""
    return clip.point_names, clip.channel_names


def find_incomparable(clips: Sequence[Clip]) -> dict[int, str]:
    """The clips that share too little with most others, by index, and a sentence on each.

    Takes are compared by what all of them have, so one stray file would spoil a whole folder.
    """
    decimated = [_decimate(clip) for clip in clips]
    examples = {kind_of(clip): clip for clip in reversed(decimated)}
    commonest = Counter(map(kind_of, clips)).most_common(_KINDS_TRIED)
    verdicts = [_judge_against(examples[kind], decimated) for kind, _ in commonest]
    return max(verdicts, key=lambda verdict: verdict[0], default=(0, {}))[1]


def _judge_against(standard: Clip, clips: Sequence[Clip]) -> tuple[int, dict[int, str]]:
    """How good a standard this is, and the clips that do not suit it."""
    own = _in_common(standard, standard)
    unsuited = {
        index: _unlike(clip, standard)
        for index, clip in enumerate(clips)
        if _in_common(standard, clip) < max(_ENOUGH_IN_COMMON * own, 1)
    }
    # Takes of a body beat as many tables of notes, or rigs of a few joints, that lie beside them.
    body = standard.positions is not None and own >= _JOINTS_OF_A_BODY
    return (len(clips) - len(unsuited)) * (2 if body else 1), unsuited


def _in_common(standard: Clip, clip: Clip) -> int:
    pair = standard, clip
    if standard.positions is None:
        return len(shared_channels(pair)[0])
    return len(match_points(pair, FeatureOptions()).names) if have_common_points(pair) else 0


def _decimate(clip: Clip) -> Clip:
    return clip if clip.positions is None else decimate(clip)


def _unlike(clip: Clip, standard: Clip) -> str:
    if clip.positions is None and clip.channels is None:
        return f"{clip.name}: has no points or channels to compare."
    return (
        f"{clip.name} ({_size(clip)}): has too few joints or channels in common with "
        f"{standard.name} ({_size(standard)}). Give them the same names, or leave it out."
    )


def _size(clip: Clip) -> str:
    return f"{len(clip.point_names or ())} points, {len(clip.channel_names or ())} channels"
