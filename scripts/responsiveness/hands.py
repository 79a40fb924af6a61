"""Working the window as a person would."""

import time
from collections.abc import Callable

from PySide6.QtCore import QEventLoop, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from viewer.app.application import make_window
from viewer.app.display import start_application
from viewer.app.window import Window

SIZE = 1600, 900
LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def open_window() -> Window:
    window = make_window(start_application())
    window.resize(*SIZE)
    window.show()
    window.activateWindow()
    pause(0.1)
    return window


def pause(seconds: float) -> None:
    """Let the event loop run. Unlike QTest.qWait, this leaves the GIL to the jobs."""
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def wait_for(condition: Callable[[], object], seconds: float = 300) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The window hangs.")
        pause(0.01)


def settle(window: Window) -> None:
    for _ in range(3):
        pause(0.02)
        wait_for(lambda: window.document.jobs.idle and not window.scene_panel.scene.is_busy)


def mouse(
    event: QTest.MouseAction,
    widget: QWidget,
    at: QPointF,
    button: Qt.MouseButton = LEFT,
    modifiers: Qt.KeyboardModifier = PLAIN,
) -> None:
    top = widget.window()
    QTest.mouseEvent(event, top.windowHandle(), button, modifiers, widget.mapTo(top, at).toPoint())


def drag(
    widget: QWidget,
    start: QPointF,
    end: QPointF,
    button: Qt.MouseButton = LEFT,
    modifiers: Qt.KeyboardModifier = PLAIN,
) -> None:
    mouse(QTest.MouseAction.MousePress, widget, start, button, modifiers)
    for step in range(1, 5):
        pause(0.015)
        mouse(QTest.MouseAction.MouseMove, widget, start + (end - start) * (step / 4))
    mouse(QTest.MouseAction.MouseRelease, widget, end, button, modifiers)
