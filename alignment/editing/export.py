"""The choices of an export, which the command line and the window share, and what they give."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.options import Spec, accept_fields, option
from alignment.editing.blend import blend
from alignment.editing.retime import in_step
from alignment.errors import InstepError
from alignment.io import losses
from alignment.io.hints import index_of
from alignment.io.in_place import (
    ANIMATION,
    SCENE_FORMATS,
    START_FRAME,
    Destination,
    UnusableSource,
    too_old,
)
from alignment.io.limits import FRAMES
from alignment.io.remap import write as remap
from alignment.io.save import write_chunks, write_file


@dataclass(frozen=True)
class ChoiceOrNumber(Spec):
    """One of `choices`, or a number from `low` to `high`."""

    @property
    def expectation(self) -> str:
        return f"{', '.join(self.choices)}, or a number from {self.low:g} to {self.high:g}"

    def _convert(self, value: Any) -> Any:
        return value if value in self.choices else self._number(value)

    def _number(self, value: Any) -> float:
        return Spec("number", None, "", self.low, self.high)._number(value)


_RATE = ChoiceOrNumber(
    "choice",
    "reference",
    "Frames a second: the reference's, each clip's own, or a number.",
    low=0.001,
    high=1_000_000,
    choices=("reference", "own"),
)


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """With the defaults, a take is what `retime` gives."""

    clips: tuple[str, ...] | None = option(
        "names",
        None,
        "The clips to write, by name or number from 0. Default: all but the reference.",
    )
    range: str = option(
        "choice",
        "all",
        "The reference's frames to cover: all, its trim, or the part that the clips share.",
        choices=("all", "trim", "shared"),
    )
    rate: str | float = field(default=_RATE.default, metadata={"spec": _RATE})
    start_frame: int | None = field(default=None, metadata={"spec": START_FRAME})
    animation: str = field(default=ANIMATION.default, metadata={"spec": ANIMATION})
    tolerance: float = option(
        "number",
        0.5,
        "How far time-remap keys may be from the warp, in frames of the take. More gives fewer.",
        low=0.01,
        high=1000,
    )

    def __post_init__(self) -> None:
        accept_fields(self)

    def chosen(self, clips: Sequence[Clip]) -> list[int]:
        """The places of the clips to write."""
        if self.clips is None:
            return list(range(1, len(clips)))
        names = [clip.name for clip in clips]
        try:
            return list(dict.fromkeys(index_of(name, names, "clip") for name in self.clips))
        except InstepError as error:
            raise InstepError(f"Option clips: the alignment {error}") from None

    def fps_of(self, clips: Sequence[Clip], index: int) -> float:
        if not isinstance(self.rate, str):
            return self.rate
        if self.rate == "reference":
            return clips[0].fps
        # A glTF or FBX that was read at another rate still has that of its file.
        animation = clips[index].source.animation
        return animation.fps if animation else clips[index].fps

    def frames_of(self, clips: Sequence[Clip], alignment: Alignment, fps: float) -> Floats:
        """The reference's frames that an export at this rate shows."""
        reference = clips[0]
        start, stop = reference.span if self.range == "trim" else (0, reference.n_frames)
        if self.range == "shared":
            first, last = alignment.path[[0, -1], 0].round(6)
            start = min(math.ceil(first), math.floor(last))
            stop = math.floor(last) + 1
        step = reference.fps / fps
        count = math.floor((stop - 1 - start) / step + 1e-6) + 1
        if count > FRAMES:
            raise InstepError(f"A rate of {fps:g} gives {count:,} frames. Choose a lower one.")
        return start + step * np.arange(count)

    def first_key_frame(self, reference: Clip, frame: float, fps: float) -> int:
        """The number at which time-remap keys begin, if that is at this frame of the reference."""
        if self.start_frame is not None:
            return self.start_frame
        start = reference.source_times.seconds[0] if reference.source_times else 0.0
        return round((start + frame / reference.fps) * fps)


def take_in_step(
    clips: Sequence[Clip], alignment: Alignment, index: int, options: ExportOptions
) -> Clip:
    """One clip, retimed over the chosen range at the chosen rate. Clip 0 is only cut to them."""
    fps = options.fps_of(clips, index)
    return in_step(clips, alignment, index, options.frames_of(clips, alignment, fps), fps)


def blend_in_step(
    clips: Sequence[Clip], alignment: Alignment, weights: Sequence[float], options: ExportOptions
) -> Clip:
    """The blend of all the clips. Its own rate is the reference's."""
    fps = options.fps_of(clips, 0)
    frames = options.frames_of(clips, alignment, fps)
    return blend([in_step(clips, alignment, at, frames, fps) for at in range(len(clips))], weights)


def save_clip(
    clip: Clip, path: str | os.PathLike[str], options: ExportOptions, progress: Progress = silent
) -> list[str]:
    """Returns sentences on what the file lacks, or on what could not be written as asked."""
    destination = Destination(Path(path), options.animation, options.start_frame, progress)
    write_file(clip, destination)
    # What could be foreseen no longer holds if the writer had to do something else.
    return destination.notes or losses.of_clip(clip, destination, clip.fps)


def save_remap(
    clips: Sequence[Clip], alignment: Alignment, index: int, path: Path, options: ExportOptions
) -> None:
    """Write a clip's warp as editable keys, for the program that the ending stands for."""
    if (ending := path.suffix.lower()) not in remap.REMAP_KINDS:
        raise InstepError(f"{path}: keys are written as one of {' '.join(remap.REMAP_KINDS)}.")
    if clips[index].period:
        raise InstepError(f"{path}: {_no_remap(clips[index])}")
    reference, fps = clips[0], options.fps_of(clips, index)
    frames = options.frames_of(clips, alignment, fps)
    first = options.first_key_frame(reference, frames[0], fps)
    shown = alignment.map(frames, 0, index)
    keys = remap.Remap(clips[index], shown, first, fps, options.tolerance)
    write_chunks(path, remap.chunks(keys, ending), alignment.inputs)


def source_fault(clip: Clip) -> str | None:
    """Why the clip's glTF or FBX file cannot be copied, found by retiming a frame of it."""
    from alignment.io.fbx.retime import retimed_file as retimed_fbx
    from alignment.io.gltf.retime import retimed_file as retimed_gltf

    if not (animation := clip.source.animation) or too_old(clip):
        return None
    is_fbx = animation.format == "FBX"
    retimed, name = (retimed_fbx, "export.fbx") if is_fbx else (retimed_gltf, "export.glb")
    try:
        retimed(clip.crop(0, 1), Destination(Path(name), start_frame=0))
    except UnusableSource as error:
        return str(error)
    return None


def losses_of(clip: Clip, ending: str, options: ExportOptions, fps: float) -> list[str]:
    """Sentences on what a file with this ending will lack of the clip, written at this rate.

    Nothing is solved or read, so a dialog can ask at every change. The clip need not be retimed.
    """
    if ending in remap.REMAP_KINDS:
        return [_no_remap(clip)] if clip.period else losses.of_remap(ending)
    destination = Destination(Path(f"export{ending}"), options.animation, options.start_frame)
    return losses.of_clip(clip, destination, fps)


def notes_on_start(
    clips: Sequence[Clip], alignment: Alignment, index: int, path: Path, options: ExportOptions
) -> list[str]:
    """Says so if the take, laid on one timeline with the reference, would be out of step."""
    reference, fps = clips[0], options.fps_of(clips, index)
    if not index or path.suffix.lower() not in SCENE_FORMATS:
        return []
    destination = Destination(path, start_frame=options.start_frame)
    start = destination.start_of(replace(clips[index], fps=fps))
    if reference.source.animation:
        reference_start = reference.source.animation.start
    elif options.start_frame is None:
        reference_start = start  # Its file names no first frame, so the two are begun together.
    else:
        return []
    skipped = options.frames_of(clips, alignment, fps)[0] / reference.fps
    own, wanted = round(start * fps), round((reference_start + skipped) * fps)
    if own == wanted:
        return []
    return [
        f"It starts at frame {own}, with a moment that {reference.name} has at frame {wanted}. "
        f"To play the two on one timeline, give a start frame of {wanted}."
    ]


def _no_remap(clip: Clip) -> str:
    return f"Time-remap keys cannot repeat {clip.name}, which loops. Write the take itself."
