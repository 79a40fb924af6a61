"""What a cell holds: a number, a time of day, a gap or text."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["number", "clock", "gap", "text"]

SPACES = " "
"""As a delimiter: any run of white space."""

_NUMBER = re.compile(
    r"[-+−]?(?:(?:\d+|\d{1,3}(?:,\d{3})+)(?:\.\d*)?|(?:\d+|\d{1,3}(?:\.\d{3})+),\d+|[.,]\d+"
    r"|\d{1,3}(?:['’ \xa0\u202f]\d{3})+(?:[.,]\d+)?)(?:[eEdD][-+−]?\d+)?"
)
_GAP = re.compile(
    r"[-+]?(?:nan(?:\(\w+\))?|inf(?:inity)?|∞|1[.,]#\w+)|n/?a|<na>|null|none|missing|#[\w/]+[!?]?"
    r"|[-–—?.]{0,3}",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:\d\d?[- ]\w{3,9}[- ]|[a-z]{3,9} \d\d?,? )\d{4})"
    r",?[T _]+)?(?:(?P<h>\d{1,3}):)?"
    r"(?P<m>\d\d?):(?P<s>\d\d)(?:[.,:](?P<part>\d+))? ?(?P<half>[AP]M)? ?(?:Z|UTC|[-+]\d\d:?\d*)?",
    re.IGNORECASE,
)
_PLAIN = str.maketrans("−dD", "-ee", "'’ \xa0\u202f")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split(delimiter)


def kind(cell: str) -> Kind:
    cell = cell.strip()
    if _NUMBER.fullmatch(cell):
        return "number"
    return "gap" if _GAP.fullmatch(cell) else "clock" if _CLOCK.fullmatch(cell) else "text"


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal. "1,234" proves nothing."""
    marks = set()
    for cell in map(str.strip, cells):
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if cell.count(mark) == 1 and not _THOUSANDS.fullmatch(cell) and kind(cell) == "number":
            marks.add(mark)
    return marks


def number(cell: str, mark: str) -> float:
    """NaN for a gap. Raises ValueError for text, and for a number that has the other mark."""
    if (found := kind(cell)) == "gap":
        return float("nan")
    other = "," if mark == "." else "."
    if found != "number" or (other in cell and other in decimal_marks([cell])):
        raise ValueError
    return float(cell.translate(_PLAIN).replace(other, "").replace(mark, "."))


def seconds(cell: str) -> float:
    """Of a date and time, or of a time alone. NaN for a gap; raises ValueError for the rest."""
    if not (time := _CLOCK.fullmatch(cell.strip())):
        if kind(cell) == "gap":
            return float("nan")
        raise ValueError
    hours = int(time["h"] or 0)
    if time["half"]:
        hours = hours % 12 + 12 * (time["half"].upper() == "PM")
    # 12:00:01:50 is 50 ms, not half a second.
    part = time["part"] or "0"
    colon = time["part"] and time.string[time.start("part") - 1] == ":"
    fraction = float("0." + (part.zfill(3) if colon else part))
    return _midnight(time["date"]) + 3600 * hours + 60 * int(time["m"]) + int(time["s"]) + fraction


def _midnight(date: str | None) -> float:
    """Only a date that starts with its year is unambiguous. Others count as one day."""
    parts: Sequence[str] = re.split(r"\D", date or "")
    if len(parts[0]) != 4:
        return 0.0
    return datetime(int(parts[0]), int(parts[1]), int(parts[2]), tzinfo=UTC).timestamp()
