"""The line under the scene that says what a slide shows."""

from PySide6.QtGui import QPainter, QPaintEvent

from viewer.widgets.guard import guarded
from viewer.widgets.notice import Notice

_THICKNESS = 3
_LEAST_SHARE = 0.04
"""So that a wait shows from its start."""


@guarded
class Caption(Notice):
    """A wait is a line along its top edge, which takes no room from the scene."""

    def __init__(self) -> None:
        super().__init__("notice", closable=False)
        self.progress: float | None = None

    def set_progress(self, share: float | None) -> None:
        """None while nothing is waited for."""
        if share != self.progress:
            self.progress = share
            self.update(0, 0, self.width(), _THICKNESS)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.progress is not None:
            done = round(self.width() * max(self.progress, _LEAST_SHARE))
            with QPainter(self) as painter:
                painter.fillRect(0, 0, self.width(), _THICKNESS, self.palette().window())
                painter.fillRect(0, 0, done, _THICKNESS, self.palette().highlight())
