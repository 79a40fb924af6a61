"""The layout for a low window, such as on a 1920 x 1080 screen at 200 %."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from viewer.app.tabs import Tabs
from viewer.model.document import Document
from viewer.views.sidebar.panel import Sidebar
from viewer.widgets.guard import guarded

_ROOMY = 470
"""The height above the timeline from which the pictures and a tab's panel are both of use."""
_LEAST_SIZE = 640, 240
_ANY_HEIGHT = (1 << 24) - 1


@guarded
class CompactLayout(QObject):
    """Where `upper` is low, panels take turns in its whole height instead of each getting a slit.

    `captioned` holds the `pictures`, which are the scene and the matrix, and the notices below.
    """

    def __init__(
        self,
        document: Document,
        upper: QWidget,
        sidebar: Sidebar,
        captioned: QWidget,
        pictures: QWidget,
        tabs: Tabs,
    ) -> None:
        super().__init__(upper)
        self._document, self._upper, self._sidebar = document, upper, sidebar
        self._captioned, self._pictures, self._tabs = captioned, pictures, tabs
        self.active = self._presenting = False
        self._failure = ""
        # Set outright, or a panel's own minimum would push the window off the screen.
        upper.setMinimumSize(*_LEAST_SIZE)
        for watched in (upper, captioned):
            watched.installEventFilter(self)
        tabs.currentChanged.connect(self._share_height)
        # What these have to show is in the scene's panel.
        document.refused.connect(tabs.show_scene)
        document.preview_changed.connect(self._show_preview)
        document.solved.connect(self._show_failure)

    def set_presenting(self, presenting: bool) -> None:
        self._presenting = presenting
        self._choose()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and watched is self._upper:
            self._choose()
        elif self.active and event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._share_height()
        return False

    def _choose(self) -> None:
        active = self._upper.height() < _ROOMY and not self._presenting
        if active != self.active:
            self.active = active
            self._sidebar.set_compact(active)
            self._tabs.set_compact(active)
            self._share_height()

    def _share_height(self) -> None:
        tabs, captioned = self._tabs, self._captioned
        folded = self.active and tabs.scene_in_front
        covered = self.active and not folded
        self._pictures.setVisible(not covered)
        tabs.setMaximumHeight(tabs.tabBar().sizeHint().height() if folded else _ANY_HEIGHT)
        notices = max(captioned.heightForWidth(captioned.width()), 0)
        captioned.setMaximumHeight(notices if covered else _ANY_HEIGHT)

    def _show_preview(self) -> None:
        if self._document.preview:
            self._tabs.show_scene()

    def _show_failure(self) -> None:
        before, self._failure = self._failure, self._document.failure
        if self._failure and self._failure != before:
            self._tabs.show_scene()
