"""Keys as a table for spreadsheets: a row a key, a column a clip."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from alignment.core.notes import listed
from alignment.errors import InstepError
from alignment.io.csv import cell_text, write_csv
from alignment.io.tables.cells import SPACES, filled_lines, find_delimiter, split, split_rows
from alignment.io.text import read_noting_encoding
from viewer.model.state import Keyframe, State

_FLAGS = ("straight", "locked", "enabled")
FIELDS = ("name", "tolerance", *_FLAGS)
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
_BLANK = ("", "na", "n/a", "nan", "null")
# "1.000" may be one or a thousand, so three zeros are no fraction.
_WHOLE = re.compile(r"\+?([0-9]{1,7})(?:[.,](?!000$)0+)?")
_EXPONENT = re.compile(r"[0-9](?:[.,][0-9]+)?[eE]\+?0?[0-6]")
"""As numpy.savetxt writes every number."""
_HEADER_WITHIN = 50
"""Rows from the top. Those above the header are titles and remarks."""

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def write_keys(state: State, path: Path) -> None:
    """Write the keys of `state` as `read_keys` takes them back."""
    rows: list[list[object]] = [["name", *_headings(state), *FIELDS[1:]]]
    for key in state.keys:
        flags = ("yes" if getattr(key, flag) else "no" for flag in _FLAGS)
        rows.append([key.name, *key.frames, key.tolerance, *flags])
    write_csv(path, rows, state.files, for_editing=True)


def read_keys(path: Path, state: State) -> tuple[list[Keyframe], list[str]]:
    """Keys for the clips of `state`, and what the user should be told."""
    text, about_encoding = read_noting_encoding(path)
    headings = _headings(state)
    try:
        no_header = f"has no header. Start it with the row: name,{','.join(headings)}"
        keys, notes = keys_in_table(*find_table(text, headings, no_header), headings)
    except InstepError as error:
        raise InstepError(f"{path}: {error}") from None
    if not keys:
        raise InstepError(f"{path}: has no keys below its header.")
    return keys, notes + about_encoding


def keys_in_table(
    header: list[str], rows: Sequence[Row], headings: list[str]
) -> tuple[list[Keyframe], list[str]]:
    """The keys of the clips that `headings` name, and what the user should be told."""
    columns, notes = _columns(header, headings)
    keys = [_key(row, header, columns, len(headings)) for row in rows if row[1] != header]
    return keys, notes + (_about_totals(keys) if keys else [])


def _about_totals(keys: Sequence[Keyframe]) -> list[str]:
    """A spreadsheet's row of totals would pass for a key. It could be one, so it is kept."""
    *above, last = (tuple(frame or 0 for frame in key.frames) for key in keys)
    if len(above) > 2 and last == tuple(map(sum, zip(*above, strict=True))):
        return ["Its last row is the sum of those above. If it is a total, delete that key."]
    return []


def _headings(state: State) -> list[str]:
    """Each clip's column is named after it, unless that is the name of a field."""
    names = [take.name for take in state.takes]
    return [f"frame in {name}" if plain_heading(name) in FIELDS else name for name in names]


def plain_heading(heading: str) -> str:
    """For comparing names. macOS spells an accent in a file's name as two characters."""
    return " ".join(unicodedata.normalize("NFC", heading).replace("_", " ").split()).casefold()


def find_table(text: str, headings: Sequence[str], no_header: str) -> tuple[list[str], list[Row]]:
    """The header, which is the row that names most columns, and the rows below it."""
    known = {*FIELDS, *map(plain_heading, headings)}
    lines = filled_lines(text)

    def count_named(cells: Sequence[str]) -> int:
        names = {plain_heading(cell_text(cell.strip())) for cell in cells}
        return len(known & names) if len(cells) > 1 else 0

    def fit(delimiter: str) -> int:
        if delimiter == SPACES:  # Names hold spaces and frames may be blank, so cells would shift.
            return 0
        top = lines[:_HEADER_WITHIN]
        return max((count_named(split(line.text, delimiter)) for line in top), default=0)

    delimiter = find_delimiter(lines, fit)
    rows = [] if delimiter == SPACES else split_rows(text, delimiter)
    rows = [(line, list(map(cell_text, cells))) for line, cells in rows]
    counts = [count_named(cells) for _, cells in rows[:_HEADER_WITHIN]]
    if not any(counts):
        raise InstepError(no_header)
    at = counts.index(max(counts))
    return rows[at][1], rows[at + 1 :]


def refuse_wider(row: Row, header: Sequence[str]) -> None:
    line, cells = row
    if any(cells[len(header) :]):
        raise InstepError(f"line {line} has more cells than the header. Quote names with commas.")


def _columns(header: list[str], headings: list[str]) -> tuple[dict[str | int, int], list[str]]:
    """The column of each field, by name, and of each clip, by index."""
    columns: dict[str | int, int] = {}
    wanted: list[tuple[str | int, str]] = [*enumerate(headings), *((f, f) for f in FIELDS)]
    for what, heading in wanted:
        alike = [
            at for at, cell in enumerate(header) if plain_heading(cell) == plain_heading(heading)
        ]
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
    refuse_wider(row, header)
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
    if _EXPONENT.fullmatch(cell) and (number := float(cell.replace(",", "."))).is_integer():
        return int(number)
    if not (whole := _WHOLE.fullmatch(cell)):
        raise InstepError(f"{place}: write whole frames in plain digits, not {cell!r:.40}.")
    return int(whole[1])
