"""Applying an alignment to clips."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip, Event, snap_lead_in
from alignment.errors import InstepError
from alignment.io.in_memory import ClipLike, as_clips
from alignment.signal.resample import interpolate, sample_band_limited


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
        Channels that go to a lower rate are first filtered, so that nothing fast shows as slow.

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
    frames, fps = np.arange(takes[0].n_frames, dtype=float), takes[0].fps
    others = (in_step(takes, alignment, index, frames, fps) for index in range(1, len(takes)))
    return [takes[0], *others]


def in_step(
    clips: Sequence[Clip], alignment: Alignment, index: int, frames: Floats, fps: float
) -> Clip:
    """One of the clips at these frames of the reference, which may be fractional, at a new rate."""
    reference, clip = clips[0], clips[index]
    solution = alignment.solutions.get((0, index))
    if solution and solution.refine:
        every = np.arange(reference.n_frames)
        retimed = _at_rate(clip, alignment.map(every, 0, index), reference.fps)
        retimed = solution.refine(clip.performance(), retimed, reference.span[0])
        if not np.array_equal(frames, every):
            retimed = _at_rate(retimed, frames, fps)
    else:
        retimed = _at_rate(clip, alignment.map(frames, 0, index), fps)
    # The result rests on every input of the alignment, so saving it may replace none of them.
    others = [file for file in dict.fromkeys(alignment.inputs) if file not in clip.source.files]
    source = replace(clip.source, companions=(*clip.source.companions, *others))
    return replace(retimed, source=source)


def _at_rate(clip: Clip, frames: Floats, fps: float) -> Clip:
    """`resample_clip`, with the channels filtered against aliasing where the rate falls."""
    retimed, steps = resample_clip(clip, frames, fps), np.diff(frames)
    if clip.channels is None or clip.bare or fps >= clip.fps or not steps.any():
        return retimed
    step = float(steps[steps > 0].mean())
    if step <= 1:
        return retimed
    channels = sample_band_limited(clip.channels, np.clip(frames, 0, clip.n_frames - 1), step)
    filtered = replace(retimed, channels=channels)
    if retimed.source_times is None:
        return filtered
    return filtered.showing(retimed.source_times.seconds, edited=not retimed.is_only_retimed)


def resample_clip(clip: Clip, frames: ArrayLike, fps: float | None = None) -> Clip:
    """A new clip whose frame i shows `frames[i]` of this one. `frames` never decrease."""
    at = snap_lead_in(clip, np.asarray(frames, dtype=float))
    rig = clip.rig and clip.rig.at(at)
    positions = clip.source.positions_of(rig) if rig else None
    if not rig and clip.positions is not None:
        positions = interpolate(clip.positions, at)
    sampled = replace(
        clip,
        fps=fps or clip.fps,
        positions=positions,
        channels=None if clip.channels is None else interpolate(clip.channels, at),
        rig=rig,
        period=None,
        video=clip.video and clip.video.at(at),
        events=tuple(
            Event(name, float(np.interp(frame, at, np.arange(len(at)))))
            for name, frame in clip.events
            if at[0] <= frame <= at[-1]
        ),
        lead_in=min(int(np.sum(at < clip.lead_in)), len(at) - 1),
        trim=None,
    )
    if clip.source_times is None:
        return sampled
    return sampled.showing(clip.source_times.at(at), edited=not clip.is_only_retimed)
