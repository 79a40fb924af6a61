"""Running the window inside another program, which gets its process back as it was."""

import gc
import signal
import sys
from contextlib import ExitStack

from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtGui import QSurfaceFormat
from PySide6.QtWidgets import QApplication, QDialog

from viewer.app.application import CrashReport, make_window
from viewer.app.window import Window
from viewer.model.given import Given
from viewer.model.state import State
from viewer.views.scene.gl.context import prepare_opengl, surface_format
from viewer.widgets.guard import guarded


@guarded
class _UntilClosed(QEventLoop):
    """A loop of its own, since the application's may be running already."""

    def __init__(self, window: Window, given: Given) -> None:
        super().__init__(window)
        self._window, self._given = window, given
        self.interrupted = False
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Close:
            self._window.gallery.return_to_work(first=True)
            projects = self._window.projects
            if projects.path is None and self._given.covers(self._window.document.state):
                projects.give_up()  # The keys go back to the caller, so there is nothing to ask.
            QTimer.singleShot(0, self, self._end_if_closed)
        return False

    def interrupt(self, *_: object) -> None:
        self.interrupted = True
        for dialog in self._window.findChildren(QDialog):
            dialog.reject()
        self.quit()

    def _end_if_closed(self) -> None:
        if not self._window.isVisible():
            self.quit()


def run_as_guest(application: QApplication, given: Given) -> State:
    """Show the window until it is closed, and give its last state. Ctrl+C closes it and raises."""
    with ExitStack() as undo:
        _restore_afterwards(application, undo)
        application.setQuitOnLastWindowClosed(False)  # It would end the host's event loop.
        if QSurfaceFormat.defaultFormat() != surface_format():  # The host made the application.
            prepare_opengl()
        window = make_window(application)
        undo.callback(_dispose_of, window)
        sys.excepthook = CrashReport(window).hook
        loop = _UntilClosed(window, given)
        if previous := signal.signal(signal.SIGINT, loop.interrupt):
            undo.callback(signal.signal, signal.SIGINT, previous)
        else:
            undo.callback(signal.signal, signal.SIGINT, signal.SIG_DFL)
        window.document.reset(given.state)
        window.projects.start_untitled()
        window.show()
        window.raise_()
        window.activateWindow()
        if not loop.interrupted:
            loop.exec()
        if loop.interrupted:
            window.projects.close()
            raise KeyboardInterrupt
        return window.document.state


def _restore_afterwards(application: QApplication, undo: ExitStack) -> None:
    """All that the window changes for the whole process."""
    if gc.isenabled():
        undo.callback(gc.enable)
    undo.callback(gc.collect)  # Here, since no other thread may destroy Qt's objects.
    if not gc.get_freeze_count():
        undo.callback(gc.unfreeze)
    undo.callback(sys.setswitchinterval, sys.getswitchinterval())
    undo.callback(setattr, sys, "excepthook", sys.excepthook)
    undo.callback(application.setQuitOnLastWindowClosed, application.quitOnLastWindowClosed())
    undo.callback(application.setPalette, application.palette())
    if not application.styleSheet():
        undo.callback(application.setStyle, application.style().name())
    undo.callback(application.setStyleSheet, application.styleSheet())


def _dispose_of(window: Window) -> None:
    document = window.document
    document.playhead.set_playing(False)
    window.hide()
    QApplication.processEvents()  # Or the window stays on screen while the caller works on.
    while not document.jobs.close(patience=1):
        pass  # A thread that is compiling cannot be cancelled, and Python cannot end under it.
    for part in (window, document):
        part.deleteLater()
        QApplication.sendPostedEvents(part, QEvent.Type.DeferredDelete)
