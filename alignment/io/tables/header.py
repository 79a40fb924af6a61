"""What stands above a table's numbers: the columns' names and units, and settings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from alignment.core.units import parse_unit
from alignment.io.csv import cell_text
from alignment.io.hints import metres_in
from alignment.io.limits import Unreadable
from alignment.io.tables.cells import COMMENT, SPACES, Line, kind, split, spread
from alignment.io.tables.columns import rate_in, words_in
from alignment.io.tables.layout import Section
from alignment.io.tables.points import names_a_quantity
from alignment.io.time_axis import tidy_rate

_UNIT = re.compile(
    r"[(\[]?(?:[mcdµμunk]?(?:m|s|v|n|g|t|w|hz)|in|ft|px|secs?|seconds|deg(?:rees)?|rad|°|%|a\.u\.|-)"
    r"(?:[/.*·^ ]?(?:mm|m|s|kg|[-\d²³])){0,6}[)\]]?",
    re.IGNORECASE,
)
_OTHER_UNITS = re.compile(
    r"[(\[]?(?:no[ _]?units?|unitless|local[ _]flux|bpm|rpm|mmhg|m?bar|hpa|psi"
    r"|[°º][cf]|deg ?[cf]"
    r"|degrees celsius|[µμu]siemens|ma|db|lu?x|ml|m?l/min|km/h|counts?"
    r"|ticks|bits|pixels?|frames|lsb|%\w+|bw)\*?[)\]]?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"\d[\d.,e-]* ?m?s", re.IGNORECASE)
_AXIS = re.compile(r"[xyzw]\d*", re.IGNORECASE)
# Rows in the headers of Motive, DeepLabCut and Visual3D that say nothing of what a column is.
_SKIPPED = re.compile("id|type|parent|scorer|original|processed|link_model_based|target")
_KEYWORD = re.compile(r"endheader|(?:marker|channel|body)_names|trajectory_types", re.IGNORECASE)
_MOST_ROWS = 7
_VALUE = r"(?: ?[(\[](?:hz|fps)[)\]])?[\"\s:=,;]{1,9}(\d+(?:%s\d+)?(?:e[-+]?\d+)?) ?(khz)?"
_RATES = (
    r"export frame rate",
    r"(?:sampl(?:e|ing)|output|update|frame|data)[ _]?(?:rate|freq(?:uency)?)",
    r"(?:^|[#/%;,\t\"] ?)(?:frequency|freq|rate|fps|fs|hz)",
    r"(?:samples|frames|scans)(?: per |/)s(?:ec(?:ond)?)?|(?:capture|camera|scan|acquisition) rate",
)
# A rate with no name: "120,Hz" on a line of its own, or "recorded at 120 Hz".
_BARE_RATE = (
    r"(?:^[#/%%;\" ]*|(?:sampled|recorded|captured|yyyy) at )"
    r"(\d{1,9}(?:%s\d+)?)[\",;\t ]{0,4}(?:(khz)|hz|fps|samples/s(?:ec)?)\b"
)
_STATED_INTERVAL = (
    r"(?:^[#/%%;\" ]*(?:interval|dt)|(?:sampl(?:e|ing)[ _]?(?:interval|period)|time[ _]?step))"
    r"[\"\s:=,;]{1,9}(\d{1,9}(?:%s\d+)?(?:e-\d\d?)?)[\",;\t ]{0,4}(m?)s(?:ec(?:onds?)?)?\b"
)
_TITLE_WORDS = frozenset({"joint", "joints", "segment", "data", "in", "and", "linear", "rad"})
_COUNT = r"(?:^|[,;\t])(?:(?:no_of_|total exported )?frames|nrows|datarows)[\s:=,;]{1,9}(\d{1,12})"
_STATED_UNIT = r"\bunits?[\"\s:=,;]{1,9}([a-z]+)"
# Vicon has the name of a section, and under it the rate alone.
_VICON = re.compile(
    r"^(trajectories|devices|model outputs|joints|segments|objects)\n"
    r"(\d{1,6}(?:[.,]\d+)?)(?: ?hz)?$",
    re.IGNORECASE | re.MULTILINE,
)
_LONGEST = 100_000


@dataclass
class Header:
    names: list[str]
    """Empty where a column has none."""
    units: list[str]
    preamble: list[Line]
    rates: list[float | None] = field(default_factory=list)
    """Where a row gives each column its own."""


def read_header(section: Section, delimiter: str, width: int) -> Header:
    """Start at the row above the numbers, and go up until the names tell the columns apart."""
    _claim_numbered_names(section, delimiter)
    index = _index_name(section.above, delimiter, width)
    above = _titles_first(section.above[: -1 if index else None], delimiter, width)
    while above and re.fullmatch(r"[-=_+|\s]+", above[-1].text):
        above.pop()
    rates = _pop_rates(above, delimiter, width)
    units: list[str] = []
    upper, lower = ([_row(line, delimiter, width) for line in above[-2:]] + [[], []])[:2]
    if lower and _is_units(lower, upper) and _filled(upper) >= max(2, len(lower) / 2):
        units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in lower]
        above.pop()
        if len(above) > 1 and {cell.lower() for cell in upper} <= {"cal", "uncal", "raw"}:
            above.pop()  # Shimmer says between names and units whether it is calibrated.
    names = _lowest_names(above, section, delimiter, width)
    if not names:
        return Header([""] * width, [""] * width, section.above)
    above.pop()
    names = _pad(names, max(width, len(names)))
    for _ in range(_MOST_ROWS):
        row = _row(above[-1], delimiter, width) if above else []
        label = next(filter(None, row), "").lower()
        if not _SKIPPED.fullmatch(label):
            if _incomplete(names):
                row, names = _spread_names(row, names)
            if _titles_quantities(row, names):
                names = _join_titles(row, names)
            elif (label == "name" or _incomplete(names)) and _spans(row, names):
                names = _join_names(row, names)
            else:
                break
        above.pop()
    names[0] = index or names[0]
    return Header(names, _pad(units, len(names)), above, rates)


def _pop_rates(above: list[Line], delimiter: str, width: int) -> list[float | None]:
    """Delsys puts a row of rates under the names, and one of intervals under that."""
    rates: list[float | None] = []
    while len(above) > 1:
        row = _row(above[-1], delimiter, width)
        cells = [cell for cell in row if cell]
        if len(cells) < max(2, width / 2):
            break
        if all(map(rate_in, cells)):
            rates = list(map(rate_in, row))
        elif not all(map(_INTERVAL.fullmatch, cells)):
            break
        above.pop()
    return rates


def _index_name(above: list[Line], delimiter: str, width: int) -> str:
    """Under two or more full rows of names, pandas gives that of its index a row of its own."""
    rows = [_row(line, delimiter, width) for line in above[-3:]]
    full = len(rows) == 3 and all(len(row) == width > 1 and all(row[1:]) for row in rows[:2])
    return rows[2][0] if full and len(rows[2]) == 1 and delimiter in above[-1].text else ""


def _titles_first(above: list[Line], delimiter: str, width: int) -> list[Line]:
    """A title or a setting that was typed in among the rows of a wide header is no part of it."""
    rows = {line: _row(line, delimiter, width) for line in above[-2 * _MOST_ROWS :]}
    titles = [line for line, row in rows.items() if row[0] and len(row) <= 2]
    others = [line for line in rows if line not in titles]
    if width < 6 or not others or len(rows[others[-1]]) < 0.8 * width:
        return list(above)
    return above[: -len(rows)] + titles + others


def _claim_numbered_names(section: Section, delimiter: str) -> None:
    """pandas names columns 0, 1, 2 where it was given no names."""
    first = _row(section.rows[0], delimiter, 0)
    numbered = first[1:] if not first[0] else first
    if section.above or len(section.rows) < 3 or numbered != list(map(str, range(len(numbered)))):
        return
    fractions = all(
        re.search(r"\d[.,]\d", text.replace(delimiter, " ")) for _, text in section.rows[1:9]
    )
    if not first[0] or (fractions and len(numbered) > 1):
        section.above.append(section.rows.pop(0))


def _row(line: Line, delimiter: str, width: int) -> list[str]:
    text = line.text
    if (comment := COMMENT.match(text)) and comment[0].strip() != delimiter:
        text = text[comment.end() :]
    row = split(text, delimiter)
    if delimiter == SPACES and re.match(r"\s*'.*'\s*$", text):
        row = re.findall(r"'[^']*'|\S+", text)
    elif delimiter == SPACES and len(row) != width:
        # Names may hold spaces, and be parted otherwise than the numbers.
        splits = (
            re.split(apart, text.strip()) for apart in (r"\t", r"\s\s+", ",", r"\s+(?![(\[])")
        )
        row = next((cells for cells in splits if len(cells) == width), row)
    row = [cell_text(re.sub(r"^'(.*)'$", r"\1", " ".join(cell.split()))) for cell in row]
    while len(row) > 1 and not row[-1]:
        row.pop()
    return row


def _lowest_names(above: list[Line], section: Section, delimiter: str, width: int) -> list[str]:
    """The names in the last line of `above`; none if that is a title or a setting."""
    if not above:
        return []
    line, names = above[-1], _row(above[-1], delimiter, width)
    if _KEYWORD.fullmatch(names[0]):
        return []
    if COMMENT.match(line.text) and line.text[0] != delimiter:
        names = names[1:] if len(names) == width + 1 else names
        names[0] = re.sub(r"^\w+: +", "", names[0])
        return names if len(names) == width and kind(names[-1]) != "number" else []
    if len(names) >= width:
        return names
    if _filled(names) < 2 and names[0]:
        return []
    # Captury names all but its last few columns, and ends the row with a delimiter.
    if len(split(line.text, delimiter)) >= (0.8 if line.text.endswith(delimiter) else 1) * width:
        return names
    _refuse_split_decimals(line, names, section, delimiter, width)
    firsts = [split(text, delimiter)[0].strip() for _, text in section.rows[:3]]
    if len(names) == width - 1 and firsts in (["1", "2", "3"], ["0", "1", "2"]):
        return ["", *names]
    if delimiter == SPACES or any(kind(name) != "text" for name in names):
        return []
    raise Unreadable(
        f"line {line.number} names {len(names)} columns, but the rows have {width} values. "
        "Give each column a name, or delete that line."
    )


def _refuse_split_decimals(
    line: Line, names: list[str], section: Section, delimiter: str, width: int
) -> None:
    if delimiter == "," and not any("." in text for _, text in spread(section.rows)):
        raise Unreadable(
            f"line {line.number} names {len(names)} columns, but the rows have {width} values: "
            "commas seem to part both cells and decimals. Save it with semicolons."
        )


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _pad(row: list[str], width: int) -> list[str]:
    return (row + [""] * width)[:width]


def _is_units(row: Sequence[str], upper: Sequence[str]) -> bool:
    """Under a name for each column, half of a row may be units that nobody could list."""
    cells = [cell for cell in row if cell]
    known = sum(
        bool(_UNIT.fullmatch(c) or _OTHER_UNITS.fullmatch(c) or parse_unit(c)) for c in cells
    )
    bracketed = all(cell[0] in "([" and cell[-1] in ")]" for cell in cells)
    named = len(upper) >= len(row) > 2 and all(kind(cell) == "text" for cell in upper)
    named = named and row[0].lower() not in ("t", "time", "frame", "frames")
    named = named and len(set(upper)) == len(upper) and not any(map(_AXIS.fullmatch, cells))
    return bracketed or known >= (0.5 if named else 0.7) * len(cells)


def _titles_quantities(row: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a row of titles over groups of named columns says that some are no places."""
    if "" not in row or len(row) > len(names) or any(kind(cell) == "number" for cell in row):
        return False
    if row[0]:
        return names_a_quantity(row[0]) and not any(map(_AXIS.fullmatch, names))
    return any(map(names_a_quantity, row)) and not _incomplete(names)


def _incomplete(names: Sequence[str]) -> bool:
    named = [name for name in names if name]
    return len(set(named)) < len(named) or sum(bool(_AXIS.fullmatch(n)) for n in named) > 1


def _spans(row: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a row stands over the columns, as a title or a setting does not."""
    if len(row) < 2 or len(row) > len(names) + 2 or (len(row) == 2 and row[0]):
        return False
    return not row[0] or len(row) >= len(names) - 3


def _spread_names(upper: list[str], names: list[str]) -> tuple[list[str], list[str]]:
    """Put names that are written once each, with no empty cells between, over their x columns.

    Returns both rows. A column that is no axis takes the name above it, if there is one.
    """
    starts = [index for index, name in enumerate(names) if name[:1].lower() == "x"]
    others = [index for index, name in enumerate(names) if not _AXIS.fullmatch(name)]
    places = sorted({*starts, *others}) if len(upper) > len(starts) else starts
    if len(starts) < 2 or not all(upper) or len(upper) != len(places):
        return upper, names
    spread, lower = [""] * len(names), list(names)
    for index, name in zip(places, upper, strict=True):
        if index not in others:
            spread[index] = name
        else:
            lower[index] = f"{name} ({names[index]})" if _UNIT.fullmatch(names[index]) else name
    return spread, lower


def _join_titles(titles: Sequence[str], names: Sequence[str]) -> list[str]:
    joined, over = [], ""
    for title, name in zip(_pad(list(titles), len(names)), names, strict=True):
        over = title or over
        joined.append(f"{over} {name}" if name and names_a_quantity(over) else name)
    return joined


def _join_names(upper: Sequence[str], names: Sequence[str]) -> list[str]:
    """A name above stands for the columns up to the next, as a merged cell does."""
    joined, over = [], ""
    for index, (cell, name) in enumerate(zip(_pad(list(upper), len(names)), names, strict=True)):
        first = not index and name and not _AXIS.fullmatch(name) and name not in names[1:]
        labels_row = cell.lower() == "name" or first
        over = "" if labels_row else cell or over
        # TRC numbers its axes: X1, Y1, Z1.
        name = name[0] if over and _AXIS.fullmatch(name) else name
        joined.append(f"{over} {name}".strip() if name or cell else "")
    return joined


@dataclass(frozen=True)
class Preamble:
    title: str
    fps: float | None
    unit: float | None
    frames: int | None
    markers: Sequence[str]
    """Qualisys may list its markers here, and name no columns."""
    usual_up: str
    in_degrees: bool | None
    """OpenSim's inDegrees."""
    signals: bool
    """Whether a title or a unit says that the columns are angles or the like, and no places."""


def read_preamble(lines: Sequence[Line], delimiter: str) -> Preamble:
    """Find the title, rate, unit, count and markers in the lines above a header."""
    text = "\n".join(line.text for line in lines)[:_LONGEST].lower()
    rows = [
        [c.strip() for c in split(line.text, delimiter) if c.strip()] or [""]
        for line in lines[-200:]
    ]
    text = "".join(_paired_settings(rows)).lower() + text
    markers = next((row[1:] for row in rows if row[0].upper() == "MARKER_NAMES"), [])
    vicon = _VICON.search("\n".join(" ".join(row) for row in rows))
    count = re.search(_COUNT, text, re.MULTILINE)
    title = rows[0] if rows and (len(rows[0]) == 1 or delimiter == SPACES) else []
    degrees = re.search(
        r"^\W*indegrees[\s=:,]+(yes|no|true|false)|^angles are in (deg|rad)", text, re.M
    )
    stated = re.findall(_STATED_UNIT, text)
    unit = next(filter(None, map(metres_in, stated)), None)
    angular = any(word.startswith(("deg", "rad")) for word in stated)
    return Preamble(
        title=vicon[1] if vicon else " ".join(title),
        fps=float(vicon[2].replace(",", ".")) or None if vicon else _rate(text, delimiter),
        unit=unit,
        frames=int(count[1]) if count else None,
        markers=markers,
        usual_up="z" if vicon or markers else "y",
        in_degrees=(degrees[1] or degrees[2]) in ("yes", "true", "deg") if degrees else None,
        signals=not unit and (angular or any(_titles_signals(row) for row in rows[-3:])),
    )


def _paired_settings(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """A line for each setting whose name stands in one row and its value in the next."""
    for names, values in pairwise(rows):
        named = 1 < len(names) == len(values) < 30 and all(kind(name) == "text" for name in names)
        if named and kind(values[0]) == "number":
            yield from (f"{name}: {value}\n" for name, value in zip(names, values, strict=True))


def _titles_signals(row: Sequence[str]) -> bool:
    """As "Joint angles (deg)" does, and "Force plate trial" does not."""
    words = [word for word in words_in(row[0][:100]) if word not in _TITLE_WORDS]
    return len(row) == 1 and bool(words) and all(len(w) > 1 and names_a_quantity(w) for w in words)


def _rate(text: str, delimiter: str) -> float | None:
    mark = r"\." if delimiter == "," else "[.,]"
    for pattern in (*(f"(?:{name}){_VALUE % mark}" for name in _RATES), _BARE_RATE % mark):
        for found in re.finditer(pattern, text, re.MULTILINE):
            if 0 < (rate := float(found[1].replace(",", "."))) < 1e9:
                return rate * (1000 if found[2] else 1)
    if found_interval := re.search(_STATED_INTERVAL % mark, text, re.MULTILINE):
        seconds = float(found_interval[1].replace(",", ".")) / (1000 if found_interval[2] else 1)
        return tidy_rate(1 / seconds, 1e-4) if seconds > 1e-9 else None
    return None
