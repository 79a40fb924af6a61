"""Keeps the document and its project file together. It asks nothing."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEventLoop, QObject, QTimer, Signal

from alignment._util.progress import Progress
from viewer.model.document import Document
from viewer.model.jobs import JobKind
from viewer.model.saved_result import SavedResult
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project
from viewer.project.recovery import AutosaveSlot

_AUTOSAVE_MS = 1000

Stamp = tuple[int, int] | None


class ProjectStore(QObject):
    changed = Signal()
    """Emitted when `path` or `unsaved` may have changed."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.path: Path | None = None
        self._saved: Project | None = Project(document.state)
        """What the file holds; None for recovered work."""
        self._stamp: Stamp = None
        self._awaits_result = False
        self._slot = AutosaveSlot()
        self._slot_in_use = self._warned = False
        self._timer = QTimer(self, interval=_AUTOSAVE_MS, singleShot=True)
        self._timer.timeout.connect(self._autosave)
        document.changed.connect(self._on_change)
        document.solved.connect(self._add_result)

    @property
    def unsaved(self) -> bool:
        state = self._document.state
        differs = self._saved is None or state != self._saved.state
        return differs and bool(state.takes or self.path)

    @property
    def changed_elsewhere(self) -> bool:
        return self.path is not None and stamp_of(self.path) not in (self._stamp, None)

    def adopt(self, project: Project, path: Path | None, stamp: Stamp = None) -> None:
        """Take it that the file holds `project`. With no path there is nothing worth saving."""
        self.path, self._saved, self._stamp = path, project, stamp
        self._awaits_result = False
        self._on_change()

    def adopt_recovered(self, slot: AutosaveSlot, origin: Path | None, written: float) -> None:
        """The copy stays in its slot, now ours, until the work is saved or given up."""
        self.wait()
        self._slot.clear()
        self._slot, self._slot_in_use = slot, True
        stamp = stamp_of(origin) if origin else None
        saved_since = stamp is not None and stamp[0] > written * 1e9
        self.path, self._saved, self._stamp = origin, None, None if saved_since else stamp
        self._on_change()

    def save(self, path: Path) -> None:
        """Returns at once. A result that is not there yet is added when it comes."""
        self.wait()
        self._write(self._snapshot(self._result_to_save()), path, f"Saved {path}.")

    def wait(self) -> None:
        """Until all is written. The window is drawn meanwhile, but takes no input."""
        jobs, loop = self._document.jobs, QEventLoop()
        jobs.changed.connect(loop.quit)
        while jobs.busy(JobKind.SAVE):
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        jobs.changed.disconnect(loop.quit)

    def close(self, given_up: bool) -> None:
        """Unsaved work stays recoverable, unless the user gave it up."""
        self.wait()
        self._timer.stop()
        if self.unsaved and not given_up:
            self._autosave()
            self.wait()
            self._slot.release()
        else:
            self._slot.clear()

    def _snapshot(self, result: SavedResult | None) -> Project:
        document = self._document
        frame = document.playhead.frames[0] if document.playhead.frames else 0.0
        return Project(document.state, document.view, frame, result)

    def _result_to_save(self) -> SavedResult | None:
        """That of the present state: on screen, in force while a clip is missing, or on file."""
        document, state = self._document, self._document.state
        if document.current and document.result:
            return document.result.record
        on_file = (
            self._saved.result if self._saved and self._saved.state.same_problem(state) else None
        )
        return state.saved_result or (
            on_file if on_file and state.is_answered_by(on_file) else None
        )

    def _write(self, project: Project, path: Path, message: str = "") -> None:
        before = self._saved

        def work(progress: Progress) -> Stamp:
            write_project(project, path)
            return stamp_of(path)

        def done(stamp: Stamp) -> None:
            if self._saved is before:  # or else other work was opened meanwhile
                self.path, self._saved, self._stamp = path, project, stamp
                self._awaits_result = project.result is None
                self._on_change()
                self._add_result()
            if message:
                self._document.told.emit(message)

        # No title, and so no cancel button: a save that has begun must be seen through.
        self._document.jobs.start("save", "", work, done, kind=JobKind.SAVE)

    def _add_result(self) -> None:
        saved, result = self._saved, self._document.result
        if not (self.path and saved and result and self._document.current and self._awaits_result):
            return
        if saved.state.same_problem(self._document.state) and not self._document.jobs.busy("save"):
            self._awaits_result = False
            if stamp_of(self.path) == self._stamp:
                self._write(replace(saved, result=result.record), self.path)

    def _on_change(self) -> None:
        if not self.unsaved:
            self._autosave()
        elif not self._timer.isActive():
            self._timer.start()
        self.changed.emit()

    def _autosave(self) -> None:
        slot, jobs = self._slot, self._document.jobs
        keeps = self.unsaved and not any(take.in_memory for take in self._document.state.takes)
        if keeps:
            copy = replace(self._snapshot(self._document.state.saved_result), origin=self.path)
            jobs.start(
                "autosave",
                "",
                lambda _: slot.keep(copy),
                lambda _: None,
                self._warn,
                kind=JobKind.SAVE,
            )
        elif self._slot_in_use:
            jobs.start("autosave", "", lambda _: slot.clear(), lambda _: None, kind=JobKind.SAVE)
        self._slot_in_use = keeps

    def _warn(self, cause: str) -> None:
        if not self._warned:
            self._warned = True
            self._document.refused.emit(f"Unsaved work would not survive a crash. {cause}")


def stamp_of(path: Path) -> Stamp:
    """Tells whether another program has written the file since."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
