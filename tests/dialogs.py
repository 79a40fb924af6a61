"""Answering the real dialogs, as they appear."""

from contextlib import contextmanager

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from tests.driving import wait_until


@contextmanager
def answering(*answers):
    """One answer a dialog: a button's text, a path, None to cancel, or a function of the dialog.

    Yields the list of what was asked. Any other dialog, or an answer left over, fails the test.
    """
    left, asked, faults, seen = list(answers), [], [], []

    def look():
        dialog = QApplication.activeModalWidget()
        if dialog is None or any(dialog is other for other in seen):
            return
        seen.append(dialog)
        asked.append(dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle())
        # From another event, as a timer does not fire again while its slot runs the next dialog.
        QTimer.singleShot(0, lambda: give(dialog))

    def give(dialog):
        try:
            _answer(dialog, left.pop(0))
        except Exception as error:
            faults.append(f"{asked[-1]}: {error!r}")
            dialog.reject()

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    timer = QTimer(interval=2, timeout=look)
    timer.start()
    try:
        yield asked
        wait_until(lambda: faults or not left, seconds=60)
    finally:
        timer.stop()
    assert not faults, faults


def _answer(dialog, answer):
    if answer is None:
        dialog.reject()
    elif callable(answer):
        answer(dialog)
    elif isinstance(dialog, QFileDialog):
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
        dialog.accept()
    else:
        next(button for button in dialog.buttons() if button.text() == answer).click()
