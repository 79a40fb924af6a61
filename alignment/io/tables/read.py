"""Reading CSV, TSV and the like, and OpenSim's MOT and STO."""

import re
from collections.abc import Sequence

from alignment.io.hints import Request
from alignment.io.limits import Unreadable, huge_as_gaps
from alignment.io.people import choose_person
from alignment.io.recording import Recording, distinct
from alignment.io.tables.cells import filled_lines, find_delimiter, split
from alignment.io.tables.columns import Column
from alignment.io.tables.header import Header, Preamble, read_header, read_preamble
from alignment.io.tables.layout import Section, find_sections
from alignment.io.tables.meaning import interpret_columns, pivot_to_wide
from alignment.io.tables.rows import TableRows, read_rows, usual_width
from alignment.io.text import read_text
from alignment.io.time_axis import time_first

_MOST_TABLES = 1000
_SENSOR = re.compile(r"acceler|gyro|magnetom|gravity", re.IGNORECASE)
_PACKED = {"vec3": "xyz", "quaternion": "wxyz"}


def read(request: Request) -> Recording:
    """Find the tables in the text, and read the one that was asked for."""
    text, packed = _unpack_vectors(read_text(request.path))
    if other := re.match(r"\s*(?:(HIERARCHY\s+ROOT)|PathFileType)", text):
        ending = ".bvh" if other[1] else ".trc"
        raise Unreadable(f"is no plain table. Give it the ending {ending}.")
    lines = filled_lines(text)
    delimiter = find_delimiter(lines)
    sections = find_sections(lines, delimiter, request)
    if len(sections) > _MOST_TABLES:
        raise Unreadable(f"holds more than {_MOST_TABLES} tables, which is the limit.")
    headers = [read_header(s, delimiter, usual_width(s.rows, delimiter)) for s in sections]
    preambles = [read_preamble(header.preamble, delimiter) for header in headers]
    takes = distinct(p.title[:60] or f"table {index}" for index, p in enumerate(preambles))
    take = request.choose(takes) if len(takes) > 1 else 0
    section, header, stated = sections[take], headers[take], preambles[take]
    found = Recording(
        fps=stated.fps,
        unit=stated.unit,
        usual_up=stated.usual_up,
        takes=takes if len(takes) > 1 else (),
        take=take,
        notes=_notes(section, stated),
    )
    if stated.markers and not any(header.names):
        width = max(len(split(text.rstrip(), delimiter)) for _, text in section.rows)
        header = _marker_columns(stated.markers, width)
    if stated.markers:
        found.unit = 0.001
    body = read_rows(section.rows, delimiter, len(header.names), request)
    columns = _from_rows(body, found.notes) if not any(header.names) else []
    for index, name in enumerate(() if columns else header.names):
        unit = "clock" if body.kinds[index] == "clock" else header.units[index]
        columns.append(Column(name, body.values[:, index], unit, body.words.get(index)))
    points = packed == "vec3" or not _holds_signals(header, request)
    return choose_person(interpret_columns(pivot_to_wide(columns), found, request, points), request)


def _from_rows(body: TableRows, notes: list[str]) -> list[Column]:
    """Where time runs along the rows, each of which may start with its name; else nothing."""
    names = body.words.get(0)
    values = huge_as_gaps(body.values)[:, 1 if names else 0 :]
    if values.shape[1] < max(20, 2 * len(values)) or time_first(values, {}, None, notes) is values:
        return []
    return list(map(Column, names or [""] * len(values), values))


def _unpack_vectors(text: str) -> tuple[str, str]:
    """OpenSim packs a vector into one cell, as "1,2,3". Give each part a column."""
    packed = re.search(r"^DataType=(Vec3|Quaternion)", text[:5000], re.IGNORECASE | re.MULTILINE)
    names = re.search(r"^endheader\s+(time\t.*)", text, re.I | re.M) if packed else None
    if not (packed and names):
        return text, ""
    kind = packed[1].lower()
    parts = [
        f"{name}_{part}" for name in names[1].strip().split("\t")[1:] for part in _PACKED[kind]
    ]
    rows = text[names.end() :].replace(",", "\t")
    return text[: names.start(1)] + "\t".join(["time", *parts]) + rows, kind


def _notes(section: Section, stated: Preamble) -> list[str]:
    notes = []
    if stated.frames and stated.frames != len(section.rows):
        notes.append(f"It states {stated.frames} rows and holds {len(section.rows)}.")
    if section.below:
        notes.append(f"Left out what follows the table, from line {section.below[0].number}.")
    return notes


def _marker_columns(markers: Sequence[str], width: int) -> Header:
    """Qualisys may put Frame and Time first, and a residual or a type after each marker."""
    each = max(3, width // len(markers)) if len(markers) > 2 else 3
    leading = max(0, width - each * len(markers))
    if leading > 3 or each > 5:
        raise Unreadable(f"names {len(markers)} markers, but its rows have {width} values.")
    parts = ("X", "Y", "Z", "residual", "type")[:each]
    names = ["Frame", "Time", "timecode"][:leading] + [f"{m} {p}" for m in markers for p in parts]
    units = [""] * leading + ["mm"] * (len(names) - leading)
    return Header(names, units, [])


def _holds_signals(header: Header, request: Request) -> bool:
    """OpenSim's tables hold no points, and phone apps name a sensor's axes plainly x, y and z."""
    names = [name.lower() for name in header.names]
    phone = "x" in names and ("seconds_elapsed" in names or _SENSOR.search(request.path.stem))
    return bool(phone) or request.path.suffix.lower() in (".mot", ".sto")
