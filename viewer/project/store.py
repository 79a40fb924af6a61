"""Keeps the document and its project file together. It asks nothing."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from PySide6.QtCore import QEventLoop, QObject, QTimer, Signal

from alignment._util.progress import Progress
from viewer.model.document import Document, Snapshot
from viewer.model.jobs import JobKind
from viewer.model.saved_result import SavedResult
from viewer.model.state import State
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project
from viewer.project.recovery import AutosaveSlot

_AUTOSAVE_MS = 1000

Stamp = tuple[int, int] | None


@dataclass(eq=False)
class FileStatus:
    """How one piece of work stands to its project file and its recovery copy."""

    saved: Project | None
    """What the file holds; None for recovered work."""
    path: Path | None = None
    stamp: Stamp = None
    awaits_result: bool = False
    slot: AutosaveSlot = field(default_factory=AutosaveSlot)
    slot_in_use: bool = False
    given_up: bool = False
    """The user said to discard this very state, so nobody need ask again."""

    def lacks(self, state: State) -> bool:
        differs = self.saved is None or state != self.saved.state
        return differs and bool(state.takes or self.path)

    @property
    def changed_elsewhere(self) -> bool:
        return self.path is not None and stamp_of(self.path) not in (self.stamp, None)


@dataclass(frozen=True, eq=False)
class SetAside:
    """Work that has left the document for a while."""

    snapshot: Snapshot
    file: FileStatus

    @property
    def unsaved(self) -> bool:
        return self.file.lacks(self.snapshot.state)


class ProjectStore(QObject):
    changed = Signal()
    """Emitted when `file.path` or `unsaved` may have changed."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.file = FileStatus(Project(document.state))
        """Of the work in the document."""
        self._protected: list[SetAside] = []
        """The work set aside that has a recovery copy."""
        self._warned = False
        self._timer = QTimer(self, interval=_AUTOSAVE_MS, singleShot=True)
        self._timer.timeout.connect(self._autosave)
        document.changed.connect(self._on_edit)
        document.solved.connect(self._add_result)

    @property
    def unsaved(self) -> bool:
        return self.file.lacks(self._document.state)

    def adopt(self, project: Project, path: Path | None, stamp: Stamp = None) -> None:
        """Take it that the file holds `project`. With no path there is nothing worth saving."""
        file = self.file
        file.path, file.saved, file.stamp, file.awaits_result = path, project, stamp, False
        self._on_change()

    def adopt_recovered(self, slot: AutosaveSlot, origin: Path | None, written: float) -> None:
        """The copy stays in its slot, now ours, until the work is saved or given up."""
        self.wait()
        self.file.slot.clear()
        stamp = stamp_of(origin) if origin else None
        saved_since = stamp is not None and stamp[0] > written * 1e9
        stamp = None if saved_since else stamp
        self.file = FileStatus(None, origin, stamp, slot=slot, slot_in_use=True)
        self._on_change()

    def set_aside(self) -> SetAside:
        """Free the document for other work. What is unsaved keeps a recovery copy of its own."""
        self._timer.stop()
        self._autosave()
        work = SetAside(self._document.snapshot(), self.file)
        if self.file.slot_in_use:
            self._protected.append(work)
        self.file = FileStatus(Project(self._document.state))
        return work

    def take_up(self, work: SetAside) -> None:
        """Call `set_aside` first, for what the document holds."""
        self._protected = [other for other in self._protected if other.file is not work.file]
        self._document.restore(work.snapshot)
        self.file = work.file
        self._on_change()
        self._add_result()

    def save(self, path: Path) -> None:
        """Returns at once. A result that is not there yet is added when it comes."""
        self.wait()
        self._write(self._as_project(self._result_to_save()), path, f"Saved {path}.")

    def wait(self) -> None:
        """Until all is written. The window is drawn meanwhile, but takes no input."""
        jobs, loop = self._document.jobs, QEventLoop()
        jobs.changed.connect(loop.quit)
        while jobs.busy(JobKind.SAVE):
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        jobs.changed.disconnect(loop.quit)

    def close(self) -> None:
        """Unsaved work stays recoverable, unless the user gave it up."""
        self.wait()
        self._timer.stop()
        if self.unsaved and not self.file.given_up:
            self._autosave()
            self.wait()
        for work in (SetAside(self._document.snapshot(), self.file), *self._protected):
            if work.unsaved and not work.file.given_up:
                work.file.slot.release()
            else:
                work.file.slot.clear()

    def _as_project(self, result: SavedResult | None) -> Project:
        document = self._document
        frame = document.playhead.frames[0] if document.playhead.frames else 0.0
        return Project(document.state, document.view, frame, result)

    def _result_to_save(self) -> SavedResult | None:
        """That of the present state: on screen, in force while a clip is missing, or on file."""
        document, state, saved = self._document, self._document.state, self.file.saved
        if document.current and document.result:
            return document.result.record
        on_file = saved.result if saved and saved.state.same_problem(state) else None
        return state.saved_result or (
            on_file if on_file and state.is_answered_by(on_file) else None
        )

    def _write(self, project: Project, path: Path, message: str = "") -> None:
        file, before = self.file, self.file.saved

        def work(progress: Progress) -> Stamp:
            write_project(project, path)
            return stamp_of(path)

        def done(stamp: Stamp) -> None:
            if file.saved is before:  # or else other work was opened meanwhile
                file.path, file.saved, file.stamp = path, project, stamp
                file.awaits_result = project.result is None
                self._on_change()
                self._add_result()
                self._unprotect_saved()
            if message:
                self._document.told.emit(message)

        # No title, and so no cancel button: a save that has begun must be seen through.
        self._document.jobs.start("save", "", work, done, kind=JobKind.SAVE)

    def _unprotect_saved(self) -> None:
        """Work may have been set aside while it was being saved."""
        for work in [each for each in self._protected if not each.unsaved]:
            self._protected.remove(work)
            self._clear_copy(work.file.slot)
            work.file.slot_in_use = False

    def _clear_copy(self, slot: AutosaveSlot) -> None:
        self._document.jobs.start(
            _channel_of(slot), "", lambda _: slot.clear(), lambda _: None, kind=JobKind.SAVE
        )

    def _add_result(self) -> None:
        file, saved, result = self.file, self.file.saved, self._document.result
        if not (file.path and saved and result and self._document.current and file.awaits_result):
            return
        if saved.state.same_problem(self._document.state) and not self._document.jobs.busy("save"):
            file.awaits_result = False
            if stamp_of(file.path) == file.stamp:
                self._write(replace(saved, result=result.record), file.path)

    def _on_edit(self) -> None:
        self.file.given_up = False
        self._on_change()

    def _on_change(self) -> None:
        if not self.unsaved:
            self._autosave()
        elif not self._timer.isActive():
            self._timer.start()
        self.changed.emit()

    def _autosave(self) -> None:
        file, slot, state = self.file, self.file.slot, self._document.state
        keeps = self.unsaved and not any(take.in_memory for take in state.takes)
        if keeps:
            copy = replace(self._as_project(state.saved_result), origin=file.path)
            self._document.jobs.start(
                _channel_of(slot),
                "",
                lambda _: slot.keep(copy),
                lambda _: None,
                self._warn,
                kind=JobKind.SAVE,
            )
        elif file.slot_in_use:
            self._clear_copy(slot)
        file.slot_in_use = keeps

    def _warn(self, cause: str) -> None:
        if not self._warned:
            self._warned = True
            self._document.refused.emit(f"Unsaved work would not survive a crash. {cause}")


def _channel_of(slot: AutosaveSlot) -> str:
    return f"autosave {slot.file}"


def stamp_of(path: Path) -> Stamp:
    """Tells whether another program has written the file since."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
