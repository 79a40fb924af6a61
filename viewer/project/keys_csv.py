"""Keys as a table for spreadsheets: a row a key, a column a clip."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from alignment._util.atomic_write import cell_text, inert_cell, write_text
from alignment.errors import InstepError
from alignment.io.hints import listed
from alignment.io.text import read_text
from viewer.model.state import Keyframe, State
from viewer.project.file.write import files_behind

_FLAGS = ("straight", "locked", "enabled")
_FIELDS = ("name", "tolerance", *_FLAGS)
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
_BLANK = ("", "na", "n/a", "nan", "null")
# "1.000" may be one or a thousand, so three zeros are no fraction.
_WHOLE = re.compile(r"\+?([0-9]{1,7})(?:[.,](?!000$)0+)?")

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def write_keys(state: State, path: Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["name", *map(inert_cell, _headings(state)), *_FIELDS[1:]])
    for key in state.keys:
        flags = ("yes" if getattr(key, flag) else "no" for flag in _FLAGS)
        writer.writerow([inert_cell(key.name), *key.frames, key.tolerance, *flags])
    # Without the mark, Excel reads UTF-8 names in the local code page.
    mark = "" if text.getvalue().isascii() else "\ufeff"
    write_text(path, mark + text.getvalue(), files_behind(state))


def read_keys(path: Path, state: State) -> tuple[list[Keyframe], list[str]]:
    """Keys for the clips of `state`, and what the user should be told."""
    text, headings = read_text(path), _headings(state)
    try:
        header, rows = _table(text, headings)
        columns, notes = _columns(header, headings)
        keys = [_key(row, header, columns, len(headings)) for row in rows if row[1] != header]
    except (InstepError, csv.Error) as error:
        raise InstepError(f"{path}: {error}") from None
    if not keys:
        raise InstepError(f"{path}: has no keys below its header.")
    return keys, notes + _about_encoding(path)


def _about_encoding(path: Path) -> list[str]:
    data = path.read_bytes()
    if b"\0" in data or data.decode("utf-8", "ignore").encode() == data:
        return []
    return ["It is not UTF-8, so names were read in the Western code page."]


def _headings(state: State) -> list[str]:
    names = [take.name for take in state.takes]
    return [f"frame in {name}" if _plain(name) in _FIELDS else name for name in names]


def _plain(heading: str) -> str:
    return " ".join(heading.replace("_", " ").split()).casefold()


def _table(text: str, headings: Sequence[str]) -> tuple[list[str], list[Row]]:
    """The header is the row that names most columns, with whichever separator makes it so."""
    known = {*_FIELDS, *map(_plain, headings)}
    best, found = 0, None
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        lines = ((reader.line_num, [cell_text(cell.strip()) for cell in row]) for row in reader)
        rows = [row for row in lines if any(row[1])]
        for index, (_, cells) in enumerate(rows[:50]):
            if len(cells) > 1 and (named := len(known & set(map(_plain, cells)))) > best:
                best, found = named, (cells, rows[index + 1 :])
    if found is None:
        raise InstepError(f"has no header. Start it with the row: name,{','.join(headings)}")
    return found


def _columns(header: list[str], headings: list[str]) -> tuple[dict[str | int, int], list[str]]:
    """The column of each field, by name, and of each clip, by index."""
    columns: dict[str | int, int] = {}
    wanted: list[tuple[str | int, str]] = [*enumerate(headings), *((f, f) for f in _FIELDS)]
    for what, heading in wanted:
        alike = [at for at, cell in enumerate(header) if _plain(cell) == _plain(heading)]
        matches = [at for at in alike if header[at] == heading] or alike
        if len(matches) > 1:
            raise InstepError(f"has the column {heading} twice. Remove one.")
        if matches and matches[0] not in columns.values():
            columns[what] = matches[0]
    others = [at for at, cell in enumerate(header) if cell and at not in columns.values()]
    names = listed([header[at] for at in others])
    clips = sum(isinstance(what, int) for what in columns)
    if clips >= min(len(headings), 2):
        return columns, [f"Left out the columns {names}."] if others else []
    if clips == 0 and len(others) == len(headings):
        columns.update(enumerate(others))
        return columns, [f"Took {names} for {listed(headings)}, in that order."]
    raise InstepError(
        f"has the columns {listed(header, 12)}. Name those with frames after the open clips: "
        f"{listed(headings)}."
    )


def _key(row: Row, header: list[str], columns: dict[str | int, int], clips: int) -> Keyframe:
    line, cells = row
    if any(cells[len(header) :]):
        raise InstepError(f"line {line} has more cells than the header. Quote names with commas.")
    values: dict[Any, Any] = {}
    for what, at in columns.items():
        if at < len(cells) and (what == "name" or cells[at].casefold() not in _BLANK):
            values[what] = _value(what, cells[at], f"line {line}, column {header[at]}")
    frames = tuple(values.pop(clip, None) for clip in range(clips))
    if set(frames) == {None}:
        raise InstepError(f"line {line} has no frame in any open clip. Fill it in or remove it.")
    return Keyframe(frames, **values)


def _value(what: str | int, cell: str, place: str) -> object:
    if what == "name":
        return cell
    if what in _FLAGS:
        if cell.casefold() not in _YES + _NO:
            raise InstepError(f"{place}: write yes or no, not {cell!r:.40}.")
        return cell.casefold() in _YES
    if not (whole := _WHOLE.fullmatch(cell)):
        raise InstepError(f"{place}: write whole frames in plain digits, not {cell!r:.40}.")
    return int(whole[1])
