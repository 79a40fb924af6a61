"""The frame that each clip shows, and playback by the wall clock."""

import time
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from viewer.model.view_state import Preview, View

_TICK_MS = 16
_AWAIT_SECONDS = 0.7


def frames_together(
    clips: Sequence[Clip], alignment: Alignment | None, frames: ArrayLike, source: int = 0
) -> Floats:
    """(..., clips): what each clip shows at these frames of clip `source`.

    With no alignment the clips start together, run at their own rates and hold their last frames.
    """
    if alignment:
        shown = [alignment.map(frames, source, clip) for clip in range(len(clips))]
    else:
        seconds = np.maximum(np.subtract(frames, clips[source].span[0]), 0) / clips[source].fps
        shown = [np.minimum(clip.span[0] + seconds * clip.fps, clip.span[1] - 1) for clip in clips]
    return np.stack(shown, axis=-1)


def playback_seconds(clips: Sequence[Clip], alignment: Alignment | None) -> float:
    """In step, playback lasts as long as the reference; otherwise as the longest clip."""
    lasting = clips[:1] if alignment else clips
    return max((clip.span[1] - 1 - clip.span[0]) / clip.fps for clip in lasting)


class Playable(Protocol):
    """What the playhead needs of the document that owns it."""

    view: View
    preview: Preview | None

    @property
    def clips(self) -> tuple[Clip, ...]: ...

    @property
    def in_step(self) -> Alignment | None: ...

    def set_view(self, **changes: Any) -> None: ...

    def set_preview(self, preview: Preview | None) -> None: ...


class Playhead(QObject):
    """Holds the frame that each clip shows, and moves them together."""

    moved = Signal()
    playing_changed = Signal()

    def __init__(self, document: Playable, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.frames: tuple[float, ...] = ()
        """One a clip."""
        self.preview_frame = 0.0
        self.active_clip = 0
        """The selected clip, which steps apply to while the clips are unlinked."""
        self._time = 0.0  # in frames of the reference; past its end while a longer clip plays on
        self._last_tick = self._awaits_until = 0.0
        self._timer = QTimer(self, interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def set_playing(self, playing: bool) -> None:
        self._awaits_until = 0.0
        if playing and (self._document.clips or self._document.preview):
            if not self._document.preview:
                start, end = self.played_range()
                self._time = self._time if start <= self._time < end else start
            self._document.set_view(linked=True)
            self._last_tick = time.perf_counter()
            self._timer.start()
        else:
            self._timer.stop()
        self.playing_changed.emit()

    def play_once_in_step(self) -> None:
        """Play, but hold the frame a moment while a quick alignment comes.

        That spares a jump, and painting does not slow the solve down.
        """
        self.set_playing(True)
        self._awaits_until = time.perf_counter() + _AWAIT_SECONDS

    def seek(self, frame: float, clip: int = 0) -> None:
        """Show this frame of one clip and, while they are linked, what goes with it in others."""
        if clip >= len(self.frames):
            return
        frames: list[float | None] = [None] * len(self.frames)
        if not self._document.view.linked:
            frames = list(self.frames)
        frames[clip] = min(max(frame, 0), self._document.clips[clip].n_frames - 1)
        self.show(frames)

    def show(self, frames: Sequence[float | None]) -> None:
        """Show exactly these frames. A clip with None follows the first that has one."""
        self._document.set_preview(None)
        clip, frame = next((i, at) for i, at in enumerate(frames) if at is not None)
        followed = self._follow(frame, clip) if None in frames else frames
        self.frames = tuple(
            float(own if own is not None else other or 0)
            for own, other in zip(frames, followed, strict=True)
        )
        self._time = self.frames[0]
        self.moved.emit()

    def step(self, frames: int) -> None:
        self.set_playing(False)
        clip = 0 if self._document.view.linked else self.active_clip
        if self.frames:
            self.seek(round(self.frames[clip]) + frames, clip)

    def go_to_end(self, last: bool) -> None:
        clip = 0 if self._document.view.linked else self.active_clip
        if self.frames:
            start, stop = self._document.clips[clip].span
            self.seek(stop - 1 if last else start, clip)

    def refresh(self) -> None:
        """Follow the reference anew, after the clips or their alignment changed."""
        clips = self._document.clips
        self.active_clip = min(self.active_clip, max(len(clips) - 1, 0))
        if not clips:
            self.frames = ()
        elif self._document.view.linked or len(clips) != len(self.frames):
            start, end = self._range()
            self._time = min(max(self._time, start), end)
            self.frames = self._follow(self._time, 0)
        else:
            both = zip(self.frames, clips, strict=True)
            self.frames = tuple(min(frame, clip.n_frames - 1.0) for frame, clip in both)
        self.moved.emit()

    def advance(self, seconds: float) -> None:
        document = self._document
        seconds *= document.view.speed
        if document.preview:
            first = document.preview.clips[0]
            self.preview_frame = (self.preview_frame + seconds * first.fps) % first.n_frames
        elif document.clips:
            start, end = self.played_range()
            self._time = max(self._time, start) + seconds * document.clips[0].fps
            if self._time > end and document.view.loop:
                self._time = start + (self._time - start) % max(end - start, 1)
            elif self._time > end:
                self._time = end
                self.set_playing(False)
            self.frames = self._follow(self._time, 0)
        self.moved.emit()

    def played_range(self) -> tuple[float, float]:
        """In frames of the reference: the loop range, as far as there is anything to play in it."""
        start, end = self._range()
        first, last = self._document.view.loop_range or (start, end)
        first, last = max(first, start), min(last, end)
        return (first, last) if first < last else (start, end)

    def set_range_end(self, last: bool) -> None:
        """Start or end the loop range at the frame shown. The other end gives way if it must."""
        (start, end), played = self._range(), self.played_range()
        frame = float(round(self._time))
        if last:
            first, final = played[0] if played[0] < frame else start, frame
        else:
            first, final = frame, played[1] if played[1] > frame else end
        first, final = round(first), round(final)
        self._document.set_view(loop_range=(first, final) if first < final else None)

    def _tick(self) -> None:
        before, self._last_tick = self._last_tick, time.perf_counter()
        if self._last_tick > self._awaits_until or self._document.in_step:
            self.advance(self._last_tick - before)

    def _range(self) -> tuple[float, float]:
        """The first and last time of playback, in frames of the reference."""
        clips = self._document.clips
        seconds = playback_seconds(clips, self._document.in_step)
        start = clips[0].span[0]
        return start, start + round(seconds * clips[0].fps, 6)

    def _follow(self, frame: float, source: int) -> tuple[float, ...]:
        document = self._document
        return tuple(frames_together(document.clips, document.in_step, frame, source).tolist())
