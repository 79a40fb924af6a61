"""The library panel's commands that ask for a file."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

import alignment as al
from alignment._util.progress import Progress
from alignment.analysis.batch.folders import ending_for
from alignment.analysis.clustering.grouping import Grouping
from alignment.core.clip import Clip
from alignment.core.solving import input_files
from alignment.editing.export import ExportOptions, save_clip
from alignment.io.load import READABLE
from alignment.io.save import WRITABLE
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.views.library.worker import LoadedFolder, OpenGroup
from viewer.widgets.file_dialogs import ask_for_file, ask_where_to_save, kinds_of_recordings


class LibraryActions(QObject):
    classified = Signal(int)
    """The group that a take was sorted into."""

    def __init__(self, document: Document, panel: QWidget) -> None:
        super().__init__(panel)
        self._document, self._panel = document, panel
        self.follow(None, None)

    def follow(self, contents: LoadedFolder | None, group: OpenGroup | None) -> None:
        self._contents, self._group, self._samples = contents, group, count()

    def ask_to_classify(self, grouping: Grouping, folder: Path) -> None:
        kinds = kinds_of_recordings(READABLE)
        path = ask_for_file(self._panel, "Take to classify", folder, kinds)
        if not path:
            return

        def classify(progress: Progress) -> int:
            clip = al.load(path, progress=progress)
            return int(np.argmax(grouping.likelihoods(clip, None, progress)))

        def tell(group: int) -> None:
            self._document.told.emit(f"{path.name} belongs to group {group}.")
            self.classified.emit(group)

        self._document.jobs.start("classify", "Classifying", classify, tell)

    def save_mean(self) -> None:
        self._save("mean", lambda group: group.mean)

    def save_sample(self) -> None:
        """The samples come in the order in which the command line writes them with seed 0."""
        if self._group and len(self._group.ensemble.clips) == 1:
            self._document.refused.emit(
                "One take has no variance to draw from. Open a larger group."
            )
            return
        number = next(self._samples)
        self._save(
            f"sample_{number}", lambda group: group.ensemble.sample((0, group.number, number))
        )

    def _save(self, name: str, make: Callable[[OpenGroup], Clip]) -> None:
        contents, group = self._contents, self._group
        assert contents and group
        usual = ending_for(group.mean)
        suggested = contents.folder.parent / f"group_{group.number}_{name}{usual}"
        path = ask_where_to_save(
            self._panel, "Save", suggested, {usual: WRITABLE[usual]} | WRITABLE
        )
        if path is None:
            return

        inputs = (*contents.files, *input_files(contents.library.clips))
        start_export(
            self._document,
            path,
            lambda _: save_clip(make(group), path, ExportOptions()),
            inputs=inputs,
        )
