"""A clip at other moments than its own frames."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from alignment.arrays import Floats, Ints
from alignment.motion import quaternions
from alignment.motion.clip import Clip, Event
from alignment.motion.skeleton import Rig
from alignment.motion.video import Video


def interpolate(values: Floats, frames: ArrayLike) -> Floats:
    """`values` (time first) at fractional frames, held beyond the ends."""
    before, after, share = _neighbours(frames, len(values))
    share = share.reshape(share.shape + (1,) * (values.ndim - 1))
    return values[before] + share * (values[after] - values[before])


def sample(clip: Clip, frames: ArrayLike, fps: float | None = None) -> Clip:
    """A new clip whose frame i shows `frames[i]` of this one. `frames` never decrease."""
    at = np.asarray(frames, dtype=float)
    # Half a T-pose is no pose.
    at = np.where(at < clip.lead_in, np.floor(at), at)
    rig = clip.rig and _sample_rig(clip.rig, at)
    positions = clip.source.to_world(rig.in_world()[0]) if rig else None
    if not rig and clip.positions is not None:
        positions = interpolate(clip.positions, at)
    nearest = np.clip(np.rint(at), 0, clip.n_frames - 1).astype(int)
    return replace(
        clip,
        fps=fps or clip.fps,
        positions=positions,
        channels=None if clip.channels is None else interpolate(clip.channels, at),
        rig=rig,
        video=clip.video and Video(clip.video.decoder, clip.video.indices[nearest]),
        events=tuple(
            Event(name, float(np.interp(frame, at, np.arange(len(at)))))
            for name, frame in clip.events
            if at[0] <= frame <= at[-1]
        ),
        lead_in=min(int(np.sum(at < clip.lead_in)), len(at) - 1),
        trim=None,
    )


def _sample_rig(rig: Rig, frames: Floats) -> Rig:
    before, after, share = _neighbours(frames, len(rig.rotations))
    rotations = quaternions.slerp(rig.rotations[before], rig.rotations[after], share[:, None, None])
    return Rig(rig.skeleton, rotations, interpolate(rig.translations, frames))


def _neighbours(frames: ArrayLike, count: int) -> tuple[Ints, Ints, Floats]:
    """A whole frame is its own two neighbours, so that a gap beside it does not spread."""
    at = np.clip(np.round(np.asarray(frames, dtype=float), 9), 0, count - 1)
    before = np.floor(at).astype(int)
    return before, np.ceil(at).astype(int), np.asarray(at - before)
