"""A clip's video as an upright screen."""

import threading
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from PySide6.QtGui import QColor, QImage

from alignment.core.source import Video
from alignment.errors import InstepError
from viewer.theme import Theme
from viewer.views.scene.gl.drawing import Box, Drawing, TexturedQuad
from viewer.views.scene.text_images import blank, lettered

_Request: TypeAlias = tuple[int, int]
"""A frame, and the longest side in pixels."""
_SIDE_STEP = 64
_LARGEST_SIDE = 1920


class VideoPanel:
    """With `on_picture`, a thread decodes the latest frame asked for and then calls it.

    Meanwhile the last picture stays. Without, as in a film, every picture is waited for.
    """

    def __init__(self, video: Video, on_picture: Callable[[], None] | None) -> None:
        width, height = video.decoder.size
        self.aspect = width / height
        self._video, self._on_picture = video, on_picture
        self._image: QImage | None = None
        self._problem = ""
        self._lock = threading.Lock()
        self._wanted: _Request | None = None
        self._thread: threading.Thread | None = None

    @property
    def is_decoding(self) -> bool:
        return self._thread is not None

    def draw(self, drawing: Drawing, box: Box, frame: float, theme: Theme, type_size: int) -> None:
        side = min(-int(-max(box.width, box.height) // _SIDE_STEP) * _SIDE_STEP, _LARGEST_SIDE)
        self._ask((min(max(round(frame), 0), len(self._video.indices) - 1), side))
        if (image := self._image) is None:
            image = blank(1, 1)
            image.fill(QColor(theme.panel))
        drawing.cards.append(TexturedQuad(image, box))
        if self._problem:
            text = lettered(self._problem, theme.warning, type_size, int(box.width))
            left = round(box.left + (box.width - text.width()) / 2)
            place = Box(left, round(box.top + box.height / 2), text.width(), text.height())
            drawing.labels.append(TexturedQuad(text, place))

    def close(self, wait: bool) -> None:
        with self._lock:
            self._wanted, thread = None, self._thread
        if thread and wait:
            thread.join()

    def _ask(self, request: _Request) -> None:
        with self._lock:
            if request == self._wanted:
                return
            self._wanted = request
            if self._on_picture is None:
                self._image = self._decoded(request)
            elif self._thread is None:
                self._thread = threading.Thread(target=self._catch_up, name="video")
                self._thread.start()

    def _catch_up(self) -> None:
        done = None
        while True:
            with self._lock:
                if done and self._wanted and self._on_picture:
                    self._on_picture()
                if self._wanted is None or self._wanted == done:
                    self._thread = None
                    return
                done = self._wanted
            try:
                self._image, self._problem = self._decoded(done), ""
            except InstepError:
                self._image, self._problem = None, "This frame cannot be read"

    def _decoded(self, request: _Request) -> QImage:
        pixels = np.ascontiguousarray(self._video.picture(*request))
        height, width, _ = pixels.shape
        image = QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888)
        return image.convertToFormat(QImage.Format.Format_RGBA8888_Premultiplied)
