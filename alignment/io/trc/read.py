"""Reading the marker files of OpenSim and Motion Analysis."""

import re
from itertools import pairwise

import numpy as np

from alignment.io.hints import Request, metres_in
from alignment.io.limits import FRAMES, HUGE_COORDINATE, Unreadable, check_size, huge_as_gaps
from alignment.io.people import choose_person
from alignment.io.recording import Recording
from alignment.io.tables import cells
from alignment.io.tables.cells import Line, filled_lines, find_delimiter
from alignment.io.tables.clock import TimeColumn
from alignment.io.tables.points import zeros_as_gaps
from alignment.io.tables.rows import read_rows
from alignment.io.tables.timeline import apply_clock
from alignment.io.text import numbers, read_text


def read(request: Request) -> Recording:
    text = read_text(request.path)
    lines = filled_lines(text)
    heads = (i for i, line in enumerate(lines[:50]) if re.match(r'[\s"]*frame', line.text, re.I))
    if (head := next(heads, None)) is None:
        raise Unreadable("is not a TRC file, or is cut off: it has no row that starts with Frame#.")
    rows = lines[head + 1 :]
    if rows and re.match(r"\W*x\d*\b", rows[0].text, re.IGNORECASE):
        rows = rows[1:]
    if not rows:
        raise Unreadable("has no frames. It may be cut off.")
    delimiter = find_delimiter(rows)
    stated = _stated(lines[:head], delimiter)
    names = _names(lines[head], delimiter)
    count, width = len(names), 2 + 3 * len(names)
    if not names:
        raise Unreadable("names no markers after Frame# and Time.")
    check_size(len(rows), points=count)
    # Markers that were never labelled follow the named ones.
    named = [_first_cells(line, delimiter, width) for line in rows]
    body = read_rows(named, delimiter, width, request)
    if body.words:
        column, words = next(iter(body.words.items()))
        raise Unreadable(f"has {max(words)!r:.40} in column {column + 1}, where numbers should be.")
    notes: list[str] = []
    if len(rows) < (frames := _number(stated, "numframes") or 0) - 1:
        # Programs that crop a take leave the count as it was, but finish the last line.
        finished = text.rstrip(" \t").endswith("\n") or not np.isnan(body.values[-1, -1])
        if frames > FRAMES or not finished:
            raise Unreadable(
                f"says that it has {frames:.10g} frames, but holds {len(rows)}. "
                "It may be cut off: export it again, or correct NumFrames."
            )
        notes.append(f"It states {frames:.10g} frames and holds {len(rows)}. It may be cut off.")
    values = huge_as_gaps(body.values, HUGE_COORDINATE)
    found = Recording(
        points=zeros_as_gaps(values[:, 2:].reshape(len(rows), count, 3), notes),
        notes=notes,
        point_names=names,
        fps=_number(stated, "datarate"),
        up=own[1] if (own := re.search(r"\((-?[xyz])_up\)", lines[0].text)) else None,
        unit=metres_in(stated.get("units", "")),
    )
    if named != rows:
        found.notes.append("Left out the markers that have no name.")
    if values[-1, 1] > values[0, 1]:
        apply_clock(found, TimeColumn([], values[:, 1], 1.0), request)
    return choose_person(found, request)


def _first_cells(line: Line, delimiter: str, width: int) -> Line:
    row = cells.split(line.text, delimiter)
    return Line(line.number, delimiter.join(row[:width])) if any(row[width:]) else line


def _names(line: Line, delimiter: str) -> list[str]:
    row = cells.split(line.text, "\t" if "\t" in line.text.strip() else delimiter)
    return [name.strip() for name in row[2:] if name.strip()]


def _stated(lines: list[Line], delimiter: str) -> dict[str, str]:
    """The row that starts with DataRate names the values in the next."""
    rows = [text.lower().replace(delimiter, " ").replace('"', "").split() for _, text in lines]
    for names, values in pairwise(rows):
        if names[:1] == ["datarate"]:
            return dict(zip(names, values, strict=False))
    return {}


def _number(stated: dict[str, str], name: str) -> float | None:
    """A value of the header, if it is a number above 0."""
    try:
        value = float(numbers([stated.get(name, "")])[0])
    except ValueError:
        return None
    return value if value > 0 else None
