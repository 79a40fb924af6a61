"""A cost matrix that the caller brings."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from alignment._util.arrays import LARGEST, Floats
from alignment.core.clip import as_numbers
from alignment.errors import InstepError
from alignment.io.limits import FILE_BYTES
from alignment.io.text import check_file, read_text


def given_costs(given: Floats | str, shape: tuple[int, int]) -> Floats:
    """The checked matrix. An infinite cost forbids its cell."""
    costs = _read(Path(given)) if isinstance(given, str) else given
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


def _read(path: Path) -> Floats:
    try:
        return _read_npy(path) if path.suffix.lower() == ".npy" else _read_table(path)
    except (ValueError, TypeError, OverflowError, TokenError, OSError) as error:
        raise InstepError(
            f"{path}: is not a matrix of costs ({str(error).split(';')[0]:.100}). "
            "Give an NPY file, or a CSV file of numbers alone, with no header."
        ) from None


def _read_npy(path: Path) -> Floats:
    check_file(path, FILE_BYTES)
    # Mapped, so that a header which claims more than the file holds takes no memory.
    return np.array(as_numbers(np.lib.format.open_memmap(path, "r"), f"{path}: its costs"))


def _read_table(path: Path) -> Floats:
    lines = [line for line in read_text(path).split("\n") if line.strip(" \t,;")]
    lines = [line for line in lines if not line.startswith(("# ", "sep="))]
    if not lines:
        raise ValueError("it has no rows")
    separator = next((mark for mark in ";\t," if mark in lines[0]), None)
    if separator != "," and not any("." in line for line in lines):
        lines = [line.replace(",", ".") for line in lines]
    lines = [line.strip().removesuffix(separator or "") for line in lines]
    return np.loadtxt(lines, delimiter=separator, quotechar='"', comments=None, ndmin=2)
