"""Where a warp is in doubt: the corridor around its path, and the moments to check."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.assessment import Assessment, Verdict
from alignment.core.cost_model import CostModel

if TYPE_CHECKING:
    from alignment.analysis.ambiguity import Ambiguity

_UNRELATED_REACH = 0.25
"""The share of a clip that the corridor covers on either side, where no match can be believed."""
_NEAR_PEAK = 0.9
"""Points with this share of a stretch's greatest doubt are as good a place for a key."""
_PASSAGE_SECONDS = 0.3
"""Rivals are compared over so long before and after a moment, as one pose alone may recur."""
_PASSAGE_POINTS = 15
_LEAST_REACH = 3
"""Frames within which rivals are sought, however small the uncertainty."""


@dataclass(frozen=True, eq=False)
class Corridor:
    frames: Floats
    """Of the pair's first clip, rising."""
    low: Floats
    """For each of them, the first frame of the second clip that may go with it."""
    high: Floats


class Moment(NamedTuple):
    """A place for a key."""

    pair: tuple[int, int]
    frame: int
    """Of the pair's first clip."""


def measure_corridor(
    alignment: Alignment, pair: tuple[int, int], ambiguity: "Ambiguity | None" = None
) -> Corridor:
    """The uncertainty around the path, joined with the paths that are nearly as good."""
    first, last = alignment.path[[0, -1], pair[0]]
    if ambiguity:
        first, last = min(first, ambiguity.frames[0]), max(last, ambiguity.frames[-1])
    frames = np.arange(round(first), round(last) + 1, dtype=float)
    low, high = _plausible_frames(alignment, pair, frames)
    if ambiguity:
        # Its cells may be several frames wide, which would leave it open at a key.
        limits = _between_keys(alignment, pair, frames)
        lowest, highest = (
            np.interp(frames, ambiguity.frames, edge, np.nan, np.nan).clip(*limits)
            for edge in (ambiguity.low, ambiguity.high)
        )
        low, high = np.fmin(low, lowest), np.fmax(high, highest)
    return Corridor(frames, low, high)


def find_doubtful_moments(
    alignment: Alignment, assessments: Mapping[int, Assessment]
) -> list[Moment]:
    """One in each doubtful stretch: the least trusted clip first, and its worst stretch first.

    A clip that shows another movement has one only, or it would keep the others waiting.
    """
    moments = []
    for clip, found in sorted(assessments.items(), key=lambda each: each[1].confidence):
        stretches = found.doubtful_stretches[:, :, 0]
        if found.verdict is Verdict.UNRELATED:
            stretches = stretches[:1]
        moments += [find_least_certain(alignment, clip, found, ends) for ends in stretches]
    return [moment for moment in moments if moment]


def find_least_certain(
    alignment: Alignment, clip: int, assessment: Assessment, within: Floats | None = None
) -> Moment | None:
    """The most doubtful moment without a key, `within` a first and last frame of the reference."""
    frames = assessment.points[:, 0]
    keyed = [key.frames[0] for key in alignment.keys if key.frames[clip] is not None]
    free = ~np.isin(frames.round(), [frame for frame in keyed if frame is not None])
    if within is not None:
        free &= (frames >= within[0]) & (frames <= within[1])
    if not free.any():
        return None
    doubt = assessment.doubt[free]
    worst = frames[free][doubt >= _NEAR_PEAK * doubt.max()]
    return Moment((0, clip), round(worst[len(worst) // 2]))


def find_rivals_at(
    alignment: Alignment, moment: Moment, cost_model: CostModel | None
) -> tuple[int, ...]:
    """Frames of the second clip to choose from, the present one first. None crosses a key."""
    from alignment.analysis.ambiguity import find_rivals

    pair, at = moment.pair, np.array([moment.frame], dtype=float)
    reach = _PASSAGE_SECONDS * alignment.timebases[pair[0]].fps
    frames = at + np.linspace(-reach, reach, _PASSAGE_POINTS)
    passage = np.column_stack([frames, alignment.map(frames, *pair)])
    low, high = _plausible_frames(alignment, pair, at, _LEAST_REACH)
    earliest, latest = _between_keys(alignment, pair, at, tolerant=False)
    bounds = round(max(low[0], earliest[0])), round(min(high[0], latest[0]))
    return find_rivals(cost_model, passage, bounds)


def _plausible_frames(
    alignment: Alignment, pair: tuple[int, int], frames: Floats, least: float = 0
) -> tuple[Floats, Floats]:
    """For frames of the first clip, the first and the last of the second that may be the match."""
    middle = alignment.map(frames, *pair)
    spread = np.maximum(alignment.uncertainty(frames, *pair), least)
    low, high = middle - spread, middle + spread
    _, first, last, _ = alignment.timebases[pair[1]]
    if any(alignment.assess(clip).verdict is Verdict.UNRELATED for clip in pair if clip):
        reach = _UNRELATED_REACH * (last - first)
        earliest, latest = _between_keys(alignment, pair, frames)
        low = np.minimum(low, np.maximum(middle - reach, earliest))
        high = np.maximum(high, np.minimum(middle + reach, latest))
    return low.clip(first, last), high.clip(first, last)


def _between_keys(
    alignment: Alignment, pair: tuple[int, int], frames: Floats, tolerant: bool = True
) -> tuple[Floats, Floats]:
    """For frames of the first clip, the first and the last of the second that the keys allow."""
    earliest, latest = np.full(len(frames), -np.inf), np.full(len(frames), np.inf)
    for key in alignment.keys:
        ours, theirs = key.of_clips(pair).frames
        if ours is not None and theirs is not None:
            slack = key.tolerance * tolerant
            np.maximum(earliest, theirs - slack, out=earliest, where=frames >= ours + slack)
            np.minimum(latest, theirs + slack, out=latest, where=frames <= ours - slack)
    return earliest, latest
