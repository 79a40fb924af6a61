"""Applying an alignment to clips."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip, ClipLike, Event, as_clips
from alignment.core.source import Video
from alignment.errors import InstepError
from alignment.signal.resample import interpolate, neighbouring_frames
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig


def retime(clips: Iterable[ClipLike], alignment: Alignment) -> list[Clip]:
    """Resample clips so that they are in step with the first.

    Parameters
    ----------
    clips : iterable of Clip or array_like
        The clips that were aligned, in the same order.
    alignment : Alignment

    Returns
    -------
    list of Clip
        The reference as it is, and each other clip with exactly the reference's frames and rate.

    Examples
    --------
    >>> import alignment as al
    >>> clips = [al.load("serve_1.bvh"), al.load("serve_2.bvh")]
    >>> reference, in_step = al.retime(clips, al.align(clips))
    >>> in_step.n_frames == reference.n_frames
    True
    """
    takes = as_clips(clips)
    if len(takes) != len(alignment.names):
        raise InstepError(
            f"The alignment is of {len(alignment.names)} clips, but {len(takes)} were given."
        )
    for clip, name, timebase in zip(takes, alignment.names, alignment.timebases, strict=True):
        if clip.span[1] - 1 != timebase.last:
            raise InstepError(
                f"{clip.name} ends at frame {clip.span[1] - 1}, but {name}, which was aligned in "
                f"its place, ends at {timebase.last}. Give the clips in the order of align()."
            )
    return [takes[0]] + [_in_step(takes, index, alignment) for index in range(1, len(takes))]


def _in_step(takes: Sequence[Clip], index: int, alignment: Alignment) -> Clip:
    reference, clip = takes[0], takes[index]
    retimed = resample_clip(
        clip, alignment.map(np.arange(reference.n_frames), 0, index), reference.fps
    )
    solution = alignment.solutions.get((0, index))
    if solution and solution.refine:
        return solution.refine(clip.performance(), retimed, reference.span[0])
    return retimed


def resample_clip(clip: Clip, frames: ArrayLike, fps: float | None = None) -> Clip:
    """A new clip whose frame i shows `frames[i]` of this one. `frames` never decrease."""
    at = np.asarray(frames, dtype=float)
    # Half a T-pose is no pose.
    at = np.where(at < clip.lead_in, np.floor(at), at)
    rig = clip.rig and _sample_rig(clip.rig, at)
    positions = clip.source.positions_of(rig) if rig else None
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
    before, after, share = neighbouring_frames(frames, len(rig.rotations))
    rotations = quaternions.slerp(rig.rotations[before], rig.rotations[after], share[:, None, None])
    return Rig(rig.skeleton, rotations, interpolate(rig.translations, frames))
