"""Writing what the alignment gives: a retimed take, a blend, the warp, mean curves."""

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from alignment.files import refuse_overwrite
from alignment.progress import Progress
from viewer.commands.export_weights import ask_for_weights
from viewer.document.document import Document
from viewer.document.takes import Take
from viewer.project import exporting
from viewer.project.exporting import Writer
from viewer.project.places import beside
from viewer.project.writing import files_behind
from viewer.widgets.controls import ask_where_to_save


class ExportCommands(QObject):
    """Each writes the alignment of the state as it was asked, solving it first if need be."""

    def __init__(self, document: Document, parent_widget: QWidget) -> None:
        super().__init__(parent_widget)
        self._document, self._widget = document, parent_widget
        self._folder: Path | None = None

    def take(self, index: int | None = None) -> None:
        """By default the selected clip or, if that is the reference, the matrix's second."""
        document = self._document
        if index is None:
            index = document.playhead.active_clip or document.view.pair[1]
        if self._can_export():
            take, write = document.state.takes[index], exporting.take_writer(index)
            if kinds := self._kinds_for(take):
                self._export(f"Export {take.name} in step", beside(take, "_in_step"), kinds, write)

    def blend(self) -> None:
        takes = self._document.state.takes
        kinds = self._can_export() and self._kinds_for(takes[0])
        if kinds and (weights := ask_for_weights(self._widget, takes)):
            write = exporting.blend_writer(weights)
            self._export("Export a blend", beside(takes[0], "_blend"), kinds, write)

    def warp(self) -> None:
        from alignment.formats.saving import WARP_KINDS

        if self._can_export():
            stem = beside(self._document.state.takes[0], "_warp")
            self._export("Export the warp", stem, WARP_KINDS, exporting.write_warp)

    def curves(self) -> None:
        if self._can_export():
            stem = beside(self._document.state.takes[0], "_curves")
            self._export("Export mean curves", stem, exporting.CURVE_KINDS, exporting.write_curves)

    def _kinds_for(self, take: Take) -> dict[str, str]:
        if not (kinds := exporting.kinds_for(take)):
            self._document.refused.emit(f"{take.name} is a video. Export a film or the warp.")
        return kinds

    def _can_export(self) -> bool:
        document = self._document
        if len(document.state.takes) < 2:
            document.refused.emit("Open at least two clips: there is no alignment to export yet.")
        elif document.failure:
            document.refused.emit(f"There is no alignment to export. {document.failure}")
        return len(document.state.takes) > 1 and not document.failure

    def _export(self, title: str, stem: Path, kinds: dict[str, str], write: Writer) -> None:
        document = self._document
        state, alignment = document.state, document.current
        suggested = (self._folder or stem.parent) / (stem.name + next(iter(kinds)))
        path = ask_where_to_save(self._widget, title, suggested, kinds)
        if path is None:
            return
        self._folder = path.parent
        if document.state.same_problem(state):
            alignment = document.current

        def work(progress: Progress) -> None:
            refuse_overwrite(path, files_behind(state))
            write(state, alignment or state.solve(progress), path, progress)

        def done(_: None) -> None:
            document.told.emit(f"Wrote {path}.")

        document.jobs.start(f"export {path}", "Exporting", work, done)
