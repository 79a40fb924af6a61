"""Exporting a figure, and all results at once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from alignment._util.atomic_write import replacing
from alignment._util.progress import Progress
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.model.jobs import JobKind
from viewer.model.state import State
from viewer.model.turns import run_in_turns
from viewer.project.file.schema import beside_first
from viewer.theme import PAPER
from viewer.widgets.file_dialogs import ask_for_folder, ask_where_to_save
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

    title, asked = f"Export the {name}", document.state
    if not (layout := ask_for_layout(figure, title, _layout_of(figure))):
        return
    _chosen[figure] = layout
    if path := ask_where_to_save(figure, title, _suggest(document, f"_{name}.pdf"), figures.KINDS):
        _once_drawn(document, asked, lambda: write_figure(document, figure, path, layout, name))


def write_figure(
    document: Document, figure: QWidget, path: Path, layout: FigureLayout, name: str = ""
) -> None:
    """Draw the figure now, on the GUI thread, and encode and write it in a job."""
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
    suggested = _suggest(document, "_results")
    title = "Export all results, into a new folder in…"
    if not (place := ask_for_folder(parent, title, suggested.parent)):
        return

    _ResultsExport(document, each_figure, place / suggested.name).begin()


class _ResultsExport:
    """Draws one file at a turn of the event loop, and then writes them all in a job.

    It begins again if an edit comes between, so that figures and tables show the same alignment.
    """

    def __init__(
        self,
        document: Document,
        each_figure: Callable[[], Iterator[tuple[str, QWidget]]],
        folder: Path,
    ) -> None:
        self._document, self._each_figure, self._folder = document, each_figure, folder
        self._asked = document.state

    def begin(self) -> None:
        _once_drawn(self._document, self._asked, self._start)

    def _start(self) -> None:
        load = partial(import_module, "viewer.project.results")
        jobs, channel = self._document.jobs, f"figures {id(self)}"
        steps = self._steps()
        run_in_turns(jobs, channel, steps, first=load, title="Exporting", kind=JobKind.EXPORT)

    def _steps(self) -> Iterator[Callable[[], object]]:
        from viewer.project import results

        document, drawn = self._document, dict[str, "Encoder"]()
        state, alignment = document.state, document.current
        if _is_working(document) or not state.same_recordings(self._asked):
            yield self.begin
            return
        if alignment is None:
            document.refused.emit(f"There is no alignment to export. {document.failure}".strip())
            return

        def draw(name: str, figure: QWidget, ending: str) -> None:
            layout = replace(_layout_of(figure), light=True)
            drawn[name.replace(" ", "_") + ending] = _draw(document, figure, layout, ending, name)

        disturbed = False
        for name, figure in self._each_figure():
            in_sight = figure.isVisible()
            yield lambda: None  # Its tab is laid out and painted.
            for ending in figures.KINDS:
                disturbed |= document.state is not state or figure.isVisible() != in_sight
                if not disturbed:
                    yield partial(draw, name, figure, ending)
        if disturbed:
            yield self.begin
            return
        folder = results.unused_folder(self._folder)
        start_export(
            document, folder, partial(results.write_results, state, alignment, drawn, folder)
        )


def _draw(
    document: Document, figure: QWidget, layout: FigureLayout, ending: str, name: str
) -> "Encoder":
    title = figure.accessibleName() or name.capitalize()
    with _on_white(document, figure) if layout.light else nullcontext():
        return figures.draw_figure(figure, document.theme, layout, ending, title)


def _layout_of(figure: QWidget) -> FigureLayout:
    return _chosen.get(figure) or getattr(figure, "usual_layout", FigureLayout())


def _suggest(document: Document, ending: str) -> Path:
    return beside_first(document.state.takes, ending.replace(" ", "_"))


@contextmanager
def _on_white(document: Document, figure: QWidget) -> Iterator[None]:
    """Only the figure's own view learns of it: restyling the window would take far longer."""
    view: Any = figure
    while not hasattr(view, "restyle"):
        view = view.parentWidget()
    theme, document.theme = document.theme, PAPER
    try:
        view.restyle()
        yield
    finally:
        document.theme = theme
        view.restyle()


def _is_working(document: Document) -> bool:
    return any(
        job.kind is JobKind.SOLVE or (job.kind is JobKind.COMPUTE and not job.title)
        for job in document.jobs.active()
    )


def _once_drawn(document: Document, asked: State, then: Callable[[], None]) -> None:
    """Wait for the solver and the views' own jobs, or a figure could show an earlier edit."""
    if not document.state.same_recordings(asked):
        document.refused.emit("Nothing was exported, as the clips changed meanwhile. Export again.")
    elif _is_working(document):
        document.told.emit("Exporting once the plots are up to date.")
        QTimer.singleShot(_POLL_MS, document, lambda: _once_drawn(document, asked, then))
    else:
        then()
