"""Writing what the alignment gives: a retimed take, a blend, the warp, mean curves."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from alignment._util.progress import Progress
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.model.jobs import JobKind
from viewer.project import exporting
from viewer.project.exporting import Writer
from viewer.project.file.schema import beside
from viewer.views.scene.widget import SceneView
from viewer.widgets.file_dialogs import ask_where_to_save

if TYPE_CHECKING:
    from viewer.project.export_plan import Written


class ExportCommands(QObject):
    """Each writes the alignment of the state as it was asked, solving it first if need be."""

    def __init__(self, document: Document, parent_widget: QWidget) -> None:
        super().__init__(parent_widget)
        self._document, self._widget = document, parent_widget
        self._folders: dict[Path, Path] = {}
        """Where the last export went, by the folder of its reference: other work goes elsewhere."""

    def take(self, index: int | None = None) -> None:
        """Ticks that clip; by default the selected one or, if that is the reference, all others."""
        if index is None:
            index = self._document.playhead.active_clip or None
        self._export_clips(index, blend=False)

    def blend(self) -> None:
        self._export_clips(None, blend=True)

    def warp(self) -> None:
        from alignment.io.save import WARP_KINDS

        if self._can_export():
            stem = beside(self._document.state.takes[0], "_warp")
            self._export("Export the warp", stem, WARP_KINDS, exporting.write_warp)

    def curves(self) -> None:
        if self._can_export():
            stem = beside(self._document.state.takes[0], "_curves")
            self._export("Export mean curves", stem, exporting.CURVE_KINDS, exporting.write_curves)

    def table(self) -> None:
        from viewer.dialogs.table_rate import ask_for_rate

        state = self._document.state
        if self._can_export() and (rate := ask_for_rate(self._widget, state.clips)):
            stem, write = beside(state.takes[0], "_synchronised"), exporting.table_writer(rate)
            self._export("Export the synchronised table", stem, exporting.TABLE_KINDS, write)

    def _export_clips(self, index: int | None, blend: bool) -> None:
        from viewer.dialogs.export import ExportDialog

        if not self._can_export():
            return
        document = self._document
        ticked = range(1, len(document.clips)) if index is None else [index]
        dialog = ExportDialog(document, self._widget, ticked, blend)
        home = document.state.takes[0].path.parent
        dialog.folder = self._folders.get(home)
        if dialog.exec() and (path := dialog.path):
            self._folders[home] = path.parent
            work = partial(dialog.plan.write, path)
            document.jobs.start(
                f"export {path}", "Exporting", work, self._tell, kind=JobKind.EXPORT
            )
        dialog.deleteLater()

    def _tell(self, written: "Written") -> None:
        if paths := written.paths:
            files = paths[0] if len(paths) == 1 else f"{len(paths)} files to {paths[0].parent}"
            self._document.told.emit(" ".join([f"Wrote {files}.", *written.unforeseen]))
        if written.problems:
            self._document.refused.emit("\n".join(written.problems))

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
        home = state.takes[0].path.parent
        suggested = self._folders.get(home, stem.parent) / (stem.name + next(iter(kinds)))
        path = ask_where_to_save(self._widget, title, suggested, kinds)
        if path is None:
            return
        self._folders[home] = path.parent
        if document.state.same_problem(state):
            alignment = document.current

        def work(progress: Progress) -> object:
            return write(state, alignment or state.solve(progress), path, progress)

        start_export(document, path, work, inputs=state.files)


def export_film(document: Document, scene: SceneView) -> None:
    from viewer.dialogs.film import FilmDialog

    dialog = FilmDialog(document, scene.window(), camera=scene.camera)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
