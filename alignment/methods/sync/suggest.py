"""Whether another method's warp looks like one of recordings that were made at the same time."""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip

_SHORTEST = 2.0
"""Seconds. For less, a practised performer may well keep one speed."""
_SPEED_ERROR = 0.005
_WOBBLE = 0.02
"""Seconds, and at least a frame of the slower clip, that nine tenths of the path may stray."""
_POINTS = 500


def suggests_sync(path: Floats, clips: Sequence[Clip]) -> bool:
    """Whether a (steps, clips) path is straight at the clips' own speed.

    A clip against itself is not worth the suggestion, and neither is one without a known rate.
    """
    return all(clip.rate_known for clip in clips) and all(
        _straight(path[:, [0, index]], clips[0], clip) for index, clip in enumerate(clips[1:], 1)
    )


def _straight(path: Floats, reference: Clip, other: Clip) -> bool:
    rates = np.array([reference.fps, other.fps])
    steps = np.linspace(0, len(path) - 1, _POINTS).round().astype(int)
    ours, theirs = (path[steps] / rates).T
    if np.ptp(ours) < _SHORTEST:
        return False
    lags = theirs - ours
    slope, first = np.polyfit(ours, lags, 1)
    room = max(_WOBBLE, 1 / rates.min())
    wobble = np.quantile(np.abs(lags - first - slope * ours), 0.9)
    if wobble > room or abs(slope) > _SPEED_ERROR:
        return False
    return not (np.abs(lags).max() <= room and _same_recording(reference, other))


def _same_recording(a: Clip, b: Clip) -> bool:
    if a.video or b.video:
        return a.source.path == b.source.path and a.n_frames == b.n_frames
    return all(
        ours is theirs
        or (ours is not None and theirs is not None and np.array_equal(ours, theirs, True))
        for ours, theirs in ((a.positions, b.positions), (a.channels, b.channels))
    )
