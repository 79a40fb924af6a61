"""From text to cells, for every reader of tables: recordings, cost matrices and keys.

It finds the delimiter, splits lines, and tells what a cell holds: a number, a time of day, a gap or
text. `alignment/io/csv.py` does the writing.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from alignment.io.limits import Unreadable, check_size
from alignment.io.text import split_lines

Item = TypeVar("Item")
Kind: TypeAlias = Literal["number", "clock", "gap", "text"]

SPACES = " "
"""As a delimiter: any run of white space."""
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
"""Of two that fit a text equally well, the earlier is less likely to be there by chance."""

# Neither "#N/A" nor "#,time" is a comment.
COMMENT = re.compile(r'[\s"]*(?:#(?![A-Z/0]*[!?]?[,;\t]|[A-Z/0]+[!?]?$)|//|%|;(?=\s*[^\W\d]))')
_DIGIT = re.compile(r"\d")
_FILLED = re.compile(r'[^,;|\s"]')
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
_MOST_LINES_A_CELL = 100
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


class Line(NamedTuple):
    number: int
    """From 1, as editors count."""
    text: str


def spread(items: Sequence[Item], count: int = 200) -> Sequence[Item]:
    """At most `count` of the items, evenly spaced."""
    return items[:: len(items) // count + 1]


def filled_lines(text: str) -> list[Line]:
    """The lines that hold more than delimiters, with their numbers."""
    check_size(text.count("\n") / 2)
    lines = enumerate(split_lines(text), start=1)
    # A table of one column writes a gap as two quotes.
    return [Line(*line) for line in lines if _FILLED.search(line[1]) or line[1] == '""']


def join_quoted_lines(lines: list[Line]) -> list[Line]:
    """Make one line of each row in which a quoted cell runs over several."""
    open_quote = [index for index, line in enumerate(lines) if line.text.count('"') % 2]
    joined, done = [], 0
    for start, end in pairwise(open_quote):
        if start < done or end - start > _MOST_LINES_A_CELL:
            continue
        opening = lines[start].text.replace('""', "").rpartition('"')[0].rstrip(" ")
        closing = lines[end].text.replace('""', "").partition('"')[2].lstrip(" ")
        if opening[-1:] in ",;|\t" and closing[:1] in ",;|\t":
            text = " ".join(line.text for line in lines[start : end + 1])
            joined += [*lines[done:start], Line(lines[start].number, text)]
            done = end + 1
    return joined + lines[done:]


def stated_delimiter(text: str) -> str | None:
    """The delimiter in a line such as "sep=;", which Excel obeys at the top of a file."""
    stated = re.fullmatch(r'"?sep=([,;|\t])[",;|\s]*', text, re.IGNORECASE)
    return stated[1] if stated else None


def find_delimiter(lines: Sequence[Line], fit: Callable[[str], float] | None = None) -> str:
    """The delimiter of a table.

    It is the one with the best `fit` above 0, where the caller knows what to expect; else the one
    that the file states; else the one that leaves the most digits in cells that are numbers.
    """
    if fit and fit(best := max(_DELIMITERS, key=fit)) > 0:
        return best
    if lines and (stated := stated_delimiter(lines[0].text)):
        return stated
    sample = [text[:600] for _, text in spread(lines, 60) if not COMMENT.match(text)]
    scores = {
        delimiter: sum(
            _worth(cell, delimiter) for text in sample for cell in split(text, delimiter)
        )
        for delimiter in _DELIMITERS
    }
    numeric = [text for text in sample[len(sample) // 2 :] if _DIGIT.search(text)]
    for delimiter, score in scores.items():
        parts = any(len(split(text, delimiter)) > 1 for text in numeric)
        if parts and score >= 0.95 * max(scores.values()):
            return ";" if delimiter == "," and _one_column(lines, sample) else delimiter
    return ";"


def _worth(cell: str, delimiter: str) -> int:
    """How much a cell speaks for the delimiter that gave it."""
    digits = len(_DIGIT.findall(cell))
    if kind(cell) != "text":
        return digits
    # "mm,2" shows that the spaces of "1.5 mm,2" part nothing.
    return -2 * digits if delimiter == SPACES and re.search(r"[,;]-?\d", cell) else 0


def _one_column(lines: Sequence[Line], sample: Sequence[str]) -> bool:
    """Whether "1,5" is one and a half: under a single name, or among the likes of "1,05"."""
    numeric = [text.strip() for text in sample if kind(text) == "number"]
    if len(numeric) < 0.7 * (len(sample) - 2) or any("." in text for text in numeric):
        return False
    if any("," not in text or re.search(r",0\d|^-0,", text) for text in numeric):
        return True
    names = [text for _, text in lines[:50] if kind(text) == "text"]
    return bool(names) and "," not in names[-1]


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without their quotes."""
    if delimiter == SPACES:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split(delimiter)


def split_rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Each filled row's line number and trimmed cells, where quoted text may run over lines."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise Unreadable(f"line {reader.line_num}: {error}. Close any open quote.") from None
    return [row for row in rows if any(row[1])]


def kind(cell: str) -> Kind:
    """What a cell holds, with either decimal mark."""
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
