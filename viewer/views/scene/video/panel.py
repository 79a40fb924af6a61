"""A clip's video as a flat panel."""

import math
import threading
import time
import traceback
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from PySide6.QtGui import QImage

from alignment.core.source import Video
from alignment.errors import InstepError
from viewer.theme import Theme
from viewer.views.scene.gl.draw_list import Box, DrawList, TexturedQuad
from viewer.views.scene.text_images import render_text, solid_image
from viewer.views.scene.video.proxy import as_image, proxy_picture

_Request: TypeAlias = tuple[int, int]
"""A frame, and the longest side in pixels."""
_LARGEST_SIDE = 4096
_AT_REST_SECONDS = 0.12
_PLAYING_STEP = 3
_PLAYING_SECONDS = 0.03
"""A video that goes on by so few frames, and is decoded so quickly, is played without its proxy."""


class VideoListener(NamedTuple):
    """What a video calls from its decoding thread."""

    decoded: Callable[[], None]
    """There is a new picture to draw."""
    crashed: Callable[[str], None]
    """Gets the traceback of an error that a damaged file should not be able to cause."""


class VideoPanel:
    """Shows the picture of a frame. Without a listener, as in a film, each is waited for.

    With one, a thread decodes the latest frame asked for. Meanwhile the proxy's picture is shown,
    or else the last picture stays. That is no `Job`: a new request must not cancel the one under
    way, or playback would show nothing, and the next must start without waiting for the GUI thread.
    """

    def __init__(self, video: Video, listener: VideoListener | None) -> None:
        self.size = video.decoder.size
        self.aspect = self.size[0] / self.size[1]
        self._video = video
        self._listener = listener
        self._shown: tuple[QImage | None, int] = None, 0
        self._problem = ""
        self._changed = threading.Condition()
        self._wanted: _Request | None = None
        self._has_proxy = False
        """Whether the frame that is wanted is shown from the proxy."""
        self._keeps_up = False
        self._thread: threading.Thread | None = None

    @property
    def is_decoding(self) -> bool:
        return self._thread is not None

    @property
    def shown_frame(self) -> int:
        return self._shown[1]

    def draw(
        self, draw_list: DrawList, box: Box, frame: float, theme: Theme, font_size: int
    ) -> int:
        """Ask for the frame's picture, add the latest that there is, and return its frame."""
        image, shown = self.picture(frame, max(box.width, box.height))
        draw_list.panels.append(
            TexturedQuad(solid_image(theme.panel) if image is None else image, box)
        )
        if problem := self._problem:
            text = render_text(problem, theme.warning, font_size, int(box.width))
            left = round(box.left + (box.width - text.width()) / 2)
            text_box = Box(left, round(box.top + box.height / 2), text.width(), text.height())
            draw_list.labels.append(TexturedQuad(text, text_box))
        return shown

    def picture(self, frame: float, side: float) -> tuple[QImage | None, int]:
        """Ask for a frame with so many pixels on its longer side. The latest, and its frame."""
        self._request(
            (self.whole_frame(frame), min(math.ceil(side), max(self.size), _LARGEST_SIDE))
        )
        return self._shown

    def whole_frame(self, frame: float) -> int:
        return min(max(round(frame), 0), len(self._video.indices) - 1)

    def close(self, wait: bool) -> None:
        """End the thread after the picture that it is decoding. Drawing starts another."""
        with self._changed:
            self._wanted = None
            self._changed.notify()
            thread = self._thread
        if thread and wait:
            thread.join()

    def _request(self, request: _Request) -> None:
        with self._changed:
            if request == self._wanted:
                return
            step = request[0] - self._wanted[0] if self._wanted else math.inf
            self._wanted = request
            if self._listener is None:
                self._shown = as_image(self._video.picture(*request)), request[0]
                return
            if step:
                plays = self._keeps_up and 0 < step <= _PLAYING_STEP
                proxy = None if plays else proxy_picture(self._video, request[0])
                self._has_proxy = proxy is not None
                if proxy is not None:
                    layout = QImage.Format.Format_RGBA8888_Premultiplied
                    self._shown = proxy.convertToFormat(layout), request[0]
            self._changed.notify()
            if self._thread is None:
                self._thread = threading.Thread(
                    target=self._catch_up, args=(self._listener,), name="video"
                )
                self._thread.start()

    def _catch_up(self, listener: VideoListener) -> None:
        """Decode until the picture is the one that is wanted."""
        done = None
        while done := self._next_request(done):
            began = time.monotonic()
            try:
                image: QImage | None = as_image(self._video.picture(*done))
                self._problem = ""
            except Exception as error:
                image = None
                self._problem = "This frame cannot be read"
                if not isinstance(error, InstepError | MemoryError):
                    listener.crashed(traceback.format_exc())
            with self._changed:
                self._keeps_up = time.monotonic() - began < _PLAYING_SECONDS
                is_wanted = self._wanted is not None and self._wanted[0] == done[0]
                if is_wanted or not self._has_proxy:  # or it would step back behind the proxy
                    self._shown = image, done[0]
                    self._has_proxy = False
                else:
                    done = None
                if self._wanted:
                    listener.decoded()

    def _next_request(self, done: _Request | None) -> _Request | None:
        """None ends the thread. While the proxy stands in, it waits for the pointer to rest."""
        with self._changed:
            while self._wanted and self._has_proxy and self._changed.wait(_AT_REST_SECONDS):
                pass
            if self._wanted is None or (self._wanted == done and not self._has_proxy):
                self._thread = None
                return None
            return self._wanted
