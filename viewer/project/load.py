"""Finding and reading the recordings of a project. All of it is slow: call it from a job."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from alignment._util.progress import Progress, silent, sub_progress
from alignment.errors import InstepError
from alignment.io.folder_takes import is_take_folder
from viewer.model import key_edits
from viewer.model.state import State
from viewer.model.takes import Take, checksum_of, read_take
from viewer.project.file.read import read_project
from viewer.project.file.schema import Project, folder_of


class Trouble(NamedTuple):
    """Why a placeholder stays in the project."""

    placeholder: Take
    message: str
    changed: Take | None = None
    """The recording as it is now, if it is there but is not the one that was saved."""


@dataclass(frozen=True)
class Opened:
    project: Project
    troubles: list[Trouble]
    notes: list[str]


def open_project(path: Path, progress: Progress = silent) -> Opened:
    """Read a project and its recordings. One that is missing or changed keeps its placeholder."""
    project, notes = read_project(path)
    takes, troubles = list(project.state.takes), []
    for index, saved in enumerate(project.state.takes):
        found = _find(saved, folder_of(path), sub_progress(progress, index, len(takes)))
        if isinstance(found, Trouble):
            troubles.append(found)
        else:
            takes[index] = found
    state = replace(project.state, takes=tuple(takes))
    result = project.result
    now = state.read_option_checksums()  # None if a file is gone, which the saved path survives
    if result and now and result.option_checksums not in (None, now):
        result = replace(result, problem=None)
        state = replace(state, saved=result)
    if result and not (troubles or state.saved_result):
        notes.append(
            f"{path.name}: its clips, keys or options may have changed since its result was "
            "saved, so it is solved anew."
        )
    return Opened(replace(project, state=state, result=result), troubles, notes)


def refuse_troubles(opened: Opened, path: Path) -> None:
    """Where nobody can be asked, a missing or changed recording is an error."""
    for trouble in opened.troubles:
        cure = f"Relink it in the window: instep {path}"
        if trouble.changed:
            cure = f"To use it as it is, accept it in the window or remove its sha256 in {path}."
        raise InstepError(f"{trouble.message} {cure}")


def read_replacements(
    state: State, take: Take, path: Path, progress: Progress
) -> list[tuple[Take, Take]]:
    """`take` on another file, and any missing takes that lie unchanged beside that: (old, new)."""
    try:
        pairs = [(take, _read_as(take, path, progress))]
    except InstepError:
        if not take.hints or _is_unchanged(take, path):
            raise
        # Another recording need not have the old one's take or columns.
        pairs = [(take, take.with_file_of(read_take(path, None, progress)))]
    for other in state.takes:
        beside = path.with_name(other.path.name)
        if other.missing and other is not take and _is_unchanged(other, beside):
            with suppress(InstepError):  # it stays missing, to be relinked by itself
                pairs.append((other, _read_as(other, beside, progress)))
    return pairs


def with_replacements(state: State, pairs: list[tuple[Take, Take]]) -> State:
    """Takes are known by their recordings, so that edits made during the reading do no harm."""
    new_of = {old.loaded: new for old, new in pairs}
    takes = tuple(new_of.get(take.loaded, take) for take in state.takes)
    return key_edits.with_keys(replace(state, takes=takes), state.keys)


def _find(saved: Take, folder: Path, progress: Progress) -> Take | Trouble:
    path = saved.path
    try:
        if not path.exists():
            path = folder / path.name
            if not _is_unchanged(saved, path):
                return Trouble(saved, f"{saved.path}: is missing.")
        take = _read_as(saved, path, progress)
    except InstepError as error:
        return Trouble(saved, str(error))
    except OSError as error:
        return Trouble(saved, f"{saved.path}: cannot be opened ({error.strerror}).")
    frames, now = saved.clip.n_frames, take.clip.n_frames
    if saved.checksum and (take.checksum, now) != (saved.checksum, frames):
        length = "" if now == frames else f" It had {frames} frames and now has {now}."
        return Trouble(saved, f"{path}: has changed since the project was saved.{length}", take)
    return take


def _is_unchanged(take: Take, path: Path) -> bool:
    try:
        return (path.is_file() or is_take_folder(path)) and checksum_of(path) == take.checksum
    except (InstepError, OSError):
        return False


def _read_as(take: Take, path: Path, progress: Progress) -> Take:
    return take.with_file_of(read_take(path, _hints_for(take, path), progress))


def _hints_for(take: Take, path: Path) -> Mapping[str, Any]:
    """Answers about one kind of file say nothing of another. A skeleton moves with its take."""
    if path.suffix.lower() != take.path.suffix.lower():
        return {}
    skeleton = take.hints.get("skeleton")
    if skeleton and not os.access(skeleton, os.R_OK):
        return {**take.hints, "skeleton": path.with_name(Path(skeleton).name)}
    return take.hints
