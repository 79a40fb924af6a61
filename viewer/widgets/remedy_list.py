"""Lines that each say something in brief, beside a button that acts on it."""

from collections.abc import Iterable

from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from viewer.widgets.controls import column, empty, row, set_role, with_tip
from viewer.widgets.elided_label import ElidedLabel


class RemedyList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[str, QPushButton] = {}
        """By the names of the lines."""
        self._lines = column(spacing=1)
        self.setLayout(self._lines)

    def clear(self) -> None:
        self.buttons = {}
        empty(self._lines)

    def add_line(
        self, name: str, summary: str, detail: str, remedy: QPushButton, clips: Iterable[str]
    ) -> None:
        """`detail` is its tooltip. The names of `clips` give way where the summary is too long."""
        text = ElidedLabel(clips)
        text.setText(summary)
        set_role(remedy, "small")
        self.buttons[name] = remedy
        line, layout = with_tip(QFrame(), detail), row(text, remedy, margin=2)
        layout.setStretch(0, 1)
        line.setLayout(layout)
        set_role(line, "notice")
        self._lines.addWidget(line)
