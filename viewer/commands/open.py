"""Getting recordings into the window: by dialog, by drop, from the command line, as samples."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QFileDialog

from alignment.io.load import READABLE
from viewer.commands import clips
from viewer.model.takes import Take
from viewer.project.file.schema import ENDING, is_project

if TYPE_CHECKING:
    from viewer.app.window import Window


def open_paths(
    window: "Window",
    paths: Sequence[str | Path],
    hints: Mapping[str, Any] | None = None,
    instead: bool = False,
) -> None:
    """A project opens, a folder goes to the library, and recordings join those that are open.

    They take their place with `instead`, and always that of an untouched demo.
    """
    files = [Path(path) for path in paths]
    document, projects = window.document, window.projects
    if len(files) == 1 and is_project(files[0]):
        projects.open_project(files[0])
    elif len(files) == 1 and files[0].is_dir():
        window.tabs.open("library").open_folder(files[0])  # type: ignore[attr-defined]
    elif any(map(is_project, files)):
        document.refused.emit("Open one project at a time, without other files.")
    elif files:
        instead = instead or not document.clips or (window.gallery.showing and not projects.unsaved)

        def opened() -> None:
            if instead:
                projects.start_untitled()
            projects.remember(take.path for take in document.state.takes[-len(files) :])

        if not instead or projects.may_discard():
            document.jobs.cancel("read gallery")
            document.open_files(files, hints, instead, opened)


def choose_files(window: "Window", adding: bool) -> None:
    """Several files that are opened together are a new piece of work, unless `adding`."""
    endings = READABLE if adding else (ENDING, *READABLE)
    kinds = f"Recordings ({' '.join(f'*{ending}' for ending in endings)});;All files (*)"
    folder = next((str(path.parent) for path in window.projects.recent()), "")
    paths, _ = QFileDialog.getOpenFileNames(
        window, "Add clips" if adding else "Open", folder, kinds
    )
    open_paths(window, paths, instead=len(paths) > 1 and not adding)


def choose_folder(window: "Window") -> None:
    if folder := QFileDialog.getExistingDirectory(window, "Open a folder of takes"):
        open_paths(window, [folder])


def advise_on(window: "Window", takes: Sequence[Take]) -> None:
    """Say what was assumed about files just read, and offer to settle each that is unclear."""
    advice, unclear = window.stage.advice, [take for take in takes if take.loaded.source.unclear]
    if not unclear:
        advice.clear()
        return
    first, *others = unclear

    def settle() -> None:
        clips.review_import(window.document, window, first)
        advise_on(window, others)

    more = f" ({len(others)} more to check)" if others else ""
    notes = " ".join(first.loaded.source.notes)
    advice.say(f"{first.name}: {notes}{more}", [("Import settings…", settle)])


def download_samples(window: "Window") -> None:
    from viewer import samples

    def offer(paths: list[Path]) -> None:
        choices = [("Open three golf swings", lambda: open_paths(window, paths[:3], instead=True))]
        window.stage.advice.say(f"The samples are in {paths[0].parent}. {samples.CREDIT}", choices)

    work = partial(samples.download, samples.default_folder())
    window.document.jobs.start("samples", "Downloading samples", work, offer)
