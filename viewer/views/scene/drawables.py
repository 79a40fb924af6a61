"""What is drawn for each clip: a body, a video or traces. Each is built once, and kept."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import shiboken6
from PySide6.QtCore import QObject, Qt, Signal, SignalInstance

from alignment.core.clip import Clip
from viewer.model.jobs import Jobs
from viewer.theme import Theme
from viewer.views.scene.bodies.model import BodyModel
from viewer.views.scene.gl.draw_list import Box, DrawList
from viewer.views.scene.layout import Extent
from viewer.views.scene.trace_panel import TracePanel
from viewer.views.scene.video_panel import VideoListener, VideoPanel

_BODY_HEIGHT = 1.75
"""Of the first body, in scene space."""
_LIKE_SIZES = 0.6, 1.6
"""Bodies further from the first one's size are in other units, or no people: they are rescaled."""
_UNNOTICED_SECONDS = 0.045
"""Building that is quicker holds up the GUI thread, which spares the user an empty frame."""


@dataclass(frozen=True)
class SceneItem:
    """A clip that the scene is asked to show."""

    clip: Clip
    colour: str
    """As "#rrggbb"."""
    label: str
    """Plain text."""


class FlatPanel(Protocol):
    """A drawable that fills a box on the screen, wherever the camera is."""

    aspect: float
    """Its width over its height."""

    def draw(
        self, draw_list: DrawList, box: Box, frame: float, theme: Theme, font_size: int
    ) -> None:
        """Add what it shows at a frame of its clip."""


class Drawables:
    """A body or a flat panel for each item, by the item's index.

    Bodies and videos are taken over from `previous` where it has them, and its other videos are
    closed. With a `listener`, videos decode in the background.
    """

    def __init__(
        self,
        items: Sequence[SceneItem] = (),
        listener: VideoListener | None = None,
        previous: "Drawables | None" = None,
    ) -> None:
        self.items = tuple(items)
        self.bodies: dict[int, BodyModel] = {}
        self.panels: dict[int, FlatPanel] = {}
        self._cache: dict[object, BodyModel | VideoPanel] = {}
        earlier = previous._cache if previous else {}
        for index, item in enumerate(self.items):
            clip = item.clip
            key = _cache_key(clip, index)
            made = self._cache.get(key) or earlier.get(key)
            if clip.positions is not None:
                made = made if isinstance(made, BodyModel) else BodyModel(clip)
                self._cache[key] = self.bodies[index] = made
            elif clip.video is not None:
                made = made if isinstance(made, VideoPanel) else VideoPanel(clip.video, listener)
                self._cache[key] = self.panels[index] = made
            else:
                self.panels[index] = TracePanel(clip, item.colour)
        self.scales = self._choose_scales()
        """From each body's own units to scene space."""
        outlines = [body.outline * self.scales[index] for index, body in self.bodies.items()]
        self.extent = Extent.around(outlines)
        for video in previous.videos if previous else ():
            if video not in self.videos:
                video.close(wait=False)

    @property
    def videos(self) -> list[VideoPanel]:
        return [panel for panel in self.panels.values() if isinstance(panel, VideoPanel)]

    def seconds_to_build(self, items: Sequence[SceneItem]) -> float:
        """A rough guess for the bodies that are not built yet. Linking markers is quadratic."""
        new = [item.clip for item in items if _cache_key(item.clip, 0) not in self._cache]
        return sum(0.005 + (len(clip.point_names) / 800) ** 2 for clip in new if clip.point_names)

    def _choose_scales(self) -> dict[int, float]:
        """One scale for bodies of like size, so that a short person stays shorter."""
        sizes = {index: body.size for index, body in self.bodies.items()}
        first = next(iter(sizes.values()), 1.0)
        low, high = _LIKE_SIZES
        return {
            index: _BODY_HEIGHT / (first if low < size / first < high else size)
            for index, size in sizes.items()
        }


class DrawableLoader(QObject):
    """Keeps a widget's `Drawables` up to date without holding up the GUI thread.

    A few bodies are built at once. Many are built in a job, and meanwhile none is shown.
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
        self._listener = VideoListener(partial(_emit, self._decoded), partial(_emit, self._crashed))
        self._decoded.connect(self.changed, Qt.ConnectionType.QueuedConnection)
        self._crashed.connect(jobs.crashed, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        decoding = any(video.is_decoding for video in self.drawables.videos)
        return decoding or self._jobs.busy(self._channel)

    def load(self, items: Sequence[SceneItem]) -> None:
        """Show these items. A job under way is left to finish, since its bodies may serve again."""
        self.items = tuple(items)
        if not self._jobs.busy(self._channel):
            self._update(self.drawables)

    def stop_videos(self) -> None:
        """Wait for the videos' threads. Drawing starts them again."""
        for video in self.drawables.videos:
            video.close(wait=True)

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


def _cache_key(clip: Clip, index: int) -> object:
    """A key that is equal for copies of a clip that differ only in what the scene ignores.

    Whatever is cached under it holds the clip, so no other array can take the same address.
    """
    if clip.positions is None:
        return clip.video, index  # A panel shows one frame, so two items cannot share it.
    data = clip.positions
    return data.ctypes.data, data.shape, data.strides, clip.fps, tuple(clip.roles.items())


def _emit(signal: SignalInstance, *values: object) -> None:
    with suppress(RuntimeError):  # The widget was deleted meanwhile.
        signal.emit(*values)
