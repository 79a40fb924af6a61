"""Videos as clips that can be compared: with joints where there is a person, else with flow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.clip import Clip
from alignment.core.notes import Note, NoteKind
from alignment.errors import InstepError

if TYPE_CHECKING:
    from alignment.tracking.mend import Track


def is_untracked(clip: Clip) -> bool:
    """Whether the clip is a video, and nothing else yet."""
    return clip.video is not None and clip.positions is None and clip.channels is None


@dataclass(frozen=True)
class Movement:
    """What was found in the videos among some clips."""

    clips: tuple[Clip, ...]
    tracks: "dict[int, Track]"
    """By the clip's index. Empty if any video lacks one, as joints and flow cannot be compared."""
    notes: tuple[str, ...]
    lack: str = ""
    """Which video has no joints, and why."""

    @classmethod
    def of(cls, clips: Sequence[Clip], progress: Progress) -> "Movement":
        from alignment.tracking.tracks import NoTrack, notes_on, track_of

        videos = [index for index, clip in enumerate(clips) if is_untracked(clip)]
        tracks, notes = {}, []
        for turn, index in enumerate(videos):
            clip = clips[index]
            try:
                tracks[index] = track_of(clip, sub_progress(progress, turn, len(videos)))
            except NoTrack as lack:
                note = f"Video is compared by optical flow, which needs a like viewpoint. {lack}"
                wanted = clip.video and clip.video.person == "none"
                kind = NoteKind.INFORMATION if wanted else NoteKind.WARNING
                return cls(tuple(clips), {}, (Note(note, kind),), str(lack))
            notes += notes_on(clip, tracks[index])
        return cls(tuple(clips), tracks, tuple(notes))

    def with_points(self, points: Sequence[str]) -> tuple[Clip, ...]:
        """`points` says for each clip in which form a video gets its own: see `track`."""
        from alignment.tracking.tracks import with_points

        return tuple(
            with_points(clip, self.tracks[index], points[index]) if index in self.tracks else clip
            for index, clip in enumerate(self.clips)
        )

    def with_flow(self, progress: Progress) -> tuple[Clip, ...]:
        from alignment.tracking.flow import with_flow

        return tuple(
            with_flow(clip, sub_progress(progress, index, len(self.clips)))
            if is_untracked(clip)
            else clip
            for index, clip in enumerate(self.clips)
        )


def comparable(clips: Sequence[Clip], progress: Progress = silent) -> tuple[Clip, ...]:
    """The clips, each video with its joints in space, which are alike from any viewpoint.

    Failing that they have optical flow, and the notes of their sources say why.
    """
    if not any(map(is_untracked, clips)):
        return tuple(clips)
    found = Movement.of(clips, progress)
    if found.tracks:
        ready = found.with_points(["space"] * len(clips))
    elif any(clip.positions is not None for clip in clips):
        raise InstepError(found.lack)
    else:
        ready = found.with_flow(progress)
    return tuple(
        new if new is old else _with_notes(new, found.notes)
        for old, new in zip(clips, ready, strict=True)
    )


def _with_notes(clip: Clip, notes: Sequence[str]) -> Clip:
    return replace(clip, source=replace(clip.source, notes=(*clip.source.notes, *notes)))
