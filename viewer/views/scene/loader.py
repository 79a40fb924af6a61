"""Building what is drawn, and loading what that needs, off the GUI thread."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import shiboken6
from PySide6.QtCore import QObject, Qt, Signal, SignalInstance

from alignment._util.progress import Progress, sub_progress
from alignment.io.video import FileDecoder
from viewer.model.jobs import Jobs
from viewer.views.scene.drawables import Drawables, SceneItem
from viewer.views.scene.meshes.load import load_mesh, loaded_mesh
from viewer.views.scene.video.panel import VideoListener
from viewer.views.scene.video.proxy import build_proxy, needs_proxy

_UNNOTICED_SECONDS = 0.045
"""Building that is quicker holds up the GUI thread, which spares the user an empty frame."""


class _Backlog:
    """Slow work in one job. It is not begun again for the same things, even if it was cancelled."""

    def __init__(self, jobs: Jobs, title: str, done: Callable[[], None]) -> None:
        self._jobs = jobs
        self._title = title
        self._done = done
        self._channel = f"{title} {id(self)}"
        self._begun: set[object] = set()

    @property
    def is_busy(self) -> bool:
        return self._jobs.busy(self._channel)

    def want(self, tasks: Mapping[Any, Callable[[Progress], object]]) -> None:
        """Work on these, each under the thing that it is for, and on no others."""

        def work(progress: Progress) -> None:
            for number, task in enumerate(tasks.values()):
                task(sub_progress(progress, number, len(tasks)))

        if not tasks:
            self._begun = set()
            if self.is_busy:
                self._jobs.cancel(self._channel)
        elif not tasks.keys() <= self._begun:
            self._begun = set(tasks)
            self._jobs.start(self._channel, self._title, work, lambda _: self._done())


class DrawableLoader(QObject):
    """Keeps a widget's `Drawables` up to date without holding up the GUI thread.

    A few bodies are built at once. Many are built in a job, and meanwhile none is shown. Meshes
    and proxies have their own jobs, and meanwhile their clips are drawn as if they had none.
    """

    changed = Signal()
    """`drawables` was replaced, or one of its videos has a new picture."""
    _decoded = Signal()
    _crashed = Signal(str)

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.drawables = Drawables()
        self.items: tuple[SceneItem, ...] = ()
        self._jobs = jobs
        self._channel = f"scene {id(self)}"
        self._meshes = _Backlog(jobs, "Loading meshes", self._refresh)
        self._proxies = _Backlog(jobs, "Preparing video for scrubbing", lambda: None)
        self._listener = VideoListener(partial(_emit, self._decoded), partial(_emit, self._crashed))
        self._decoded.connect(self.changed, Qt.ConnectionType.QueuedConnection)
        self._crashed.connect(jobs.crashed, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        decoding = any(video.is_decoding for video in self.drawables.videos)
        return decoding or self._jobs.busy(self._channel) or self._meshes.is_busy

    @property
    def notes(self) -> list[str]:
        """What is wrong with the meshes and tracks that are wanted."""
        meshes = (loaded_mesh(item.clip) for item in self.items if not item.mannequin)
        notes = *(each.note for each in meshes if each), *self.drawables.notes
        return list(dict.fromkeys(filter(None, notes)))

    def load(self, items: Sequence[SceneItem]) -> None:
        """Show these items. A job under way is left to finish, since its bodies may serve again."""
        for decoder in _decoders(self.items) - _decoders(items):
            self._release(decoder)
        self.items = tuple(items)
        clips = [item.clip for item in items if not item.mannequin and not loaded_mesh(item.clip)]
        self._meshes.want({clip.source.animation: partial(load_mesh, clip) for clip in clips})
        videos = filter(needs_proxy, filter(None, (item.clip.video for item in items)))
        self._proxies.want({video.decoder: partial(build_proxy, video) for video in videos})
        self._refresh()

    def stop_videos(self) -> None:
        """Wait for the videos' threads. Drawing starts them again."""
        for video in self.drawables.videos:
            video.close(wait=True)

    def _release(self, decoder: FileDecoder) -> None:
        """Undo keeps a video that is no longer shown. As a job, since it may be decoding."""
        self._jobs.start(f"release {id(decoder)}", "", lambda _: decoder.release(), lambda _: None)

    def _refresh(self) -> None:
        if not self._jobs.busy(self._channel):
            self._update(self.drawables)

    def _update(self, previous: Drawables) -> None:
        if not shiboken6.isValid(self):  # The widget was deleted during the job.
            return
        build = partial(Drawables, self.items, self._listener, previous)
        if previous.seconds_to_build(self.items) < _UNNOTICED_SECONDS:
            self.drawables = build()
        else:
            self.drawables = Drawables()
            self._jobs.start(self._channel, "", lambda _: build(), self._update)
        self.changed.emit()


def _decoders(items: Sequence[SceneItem]) -> set[FileDecoder]:
    decoders = (item.clip.video.decoder for item in items if item.clip.video)
    return {decoder for decoder in decoders if isinstance(decoder, FileDecoder)}


def _emit(signal: SignalInstance, *values: object) -> None:
    with suppress(RuntimeError):  # The widget was deleted meanwhile.
        signal.emit(*values)
