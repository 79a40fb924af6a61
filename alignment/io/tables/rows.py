"""The rows of a table as numbers."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_size
from alignment.io.tables import cells
from alignment.io.tables.cells import Line, spread
from alignment.io.text import plain_rows

_CELLS_AT_ONCE = 20_000
_CELLS_SAMPLED = 3000
_KINDS: tuple[cells.Kind, ...] = ("gap", "number", "clock", "text")
_NEARLY = re.compile(r"\s*[-+(]?\d+[.,]\d+\s?[^\d\s.,]{1,5}\s*")


@dataclass
class TableRows:
    values: Floats
    """(rows, columns). A time of day is in seconds; a gap or a word is NaN."""
    kinds: list[cells.Kind]
    words: dict[int, list[str]]
    """The cells of each column of text."""


def usual_width(rows: Sequence[Line], delimiter: str) -> int:
    """The number of columns, up to the last cell that the fuller rows fill."""
    widths = sorted(_filled(cells.split(text, delimiter)) for _, text in spread(rows))
    return widths[(9 * len(widths)) // 10 if len(widths) > 10 else len(widths) // 2]


def read_rows(rows: Sequence[Line], delimiter: str, width: int, request: Request) -> TableRows:
    """Parse `width` columns, each as numbers, times or text, with its own decimal mark."""
    check_size(len(rows), channels=width)
    _check_last(rows, delimiter)
    some = spread(rows, max(5, min(200, _CELLS_SAMPLED // width)))
    sample = list(zip(*(_cells(line, delimiter, width) for line in some), strict=True))
    body = TableRows(np.full((len(rows), width), np.nan), list(map(_column_kind, sample)), {})
    marks, count = _marks(sample, delimiter), _CELLS_AT_ONCE // width + 1
    for start in range(0, len(rows), count):
        request.report(0.3 + 0.65 * start / len(rows))
        lines = rows[start : start + count]
        plain = {*body.kinds} <= {"number", "gap"} and "," not in marks
        if plain and (values := _plain(lines, delimiter, width)) is not None:
            body.values[start : start + count] = values
            for index in np.flatnonzero(np.isfinite(values).any(axis=0)):
                body.kinds[index] = "number"
        else:
            _by_columns(body, start, lines, delimiter, marks)
    return body


def _plain(lines: Sequence[Line], delimiter: str, width: int) -> Floats | None:
    texts = [text for _, text in lines]
    if delimiter == cells.SPACES:
        return plain_rows(texts, None, width)
    empty, gap = delimiter * 2, f"{delimiter}nan{delimiter}"
    # Twice, as neighbouring gaps share a delimiter.
    closed = [f"{text}{delimiter}".replace(empty, gap).replace(empty, gap)[:-1] for text in texts]
    return plain_rows(closed, delimiter, width)


def _by_columns(
    body: TableRows, start: int, lines: Sequence[Line], delimiter: str, marks: Sequence[str]
) -> None:
    values, kinds = body.values[start : start + len(lines)], body.kinds
    block = zip(*(_cells(line, delimiter, len(kinds)) for line in lines), strict=True)
    for index, column in enumerate(block):
        if kinds[index] == "gap":
            kinds[index] = _column_kind(column)
        if kinds[index] == "text":
            body.words.setdefault(index, [""] * start).extend(map(str.strip, column))
        elif kinds[index] == "clock":
            values[:, index] = _each(cells.seconds, column, lines)
        else:
            values[:, index] = _numbers(column, marks[index], lines)


def _filled(row: list[str]) -> int:
    width = len(row)
    while width > 1 and not row[width - 1].strip():
        width -= 1
    return width


def _cells(line: Line, delimiter: str, width: int) -> list[str]:
    """A row may leave out its last cells, unless spaces part them: then any may be missing."""
    row = cells.split(line.text, delimiter)
    if len(row) == width:
        return row
    if _filled(row) > width or delimiter == cells.SPACES:
        raise Unreadable(
            f"line {line.number} has {_filled(row)} values for {width} columns. "
            "Correct or delete it."
        )
    return row[:width] + [""] * (width - len(row))


def _check_last(rows: Sequence[Line], delimiter: str) -> None:
    widths = {len(cells.split(text, delimiter)) for _, text in spread(rows[:-1])}
    last = len(cells.split(rows[-1].text, delimiter))
    if len(widths) == 1 and last < _filled(cells.split(rows[-2].text, delimiter)):
        raise Unreadable(
            f"line {rows[-1].number}, the last, has {last} of {widths.pop()} values. "
            "The file is cut off: export it again, or delete that line."
        )


def _column_kind(column: Sequence[str]) -> cells.Kind:
    """Cells such as "1.5 mm" or "(1.5)" are meant as numbers, and are refused, not left out."""
    counts = Counter("number" if _NEARLY.fullmatch(cell) else cells.kind(cell) for cell in column)
    return max(_KINDS, key=lambda kind: counts[kind] * (kind != "gap"))


def _marks(sample: Sequence[Sequence[str]], delimiter: str) -> list[str]:
    """Each column's decimal mark: by its own cells, or else by the other columns."""
    if not any("," in cell for column in sample for cell in column):
        return ["."] * len(sample)
    own = [cells.decimal_marks(column) for column in sample]
    shown = set().union(*own)
    marks = []
    for column, proven in zip(sample, own, strict=True):
        commas = [cell for cell in column if "," in cell and cells.kind(cell) == "number"]
        if len(proven or shown) == 1:
            marks.append(min(proven or shown))
        elif commas and not proven and delimiter != ";":
            raise Unreadable(
                f"has {commas[0].strip()!r}, whose comma may mark decimals or thousands. "
                "Save it with decimal points and no separator of thousands."
            )
        else:
            marks.append("," if 2 * len(commas) > sum("." in cell for cell in column) else ".")
    return marks


def _numbers(column: Sequence[str], mark: str, lines: Sequence[Line]) -> Floats:
    joined = "".join(column)
    if "_" not in joined and ("." if mark == "," else ",") not in joined:
        plain = [cell.replace(",", ".") for cell in column] if mark == "," else column
        try:
            return np.array([cell or "nan" for cell in plain], dtype=float)
        except ValueError:
            pass
    return _each(partial(cells.number, mark=mark), column, lines)


def _each(convert: Callable[[str], float], column: Sequence[str], lines: Sequence[Line]) -> Floats:
    values = np.empty(len(column))
    for row, cell in enumerate(column):
        try:
            values[row] = convert(cell)
        except ValueError:
            raise Unreadable(
                f"line {lines[row].number} has {cell.strip()!r:.40}, which is not a number like "
                "the others in its column. Correct it, or leave the cell empty for a gap."
            ) from None
    return values
