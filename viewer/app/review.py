"""The review of a folder as the program's only window."""

import gc
import sys

from PySide6.QtCore import QEvent, QEventLoop
from PySide6.QtWidgets import QApplication

from viewer.app.application import SWITCH_SECONDS, GarbageCollector
from viewer.commands.labelling import show_review
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.project.labelling import Labelling
from viewer.project.settings import settings
from viewer.theme import DARK, THEMES
from viewer.widgets.style import apply_theme

_PATIENCE_SECONDS = 60.0
"""The command goes on after the window, so a job that is compiling is waited for."""


def run_review(application: QApplication, labelling: Labelling) -> None:
    """Returns once the window is closed."""
    sys.setswitchinterval(SWITCH_SECONDS)
    document = Document(application)
    document.theme = THEMES.get(str(settings().value("theme")), DARK)
    apply_theme(application, document.theme)
    window = show_review(document, None, labelling)
    GarbageCollector(window)
    document.jobs.crashed.connect(window.problem.say)
    application.exec()
    while document.jobs.busy(JobKind.EXPORT):
        application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    document.jobs.close(_PATIENCE_SECONDS)
    window.deleteLater()
    application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
