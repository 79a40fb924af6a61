"""Reading MATLAB files. scipy's and HDF5's parsers are native, so they run in a child process."""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from alignment.io.arrays.catalogue import ArrayEntry, needed_arrays, read_take
from alignment.io.child_process import Answer, read_in_child
from alignment.io.hints import Request
from alignment.io.limits import (
    ARRAYS,
    FILE_BYTES,
    Unreadable,
    check_array_count,
    check_nesting,
    check_unpacked,
)
from alignment.io.recording import Recording

_HEADER = 128
_COMPRESSED = 15


def read(request: Request) -> Recording:
    library = "h5py" if _is_hdf5(request.path) else "scipy.io"
    facts, arrays = read_in_child(
        __name__, library, "a MATLAB", request, _unpacked_bytes(request.path)
    )
    entries = {
        name: ArrayEntry(tuple(shape), numeric, partial(arrays.__getitem__, str(index)))
        for index, (name, shape, numeric) in enumerate(facts["entries"])
    }
    return read_take(entries, request, matlab=True)


def answer(request: Request) -> Answer:
    """In the child process: list every array, and read those that the take needs."""
    if _is_hdf5(request.path):
        from alignment.io.arrays.hdf5 import entries_in

        found = entries_in(request.path)
    else:
        from scipy.io import loadmat

        variables = loadmat(request.path).items()
        found = (e for name, v in variables if not name.startswith("__") for e in _entries(name, v))
    entries = dict(islice(found, ARRAYS + 1))
    check_array_count(len(entries))
    wanted = needed_arrays(entries, request)
    arrays = {
        str(i): entry.read() for i, (name, entry) in enumerate(entries.items()) if name in wanted
    }
    return {"entries": [(name, e.shape, e.numeric) for name, e in entries.items()]}, arrays


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(520)
    return b"\x89HDF" in (start[:4], start[512:516])


def _unpacked_bytes(path: Path) -> int:
    """What the variables of a level 5 file claim to unpack to, from the first bytes of each."""
    size, total = path.stat().st_size, 0
    if _is_hdf5(path):
        return FILE_BYTES
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER)[-2:])
        for _ in range(ARRAYS if order else 0):
            if len(tag := file.read(8)) < 8:
                break
            kind, length = struct.unpack(f"{order}II", tag)
            if (end := file.tell() + length) > size:
                raise Unreadable("claims more data than it holds. It is cut off: copy it again.")
            total += _inner_length(file.read(1024), f"{order}I") if kind == _COMPRESSED else length
            file.seek(end)
    check_unpacked(total, FILE_BYTES, "recording")
    return max(total, size)


def _inner_length(packed: bytes, layout: str) -> int:
    try:
        return struct.unpack_from(layout, zlib.decompressobj().decompress(packed, 8), 4)[0]
    except (zlib.error, struct.error):
        raise Unreadable("is damaged: a variable cannot be unpacked. Copy it again.") from None


def _entries(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, ArrayEntry]]:
    """Structs and cells are opened. Objects, tables and sparse matrices are left out."""
    check_nesting(depth)
    if type(value) is not np.ndarray:
        return
    if value.dtype.kind in "biufU":
        yield name, ArrayEntry(value.shape, value.dtype.kind != "U", lambda: value)
    elif value.dtype.kind == "O" and value.size and all(map(_is_text, value.flat)):
        texts = np.array(["".join(item.flat) for item in value.flat])
        yield name, ArrayEntry(texts.shape, False, lambda: texts)
    elif value.dtype.kind in "OV":
        for index, item in enumerate(value.ravel(order="F"), start=1):
            own = f"{name}({index})" if value.size > 1 else name
            for field in value.dtype.names or ():
                yield from _entries(f"{own}.{field}", item[field], depth + 1)
            if not value.dtype.names:
                yield from _entries(own, item, depth + 1)


def _is_text(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "U"
