"""The arrays in a MATLAB 7.3 file, which is HDF5 with each array's axes reversed."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from alignment.io.arrays.catalogue import ArrayEntry, check_bytes
from alignment.io.limits import ARRAYS, Unreadable, check_array_count, check_nesting

_BEST_PACKING = 2000
"""No filter of MATLAB's shrinks data by more than about half of this."""


def entries_in(path: Path) -> Iterator[tuple[str, ArrayEntry]]:
    return _entries("", h5py.File(path, "r"), 0, [])


def _entries(
    name: str, item: Any, depth: int, visited: list[str]
) -> Iterator[tuple[str, ArrayEntry]]:
    check_nesting(depth)
    visited.append(name)
    # Links can lead to the same group again and again.
    check_array_count(len(visited) / 2)
    if isinstance(item, h5py.Group):
        for key in item if "MATLAB_sparse" not in item.attrs else ():
            # Other kinds of link can lead to other files.
            if not key.startswith("#") and isinstance(item.get(key, getlink=True), h5py.HardLink):
                yield from _entries(f"{name}.{key}".lstrip("."), item[key], depth + 1, visited)
    elif not isinstance(item, h5py.Dataset) or _is_left_out(item):
        return
    elif h5py.check_ref_dtype(item.dtype) and item.size <= ARRAYS:
        cells = [item.file[reference] for reference in np.ravel(item[()])]
        if all(map(_is_text, cells)):
            yield (
                name,
                ArrayEntry((len(cells),), False, lambda: np.array([_text(c)[0] for c in cells])),
            )
        else:
            for index, cell in enumerate(cells, start=1):
                yield from _entries(f"{name}({index})", cell, depth + 1, visited)
    elif _is_text(item):
        yield name, ArrayEntry(item.shape[1:] or (1,), False, partial(_text, item))
    elif item.dtype.kind in "biuf":
        yield name, ArrayEntry(item.shape[::-1], True, partial(_values, item))


def _is_left_out(item: Any) -> bool:
    elsewhere = item.external or item.is_virtual
    opaque = "MATLAB_empty" in item.attrs or "MATLAB_object_decode" in item.attrs
    return bool(elsewhere or opaque or item.shape is None)


def _is_text(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and item.attrs.get("MATLAB_class") == b"char"


def _values(item: Any) -> Any:
    check_bytes(item.name or "an array", item.shape, item.dtype.itemsize)
    if item.nbytes > _BEST_PACKING * item.id.get_storage_size():
        raise Unreadable(f"claims more data for {item.name!s:.60} than it holds. Save it again.")
    return np.asarray(item[()]).T


def _text(item: Any) -> Any:
    rows = np.zeros((1, 0)) if _is_left_out(item) else np.atleast_2d(_values(item))
    return np.array([np.array(row, "<u2").tobytes().decode("utf-16-le", "replace") for row in rows])
