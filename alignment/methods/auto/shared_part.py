"""What a path leaves out of either clip."""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.keys import Key
from alignment.methods.auto.tracks import MotionTrack, Tracks, time_scales

AT_REST = 0.3
"""The activity below which a clip rests: a tenth of its usual speed."""
_VIGOROUS = 0.85
"""The activity at half a clip's usual speed."""
_UNMATCHED_MOVEMENT = 0.25
"""The time scales of vigorous activity that make a movement which the other clip lacks."""


def activity_along(tracks: Tracks, path: Floats) -> Floats:
    """(steps, 2)."""
    return np.column_stack(
        [
            np.interp(frames / track.stride, np.arange(track.last + 1), track.activity)
            for track, frames in zip(tracks, path.T, strict=True)
        ]
    )


def without_unmatched_ends(tracks: Tracks, path: Floats, keys: Sequence[Key]) -> Floats:
    """The path without an end on which one clip moves while the other only rests up to its edge.

    The search has to reach an edge, so it matches a stride that one take lacks to its standing
    still. That stride is no part of what they share.
    """
    activity = activity_along(tracks, path)
    taus = time_scales(tracks)
    movement = np.cumsum(
        (activity > _VIGOROUS) * np.diff(path, axis=0, prepend=path[:1]) / taus, axis=0
    )
    first, last = 0, len(path) - 1
    for resting, track in enumerate(tracks):
        moves = np.flatnonzero(track.activity > AT_REST) * track.stride
        if not len(moves):
            continue
        begins, ends = np.searchsorted(path[:, resting], moves[[0, -1]]).clip(0, len(path) - 1)
        edges = (
            track.activity[: round(moves[0] / track.stride)],
            track.activity[round(moves[-1] / track.stride) :],
        )
        rests = [len(edge) > track.tau and np.median(edge) < AT_REST / 3 for edge in edges]
        if rests[0] and movement[begins, 1 - resting] > _UNMATCHED_MOVEMENT:
            first = max(first, begins)
        if (
            rests[1]
            and movement[-1, 1 - resting] - movement[ends, 1 - resting] > _UNMATCHED_MOVEMENT
        ):
            last = min(last, ends)
    for key in keys:
        around = np.array(key.frames, dtype=float).sum() + np.array([-2, 2]) * key.tolerance
        at = np.searchsorted(path.sum(axis=1), around).tolist()
        first, last = min(first, max(at[0] - 1, 0)), max(last, min(at[1] + 1, len(path) - 1))
    return path[first : last + 1] if first < last else path


def movement_left_out(track: MotionTrack, first: float, last: float) -> tuple[float, float]:
    """The shares of a clip's movement that lie before frame `first` and after frame `last`."""
    done = np.append(0, np.cumsum(track.activity[1:] ** 2 + track.activity[:-1] ** 2, dtype=float))
    before, upto = np.interp(np.array([first, last]) / track.stride, np.arange(len(done)), done)
    return float(before / (done[-1] or 1)), float((done[-1] - upto) / (done[-1] or 1))
