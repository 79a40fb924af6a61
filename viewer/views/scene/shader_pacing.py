"""Completing a widget's frames whose shaders were not ready."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QOffscreenSurface
from PySide6.QtWidgets import QWidget

from alignment._util.progress import Progress
from viewer.model.jobs import Jobs
from viewer.views.scene.gl.draw_list import DrawList
from viewer.views.scene.gl.first_uses import FirstUses
from viewer.views.scene.gl.offscreen import offscreen_renderer, offscreen_surface

_BETWEEN_FRAMES_MS = 3


class ShaderPacing(QObject):
    """Repaints `view` until nothing is put off, and has a job compile what `uses` waits for."""

    def __init__(self, view: QWidget, jobs: Jobs, compose: Callable[[], DrawList]) -> None:
        super().__init__(view)
        self._view, self._jobs, self._compose = view, jobs, compose
        self._channel = f"shaders {id(self)}"
        self.uses = FirstUses()
        self._timer = QTimer(self, singleShot=True, interval=_BETWEEN_FRAMES_MS)
        self._timer.timeout.connect(self._go_on)

    @property
    def is_busy(self) -> bool:
        return bool(self.uses.incomplete or self.uses.uncompiled) and self._view.isVisible()

    @contextmanager
    def frame(self) -> Iterator[None]:
        """Around a frame that may be incomplete."""
        with self.uses.rationed():
            yield
        if (self.uses.incomplete or self.uses.uncompiled) and not self._timer.isActive():
            self._timer.start()

    def _go_on(self) -> None:
        uses, wanted = self.uses, self.uses.uncompiled - self.uses.compiled

        def done(_: object) -> None:
            uses.compiled |= wanted
            with suppress(RuntimeError):  # The widget was deleted meanwhile.
                self._view.update()

        if wanted and not self._jobs.busy(self._channel):
            work = partial(_draw_unseen, offscreen_surface(), self._compose())
            # If it fails, the widget draws for itself, and says what is wrong.
            self._jobs.start(self._channel, "", work, done, done)
        if uses.incomplete:
            uses.grant()
            self._view.update()


def _draw_unseen(surface: QOffscreenSurface, draw_list: DrawList, progress: Progress) -> None:
    with offscreen_renderer(surface, draw_list.size) as render:
        for draft in (True, False):
            progress(0, "")
            render(replace(draw_list, draft=draft))
