"""A program that calls `viewer.show` three times, and works each window as a user would."""

import gc
import os
import signal
import sys
import traceback

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import alignment as al
import viewer
from tests.driving import drag, settle, type_keys, wait_until
from tests.projects import waves
from viewer.app.display import start_application
from viewer.app.window import Window
from viewer.model import edits


def windows():
    return [each for each in QApplication.topLevelWidgets() if isinstance(each, Window)]


def soon(work):
    def run():
        try:
            (window,) = windows()
            wait_until(window.isActiveWindow)
            work(window)
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    QTimer.singleShot(0, run)


def drag_and_reorder(window):
    settle(window.document)
    drag(window.matrix, window.matrix.point_of(10, 20), window.matrix.point_of(12, 17))
    window.document.edit("Swap", lambda state: edits.move_take(state, 1, 0))
    type_keys(window, "Ctrl+Q")


def add_a_key(window):
    type_keys(window, "S")
    type_keys(window, "PgDown")  # The keys that come back must be the caller's, not the demo's.
    wait_until(lambda: window.gallery.showing)
    window.close()


def process_settings():
    application = QApplication.instance()
    return (
        (gc.isenabled(), gc.get_freeze_count(), sys.getswitchinterval(), sys.excepthook),
        (signal.getsignal(signal.SIGINT), application.quitOnLastWindowClosed()),
        (application.styleSheet(), application.palette().window().color(), len(windows())),
    )


def main(folder):
    application, (a, b) = start_application(), waves(folder)
    before = process_settings()
    soon(drag_and_reorder)
    keys = viewer.show([al.load(a), b], [al.Key((10, 20), "lift"), al.Key((25.25, 35), "top")])
    assert keys == [al.Key((12, 17), "lift"), al.Key((25.25, 35), "top")], keys
    assert process_settings() == before

    def within_the_hosts_loop():
        soon(add_a_key)
        found.extend(viewer.show([np.sin(np.arange(n) * 6 / n) for n in (40, 50)]))
        QTimer.singleShot(50, lambda: application.exit(7))

    found = []
    QTimer.singleShot(0, within_the_hosts_loop)
    assert application.exec() == 7 and found == [al.Key((0, 0), "Key 1")], found
    assert not windows()

    soon(lambda window: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        viewer.show([a])
    assert process_settings() == before
