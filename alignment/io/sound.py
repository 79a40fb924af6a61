"""Reading a video's sound through PyAV, on the clock of its pictures."""

from collections.abc import Iterator
from typing import Any

import av
import numpy as np

from alignment._util.arrays import Floats

_LONGEST_SILENCE = 3600
"""Seconds. A time stamp that jumps further is damaged."""
_STAMP_ERROR = 0.003
"""Seconds by which a container may round a time stamp: Matroska keeps milliseconds."""


def sound_blocks(container: Any, start: float, rate: int) -> Iterator[Floats]:
    """The first sound track in mono, in consecutive blocks from the file's time `start` on.

    Time stamps place the sound, so a track that starts late or drops out stays in step with the
    pictures: what is missing is NaN. The blocks end where the track can no longer be decoded.
    """
    given = 0
    for seconds, samples in _decoded(container, rate):
        ahead = 0 if seconds is None else round((seconds - start) * rate) - given
        if ahead > _LONGEST_SILENCE * rate:
            return
        if given and abs(ahead) < _STAMP_ERROR * rate:
            ahead = 0
        block = np.concatenate([np.full(max(ahead, 0), np.nan, "f4"), samples[max(-ahead, 0) :]])
        given += len(block)
        yield block


def _decoded(container: Any, rate: int) -> Iterator[tuple[float | None, Floats]]:
    tracks = [track for track in container.streams.audio if track.codec_context]
    if not tracks:
        return
    resampler = av.AudioResampler("flt", "mono", rate)
    try:
        for stored in container.decode(tracks[0]):
            for frame in resampler.resample(stored):
                yield frame.time, frame.to_ndarray()[0]
    except (av.FFmpegError, ValueError):
        return
