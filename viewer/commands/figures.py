"""Exporting a figure, and all results at once."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFileDialog, QWidget

from alignment._util.atomic_write import replacing
from alignment._util.progress import Progress
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.model.jobs import JobKind
from viewer.project.file.schema import beside
from viewer.theme import PAPER
from viewer.widgets.controls import ask_where_to_save
from viewer.widgets.plot import figures
from viewer.widgets.plot.figures import FigureLayout

if TYPE_CHECKING:
    from viewer.project.results import Encoder

_POLL_MS = 50
_chosen: WeakKeyDictionary[QWidget, FigureLayout] = WeakKeyDictionary()
"""The layout that each figure was last exported with."""


def export_figure(document: Document, figure: QWidget, name: str) -> None:
    """Ask how and where to write a plot, or a panel of plots, and write it."""
    from viewer.dialogs.figure import ask_for_layout

    title = f"Export the {name}"
    if not (layout := ask_for_layout(figure, title, _layout_of(figure))):
        return
    _chosen[figure] = layout
    if path := ask_where_to_save(figure, title, _suggest(document, f"_{name}.pdf"), figures.KINDS):
        _once_drawn(document, lambda: write_figure(document, figure, path, layout, name))


def write_figure(
    document: Document, figure: QWidget, path: Path, layout: FigureLayout, name: str = ""
) -> None:
    """Draw the figure now, on the GUI thread, and encode and write it in a job."""
    with _on_white(document, layout.light):
        encode = _draw(document, figure, layout, path.suffix.lower(), name)

    def write(progress: Progress) -> None:
        with replacing(path) as scratch:
            scratch.write_bytes(encode())

    start_export(document, path, write)


def export_results(
    document: Document, parent: QWidget, each_figure: Callable[[], Iterator[tuple[str, QWidget]]]
) -> None:
    """Ask for a place, and write everything into a new folder there.

    `each_figure` gives the name and the widget of each figure, while that is on screen.
    """
    from viewer.project import results

    suggested = _suggest(document, "_results")
    title = "Export all results, into a new folder in…"
    if not (place := QFileDialog.getExistingDirectory(parent, title, str(suggested.parent))):
        return

    def start() -> None:
        state, alignment = document.state, document.current
        if alignment is None:
            document.refused.emit(f"There is no alignment to export. {document.failure}".strip())
            return
        folder = results.unused_folder(Path(place) / suggested.name)
        drawn = _draw_all(document, each_figure())
        start_export(
            document, folder, lambda p: results.write_results(state, alignment, drawn, folder, p)
        )

    _once_drawn(document, start)


def _draw_all(document: Document, each: Iterator[tuple[str, QWidget]]) -> Mapping[str, "Encoder"]:
    with _on_white(document, True):
        return {
            f"{name.replace(' ', '_')}{ending}": _draw(
                document, figure, _layout_of(figure), ending, name
            )
            for name, figure in each
            for ending in figures.KINDS
        }


def _draw(
    document: Document, figure: QWidget, layout: FigureLayout, ending: str, name: str
) -> "Encoder":
    title = figure.accessibleName() or name.capitalize()
    return figures.draw_figure(figure, document.theme, layout, ending, title)


def _layout_of(figure: QWidget) -> FigureLayout:
    return _chosen.get(figure) or getattr(figure, "usual_layout", FigureLayout())


def _suggest(document: Document, ending: str) -> Path:
    takes, ending = document.state.takes, ending.replace(" ", "_")
    return beside(takes[0], ending) if takes else Path.home() / f"Untitled{ending}"


@contextmanager
def _on_white(document: Document, wanted: bool) -> Iterator[None]:
    """The window is not painted meanwhile, so nobody sees it change."""
    theme = document.theme
    if wanted:
        document.set_theme(PAPER)
    try:
        yield
    finally:
        if wanted:
            document.set_theme(theme)


def _once_drawn(document: Document, then: Callable[[], None]) -> None:
    """Wait for the solver and the views' own jobs, or a figure could show an earlier edit."""
    if any(
        job.kind is JobKind.SOLVE or (job.kind is JobKind.COMPUTE and not job.title)
        for job in document.jobs.active()
    ):
        document.told.emit("Exporting once the plots are up to date.")
        QTimer.singleShot(_POLL_MS, document, lambda: _once_drawn(document, then))
    else:
        then()
