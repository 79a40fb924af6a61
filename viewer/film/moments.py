"""Which frames of the clips a film or a contact sheet shows."""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.signal.derivatives import movement_shares
from alignment.signal.gaps import fill_point_gaps
from viewer.model.playhead import frames_together, playback_seconds

_FRAMES_WEIGHED = 2000


def film_frames(clips: Sequence[Clip], alignment: Alignment | None, step: float) -> Floats:
    """(pictures, clips), `step` seconds apart. As long as the reference or, unaligned, any clip."""
    seconds = playback_seconds(clips, alignment)
    times = np.arange(int(seconds / step + 1e-6) + 1) * step
    return frames_together(clips, alignment, clips[0].span[0] + times * clips[0].fps)


def sheet_frames(clips: Sequence[Clip], alignment: Alignment | None, count: int) -> Floats:
    """(count, clips), evenly spread over the reference's movement, so a quick swing is not missed.

    A key takes the place of the moment nearest to it.
    """
    reference = clips[0]
    start, stop = alignment.path[[0, -1], 0] if alignment else np.subtract(reference.span, (0, 1))
    frames = np.unique(np.linspace(start, stop, _FRAMES_WEIGHED).round().astype(int))
    progress = np.linspace(0, 1, len(frames))
    if reference.positions is not None:
        poses = fill_point_gaps(reference.positions[frames])
        progress = 0.25 * progress + 0.75 * np.cumsum(movement_shares(poses))
    moments = np.interp(np.linspace(progress[0], progress[-1], count), progress, frames).round()
    even = moments.copy()
    for key in alignment.keys if alignment else ():
        if key.frames[0] is not None:
            moments[np.abs(even - key.frames[0]).argmin()] = key.frames[0]
    return frames_together(clips, alignment, moments).round()
