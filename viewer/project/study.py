"""The takes of a study as they lie on disk, and their conditions."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from alignment._util.progress import Progress
from alignment.analysis.batch.folders import files_in, read_alike
from alignment.analysis.batch.workers import Workers
from alignment.analysis.curves.study import Trial
from alignment.core.clip import Event
from alignment.core.notes import listed
from alignment.errors import InstepError
from alignment.io.folder_takes import is_take_folder
from alignment.io.text import read_noting_encoding
from viewer.project.events_csv import read_marks
from viewer.project.keys_csv import find_table, plain_heading

_TAKE = ("take", "file", "clip", "trial", "file name", "filename")
_CONDITION = ("condition", "group")
_NO_HEADER = "has no header. Start it with the row: take,condition"


def find_takes(places: Sequence[Path], tables: Sequence[Path | None] = ()) -> list[Path]:
    """The files given, and the recordings in the folders and their subfolders, but for `tables`."""
    found: list[Path] = []
    for place in places:
        inside: list[Path] = []
        for folder in _subfolders(place):
            with suppress(InstepError):
                inside += files_in([folder])
        try:
            found += files_in([place]) + inside
        except InstepError:
            if not inside:
                raise
            found += inside
    others = {table.resolve() for table in tables if table}
    return [path for path in dict.fromkeys(found) if path.resolve() not in others]


def read_trials(
    places: Sequence[Path],
    conditions: Path | None,
    events: Path | None,
    hints: Mapping[str, Any],
    workers: Workers,
    progress: Progress,
) -> tuple[list[Trial], list[str]]:
    """A trial for each take that can be read and compared, and what the user should be told."""
    files = find_takes(places, (conditions, events))
    marks, notes = read_marks(events, files, estimates=True) if events else ([], [])
    given = folder_conditions(files)
    if conditions:
        given, about_table = read_conditions(conditions, files)
        notes += [f"{conditions.name}: {note}" for note in about_table]
    if unlisted := [name_of(path, files) for path in files if path not in given]:
        notes.append(f"Left out, as the table gives no condition: {listed(unlisted)}.")
    batch = read_alike([path for path in files if path in given], hints, workers, progress)
    batch.require_any()
    notes += [f"Skipped {problem}" for problem in batch.problems.values()]
    trials = []
    for path, clip in batch.results.items():
        own = [Event(m.event, m.frame) for m in marks if m.take == path and m.frame is not None]
        name = name_of(path, files)
        named = replace(clip, name=name, events=tuple(own) or clip.events)
        trials.append(Trial(named, name, given[path]))
    return trials, notes


def name_of(path: Path, files: Sequence[Path]) -> str:
    """The file's name, after its folder's if the files lie in several."""
    parent = path.absolute().parent
    apart = any(other.absolute().parent != parent for other in files)
    return f"{parent.name}/{path.name}" if apart else path.name


def folder_conditions(files: Sequence[Path]) -> dict[Path, str]:
    """Each file's folder, if they lie in several."""
    return {path: name_of(path, files).rpartition("/")[0] for path in files}


def read_conditions(table: Path, files: Sequence[Path]) -> tuple[dict[Path, str], list[str]]:
    """The condition of each file that the table lists, and what the user should be told."""
    names: dict[str, list[Path]] = {}
    for path in files:
        within = f"{path.absolute().parent.name}/"
        for name in {path.name, path.stem, within + path.name, within + path.stem}:
            names.setdefault(plain_heading(name), []).append(path)
    text, notes = read_noting_encoding(table)
    found: dict[Path, str] = {}
    spellings: dict[str, str] = {}
    try:
        header, rows = find_table(text, [*_TAKE, *_CONDITION], _NO_HEADER)
        take, condition = (_column(header, wanted) for wanted in (_TAKE, _CONDITION))
        for line, cells in rows:
            name, value = ((cells[at : at + 1] or [""])[0].strip() for at in (take, condition))
            paths = names.get(plain_heading("/".join(name.replace("\\", "/").split("/")[-2:])), [])
            if (first := spellings.setdefault(plain_heading(value), value)) != value:
                notes.append(f"Took the condition {value} for {first}.")
                value = first
            if len(paths) > 1:
                raise InstepError(f"line {line}: {name} fits several takes. Give folder/name.")
            if paths and value and found.setdefault(paths[0], value) != value:
                raise InstepError(f"line {line}: {name} has two conditions. Keep one.")
        if not found:
            raise InstepError(f"lists none of the takes, such as {files[0].name}.")
    except InstepError as error:
        raise InstepError(f"{table}: {error}") from None
    return found, list(dict.fromkeys(notes))


def _column(header: Sequence[str], names: Sequence[str]) -> int:
    headings = [plain_heading(cell) for cell in header]
    for name in names:
        if name in headings:
            return headings.index(name)
    raise InstepError(f"has no column {names[0]}. Start it with the row: take,condition")


def _subfolders(place: Path) -> list[Path]:
    """Those that may hold takes: none that is one take, or is hidden."""
    with suppress(OSError):
        if not is_take_folder(place):
            return [
                each
                for each in sorted(place.iterdir())
                if each.is_dir() and not (each.name.startswith(".") or is_take_folder(each))
            ]
    return []
