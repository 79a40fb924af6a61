"""What the lines above a table say about it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from alignment.io.hints import metres_in
from alignment.io.tables.cells import SPACES, Line, split

_VALUE = r"(?: ?[(\[](?:hz|fps)[)\]])?[\"\s:=,;]{1,9}(\d+(?:%s\d+)?(?:e[-+]?\d+)?) ?(khz)?"
_RATES = (
    r"export frame rate",
    r"(?:sampl(?:e|ing)|output|update|frame|data)[ _]?(?:rate|freq(?:uency)?)",
    r"(?:^|[#/%;,\t\"] ?)(?:frequency|rate|fps|fs)",
)
_COUNT = r"(?:^|[,;\t])(?:(?:no_of_|total exported )?frames|nrows|datarows)[\s:=,;]{1,9}(\d{1,12})"
_UNIT = r"\bunits?[\"\s:=,;]{1,9}([a-z]+)"
# Vicon has the name of a section, and under it the rate alone.
_VICON = re.compile(
    r"^(trajectories|devices|model outputs|joints|segments|objects)\n(\d{1,6}(?:[.,]\d+)?)$",
    re.IGNORECASE | re.MULTILINE,
)
_LONGEST = 100_000


@dataclass(frozen=True)
class Preamble:
    title: str
    fps: float | None
    unit: float | None
    frames: int | None
    markers: Sequence[str]
    """Qualisys may list its markers here, and name no columns."""
    usual_up: str


def read_preamble(lines: Sequence[Line], delimiter: str) -> Preamble:
    text = "\n".join(line.text for line in lines)[:_LONGEST].lower()
    rows = [
        [c.strip() for c in split(line.text, delimiter) if c.strip()] or [""]
        for line in lines[-200:]
    ]
    markers = next((row[1:] for row in rows if row[0].upper() == "MARKER_NAMES"), [])
    vicon = _VICON.search("\n".join(" ".join(row) for row in rows))
    count = re.search(_COUNT, text, re.MULTILINE)
    title = rows[0] if rows and (len(rows[0]) == 1 or delimiter == SPACES) else []
    return Preamble(
        title=vicon[1] if vicon else " ".join(title),
        fps=float(vicon[2].replace(",", ".")) or None if vicon else _rate(text, delimiter),
        unit=next(filter(None, map(metres_in, re.findall(_UNIT, text))), None),
        frames=int(count[1]) if count else None,
        markers=markers,
        usual_up="z" if vicon or markers else "y",
    )


def _rate(text: str, delimiter: str) -> float | None:
    value = _VALUE % (r"\." if delimiter == "," else "[.,]")
    for name in _RATES:
        for found in re.finditer(name + value, text, re.MULTILINE):
            if 0 < (rate := float(found[1].replace(",", "."))) < 1e9:
                return rate * (1000 if found[2] else 1)
    return None
