"""A clip's video as a flat panel."""

import math
import threading
import traceback
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from PySide6.QtGui import QImage

from alignment.core.source import Video
from alignment.errors import InstepError
from viewer.theme import Theme
from viewer.views.scene.gl.draw_list import Box, DrawList, TexturedQuad
from viewer.views.scene.text_images import render_text, solid_image

_Request: TypeAlias = tuple[int, int]
"""A frame, and the longest side in pixels."""
_SIDE_STEP = 64
"""Sizes are rounded up to this, so that zooming does not decode anew at every step."""
_LARGEST_SIDE = 1920


class VideoListener(NamedTuple):
    """What a video calls from its decoding thread."""

    decoded: Callable[[], None]
    """There is a new picture to draw."""
    crashed: Callable[[str], None]
    """Gets the traceback of an error that a damaged file should not be able to cause."""


class VideoPanel:
    """Shows the picture of a frame. Without a listener, as in a film, each is waited for.

    With one, a thread decodes the latest frame asked for, and meanwhile the last picture stays.
    That is no `Job`: a new request must not cancel the one under way, or playback would show
    nothing, and the next must start without waiting for the GUI thread.
    """

    def __init__(self, video: Video, listener: VideoListener | None) -> None:
        width, height = video.decoder.size
        self.aspect = width / height
        self._video = video
        self._listener = listener
        self._image: QImage | None = None
        self._problem = ""
        self._lock = threading.Lock()
        self._wanted: _Request | None = None
        self._thread: threading.Thread | None = None

    @property
    def is_decoding(self) -> bool:
        return self._thread is not None

    def draw(
        self, draw_list: DrawList, box: Box, frame: float, theme: Theme, font_size: int
    ) -> None:
        """Ask for the frame's picture, and add the latest that there is."""
        side = min(math.ceil(max(box.width, box.height) / _SIDE_STEP) * _SIDE_STEP, _LARGEST_SIDE)
        self._request((min(max(round(frame), 0), len(self._video.indices) - 1), side))
        image, problem = self._image, self._problem
        draw_list.panels.append(
            TexturedQuad(solid_image(theme.panel) if image is None else image, box)
        )
        if problem:
            text = render_text(problem, theme.warning, font_size, int(box.width))
            left = round(box.left + (box.width - text.width()) / 2)
            text_box = Box(left, round(box.top + box.height / 2), text.width(), text.height())
            draw_list.labels.append(TexturedQuad(text, text_box))

    def close(self, wait: bool) -> None:
        """End the thread after the picture that it is decoding. Drawing starts another."""
        with self._lock:
            self._wanted = None
            thread = self._thread
        if thread and wait:
            thread.join()

    def _request(self, request: _Request) -> None:
        with self._lock:
            if request == self._wanted:
                return
            self._wanted = request
            if self._listener is None:
                self._image = self._decode(request)
            elif self._thread is None:
                self._thread = threading.Thread(
                    target=self._catch_up, args=(self._listener,), name="video"
                )
                self._thread.start()

    def _catch_up(self, listener: VideoListener) -> None:
        """Decode until the picture is the one that is wanted."""
        done = None
        while True:
            with self._lock:
                if done and self._wanted:
                    listener.decoded()
                if self._wanted is None or self._wanted == done:
                    self._thread = None
                    return
                done = self._wanted
            try:
                self._image = self._decode(done)
                self._problem = ""
            except Exception as error:
                self._image = None
                self._problem = "This frame cannot be read"
                if not isinstance(error, InstepError | MemoryError):
                    listener.crashed(traceback.format_exc())

    def _decode(self, request: _Request) -> QImage:
        pixels = np.ascontiguousarray(self._video.picture(*request))
        height, width, _ = pixels.shape
        image = QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888)
        return image.convertToFormat(QImage.Format.Format_RGBA8888_Premultiplied)
