"""Answering the window's dialogs at random, with files in a scratch folder."""

import random
import shutil
from itertools import count
from pathlib import Path

from PySide6.QtCore import QMetaObject, QObject, QTimer, QUrl, Slot
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from viewer.dialogs.export import ExportDialog
from viewer.dialogs.film import FilmDialog
from viewer.project.file.schema import ENDING
from viewer.resources import ASSETS

_ANSWER_MS = 60
_FILM_SIZE, _FILM_RATE = (320, 180), 6


class Files:
    """Copies of the bundled recordings, and a folder for all that is written."""

    def __init__(self, scratch: Path) -> None:
        self.recordings, self.output = scratch / "recordings", scratch / "output"
        self.takes = scratch / "takes"
        """A folder of one movement, to review, average and cluster."""
        for source in ("demo", "gallery"):
            shutil.copytree(ASSETS / source, self.recordings, dirs_exist_ok=True)
        shutil.copytree(ASSETS / "demo", self.takes)
        for name in ("rehearsed.bvh", "corrupted.bvh"):
            shutil.copy(self.recordings / name, self.takes)
        self.output.mkdir()
        self._numbers = count()

    @property
    def projects(self) -> list[Path]:
        return sorted(self.output.glob(f"*{ENDING}"))

    def unused(self, ending: str) -> Path:
        return self.output / f"{next(self._numbers)}{ending}"


class Answerer(QObject):
    """Accepts most dialogs and cancels the rest. Nothing is written outside `files`."""

    def __init__(self, window: QWidget, files: Files, chance: random.Random) -> None:
        super().__init__(window)
        self.cancels = 0.3
        """The share of dialogs that are cancelled."""
        self._files, self._chance = files, chance
        for scheme in ("file", "http", "https"):
            QDesktopServices.setUrlHandler(scheme, self, "ignore")  # type: ignore[arg-type]
        timer = QTimer(self, interval=_ANSWER_MS)
        # A timer does not fire again while its slot waits in a further dialog.
        timer.timeout.connect(lambda: QTimer.singleShot(0, self, self._answer))
        timer.start()

    @Slot(QUrl)
    def ignore(self, link: QUrl) -> None:
        """No browser is started."""

    def _answer(self) -> None:
        if not (dialog := front_dialog()):
            return
        cancels = self._chance.random() < self.cancels
        if isinstance(dialog, QMessageBox):
            buttons = dialog.buttons()
            wanted = [each for each in buttons if each.text().startswith(("Discard", "Use the"))]
            self._chance.choice(buttons if cancels or not wanted else wanted).click()
        elif cancels:
            dialog.reject()
        elif isinstance(dialog, QFileDialog):
            self._choose_file(dialog)
        elif isinstance(dialog, FilmDialog):
            self._film(dialog)
        elif isinstance(dialog, ExportDialog):
            self._export(dialog)
        else:
            dialog.accept()

    def _choose_file(self, dialog: QFileDialog) -> None:
        files, field = self._files, dialog.findChild(QLineEdit, "fileNameEdit")
        if field is None or field.isModified():  # The desktop's own dialog, or a refused answer.
            dialog.reject()
            return
        if dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave:
            path = files.unused(f".{dialog.defaultSuffix()}")
        elif dialog.fileMode() != QFileDialog.FileMode.Directory:
            projects = files.projects if "slides" in dialog.windowTitle() else []
            path = self._chance.choice(projects or sorted(files.recordings.iterdir()))
        elif any(word in dialog.windowTitle() for word in ("Export", "Folder for")):
            path = files.output
        else:
            path = files.takes
        field.setText(str(path))
        field.setModified(True)
        QMetaObject.invokeMethod(dialog, "accept")

    def _film(self, dialog: FilmDialog) -> None:
        if dialog.message.text():
            dialog.reject()
        elif dialog.export_button.isEnabled():
            dialog.kind.setCurrentIndex(self._chance.randrange(dialog.kind.count()))
            dialog.source_quality.setChecked(False)
            dialog.width_field.setValue(_FILM_SIZE[0])
            dialog.height_field.setValue(_FILM_SIZE[1])
            dialog.rate.setValue(_FILM_RATE)
            dialog.export_button.click()

    def _export(self, dialog: ExportDialog) -> None:
        if not dialog.export_button.isEnabled():
            if self._chance.random() < 0.05:  # It may be waiting for a job, or have nothing.
                dialog.reject()
        elif self._chance.random() < 0.5:
            dialog.format.setCurrentIndex(self._chance.randrange(dialog.format.count()))
            dialog.format.activated.emit(dialog.format.currentIndex())
        else:
            dialog.export_button.click()


def front_dialog() -> QDialog | None:
    shown = [QApplication.activeModalWidget(), *QApplication.topLevelWidgets()]
    return next((each for each in shown if isinstance(each, QDialog) and each.isVisible()), None)
