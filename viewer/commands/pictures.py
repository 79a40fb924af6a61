"""Exporting what the window shows: figures and films."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt

from alignment.files import replacing
from viewer.document.document import Document
from viewer.plots.live import LivePlot
from viewer.project.places import beside
from viewer.scene.view import SceneView
from viewer.widgets.controls import ask_where_to_save


def export_figure(document: Document, plot: LivePlot, name: str) -> None:
    from viewer.plots.figures import KINDS

    suggested = beside(document.state.takes[0], f"_{name}.png")
    if path := ask_where_to_save(plot, f"Export the {name}", suggested, KINDS):
        write_figure(document, plot, path)


def write_figure(document: Document, plot: LivePlot, path: Path) -> None:
    from viewer.plots import figures

    encode: Callable[[], bytes]
    if path.suffix.lower() == ".svg":
        encode = partial(bytes, figures.svg_bytes(plot))
    else:
        encode = partial(figures.png_bytes, figures.as_image(plot))
    inputs = [take.path for take in document.state.takes]

    def write(progress: object) -> None:
        with replacing(path, inputs) as scratch:
            scratch.write_bytes(encode())

    told = f"Wrote {path}."
    document.jobs.start(f"write {path}", "Exporting", write, lambda _: document.told.emit(told))


def export_film(document: Document, scene: SceneView) -> None:
    from viewer.panels.film import FilmDialog

    dialog = FilmDialog(document, scene.window(), camera=scene.camera)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
