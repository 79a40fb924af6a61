"""Applying an alignment to clips."""

from collections.abc import Iterable, Sequence

import numpy as np

from alignment.errors import InstepError
from alignment.motion.clip import Clip
from alignment.motion.resampling import sample
from alignment.warping.alignment import Alignment
from alignment.warping.inputs import ClipLike, as_clips


def retime(clips: Iterable[ClipLike], alignment: Alignment) -> list[Clip]:
    """The clips in step with the first: each has exactly the reference's frames and rate."""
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
    retimed = sample(clip, alignment.map(np.arange(reference.n_frames), 0, index), reference.fps)
    solution = alignment.solutions.get((0, index))
    if solution and solution.refine:
        return solution.refine(clip.performance(), retimed, reference.span[0])
    return retimed
