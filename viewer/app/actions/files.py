"""The File and Export menus: what comes in and what goes out."""

from functools import partial
from itertools import chain

from viewer.app.actions.action import Action, Command, Menu, Platform
from viewer.app.tabs import FIGURES, Tabs
from viewer.commands.export import ExportCommands, export_film
from viewer.commands.figures import export_figure, export_results
from viewer.commands.open import OpenCommands
from viewer.commands.project import ProjectCommands
from viewer.model.document import Document
from viewer.views.matrix.plot import MatrixPlot
from viewer.views.scene.widget import SceneView


def _tab_figure(document: Document, tabs: Tabs, name: str) -> Action:
    return Action(
        f"export_{name.replace(' ', '_')}",
        f"{name.capitalize()} figure…",
        f"Write {FIGURES[name].shows} as PDF, SVG or PNG",
        lambda: export_figure(document, tabs.open_figure(name), name),
        enabled=partial(tabs.has_figure, name),
        hides=True,
    )


# fmt: off
def file_menu(
    document: Document, projects: ProjectCommands, opener: OpenCommands, close: Command
) -> Menu:
    def has_clips() -> object:
        return document.clips

    return (
        Action("new", "New", "Start afresh", projects.new, Platform.New),
        Action("open", "Open…", "Open recordings or a project",
               partial(opener.choose_files, adding=False), Platform.Open, "open"),
        Action("add_clips", "Add clips…", "Add recordings to those that are open",
               partial(opener.choose_files, adding=True), "Ctrl+Shift+O", "add"),
        Action("open_folder", "Open folder…", "Sort a folder of takes into groups",
               opener.choose_folder),
        None,
        Action("save", "Save", "Save the project", projects.save, Platform.Save, "save", has_clips),
        Action("save_as", "Save as…", "Save the project under another name", projects.save_as,
               "Ctrl+Shift+S", enabled=has_clips),
        None,
        Action("quit", "Quit", "Close Instep", close, "Ctrl+Q"),
    )


def export_menu(
    document: Document, exports: ExportCommands, projects: ProjectCommands, matrix: MatrixPlot,
    tabs: Tabs, scene: SceneView,
) -> Menu:
    def is_solved() -> object:
        return document.current

    def open_matrix() -> MatrixPlot:
        tabs.show_scene()  # A plot is laid out for its figure only while it is in sight.
        return matrix

    return (
        Action("export_take", "Retimed takes…", "Write clips in step with the reference",
               exports.take, "Ctrl+E", "export", is_solved, short="Export"),
        Action("export_blend", "Blend…", "Write a mixture of the aligned takes", exports.blend,
               enabled=is_solved),
        Action("export_warp", "Warp…", "Write which frames belong together", exports.warp,
               enabled=is_solved),
        Action("export_curves", "Mean curves…", "Write mean and spread over 0 to 100 %",
               exports.curves, enabled=is_solved),
        Action("export_table", "Synchronised table…",
               "Write recordings made together as one table on one clock (by Recorded together)",
               exports.table, enabled=lambda: document.current and document.current.clocks,
               hides=True),
        Action("export_keys", "Keys…", "Write the keys as CSV", projects.export_keys,
               enabled=lambda: document.state.keys),
        None,
        Action("export_matrix", "Matrix figure…", "Write the matrix as PDF, SVG or PNG",
               lambda: export_figure(document, open_matrix(), "matrix"),
               enabled=lambda: len(document.clips) > 1),
        *(_tab_figure(document, tabs, name) for name in FIGURES),
        None,
        Action("export_results", "All results…",
               "Write takes, tables, figures and a paragraph on the method into a new folder",
               partial(export_results, document, tabs,
                       lambda: chain([("matrix", open_matrix())], tabs.each_figure())),
               enabled=is_solved),
        Action("export_film", "Film…", "Write an MP4, a GIF or a sheet of matched poses",
               partial(export_film, document, scene), enabled=is_solved),
    )
# fmt: on
