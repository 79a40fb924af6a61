"""A button that opens the whole of a text that its line cuts short."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea

from viewer.widgets.controls import column, label, with_tip
from viewer.widgets.screen_fit import room_for

_WIDTH, _MARGIN = 620, 8


class ReadAllButton(QPushButton):
    def __init__(self) -> None:
        super().__init__("Read all")
        with_tip(self, "Show the whole of this message")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.whole = label(wrap=True)
        self.whole.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.whole.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.popup = QFrame(self, Qt.WindowType.Popup)
        self.popup.setProperty("role", "notice")
        area = QScrollArea(widgetResizable=True)
        area.setWidget(self.whole)
        self.whole.setMargin(_MARGIN)
        self.popup.setLayout(column(area))
        self.clicked.connect(self._open)

    def _open(self) -> None:
        """Above the button, which is at the window's lower right."""
        room = room_for(self)
        width = min(_WIDTH, room.width())
        height = min(self.whole.heightForWidth(width - 2 * _MARGIN), room.height() * 2 // 3)
        self.popup.resize(width, height)
        self.popup.move(self.mapToGlobal(QPoint(self.width() - width, -height - 4)))
        self.popup.show()
