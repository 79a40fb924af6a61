"""Waiting on the window and sending it mouse and key events."""

import time
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest

DEMO = Path(__file__).resolve().parents[1] / "assets" / "demo"
SERVES = [DEMO / f"serve_{number}.bvh" for number in (1, 2, 3)]
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def wait_until(condition, seconds=180):
    """The limit is for a hang, not for speed: a first call may compile."""
    deadline = time.monotonic() + seconds
    while True:
        QCoreApplication.processEvents()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if condition():
            return
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


def settle(document):
    """Until no job runs, nor any that the end of one starts."""
    for _ in range(3):
        wait_until(lambda: document.jobs.idle)


def show_with_focus(widget, width, height):
    widget.resize(width, height)
    widget.show()
    widget.activateWindow()
    wait_until(widget.isActiveWindow)


def open_files(document, paths):
    document.open_files(paths)
    settle(document)


def _through_window(widget, point):
    """Events go to the top-level window, so that Qt picks widget and focus as for a user."""
    top = widget.window()
    return top.windowHandle(), widget.mapTo(top, QPointF(point)).toPoint()


def press(widget, point, button=LEFT, modifiers=PLAIN):
    handle, at = _through_window(widget, point)
    QTest.mousePress(handle, button, modifiers, at)


def move(widget, point):
    QTest.mouseMove(*_through_window(widget, point))


def release(widget, point, button=LEFT, modifiers=PLAIN):
    handle, at = _through_window(widget, point)
    QTest.mouseRelease(handle, button, modifiers, at)


def click(widget, point=None, button=LEFT, modifiers=PLAIN):
    point = widget.rect().center() if point is None else point
    press(widget, point, button, modifiers)
    release(widget, point, button, modifiers)


def double_click(widget, point):
    handle, at = _through_window(widget, point)
    QTest.mouseDClick(handle, LEFT, PLAIN, at)


def drag(widget, start, end, button=LEFT, modifiers=PLAIN):
    press(widget, start, button, modifiers)
    for share in (0.3, 0.7, 1.0):
        move(widget, QPointF(start) + (QPointF(end) - QPointF(start)) * share)
    release(widget, end, button, modifiers)


def wheel(widget, at, notches):
    plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    turn = QPoint(0, 120 * notches)
    event = QWheelEvent(at, at, QPoint(), turn, *plain, Qt.ScrollPhase.NoScrollPhase, False)
    QCoreApplication.sendEvent(widget.viewport(), event)


def type_keys(widget, sequence):
    """`sequence` as in a menu: "Ctrl+Z"."""
    QTest.keySequence(widget.window().windowHandle(), sequence)
