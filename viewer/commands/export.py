"""Writing what the alignment gives: a retimed take, a blend, the warp, mean curves."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QWidget

from alignment._util.atomic_write import replacing
from alignment._util.progress import Progress
from viewer.dialogs.blend_weights import ask_for_weights
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.model.takes import Take
from viewer.project import exporting
from viewer.project.exporting import Writer
from viewer.project.file.schema import beside
from viewer.views.scene.widget import SceneView
from viewer.widgets.controls import ask_where_to_save
from viewer.widgets.plot import figures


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

        def work(progress: Progress) -> object:
            return write(state, alignment or state.solve(progress), path, progress)

        start_export(document, path, work, inputs=state.files)


def export_figure(document: Document, figure: QWidget, name: str) -> None:
    """Ask where to write a plot, or a panel of plots, and write it."""
    takes, ending = document.state.takes, f"_{name.replace(' ', '_')}.png"
    suggested = beside(takes[0], ending) if takes else Path.home() / f"Untitled{ending}"
    if path := ask_where_to_save(figure, f"Export the {name}", suggested, figures.KINDS):
        write_figure(document, figure, path, figure.accessibleName() or name.capitalize())


def write_figure(document: Document, figure: QWidget, path: Path, title: str = "") -> None:
    """Draw the figure now, on the GUI thread, and encode and write it in a job."""
    encode: Callable[[], bytes]
    if path.suffix.lower() == ".svg":
        encode = partial(bytes, figures.svg_bytes(figure, document.theme, title))
    else:
        encode = partial(figures.png_bytes, figures.as_image(figure, document.theme))

    def write(progress: Progress) -> None:
        with replacing(path) as scratch:
            scratch.write_bytes(encode())

    start_export(document, path, write)


def export_film(document: Document, scene: SceneView) -> None:
    from viewer.dialogs.film import FilmDialog

    dialog = FilmDialog(document, scene.window(), camera=scene.camera)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
