"""Tables of events in many takes: the labelled examples that come in, and the result."""

import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from alignment.analysis.transfer.folder import EventMark, FolderLabels, Origin
from alignment.core.notes import listed
from alignment.errors import InstepError
from alignment.io.csv import write_csv
from alignment.io.result_tables import EVENTS
from alignment.io.tables.cells import decimal_marks, kind, number
from alignment.io.text import read_noting_encoding
from viewer.project.keys_csv import (
    FIELDS,
    Row,
    find_table,
    keys_in_table,
    plain_heading,
    refuse_wider,
)

_SYNONYMS = {
    "take": ("take", "file", "clip", "trial", "video", "file name", "filename"),
    "event": ("event", "name", "key", "label"),
    "frame": ("frame",),
    "origin": ("origin",),
}
_NO_HEADER = "has no header. Start it with the row: take,event,frame"


def read_marks(
    path: Path, files: Sequence[Path], estimates: bool = False
) -> tuple[list[EventMark], list[str]]:
    """The labels in a table, and what the user should be told.

    It has a row a label, or a row a take and a column an event, or is a table of keys as the window
    exports it. A take is one of `files`, by its name or stem, or a path from the table's folder.
    Estimated rows are no examples. With `estimates` they count, and other takes may have rows too.
    """
    text, notes = read_noting_encoding(path)
    finder = _TakeFinder(files, path.parent)
    known = [name for names in _SYNONYMS.values() for name in names]
    try:
        header, rows = find_table(text, [*known, *finder.names], _NO_HEADER)
        rows = [row for row in rows if row[1] != header]
        columns = _columns(header)
        if "take" in columns:
            marks = list(_by_rows(header, rows, columns, finder, notes, estimates))
        else:
            marks = _by_columns(header, rows, finder, notes)
    except InstepError as error:
        raise InstepError(f"{path}: {error}") from None
    origins = {mark.origin for mark in marks if mark.frame is not None}
    if estimates and not origins:
        raise InstepError(f"{path}: has no event of these takes. Name them as their files are.")
    if not estimates and Origin.PLACED not in origins:
        raise InstepError(f"{path}: has no label that was placed by hand. Label at least one take.")
    spellings: dict[str, str] = {}
    marks = [m._replace(event=spellings.setdefault(_folded(m.event), m.event)) for m in marks]
    return list(dict.fromkeys(marks)), notes


def event_rows(labels: FolderLabels) -> list[dict[str, object]]:
    """The result under `EVENTS`. What a take lacks has None."""
    rows = []
    for take, event, frame, uncertainty, origin, *_ in labels.table():
        cells: tuple[object, ...] = None, None, None
        if frame is not None and uncertainty is not None:
            whole = int(frame) if frame == int(frame) else frame
            cells = whole, round(frame / labels.info[take].fps, 6), stated_uncertainty(uncertainty)
        rows.append(dict(zip(EVENTS, (take.name, event, *cells, origin.value), strict=True)))
    return rows


def stated_uncertainty(frames: float) -> float:
    """Rounded up to a tenth, so that the stated range holds every frame that the exact one does."""
    return math.ceil(frames * 10) / 10


def write_events(path: Path, rows: Iterable[dict[str, object]], inputs: Iterable[Path]) -> None:
    write_csv(path, [EVENTS, *(row.values() for row in rows)], inputs)


class _TakeFinder:
    def __init__(self, files: Sequence[Path], beside: Path) -> None:
        self._beside = beside
        self._exact: dict[str, list[Path]] = {}
        self.names: dict[str, list[Path]] = {}
        for file in files:
            self._exact.setdefault(file.name, []).append(file)
            for name in {_folded(file.name), _folded(file.stem)}:
                self.names.setdefault(name, []).append(file)

    def find(self, name: str) -> Path | None:
        found = self._exact.get(name) or self.names.get(_folded(name), [])
        if len(found) == 1:
            return found[0]
        with suppress(OSError, ValueError):
            if (file := self._beside / name.replace("\\", "/")).is_file():
                return next(filter(file.samefile, self._exact.get(file.name, ())), file.resolve())
        if len({file.parent for file in found}) > 1:
            raise InstepError(
                f"{name} may be {listed([f'{file.parent.name}/{file.name}' for file in found])}. "
                "Give its path from the table's own folder."
            )
        if found:
            raise InstepError(
                f"{name} may be {listed([file.name for file in found])}. Give the whole name."
            )
        return None


def _folded(name: str) -> str:
    """The same for names that differ only in case, in spacing or in how accents are encoded."""
    return plain_heading(unicodedata.normalize("NFKC", name))


def _columns(header: Sequence[str]) -> dict[str, int]:
    plain = [plain_heading(cell) for cell in header]
    columns = {}
    for what, names in _SYNONYMS.items():
        if name := next((name for name in names if name in plain), None):
            if plain.count(name) > 1:
                raise InstepError(f"has the column {name} twice. Remove one.")
            columns[what] = plain.index(name)
    return columns


def _by_rows(
    header: Sequence[str],
    rows: Sequence[Row],
    columns: dict[str, int],
    finder: _TakeFinder,
    notes: list[str],
    estimates: bool,
) -> Iterator[EventMark]:
    by_label = "event" in columns or "frame" in columns
    if by_label and not ("event" in columns and "frame" in columns):
        raise InstepError(f"has the columns {listed(header)}. It needs take, event and frame.")
    events = [at for at, cell in enumerate(header) if cell and at not in columns.values()]
    if not by_label and (texts := [at for at in events if _holds_only_text(rows, at)]):
        notes.append(f"Left out the columns {listed([header[at] for at in texts])}.")
        events = [at for at in events if at not in texts]
    strangers: dict[str, None] = {}
    for line, cells in rows:
        refuse_wider((line, cells), header)
        cells = [*cells, *[""] * (len(header) - len(cells))]
        stated = cells[columns["origin"]].casefold() if "origin" in columns else ""
        if stated not in ("", *Origin):
            raise InstepError(
                f"line {line}: the origin is {listed(list(Origin))}, not {stated!r:.40}."
            )
        frames = {
            cells[columns["event"]] if by_label else header[at]: _frame(cells[at], line, header[at])
            for at in ([columns["frame"]] if by_label else events)
        }
        # A blank is not yet labelled, unless its origin says that somebody looked.
        frames = {event: at for event, at in frames.items() if at is not None or stated}
        if (stated == Origin.ESTIMATED and not estimates) or not frames:
            continue
        if not (take := finder.find(name := cells[columns["take"]])):
            if estimates:  # A study may be of some of the takes that were labelled.
                strangers[name] = None
                continue
            raise InstepError(
                f"line {line}: there is no take {name!r:.80}. Give a file of the folder, or a path "
                "from the table's own folder."
            )
        if "" in frames:
            raise InstepError(f"line {line} has no event. Name it, or remove the line.")
        yield from (
            EventMark(take, *each, Origin(stated or Origin.PLACED)) for each in frames.items()
        )
    if strangers:
        notes.append(f"Passed over the events of takes not given: {listed(list(strangers))}.")


def _holds_only_text(rows: Sequence[Row], column: int) -> bool:
    kinds = {kind(cells[column]) for _, cells in rows if column < len(cells)}
    return "text" in kinds and "number" not in kinds


def _frame(cell: str, line: int, column: str) -> float | None:
    with suppress(ValueError):
        frame = number(cell, "," if "," in decimal_marks([cell]) else ".")
        if math.isnan(frame):
            return None
        # "1.250" may be a frame and a quarter, or over a thousand.
        if 0 <= frame < math.inf and (decimal_marks([cell]) or not {",", "."} & set(cell)):
            return frame
    raise InstepError(
        f"line {line}, column {column}: write a frame from 0 in plain digits, not {cell!r:.40}."
    )


def _by_columns(
    header: list[str], rows: list[Row], finder: _TakeFinder, notes: list[str]
) -> list[EventMark]:
    names = (cell for cell in header if cell and plain_heading(cell) not in FIELDS)
    takes = {name: take for name in names if (take := finder.find(name.removeprefix("frame in ")))}
    if not takes:
        raise InstepError(
            f"has the columns {listed(header, 12)}. Name them take, event and frame, or name those "
            "with frames after takes of the folder."
        )
    keys, left_out = keys_in_table(header, rows, list(takes))
    notes += left_out
    return [
        EventMark(take, key.name or f"Key {place}", float(frame))
        for place, key in enumerate(keys, 1)
        for take, frame in zip(takes.values(), key.frames, strict=True)
        if key.enabled and frame is not None
    ]
