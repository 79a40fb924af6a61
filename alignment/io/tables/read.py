"""Reading CSV, TSV and the like, and OpenSim's MOT and STO."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment.core.notes import listed
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, huge_as_gaps
from alignment.io.people import choose_person
from alignment.io.recording import Recording, distinct, warning
from alignment.io.tables import cells
from alignment.io.tables.cells import Line, filled_lines, find_delimiter, split
from alignment.io.tables.clock import mark_time_column
from alignment.io.tables.columns import Column
from alignment.io.tables.header import Header, Preamble, read_header, read_preamble
from alignment.io.tables.layout import Section, find_sections
from alignment.io.tables.meaning import interpret_columns
from alignment.io.tables.opensim import coordinate_units, unpack_vectors
from alignment.io.tables.rows import TableRows, read_rows, usual_width
from alignment.io.tables.tracks import find_tracks, keep_track, pivot_to_wide
from alignment.io.text import part_glued_numbers, read_text
from alignment.io.time_axis import time_first

MOST_TABLES = 1000
_GLUED = re.compile(r"(?:^|\s)-?\d*\.\d+-\d*\.\d+(?:\s|-|$)")
_SENSOR = re.compile(r"acceler|gyro|magnetom|gravity", re.IGNORECASE)


class Table(NamedTuple):
    """One table of a text or of a workbook, found but not yet parsed."""

    title: str
    section: Section
    header: Header
    stated: Preamble
    delimiter: str


def read(request: Request) -> Recording:
    """Find the tables in the text, and read the one that was asked for."""
    text, packed = unpack_vectors(read_text(request.path))
    if other := re.match(r"\s*(?:(HIERARCHY\s+ROOT)|PathFileType)", text):
        ending = ".bvh" if other[1] else ".trc"
        raise Unreadable(f"is no plain table. Give it the ending {ending}.")
    lines = cells.join_quoted_lines(filled_lines(text))
    delimiter = find_delimiter(lines)
    if delimiter == cells.SPACES and any(_GLUED.search(line.text) for line in cells.spread(lines)):
        lines = [Line(n, part_glued_numbers(t) if _GLUED.search(t) else t) for n, t in lines]
    return read_table(find_tables(lines, delimiter, request), request, vectors=packed == "vec3")


def find_tables(lines: Sequence[Line], delimiter: str, request: Request) -> list[Table]:
    sections = find_sections(lines, delimiter, request)
    if len(sections) > MOST_TABLES:
        raise Unreadable(f"holds more than {MOST_TABLES} tables, which is the limit.")
    tables = []
    for index, section in enumerate(sections):
        header = read_header(section, delimiter, usual_width(section.rows, delimiter))
        stated = read_preamble(header.preamble, delimiter)
        title = stated.title[:60] or f"table {index}"
        tables.append(Table(title, section, header, stated, delimiter))
    return tables


def read_table(
    tables: Sequence[Table], request: Request, usual: int = 0, vectors: bool = False
) -> Recording:
    """Read the table that was asked for, or else the `usual` one. `vectors` are places."""
    takes = distinct(table.title for table in tables) if len(tables) > 1 else ()
    take = request.choose(takes) if takes and request.take is not None else usual
    table, stated = tables[take], tables[take].stated
    found = Recording(
        fps=stated.fps,
        unit=0.001 if stated.markers else stated.unit,
        usual_up=stated.usual_up,
        takes=takes,
        take=take,
        notes=_notes(table.section, stated),
    )
    columns = _columns(table, request, found.notes)
    points = vectors or not (stated.signals or _holds_signals(table.header, request))
    mark_time_column(columns, request)
    if tracks := find_tracks(columns, request):
        # The track that is seen most is the likeliest subject.
        chosen = int(np.bincount(tracks.track).argmax()) if tracks.together else 0
        if takes:
            found.notes.append(warning(f"Read {tracks.names[chosen]} of {listed(tracks.names)}."))
        else:
            chosen = chosen if request.take is None else request.choose(tracks.names)
            found.takes, found.take = tracks.names, chosen
        columns = keep_track(columns, tracks, chosen)
    interpret_columns(pivot_to_wide(columns, request), found, request, points)
    if stated.in_degrees is not None:
        found.in_degrees = stated.in_degrees
        found.channel_units = coordinate_units(found.channel_names, stated.in_degrees)
    return choose_person(found, request)


def _columns(table: Table, request: Request, notes: list[str]) -> list[Column]:
    header, rows = table.header, table.section.rows
    if table.stated.markers and not any(header.names):
        width = max(len(split(text.rstrip(), table.delimiter)) for _, text in rows)
        header = _marker_columns(table.stated.markers, width)
    body = read_rows(rows, table.delimiter, len(header.names), request)
    if not any(header.names) and (signals := _from_rows(body, notes)):
        return signals
    rates = dict(enumerate(header.rates))
    return [
        Column(
            name,
            body.values[:, index],
            "clock" if body.kinds[index] == "clock" else header.units[index],
            body.words.get(index),
            rates.get(index),
        )
        for index, name in enumerate(header.names)
    ]


def _from_rows(body: TableRows, notes: list[str]) -> list[Column]:
    """Where time runs along the rows, each of which may start with its name; else nothing."""
    names = body.words.get(0)
    values = huge_as_gaps(body.values)[:, 1 if names else 0 :]
    if values.shape[1] < max(20, 2 * len(values)) or time_first(values, {}, None, notes) is values:
        return []
    return list(map(Column, names or [""] * len(values), values))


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
