"""Copies of unsaved work that outlive a crash.

Each window keeps its copy in a folder of its own and holds a lock on it. A copy whose lock can be
taken belongs to no running window.
"""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from alignment.errors import InstepError
from viewer.project.file.schema import ENDING, Project
from viewer.project.file.write import write_project
from viewer.project.settings import home


class AutosaveSlot:
    """The place of one window's copy. Nothing is on disk until the first `keep`."""

    def __init__(self, name: str = "") -> None:
        self._folder = _recovery_folder() / (name or uuid.uuid4().hex)
        self.file = self._folder / f"unsaved{ENDING}"
        self._lock = QLockFile(f"{self._folder}.lock")
        self._lock.setStaleLockTime(0)  # stale when its process is gone, never by its age

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def keep(self, project: Project) -> None:
        try:
            self._folder.parent.mkdir(parents=True, exist_ok=True)
            if not self.claim():
                raise InstepError(f"{self._folder.parent}: cannot be written.")
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InstepError(f"{self._folder}: cannot be made ({error.strerror}).") from None
        write_project(project, self.file)

    def clear(self) -> None:
        if self._lock.isLocked():
            shutil.rmtree(self._folder, ignore_errors=True)
            self.release()

    def release(self) -> None:
        """Leave the copy for a later window."""
        self._lock.unlock()


def find_abandoned() -> Iterator[tuple[AutosaveSlot, float]]:
    """The copies that no running window has, each claimed, with its time; the latest first."""
    times = {}
    for name in {path.stem for path in _recovery_folder().glob("*")}:
        times[name] = 0.0
        with suppress(OSError):
            times[name] = AutosaveSlot(name).file.stat().st_mtime
    for name in sorted(times, key=times.__getitem__, reverse=True):
        if (slot := AutosaveSlot(name)).claim():
            if slot.file.is_file():
                yield slot, times[name]
            else:
                slot.clear()


def _recovery_folder() -> Path:
    return home() / "recovery"
