"""Messages that stay until they are read, without stopping the person as a dialog would."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy

from viewer.widgets.controls import button, empty, label, row, with_tip

Choices = Sequence[tuple[str, Callable[[], object]]]
_LONGEST, _NARROWEST = 600, 140


class Notice(QFrame):
    """`role` is "notice" or "problem". It shows only while it has something to say."""

    def __init__(self, role: str, closable: bool = True) -> None:
        super().__init__()
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        self.text = ""
        self._withheld = False
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.message.setMinimumWidth(_NARROWEST)
        self._buttons = row()
        layout = row(self.message, self._buttons, margin=5)
        layout.setStretch(0, 1)
        if closable:
            layout.addWidget(button("Close", "Hide this message (Esc)", self.clear))
        self.setLayout(layout)
        self.hide()

    def say(self, text: str, choices: Choices = ()) -> None:
        self.text = text
        self.message.setText(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…")
        with_tip(self.message, text)
        empty(self._buttons)
        for title, chosen in choices:
            self._buttons.addWidget(button(title, title, chosen))
        self.set_withheld(self._withheld)

    def set_withheld(self, withheld: bool) -> None:
        """While it is withheld, as from an audience, it keeps its message out of sight."""
        self._withheld = withheld
        self.setVisible(bool(self.text) and not withheld)

    def clear(self) -> None:
        self.say("")
