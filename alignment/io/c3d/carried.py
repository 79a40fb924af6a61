"""What of its source file a clip from C3D takes along into a new one, and what it cannot."""

import math
from collections.abc import Iterator

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.file_stamp import checksum, stamp
from alignment.core.clip import Clip
from alignment.core.notes import in_words, listed
from alignment.io.c3d.contents import LARGEST_WORD
from alignment.io.c3d.section import longest_text
from alignment.io.writing import encode_utf8


def why_source_is_lost(clip: Clip, thorough: bool = False) -> str | None:
    """If the file is not as it was read. Unless `thorough`, an untouched one is not read again."""
    path, stated = clip.source.path, clip.source.c3d
    if not (path and stated) or (not thorough and stamp(path) == stated.stamp):
        return None
    try:
        same = checksum(path) == stated.checksum
    except OSError:
        return f"{path} is gone or cannot be read"
    return None if same else f"{path} has changed since it was read"


def why_not_carried(clip: Clip, thorough: bool = False) -> str | None:
    """Why a clip from C3D is written with nothing but what it holds itself."""
    if not clip.is_only_retimed:
        # Forces would stay where the plates lie, and no longer be under the feet.
        return "the take was changed in more than its timing"
    return why_source_is_lost(clip, thorough)


def source_frames(clip: Clip) -> Floats | None:
    """The frame of the clip as it was read that each frame shows, if that is known."""
    times, stated = clip.source_times, clip.source.c3d
    if not (times and stated) or len(times.seconds) != clip.n_frames:
        return None
    return (times.seconds * stated.fps).round(7)


def samples_a_frame(clip: Clip, fps: float) -> int:
    """C3D needs a whole number: the least that keeps the analog rate, if a frame has room."""
    stated = clip.source.c3d
    if not stated or stated.samples == 1 or not set(stated.analog) & set(clip.channel_names or ()):
        return 1
    wanted = math.ceil(stated.samples * stated.fps / fps - 1e-3)
    return max(min(wanted, LARGEST_WORD // len(clip.channel_names or ())), 1)


def whole_plates(clip: Clip) -> list[int]:
    """The source's force plates of which the clip has every channel."""
    plates, held = clip.source.c3d.plates if clip.source.c3d else (), set(clip.channel_names or ())
    return [index for index, channels in enumerate(plates) if held.issuperset(channels)]


def baseline_frames(clip: Clip) -> tuple[int, int] | None:
    """The first and last frame, from 1, that show the plates' unloaded baseline."""
    stated, frames = clip.source.c3d, source_frames(clip)
    if not (stated and stated.baseline) or frames is None:
        return None
    start, stop = stated.baseline
    (inside,) = np.nonzero(((frames >= start) & (frames <= stop - 1))[: LARGEST_WORD // 2])
    run = inside[inside - np.arange(len(inside)) == inside[:1]]
    return (int(run[0]) + 1, int(run[-1]) + 1) if run.size else None


def beyond_the_clip(clip: Clip) -> list[str]:
    """In words, what the source holds that is lost where only the clip is written."""
    if not (stated := clip.source.c3d):
        return []
    found = ["force plates"] * bool(stated.plates)
    if samples_a_frame(clip, stated.fps) > 1:
        found.append(f"the analog rate of {stated.samples * stated.fps:g} Hz")
    return [*found, *stated.contents]


def losses_without_source(clip: Clip, reason: str) -> Iterator[str]:
    if lost := beyond_the_clip(clip):
        yield f"Left out, as {reason}: {in_words(lost)}."


def losses(clip: Clip, fps: float) -> Iterator[str]:
    """Sentences on what a C3D at this rate lacks of the clip's names, and of its own C3D."""
    for names in (clip.point_names, clip.channel_names, [name for name, _ in clip.events]):
        longest = longest_text(len(names or ()))
        if cut := [name for name in names or () if len(encode_utf8(name)) > longest]:
            yield f"Names are cut to {longest} bytes: {listed(cut)}."
    if not (stated := clip.source.c3d):
        return
    if reason := why_not_carried(clip):
        yield from losses_without_source(clip, reason)
        return
    plates = whole_plates(clip)
    if missing := [str(at + 1) for at in range(len(stated.plates)) if at not in plates]:
        yield f"Force plates that lack a channel are left out: {listed(missing)}."
    if plates and stated.baseline and not baseline_frames(clip):
        yield "The frames that zero the force plates are cut off, so no baseline is marked."
    rate, samples = stated.samples * stated.fps, samples_a_frame(clip, fps)
    if samples_a_frame(clip, stated.fps) > 1 and not math.isclose(
        samples * fps, rate, rel_tol=1e-3
    ):
        yield (
            f"The analog rate goes from {rate:g} to {samples * fps:g} Hz, as C3D needs a whole "
            "number of samples in a frame."
        )
    if stated.left_out:
        yield f"Left out: {in_words(stated.left_out)}."
    if stated.timed:
        yield f"Copied as they are, for the source's timing: {in_words(stated.timed)}."
    if stated.first_frame != 1:
        yield f"Frames are numbered from 1, and the source's from {stated.first_frame}."
