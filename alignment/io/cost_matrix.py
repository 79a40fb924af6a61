"""A cost matrix that the caller brings."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from alignment._util.arrays import LARGEST, Floats
from alignment.core.clip import as_numbers
from alignment.errors import InstepError
from alignment.io.libraries import INTERFACE_ERRORS, incompatible
from alignment.io.limits import FILE_BYTES, Unreadable
from alignment.io.tables import cells
from alignment.io.text import check_file, plain_rows, read_text


def given_costs(given: Floats | str, shape: tuple[int, int]) -> Floats:
    """The checked matrix. An infinite cost forbids its cell."""
    costs = _read(Path(given), shape[1]) if isinstance(given, str) else given
    if costs.shape != shape:
        raise InstepError(
            f"The costs must be {shape}, not {costs.shape}: a row for each frame of the reference "
            "and a column for each of the other clip, without trimmed frames or an added T-pose."
        )
    if (odd := ~(costs > -LARGEST)).any():
        row, column = np.argwhere(odd)[0]
        raise InstepError(
            f"The cost in row {row}, column {column} is {costs[row, column]}. "
            "Give a number, or inf to forbid that pair of frames."
        )
    return costs


def _read(path: Path, columns: int) -> Floats:
    try:
        return _read_npy(path) if path.suffix.lower() == ".npy" else _read_table(path, columns)
    except (ValueError, OverflowError, TokenError, OSError, Unreadable) as error:
        raise InstepError(
            f"{path}: is not a matrix of costs ({str(error).split(';')[0]:.120}). "
            "Give an NPY file, or a CSV file of numbers alone, with no header."
        ) from None
    except INTERFACE_ERRORS as error:
        raise InstepError(f"{path}: {incompatible('numpy', error)}") from error


def _read_npy(path: Path) -> Floats:
    check_file(path, FILE_BYTES)
    # Mapped, so that a header which claims more than the file holds takes no memory.
    return np.array(as_numbers(np.lib.format.open_memmap(path, "r"), f"{path}: its costs"))


def _read_table(path: Path, columns: int) -> Floats:
    """Unlike a recording, a matrix has no header and no gaps, and inf is a value."""
    lines = cells.filled_lines(read_text(path))
    rows = [
        line
        for line in lines
        if not (cells.COMMENT.match(line.text) or cells.stated_delimiter(line.text))
    ]
    if not rows:
        raise ValueError("it has no rows")

    def fits(delimiter: str) -> bool:
        first = _cells(rows[0], delimiter)
        return len(first) == columns and "text" not in map(cells.kind, first)

    delimiter = cells.find_delimiter(lines, fits)
    width = len(_cells(rows[0], delimiter))
    texts = [text for _, text in rows]
    plain = plain_rows(texts, None if delimiter == cells.SPACES else delimiter, width)
    if plain is not None:
        return plain
    mark = _decimal_mark(rows, delimiter)
    return np.array([_row(line, delimiter, mark, width) for line in rows])


def _cells(line: cells.Line, delimiter: str) -> list[str]:
    return cells.split(line.text.rstrip(f"{delimiter} \t"), delimiter)


def _decimal_mark(rows: list[cells.Line], delimiter: str) -> str:
    """A comma if no cell has a point, unless every comma might as well mark thousands."""
    if any("." in text for _, text in rows):
        return "."
    proven = (cells.decimal_marks(_cells(line, delimiter)) for line in rows if "," in line.text)
    return "," if delimiter == ";" or any(proven) else "."


def _row(line: cells.Line, delimiter: str, mark: str, width: int) -> Floats:
    row = _cells(line, delimiter)
    if len(row) != width:
        raise ValueError(f"line {line.number} has {len(row)} values, and the first row {width}")
    values = np.empty(width)
    for column, cell in enumerate(row):
        try:
            values[column] = float(cell.replace(mark, ".").replace("−", "-"))
        except ValueError:
            raise ValueError(
                f"line {line.number} has {cell.strip()!r:.40}, which is no plain number"
            ) from None
    return values
