"""Getting recordings into the window: by dialog, by drop, from the command line, as samples."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from alignment._util.progress import Progress
from alignment.io.folder_takes import is_take_folder
from alignment.io.load import READABLE
from viewer.commands import clips
from viewer.commands.gallery import GalleryCommands
from viewer.commands.project import ProjectCommands
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.takes import Take
from viewer.model.wording import reword_beside_clips
from viewer.project.file.schema import ENDING, is_project
from viewer.widgets.file_dialogs import ask_for_files, ask_for_folder, kinds_of_recordings
from viewer.widgets.notice import Notice


class OpenCommands(QObject):
    """Opens whatever the user names, and says in `advice` what was assumed about it."""

    folder_wanted = Signal(object)
    """Emitted with the path of a folder, which is for the library to open."""

    def __init__(
        self,
        document: Document,
        projects: ProjectCommands,
        gallery: GalleryCommands,
        advice: Notice,
        parent_widget: QWidget,
    ) -> None:
        super().__init__(parent_widget)
        self._document = document
        self._projects = projects
        self._gallery = gallery
        self._advice = advice
        self._widget = parent_widget
        self._advised: tuple[str, list[Take]] = "", []
        """The last advice on how files were read, and the takes that it is about."""
        document.takes_added.connect(self._advise_on)
        document.settings_needed.connect(self._offer_settings)
        document.clips_changed.connect(self._drop_settled_advice)

    def open_paths(
        self,
        paths: Sequence[str | Path],
        hints: Mapping[str, Any] | None = None,
        instead: bool = False,
    ) -> None:
        """A project opens, a folder goes to the library, and recordings join those that are open.

        They take their place with `instead`, and always that of an untouched demo. Several
        projects become the slides.
        """
        files = [Path(path) for path in paths]
        if len(files) == 1 and is_project(files[0]):
            if not self._gallery.return_to_project(files[0]):
                self._gallery.cancel()
                self._projects.open_project(files[0])
        elif files and all(map(is_project, files)):
            self._gallery.set_slides(files)
        elif len(files) == 1 and files[0].is_dir() and not is_take_folder(files[0]):
            self.folder_wanted.emit(files[0])
        elif any(map(is_project, files)):
            self._document.refused.emit("Open projects without other files.")
        elif files:
            untouched_demo = self._gallery.showing and not self._projects.unsaved
            self._open_recordings(
                files, hints, instead or untouched_demo or not self._document.clips
            )

    def open_takes(
        self, read: Callable[[Progress], list[Take]], failed: Callable[[str], None] | None = None
    ) -> None:
        """Begin the work of an empty window with the takes that `read` gives in the background."""

        def add(takes: list[Take]) -> None:
            self._document.add_takes(takes, instead=True)
            self._begin_work()
            self._projects.remember(take.path for take in takes)

        self._document.jobs.start("read takes", "Opening", read, add, failed, kind=JobKind.READ)

    def choose_files(self, adding: bool) -> None:
        """Several files that are opened together are a new piece of work, unless `adding`."""
        endings = READABLE if adding else (ENDING, *READABLE)
        kinds = kinds_of_recordings(endings)
        title = "Add clips" if adding else "Open"
        paths = ask_for_files(self._widget, title, self._last_folder(), kinds)
        if all(map(is_project, paths)):
            paths.sort(key=_name_order)
        self.open_paths(paths, instead=len(paths) > 1 and not adding)

    def choose_slides(self) -> None:
        title, kinds = "Choose projects as slides", f"Instep projects (*{ENDING})"
        paths = ask_for_files(self._widget, title, self._last_folder(), kinds)
        if paths:
            self._gallery.set_slides([Path(path) for path in sorted(paths, key=_name_order)])

    def choose_folder(self) -> None:
        if folder := ask_for_folder(self._widget, "Open a folder of takes"):
            self.open_paths([folder])

    def download_samples(self) -> None:
        from viewer import samples

        def offer(paths: list[Path]) -> None:
            choices = [("Open three golf swings", lambda: self.open_paths(paths[:3], instead=True))]
            self._advice.say(f"The samples are in {paths[0].parent}. {samples.CREDIT}", choices)

        work = partial(samples.download, samples.default_folder())
        self._document.jobs.start("samples", "Downloading samples", work, offer)

    def copy_examples(self) -> None:
        """Copy them to the user's documents, where the next dialogs for opening then start."""
        from viewer import samples

        folder = samples.default_folder("examples")

        def offer(notes: list[str]) -> None:
            self._projects.remember([folder / "serve_1.bvh"])
            choices = [("Open…", partial(self.choose_files, adding=False))]
            self._advice.say(" ".join([f"The example files are in {folder}.", *notes]), choices)

        self._document.jobs.start(
            "examples", "Copying the examples", lambda _: samples.copy_examples(folder), offer
        )

    def _begin_work(self) -> None:
        """The takes just read are a new piece of work, which is shown from its start."""
        self._projects.start_untitled()
        self._document.playhead.seek(self._document.clips[0].span[0])

    def _last_folder(self) -> str:
        return next((str(path.parent) for path in self._projects.recent()), "")

    def _open_recordings(
        self, files: list[Path], hints: Mapping[str, Any] | None, instead: bool
    ) -> None:
        document, projects = self._document, self._projects

        def remember() -> None:
            if instead:
                self._begin_work()
            projects.remember(take.path for take in document.state.takes[-len(files) :])

        if not instead or projects.may_discard():
            self._gallery.cancel()
            document.open_files(files, hints, instead, remember)

    def _advise_on(self, takes: Sequence[Take]) -> None:
        """Say what was assumed about files just read, and offer to settle each that is unclear."""
        unclear = [take for take in takes if take.loaded.source.unclear]
        if not unclear:
            self._advice.clear()
            return
        first, *others = unclear

        def settle() -> None:
            clips.review_import(self._document, self._widget, first)
            self._advise_on(others)

        more = f" ({len(others)} more to check)" if others else ""
        notes = reword_beside_clips(" ".join(first.loaded.source.notes))
        self._advice.say(f"{first.name}: {notes}{more}", [("Import settings…", settle)])
        self._advised = self._advice.text, unclear

    def _offer_settings(self, paths: Sequence[Path]) -> None:
        """For files that were refused, and so are no clips whose settings the menu could open."""
        first, *others = paths

        def settle() -> None:
            from viewer.dialogs.import_file import ImportDialog

            dialog = ImportDialog(first, {}, self._document.theme, self._widget)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.accepted.connect(lambda: self.open_paths([first], dialog.hints()))
            dialog.open()

        more = f" So may {len(others)} more, if you then open them again." if others else ""
        text = f"{first.name} may open with other settings.{more}"
        self._advice.say(text, [("Import settings…", settle)])

    def _drop_settled_advice(self) -> None:
        """A take that is gone or was read anew, as for another animation, needs none."""
        text, takes = self._advised
        present = [take.loaded for take in self._document.state.takes]
        left = [take for take in takes if take.loaded in present]
        if len(left) < len(takes):
            self._advised = text, left
            if text == self._advice.text:
                self._advise_on(left)


def _name_order(path: str) -> list[str | int]:
    """As a file manager sorts: "2 golf" comes before "10 tennis"."""
    parts = re.split(r"(\d+)", Path(path).stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
