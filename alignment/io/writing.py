"""What the writers of all formats share."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.io.csv import format_row
from alignment.io.hints import UNITS

Chunks: TypeAlias = Iterator[tuple[float, bytes]]
"""A file piece by piece, each with the share that is done."""


class Unwritable(InstepError):
    """The format cannot hold this clip. `save` puts the file's name before the message."""


_CELLS_AT_ONCE = 30_000


def encode_utf8(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def rows(values: Floats, separator: str, formats: Sequence[str], gap: str = "") -> Chunks:
    """A line for each row, with a %-format for each column."""
    line, count = separator.join(formats) + "\n", _CELLS_AT_ONCE // len(formats) + 1
    for start in range(0, len(values), count):
        text = "".join([line % tuple(row) for row in values[start : start + count].tolist()])
        yield start / len(values), text.replace("nan", gap).encode()


def table(names: Iterable[str], values: Floats) -> Chunks:
    """(rows, columns) of numbers as CSV, under one row of names. A gap is an empty cell."""
    yield 0.0, encode_utf8(format_row(map(one_line, names)))
    yield from rows(values, ",", ["%.12g"] * values.shape[1])


def one_line(name: str) -> str:
    """A name without control characters, and with single spaces."""
    return " ".join("".join(c if c.isprintable() else " " for c in name).split())


def markers(clip: Clip) -> tuple[Floats, str]:
    """The points in the source's axes, and their unit: the source's if it is m, cm or mm."""
    if clip.positions is None:
        raise Unwritable(f"this format holds points, and {clip.name} has none. Choose .csv.")
    usual = (name for name in ("m", "cm", "mm") if math.isclose(UNITS[name], clip.source.unit))
    unit = next(usual, "mm")
    return clip.positions @ (clip.source.turn / UNITS[unit]), unit


def require_values(clip: Clip) -> None:
    """Refuse a clip that is a video alone."""
    if clip.positions is None and clip.channels is None:
        raise Unwritable(f"{clip.name} is a video with no points or channels. Render a film of it.")
