"""Safe ways into an HDF5 file, and the arrays of MATLAB 7.3, which has their axes reversed."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from alignment.io.arrays.catalogue import ArrayEntry, check_bytes
from alignment.io.limits import ARRAYS, Unreadable, check_array_count, check_nesting
from alignment.io.text import decode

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
            if not key.startswith("#") and (own := member(item, key)) is not None:
                yield from _entries(f"{name}.{key}".lstrip("."), own, depth + 1, visited)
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


def member(group: Any, key: str) -> Any:
    """A group's own member, or None. Other kinds of link can lead to other files."""
    return group[key] if isinstance(group.get(key, getlink=True), h5py.HardLink) else None


def read_dataset(group: Any, key: str) -> Any:
    """A dataset that lies in the file itself and is within the limits."""
    item = member(group, key)
    if not isinstance(item, h5py.Dataset) or _is_left_out(item):
        raise Unreadable(f"does not itself hold its {key:.60}. Save it again as one file.")
    filters = item.id.get_create_plist()
    for index in range(filters.get_nfilters()):
        if not h5py.h5z.filter_avail(filters.get_filter(index)[0]):
            raise Unreadable("is compressed in a way that Instep does not read. Save it as CSV.")
    return _values(item).T


def read_texts(group: Any, key: str) -> list[str]:
    items = np.ravel(read_dataset(group, key)).tolist()
    return [decode(item) if isinstance(item, bytes) else str(item) for item in items]


def _values(item: Any) -> Any:
    check_bytes(item.name or "an array", item.shape, item.dtype.itemsize)
    if item.nbytes > _BEST_PACKING * item.id.get_storage_size():
        raise Unreadable(f"claims more data for {item.name!s:.60} than it holds. Save it again.")
    return np.asarray(item[()]).T


def _text(item: Any) -> Any:
    rows = np.zeros((1, 0)) if _is_left_out(item) else np.atleast_2d(_values(item))
    return np.array([np.array(row, "<u2").tobytes().decode("utf-16-le", "replace") for row in rows])
