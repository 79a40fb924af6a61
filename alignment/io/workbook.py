"""Reading Excel workbooks. The parser is native, so it runs in a child process."""

import zipfile
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from alignment.core.notes import listed
from alignment.io.child_process import Answer, read_in_child
from alignment.io.hints import Request
from alignment.io.libraries import parsing
from alignment.io.limits import TEXT_BYTES, Unreadable, check_unpacked, check_values
from alignment.io.recording import Recording
from alignment.io.tables.cells import filled_lines
from alignment.io.tables.read import MOST_TABLES, Table, find_tables, read_table

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_KIND = "an Excel"


def read(request: Request) -> Recording:
    """Each table of each sheet is a take. A message's line is the sheet's row."""
    facts, arrays = read_in_child(__name__, "python_calamine", _KIND, request, _unpacked(request))
    tables: list[Table] = []
    faults = {}
    for index, sheet in enumerate(facts["sheets"]):
        lines = filled_lines(arrays[str(index)].tobytes().decode())
        try:
            own = find_tables(lines, "\t", request) if lines else []
        except Unreadable as error:
            faults[sheet] = len(lines), f"sheet {sheet}: {error}"
            continue
        tables += [t._replace(title=f"{sheet} {t.title}" if own[1:] else sheet) for t in own]
    if len(tables) > MOST_TABLES:
        raise Unreadable(f"holds more than {MOST_TABLES} tables, which is the limit.")
    lengths = [len(table.section.rows) for table in tables]
    rows, fault = faults.get(request.take) or max(faults.values(), default=(0, "has no numbers."))
    if not tables or request.take in faults or (request.take is None and rows > 4 * max(lengths)):
        raise Unreadable(fault)
    # A short table ahead of the recording holds the subject's details or a summary.
    usual = next(index for index, rows in enumerate(lengths) if 5 * rows >= max(lengths))
    if len(tables) == 1 and request.take == tables[0].title:
        request = replace(request, take=None)
    found = read_table(tables, request, usual)
    if faults:
        found.notes.append(f"Found no table in the sheets {listed(list(faults))}.")
    return found


def _unpacked(request: Request) -> int:
    """The bytes that the archive claims to unpack to."""
    with request.path.open("rb") as file:
        start = file.read(4)
    if start == _COMPOUND_FILE:
        raise Unreadable(
            "is a workbook with a password, or one of Excel 97. Save it as XLSX without one."
        )
    if not start.startswith(b"PK"):
        raise Unreadable("is not an Excel workbook. If it is text, give it the ending .csv.")
    with parsing(_KIND), zipfile.ZipFile(request.path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_unpacked(size, TEXT_BYTES, "sheet")
    return size


def answer(request: Request) -> Answer:
    """In the child process: each worksheet as text, with tabs between the cells."""
    import python_calamine as calamine

    book = calamine.CalamineWorkbook.from_path(str(request.path))
    sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != calamine.SheetVisibleEnum.Visible)
    texts, size = {}, 0
    for index, about in enumerate(sheets):
        sheet = book.get_sheet_by_name(about.name)
        check_values(sheet.height * sheet.width)
        lines = [b""] * (sheet.start[0] if sheet.start else 0)
        for row in sheet.to_python():
            lines.append("\t".join(map(_cell_text, row)).encode("utf-8", "replace"))
            # One long text can be shared by any number of cells.
            if (size := size + len(lines[-1])) > TEXT_BYTES:
                raise Unreadable(
                    f"holds over {TEXT_BYTES // 2**30} GiB of text, which is the limit."
                )
        texts[str(index)] = np.frombuffer(b"\n".join(lines), np.uint8)
    return {"sheets": [sheet.name for sheet in sheets]}, texts


def _cell_text(value: Any) -> str:
    if isinstance(value, int | float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, date):  # A date and time at midnight comes as a date.
        return f"{value.isoformat()}T00:00:00"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
