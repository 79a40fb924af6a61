"""Files in which each marker, or each axis of each marker, is a variable of its own."""

import re
from collections.abc import Mapping

from alignment._util.arrays import Floats
from alignment.io.tables.columns import Column
from alignment.io.tables.points import names_a_quantity
from alignment.skeleton.roles.by_name import names_a_part

_AXIS = re.compile(r"(?P<marker>.+)[._][xyz]", re.IGNORECASE)
_MARKERS = re.compile(r"(?:markers?|mk|points?|joints?|traj\w*|pos\w*|[mp])[_\d]*", re.IGNORECASE)
_TRIAL = re.compile(r"trial|take|subj|session|rep\d|cond|stride|cycle|\(\d+\)$", re.IGNORECASE)
_MANY = 5
"""From this many arrays of one shape and unlike names, none need have a marker's usual name."""


def find_markers(shapes: Mapping[str, tuple[int, ...]]) -> list[str]:
    """Of the named arrays, the first set that are the markers of one recording."""
    groups: dict[tuple[str, tuple[int, ...]], dict[str, str]] = {}
    for name, shape in shapes.items():
        sizes = tuple(sorted(size for size in shape if size > 1))
        axis = _AXIS.fullmatch(name) if len(sizes) == 1 else None
        if axis or (len(sizes) == 2 and sizes[0] <= 4 < sizes[1]):
            owner, _, marker = (axis["marker"] if axis else name).rpartition(".")
            if not names_a_quantity(marker) and not _TRIAL.search(marker):
                groups.setdefault((owner, sizes), {})[name] = marker
    for (owner, sizes), members in groups.items():
        markers = set(members.values())
        stems = {marker.rstrip("_0123456789") for marker in markers}
        parts = sum(map(names_a_part, stems)) > 1
        told = _MARKERS.fullmatch(owner.rpartition(".")[2]) or all(map(_MARKERS.fullmatch, markers))
        many = len(stems) >= _MANY and sizes[0] == 3
        if len(markers) > 1 and (parts or told or many) and not names_a_quantity(owner):
            return list(members)
    return []


def as_columns(arrays: Mapping[str, Floats]) -> list[Column]:
    """The arrays that `find_markers` named, as a table's columns."""
    columns = []
    for name, values in arrays.items():
        table = values.squeeze().astype(float)
        if table.ndim == 1:
            columns.append(Column(f"{name[:-2].rpartition('.')[2]} {name[-1]}", table))
        else:
            tracks = table if table.shape[0] < table.shape[1] else table.T
            parts = zip(("x", "y", "z", "residual"), tracks, strict=False)
            columns += [Column(f"{name.rpartition('.')[2]} {part}", track) for part, track in parts]
    return columns
