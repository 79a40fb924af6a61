"""Writing CSV, the same way for every export. `tables/cells.py` reads it.

Files are UTF-8 with commas, decimal points and LF line ends, which spreadsheets, `csv`, pandas and
NumPy all take. Text is never written so that a spreadsheet would run it as a formula.
"""

import csv
import io
import os
from collections.abc import Iterable
from pathlib import Path

from alignment._util.atomic_write import write_text


def write_csv(
    path: str | os.PathLike[str],
    rows: Iterable[Iterable[object]],
    inputs: Iterable[Path | None],
    *,
    for_editing: bool = False,
) -> None:
    """Write rows atomically, and never over one of the `inputs`.

    A table `for_editing` goes through a spreadsheet and comes back. Excel would garble its names
    without a byte-order mark, so it gets one if it is not all ASCII. Results get none: to a program
    that reads them with `csv`, the mark is part of the first column's name.
    """
    text = "".join(map(format_row, rows))
    mark = "\ufeff" if for_editing and not text.isascii() else ""
    write_text(path, mark + text, inputs)


def format_row(cells: Iterable[object]) -> str:
    """One line of CSV, with its line end. None is an empty cell."""
    line = io.StringIO()
    # Before Python 3.13, a cell with a CR is quoted only if the writer's line end holds one.
    csv.writer(line, lineterminator="\r\n").writerow(
        inert_cell(cell) if isinstance(cell, str) else cell for cell in cells
    )
    return line.getvalue().removesuffix("\r\n") + "\n"


def inert_cell(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet runs as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(tuple("=+-@\t\r")) else text


def cell_text(cell: str) -> str:
    """The text that `inert_cell` was given."""
    return cell[1:] if cell.startswith("'") and inert_cell(cell[1:]) == cell else cell
