"""A C3D file's header and parameters, read with patience for what exporters get wrong.

The frames can be sound despite a wrong count of blocks, offsets that lead nowhere, a
parameter twice or without its group, and lengths that run past the section.
"""

import math
import re
import struct
from typing import IO, NamedTuple

from alignment.io.c3d import decode
from alignment.io.c3d.contents import BIG_ENDIAN, BLOCK, HEADER_EVENTS, C3dHeader, Parameters
from alignment.io.text import decode as decode_text

_MOST_BLOCKS = 2048
_NAME = re.compile(rb"[A-Za-z_][ -~\x80-\xff]*")
_CANDIDATE = re.compile(rb"[\x02-\x20\xe0-\xfe][^\0](?=[A-Z][A-Z_0-9])")


class Salvaged(NamedTuple):
    header: C3dHeader
    parameters: Parameters
    sloppy: bool
    """Whether anything was amiss."""


class ParameterRecord(NamedTuple):
    group: int
    """Negative for the record that names a group."""
    name: str
    values: list[float] | list[str]
    stated_next: int | None
    """None for the last."""
    start: int
    end: int


def read_records(
    file: IO[bytes], processor: int
) -> tuple[C3dHeader, bytes, list[ParameterRecord], bool]:
    """The header, the parameter section, its records, and whether their chain was broken."""
    file.seek(0)
    first = file.read(BLOCK).ljust(BLOCK, b"\0")
    header = _header(first, processor)
    file.seek((first[0] - 1) * BLOCK)
    before_data = header.data_block - first[0]
    section = file.read(BLOCK * (min(before_data, _MOST_BLOCKS) if before_data > 0 else 255))
    records, sloppy = _records(section, processor, search=False)
    if header.point_count and not any(record.name == "LABELS" for record in records):
        more = _records(section, processor, search=True)[0]
        records, sloppy = more, sloppy or len(more) > len(records)
    return header, section, records, sloppy


def read_outline(file: IO[bytes], processor: int) -> Salvaged:
    header, section, records, sloppy = read_records(file, processor)
    stated_size = section[2] * BLOCK
    groups = {-record.group: record.name for record in records if record.group < 0}
    lists: dict[str, list] = {}
    for record in records:
        if record.group > 0:
            sloppy |= record.group not in groups or record.end > stated_size
            lists.setdefault(f"{groups.get(record.group, '')}:{record.name}", record.values)
    return Salvaged(header, Parameters(lists), sloppy)


def _header(block: bytes, processor: int) -> C3dHeader:
    order = ">" if processor == BIG_ENDIAN else "<"
    points, analog, first, last, _, _, start, samples = struct.unpack_from(
        f"{order}5HI2H", block, 2
    )
    scale, rate = decode.numbers(block[12:16] + block[20:24], 4, processor).tolist()
    count = min(struct.unpack_from(f"{order}H", block, 300)[0], HEADER_EVENTS)
    times = decode.numbers(block[304 : 304 + 4 * count], 4, processor).tolist()
    events = [
        (time, decode_text(block[396 + 4 * index : 400 + 4 * index]))
        for index, time in enumerate(times)
        if block[376 + index]
    ]
    return C3dHeader(points, analog, first, last, scale, start, samples, rate, events)


def _records(section: bytes, processor: int, search: bool) -> tuple[list[ParameterRecord], bool]:
    """Follow the chain of records. With `search`, look on past what seems to be its end."""
    records: list[ParameterRecord] = []
    at, sloppy = 4, False
    while at < len(section):
        if record := _record(section, at, processor):
            records.append(record)
            if record.stated_next is None and not search:
                break
            at = record.stated_next or record.end
            # An offset may leap over a record, or lead into the middle of one.
            astray = at > record.end or (at < record.end and not _record(section, at, processor))
            if astray and _record(section, record.end, processor):
                at, sloppy = record.end, True
        elif not search and not any(section[at : at + 2]):
            break
        elif found := _CANDIDATE.search(section, at + 1):
            at = found.start()
            sloppy = sloppy or bool(_record(section, at, processor))
        else:
            break
    return records, sloppy


def _record(section: bytes, at: int, processor: int) -> ParameterRecord | None:
    """The group or parameter that starts here, if one does."""
    try:
        length, group = struct.unpack_from("bb", section, at)
        after_name = at + 2 + abs(length)
        name = section[at + 2 : after_name]
        order = ">" if processor == BIG_ENDIAN else "<"
        offset, size, axes = struct.unpack_from(f"{order}HbB", section, after_name)
    except struct.error:
        return None
    if not group or not _NAME.fullmatch(name):
        return None
    values: list[float] | list[str] = []
    described = after_name + 2
    if group > 0:
        shape = section[after_name + 4 : after_name + 4 + axes]
        start = after_name + 4 + axes
        described = start + abs(size) * math.prod(shape)
        if size not in (-1, 1, 2, 4) or axes > 7 or described > len(section):
            return None
        values = decode.parameter_values(section[start:described], size, list(shape), processor)
    end = described + 1 + sum(section[described : described + 1])
    stated_next = after_name + offset if offset else None
    return ParameterRecord(
        group, name.decode("latin-1").strip().upper(), values, stated_next, at, end
    )
