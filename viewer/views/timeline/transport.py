"""The playback controls."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from viewer.model.document import Document
from viewer.widgets.controls import column, combo_box, row, tool_button

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)


class Transport(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document = document
        self.speed = combo_box("Playback speed", ((f"{speed:g}×", speed) for speed in _SPEEDS))
        self.speed.setMinimumContentsLength(1)
        self.speed.activated.connect(lambda: document.set_view(speed=self.speed.currentData()))
        moves = [
            tool_button(actions[n]) for n in ("first", "back", "play", "forward", "last", "loop")
        ]
        switches = [tool_button(actions[name], with_text=True) for name in ("aligned", "linked")]
        self._find = tool_button(actions["find"], with_text=True)
        rows = row(*moves, None, self.speed, spacing=1), row(*switches, None), row(self._find, None)
        self.setLayout(column(*rows, None, margin=6, spacing=4))
        document.view_changed.connect(self._show)
        document.selection_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        speed = self._document.view.speed
        self.speed.setCurrentIndex(_SPEEDS.index(min(_SPEEDS, key=lambda each: abs(each - speed))))
        self._find.setVisible(self._document.stretch is not None)
