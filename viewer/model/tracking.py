"""What moves in the document's videos, found in the background while they already play."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.source import Video
from alignment.methods import method_named
from alignment.tracking.movement import is_untracked
from viewer.model.jobs import JobKind, Jobs
from viewer.model.state import State
from viewer.model.wording import reword

if TYPE_CHECKING:
    from alignment.tracking.mend import Track

CHANNEL = "track"


@dataclass(frozen=True, eq=False)
class VideoFindings:
    """Arrays have a row for each of the clip's frames: NaN for those far outside `span`."""

    span: tuple[int, int]
    track: "Track | None" = None
    lack: str = ""
    """Why there is no track, though nothing went wrong."""
    flow: Floats | None = None
    fault: str = ""
    """What went wrong, such as that the model is damaged."""


class Tracking(QObject):
    """Works on one video at a time, whatever else is edited meanwhile.

    As in aligning, the videos are described by their joints if all have some, and else by flow.
    """

    found = Signal()
    """Emitted when `track`, `findings` or `described` may give something else."""
    stopped_changed = Signal()

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self.videos: list[Clip] = []
        self._findings: dict[Video | None, VideoFindings] = {}
        self._working: object = None
        self._stopped: set[object] = set()
        self._described: dict[Clip, Clip] = {}
        self._latest: tuple[tuple[Clip, ...], tuple[Clip, ...]] = (), ()
        jobs.changed.connect(self._notice_cancel)

    def findings(self, clip: Clip) -> VideoFindings | None:
        """They may be a trim behind."""
        return self._findings.get(clip.video)

    def track(self, clip: Clip) -> "Track | None":
        found = self.findings(clip)
        return found.track if found else None

    @property
    def unfinished(self) -> list[Clip]:
        """The videos that are being worked on, wait their turn, or were stopped."""
        untried = [clip for clip in self.videos if not self._is_tried(clip)]
        if untried or not self._by_flow:
            return untried
        return [clip for clip in self.videos if self._findings[clip.video].flow is None]

    @property
    def stopped(self) -> list[Clip]:
        return [clip for clip in self.unfinished if _subject(clip) in self._stopped]

    def holds_up(self, state: State) -> bool:
        """Whether solving would have to do what is unfinished here."""
        return bool(self.unfinished) and method_named(state.method).tracks

    def described(self, clips: tuple[Clip, ...]) -> tuple[Clip, ...]:
        """The clips, each video with its joints in space or its flow as far as they are known."""
        if clips is not self._latest[0]:
            known = self._described
            self._described = {clip: known.get(clip) or self._describe(clip) for clip in clips}
            self._latest = clips, tuple(self._described[clip] for clip in clips)
        return self._latest[1]

    def follow(self, clips: Sequence[Clip]) -> None:
        """Work on the videos among these clips from now on."""
        videos = [clip for clip in clips if is_untracked(clip)]
        if videos != self.videos:
            self.videos = videos
            kept = {clip.video for clip in videos}
            self._findings = {key: each for key, each in self._findings.items() if key in kept}
            self._stopped &= set(map(_subject, videos))
            self._forget_descriptions()
            self._work_on()

    def resume(self) -> None:
        """A cancelled track goes on where it stopped."""
        if self._stopped:
            self._stopped.clear()
            self._work_on()
            self.stopped_changed.emit()

    def start_over(self) -> None:
        self._findings.clear()
        self._stopped.clear()
        self._working = None
        self._forget_descriptions()
        self._work_on()
        self.found.emit()

    @property
    def _by_flow(self) -> bool:
        known = self._findings.values()
        return any(each.lack for each in known) and not any(each.fault for each in known)

    def _is_tried(self, clip: Clip) -> bool:
        found = self.findings(clip)
        return found is not None and found.span == clip.span

    def _describe(self, clip: Clip) -> Clip:
        if not (is_untracked(clip) and (found := self.findings(clip))):
            return clip
        if self._by_flow and found.flow is not None:
            from alignment.features.modality import FLOW_NAMES

            return replace(clip, channels=found.flow, channel_names=FLOW_NAMES)
        if found.track:
            from alignment.tracking.tracks import with_points

            return with_points(clip, found.track, "space")
        return clip

    def _forget_descriptions(self) -> None:
        self._described, self._latest = {}, ((), ())

    def _work_on(self) -> None:
        waiting = (clip for clip in self.unfinished if _subject(clip) not in self._stopped)
        if (clip := next(waiting, None)) is None:
            self._working = None
            self._jobs.cancel(CHANNEL)
            return
        tried = self._is_tried(clip)
        if self._working == (wanted := (clip.video, clip.span, tried)):
            return
        self._working = wanted
        before = self._findings[clip.video] if tried else VideoFindings(clip.span)

        def take(found: VideoFindings) -> None:
            self._findings[clip.video] = replace(found, lack=reword(found.lack))
            self._working = None
            self._forget_descriptions()
            self._work_on()
            self.found.emit()

        self._jobs.start(
            CHANNEL,
            f"Following the movement in {clip.name}" if tried else f"Tracking {clip.name}",
            partial(_find_flow, clip, before) if tried else partial(find_track, clip),
            take,
            lambda message: take(replace(before, fault=reword(message))),
            kind=JobKind.SOLVE,
        )

    def _notice_cancel(self) -> None:
        if self._working and not self._jobs.busy(CHANNEL):
            self._working = None
            self._stopped = set(map(_subject, self.unfinished))
            self.stopped_changed.emit()


def _subject(clip: Clip) -> object:
    """What stays the same when a video is trimmed, mirrored or looped."""
    assert clip.video is not None
    return clip.video.decoder, clip.video.person


def find_track(clip: Clip, progress: Progress) -> VideoFindings:
    """Track a video within its trim. Slow the first time: call it from a job."""
    from alignment.tracking.tracks import NoTrack, track_of

    try:  # Whether there is a person is judged within the trim, as aligning does.
        track, span = track_of(clip.performance(), progress), clip.span
    except NoTrack as lack:
        return VideoFindings(clip.span, lack=str(lack))
    if (wider := _span_worked_on(clip)) != span:
        with suppress(NoTrack):
            track, span = track_of(clip.crop(*wider), progress), wider
    pixels, visibility, space = (_padded(values, span, clip) for values in track[:3])
    whole = track._replace(pixels=pixels, visibility=np.nan_to_num(visibility), space=space)
    return VideoFindings(clip.span, whole)


def _find_flow(clip: Clip, before: VideoFindings, progress: Progress) -> VideoFindings:
    from alignment.tracking.flow import with_flow

    span = _span_worked_on(clip)
    flow = with_flow(clip.crop(*span), progress).channels
    assert flow is not None
    return replace(before, flow=_padded(flow, span, clip))


def _span_worked_on(clip: Clip) -> tuple[int, int]:
    """The frames about the trim that come at no cost, as their pictures are worked on anyway."""
    from alignment.tracking.cache import Footage

    assert clip.video is not None
    pictures, moments = Footage.of(clip.performance()).pictures, clip.video.moments
    outside = np.flatnonzero((moments < pictures[0]) | (moments > pictures[-1]))
    start, stop = clip.span
    return (
        int(outside[outside < start].max(initial=-1)) + 1,
        int(outside[outside >= stop].min(initial=clip.n_frames)),
    )


def _padded(values: Floats, span: tuple[int, int], clip: Clip) -> Floats:
    whole = np.full((clip.n_frames, *values.shape[1:]), np.nan)
    whole[slice(*span)] = values
    return whole
