"""New, open, save and recover, with the questions that keep work from being lost."""

import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from alignment._util.progress import Progress, sub_progress
from alignment.errors import InstepError
from viewer.commands import keys, relink
from viewer.dialogs.questions import ask
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.state import State
from viewer.model.view_state import Pin
from viewer.model.wording import reword
from viewer.project import recovery, settings
from viewer.project.file.read import read_project
from viewer.project.file.schema import ENDING, Project, beside_first
from viewer.project.load import Opened, open_project
from viewer.project.store import ProjectStore, SetAside, Stamp, stamp_of
from viewer.widgets.file_dialogs import ask_where_to_save

_Copy = tuple[recovery.AutosaveSlot, float]
"""A recovery copy, and when it was written."""


class ProjectCommands(QObject):
    changed = Signal()
    """Emitted when `title`, `path`, `unsaved` or `recent()` may have changed."""
    room_wanted = Signal()
    """Emitted before recovered work is shown, for what the document holds to be set aside."""

    def __init__(self, document: Document, parent_widget: QWidget) -> None:
        super().__init__(parent_widget)
        self._document, self._widget = document, parent_widget
        self._store = ProjectStore(document, self)
        self._store.changed.connect(self.changed)

    @property
    def path(self) -> Path | None:
        return self._store.file.path

    @property
    def title(self) -> str:
        return self.path.stem if self.path else "Untitled"

    @property
    def unsaved(self) -> bool:
        return self._store.unsaved

    def new(self) -> None:
        if self.may_discard():
            self._document.reset(State())
            self.start_untitled()

    def start_untitled(self) -> None:
        """What the document now holds is no project, and nothing to ask about."""
        self._store.adopt(Project(self._document.state), None)

    def open_project(self, path: str | Path) -> None:
        """Asks about unsaved work once the project is read. If it is refused, nothing changes."""
        file = Path(path).absolute()

        def adopt(project: Project, stamp: Stamp) -> None:
            self._store.adopt(project, file, stamp)
            self.remember([file])

        self._open(file, adopt)

    def save(self) -> None:
        self._store.wait()
        answer = "Replace" if self.path else "Save as…"
        if self._store.file.changed_elsewhere:
            question = f"{self.title} has been changed by another window or program."
            detail = "Replacing it loses those changes."
            answer = ask(self._widget, question, detail, ("Save as…", "Replace", "Cancel"))
        if answer == "Save as…":
            self.save_as()
        elif answer == "Replace" and self.path:
            self._store.save(self.path)

    def save_as(self) -> None:
        suggested = self.path or self._beside_clips(ENDING)
        kinds = {ENDING: "Instep project"}
        if path := ask_where_to_save(self._widget, "Save project", suggested, kinds):
            self._store.save(path)
            self.remember([path])

    def may_discard(self) -> bool:
        """Whether other work may take the document's place. Asks, and saves if told to."""
        self._store.wait()
        if not self.unsaved or self._store.file.given_up:
            return True
        question, detail = f"Save the changes to {self.title}?", "Otherwise they are lost."
        answer = ask(self._widget, question, detail, ("Save", "Discard", "Cancel"))
        if answer == "Discard":
            self.give_up()
            return True
        if answer == "Save":
            self.save()
            self._store.wait()
        return not self.unsaved

    def give_up(self) -> None:
        """Let the present state go unasked, as when a program takes the keys over."""
        self._store.file.given_up = True

    def set_aside(self) -> SetAside:
        """Free the document for other work, with nothing asked and nothing lost."""
        return self._store.set_aside()

    def take_up(self, work: SetAside) -> None:
        """Go on with it. Call `set_aside` first, for what the document holds."""
        self._store.take_up(work)

    def show_unasked(self, path: Path, stamp: Stamp, opened: Opened) -> None:
        """Show a project that `read_stamped` gave. Call `set_aside` first."""
        self._show(opened, lambda project: self._store.adopt(project, path, stamp))

    def offer_recovery(self, then: Callable[[], None] | None = None) -> bool:
        """Ask about all work that a crash left. True if some is opened, before `then` runs."""
        wanted: list[_Copy] = []
        for slot, written in recovery.find_abandoned():
            question = "Instep ended before this work was saved. Recover it?"
            detail = _describe(slot.file, written)
            answer = ask(self._widget, question, detail, ("Recover", "Discard", "Later"))
            if answer == "Recover":
                wanted.insert(0, (slot, written))  # The latest ends up on screen.
                continue
            if answer == "Discard":
                slot.clear()
            slot.release()
        if wanted:
            read, show = partial(_read_copies, wanted), partial(self._recover, then)
            self._document.jobs.start("recover", "Opening", read, show, kind=JobKind.READ)
        return bool(wanted)

    def relink(self, index: int) -> None:
        relink.relink(self._document, self._widget, self._document.state.takes[index])

    def import_keys(self) -> None:
        keys.import_keys(self._document, self._widget, self._beside_clips(".csv").parent)

    def export_keys(self) -> None:
        keys.export_keys(self._document, self._widget, self._beside_clips("_keys.csv"))

    def remember(self, paths: Iterable[str | Path]) -> None:
        settings.remember_files(paths)
        self.changed.emit()

    def recent(self) -> list[Path]:
        return settings.recent_files()

    def close(self) -> None:
        """Call it before the document's jobs are closed."""
        self._store.close()

    def _recover(
        self, then: Callable[[], None] | None, read: tuple[dict[_Copy, Opened], list[str]]
    ) -> None:
        document, (copies, problems) = self._document, read
        for copy, opened in copies.items():
            self.room_wanted.emit()
            if self.may_discard():
                self._show(opened, partial(self._adopt_copy, copy))
                relink.offer_relinking(document, self._widget, opened.troubles)
        if len(copies) > 1:
            document.told.emit(f"Recovered {len(copies)} pieces of work. PageUp shows the others.")
        if problems:
            document.refused.emit("\n".join(problems))
        if then:
            then()

    def _adopt_copy(self, copy: _Copy, project: Project) -> None:
        slot, written = copy
        self._store.adopt_recovered(slot, project.origin, written)

    def _open(self, path: Path, adopt: Callable[[Project, Stamp], None]) -> None:
        def show(outcome: tuple[Stamp, Opened]) -> None:
            stamp, opened = outcome
            if not self.may_discard():
                return
            if stamp != stamp_of(path):  # the answer was to save over it
                self._open(path, adopt)
                return
            self._show(opened, lambda project: adopt(project, stamp))
            relink.offer_relinking(self._document, self._widget, opened.troubles)

        work = partial(read_stamped, path)
        self._document.jobs.start("project", "Opening", work, show, kind=JobKind.READ)

    def _show(self, opened: Opened, adopt: Callable[[Project], None]) -> None:
        project = opened.project
        self._document.reset(project.state, project.view, project.frame)
        adopt(project)
        if project.result and not (opened.troubles or project.state.saved_result):
            self._document.set_pinned(Pin("As saved", project.result.path))
        if opened.notes:
            self._document.told.emit(" ".join(opened.notes))

    def _beside_clips(self, ending: str) -> Path:
        if self.path:
            return self.path.with_name(self.path.stem + ending)
        return beside_first(self._document.state.takes, ending)


def read_stamped(path: Path, progress: Progress) -> tuple[Stamp, Opened]:
    return stamp_of(path), open_project(path, progress)


def _read_copies(copies: list[_Copy], progress: Progress) -> tuple[dict[_Copy, Opened], list[str]]:
    """Those that open, and what is wrong with the others, which stay on disk."""
    opened, problems = {}, []
    for index, (slot, written) in enumerate(copies):
        try:
            share = sub_progress(progress, index, len(copies))
            opened[slot, written] = open_project(slot.file, share)
        except InstepError as error:
            problems.append(reword(str(error)))
    return opened, problems


def _describe(copy: Path, written: float) -> str:
    when = time.strftime("%Y-%m-%d %H:%M", time.localtime(written))
    try:
        project, _ = read_project(copy)
    except InstepError as error:
        return f"{when}\n{error}"
    name = project.origin.name if project.origin else "Untitled"
    clips = ", ".join(take.name for take in project.state.takes[:6])
    return f"{name}, {when}\nClips: {clips}\nKeys: {len(project.state.keys)}"
