"""Reading NumPy's NPY and NPZ. Arrays of objects are pickles, and are never opened."""

import math
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from alignment.io.arrays.catalogue import ArrayEntry, check_bytes, read_take
from alignment.io.hints import Request
from alignment.io.libraries import parsing
from alignment.io.limits import Unreadable, check_array_count
from alignment.io.recording import Recording
from alignment.io.tables.columns import Column
from alignment.io.tables.meaning import interpret_columns

_PICKLE = "holds Python objects, which are unsafe to open. Save plain arrays of numbers."


def read(request: Request) -> Recording:
    with parsing("a NumPy", "numpy"), request.path.open("rb") as file:
        if file.read(2) != b"PK":
            size = request.path.stat().st_size
            return _read_one(lambda: request.path.open("rb"), size, request)
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            check_array_count(len(members))
            entries, pickled = {}, False
            for index, member in enumerate(members):
                request.report(0.2 * index / len(members))
                if member.filename.endswith(".npy"):
                    name, opener = member.filename[:-4], partial(archive.open, member)
                    shape, dtype = _header(opener, member.file_size, name)
                    pickled |= dtype.hasobject
                    if dtype.kind in "biufUS":
                        entries[name] = ArrayEntry(
                            shape, dtype.kind in "biuf", partial(_array, opener)
                        )
            if pickled and not any(e.numeric and math.prod(e.shape) > 1 for e in entries.values()):
                raise Unreadable(_PICKLE)
            found = read_take(entries, request)
    if pickled:
        found.notes.append("Left out its Python objects, which are unsafe to open.")
    return found


def _read_one(opener: Callable[[], IO[bytes]], size: int, request: Request) -> Recording:
    shape, dtype = _header(opener, size, "its array")
    if dtype.hasobject:
        raise Unreadable(_PICKLE)
    if dtype.names and len(shape) == 1 and shape[0]:
        records = _array(opener)
        fields = [name for name in dtype.names if dtype[name].kind in "biuf"]
        columns = [Column(name, records[name].astype(float)) for name in fields]
        return interpret_columns(columns, Recording(), request)
    if dtype.kind not in "biuf":
        raise Unreadable(f"holds values of type {dtype!s:.40}. Save real numbers.")
    return read_take({"array": ArrayEntry(shape, True, partial(_array, opener))}, request)


def _header(opener: Callable[[], IO[bytes]], size: int, name: str) -> tuple[tuple[int, ...], Any]:
    with opener() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        if not dtype.hasobject and math.prod(shape) * dtype.itemsize > size - file.tell():
            raise Unreadable(
                f"claims that {name:.60} has the shape {shape!s:.60}, more than it holds. "
                "It may be cut off."
            )
    return shape, dtype


def _array(opener: Callable[[], IO[bytes]]) -> Any:
    shape, dtype = _header(opener, 2**62, "an array")
    check_bytes("an array", shape, dtype.itemsize)
    with opener() as file:
        values = npy.read_array(file, allow_pickle=False)
    return np.char.decode(values, "utf-8", "replace") if dtype.kind == "S" else values
