"""What the project commands ask."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QMessageBox, QWidget

_Role = QMessageBox.ButtonRole
_DESTRUCTIVE = ("Discard", "Replace")


def ask(parent: QWidget, question: str, detail: str, answers: Sequence[str]) -> str:
    """The answer given. Enter gives the first, and Esc the last."""
    box = _box(parent, question, detail, answers)
    box.exec()
    return _answer(box, answers)


def offer(
    parent: QWidget, question: str, detail: str, actions: Mapping[str, Callable[[], None]]
) -> None:
    """As `ask`, but it returns at once and runs the chosen action later."""
    answers = list(actions)
    box = _box(parent, question, detail, answers)
    # From a later event: an action's own dialog could delete the box while it handles the click.
    box.finished.connect(lambda: QTimer.singleShot(0, parent, actions[_answer(box, answers)]))
    box.open()


def _box(parent: QWidget, question: str, detail: str, answers: Sequence[str]) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle("Instep")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{question}\n\n{detail}")
    for answer in answers[:-1]:
        role = _Role.DestructiveRole if answer in _DESTRUCTIVE else _Role.AcceptRole
        added = box.addButton(answer, role)
        if answer == answers[0]:
            box.setDefaultButton(added)
    box.setEscapeButton(box.addButton(answers[-1], _Role.RejectRole))
    return box


def _answer(box: QMessageBox, answers: Sequence[str]) -> str:
    clicked = box.clickedButton()
    box.deleteLater()
    # Some desktops add shortcut marks of their own.
    return clicked.text().replace("&", "") if clicked else answers[-1]
