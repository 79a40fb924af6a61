"""Where the tables in a text lie, among titles, settings and totals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from alignment.io.hints import Request
from alignment.io.limits import CHANNELS, Unreadable, check_size
from alignment.io.tables.cells import COMMENT, SPACES, Line, kind, split, spread

_USUAL = str.maketrans("", "", '0123456789-+.,;| \t"')
_SUMMARY = re.compile(r"(?:total|sum|mean|average|median|min|max|sd|std)s?:?", re.IGNORECASE)
_NO_EXPONENT = re.compile(r"[eE](?<![\d.][eE])")


@dataclass
class Section:
    """Rows of numbers, and the lines between them and the table before."""

    above: list[Line] = field(default_factory=list)
    rows: list[Line] = field(default_factory=list)
    below: list[Line] = field(default_factory=list)


def find_sections(lines: Sequence[Line], delimiter: str, request: Request) -> list[Section]:
    """The tables. Settings above them and totals below them also hold numbers, but are none."""
    runs = _runs(lines, delimiter, request)
    largest = max(runs, key=lambda run: sum(len(line.text) for line in run.rows))
    tables = {id(run) for run in runs if _is_series(run, delimiter)}
    longest = max((len(run.rows) for run in runs if id(run) in tables), default=0)
    # Names below all the numbers are a header with no rows, under its settings.
    if len(largest.rows) > 5 * longest and (len(largest.rows) > 20 or largest is runs[-1]):
        tables.add(id(largest))
    if not tables:
        raise Unreadable("has no rows of numbers. Check that it is a table of a recording.")
    sections: list[Section] = []
    between: list[Line] = []
    for run in runs:
        between += run.above
        if id(run) in tables:
            run.above, between = between, []
            _shed_labelled_ends(run, delimiter)
            if sections:
                _check_apart(sections[-1], run, delimiter)
            sections.append(run)
        else:
            between += run.rows
    sections[-1].below += [line for line in between if not COMMENT.match(line.text)]
    return sections


def _runs(lines: Sequence[Line], delimiter: str, request: Request) -> list[Section]:
    runs, usual_words = [Section()], 0
    for index, line in enumerate(lines):
        if not index % 500:
            request.report(0.3 * index / len(lines))
        if line.text.count(delimiter) > 4 * CHANNELS and delimiter != SPACES:
            check_size(1, channels=line.text.count(delimiter))
        values, words = 1, 0
        if not runs[-1].rows and not line.text.strip('-,;| \t"') and "-" in line.text:
            continue
        if _may_hold_words(line.text):
            if COMMENT.match(line.text) and not (line.text[0] == delimiter and runs[-1].rows):
                if not runs[-1].rows:
                    runs[-1].above.append(line)
                continue
            kinds = [kind(cell) for cell in split(line.text, delimiter)]
            words = kinds.count("text")
            values = len(kinds) - kinds.count("gap") - words
        if words and (not values or (runs[-1].rows and words > max(values, usual_words + 1))):
            if runs[-1].rows:
                runs.append(Section())
            runs[-1].above.append(line)
        else:
            runs[-1].rows.append(line)
            usual_words = words
    return runs


def _may_hold_words(text: str) -> bool:
    rest = text.translate(_USUAL)
    return bool(rest and (rest.strip("eE") or _NO_EXPONENT.search(text)))


def _is_series(run: Section, delimiter: str) -> bool:
    """Not a lone row, and not a list of settings or events, whose rows start with a word."""
    firsts = [split(text, delimiter)[0] for _, text in spread(run.rows)]
    return len(firsts) > 1 and sum(kind(cell) == "text" for cell in firsts) < len(firsts) / 2


def _shed_labelled_ends(section: Section, delimiter: str) -> None:
    """Rows at either end with words where the others have numbers: "rate,100", "mean,3.2"."""
    rows = section.rows
    sample = [[kind(cell) for cell in split(text, delimiter)] for _, text in spread(rows, 9)]

    firsts = [split(text, delimiter)[0].strip() for _, text in spread(rows[: len(rows) // 2], 9)]

    def labelled(line: Line) -> bool:
        first = split(line.text, delimiter)[0]
        numeric = sum(kinds[0] in ("number", "clock") for kinds in sample) >= len(sample) / 2
        if _SUMMARY.fullmatch(first.strip()) and not any(map(_SUMMARY.fullmatch, firsts)):
            return True
        return numeric and kind(first) == "text" and not first.strip(" -+")[:1].isdecimal()

    def setting(line: Line) -> bool:
        """A full row of fractions is data, with a slip in its first cell that will be named."""
        first, *cells = split(line.text, delimiter)
        if len(cells) + 1 == len(sample[-1]) and "number" in map(kind, first.split()):
            return labelled(line) and "text" in map(kind, cells)
        fractions = sum(kind(cell) == "number" and not cell.strip().isdigit() for cell in cells)
        return labelled(line) and not (fractions and sum(map(bool, cells)) >= len(sample[-1]) / 2)

    start = next((index for index, line in enumerate(rows) if not setting(line)), 0)
    shed = next((index for index, line in enumerate(rows[::-1]) if not labelled(line)), 0)
    section.above += rows[:start]
    section.rows, section.below = rows[start : len(rows) - shed], rows[len(rows) - shed :]


def _check_apart(before: Section, after: Section, delimiter: str) -> None:
    """A stray word amid the numbers does not start another table."""
    number, text = after.above[0]
    names = max(sum(map(bool, split(line.text, delimiter))) for line in after.above)
    width = len(split(after.rows[0].text.rstrip(delimiter), delimiter))
    if number == before.rows[-1].number + 1 and names < max(2, width / 2):
        raise Unreadable(
            f"line {number} has {text.strip()!r:.40} amid the numbers. Correct or delete it."
        )
