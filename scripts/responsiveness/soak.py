"""Seeded random use of the whole window, watched for errors and for growth."""

import random
import sys
import threading
import time
import traceback
from collections.abc import Callable

import psutil
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from alignment.methods import METHODS
from scripts.measuring import print_table
from scripts.responsiveness import hands
from viewer.app.tabs import TABS
from viewer.app.window import Window
from viewer.gallery import DEMO, GALLERY
from viewer.model import edits

_NEVER = {"quit", "samples"}
"""The one ends the run and the other reaches the network."""
_READINGS = 10


class Monkey:
    def __init__(self, window: Window, seed: int) -> None:
        self.window, self.chance = window, random.Random(seed)
        self.deeds: list[Callable[[], object]] = [
            *[self.trigger] * 12,
            *[self.gesture] * 6,
            *[self.drag_key] * 3,
            self.change_method,
            self.change_demo,
            lambda: window.tabs.open(self.chance.choice(["", *TABS])),
        ]

    def trigger(self) -> None:
        actions = self.window.menus.actions
        actions[self.chance.choice([name for name in actions if name not in _NEVER])].trigger()

    def gesture(self) -> None:
        window, chance = self.window, self.chance
        views: list[QWidget] = [
            window.matrix,
            window.timeline,
            window.signals,
            window.scene_panel.scene,
        ]
        view = chance.choice(views)
        if not view.isVisible():
            return
        if chance.random() < 0.3:
            hands.mouse(QTest.MouseAction.MouseDClick, view, self._spot(view))
        else:
            button = chance.choice([hands.LEFT, hands.LEFT, Qt.MouseButton.MiddleButton])
            modifier = chance.choice([hands.PLAIN, hands.PLAIN, Qt.KeyboardModifier.ShiftModifier])
            hands.drag(view, self._spot(view), self._spot(view), button, modifier)

    def drag_key(self) -> None:
        document, matrix = self.window.document, self.window.matrix
        if len(document.clips) > 1 and (keys := document.state.keys_of_pair(document.view.pair)):
            first, second = self.chance.choice(keys).frames
            if matrix.rect().contains(
                (start := matrix.point_of(first or 0, second or 0)).toPoint()
            ):
                hands.drag(matrix, start, self._spot(matrix))

    def change_method(self) -> None:
        name = self.chance.choice(list(METHODS))
        self.window.document.edit("Method", lambda state: edits.set_method(state, name))

    def change_demo(self) -> None:
        self.window.projects.start_untitled()
        self.window.gallery.show(self.chance.choice([DEMO, *GALLERY]))

    def _spot(self, view: QWidget) -> QPointF:
        return QPointF(self.chance.random() * view.width(), self.chance.random() * view.height())


def main(minutes: float, seed: int) -> None:
    window, errors = hands.open_window(), list[str]()
    sys.excepthook = lambda kind, error, _: errors.append(
        "".join(traceback.format_exception(error))
    )
    window.document.jobs.crashed.connect(errors.append)
    dismissing = QTimer(window, interval=150)
    dismissing.timeout.connect(lambda: _dismiss_dialogs(window))
    dismissing.start()
    monkey, rows, deeds = Monkey(window, seed), [], 0
    for reading in range(1, _READINGS + 1):
        until = time.monotonic() + minutes * 60 / _READINGS
        while time.monotonic() < until:
            try:
                monkey.chance.choice(monkey.deeds)()
            except Exception:
                errors.append(traceback.format_exc())
            hands.pause(monkey.chance.expovariate(20))
            deeds += 1
        rows.append((f"{minutes * reading / _READINGS:g}", deeds, len(errors), *_at_rest(window)))
    header = "minutes", "actions", "errors", "MB", "threads", "Python threads", "widgets"
    print_table("Random use, read with the demo open again", header, rows)
    print(*dict.fromkeys(errors), sep="\n")


def _dismiss_dialogs(window: Window) -> None:
    for dialog in window.findChildren(QDialog):
        if dialog.isVisible():
            dialog.reject()


def _at_rest(window: Window) -> tuple[int, ...]:
    hands.pause(0.3)
    window.projects.start_untitled()
    window.gallery.show(DEMO)
    hands.settle(window)
    process = psutil.Process()
    threads = process.num_threads(), threading.active_count()
    return process.memory_info().rss >> 20, *threads, len(QApplication.allWidgets())
