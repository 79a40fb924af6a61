"""DeepLabCut's files, which are a pandas frame in either of its two HDF5 layouts."""

import pickletools
from collections.abc import Iterator
from itertools import count, takewhile
from typing import Any, TypeAlias

import numpy as np

from alignment.io.arrays.hdf5 import member, read_dataset, read_texts
from alignment.io.child_process import Answer
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_size

Label: TypeAlias = tuple[str, ...]
"""A column's name on each level: scorer, maybe the individual, body part and coordinate."""

_NO_EFFECT = ("PROTO", "FRAME", "STOP")


def find_frame(file: Any) -> Any:
    """The first group that pandas wrote a frame to, or None."""
    groups = (member(file, key) for key in file)
    return next((g for g in groups if g is not None and "pandas_type" in g.attrs), None)


def read_frame(group: Any, request: Request) -> Answer:
    """The columns of the individual that was asked for."""
    index, blocks = _table_layout(group) if "table" in group else _fixed_layout(group)
    labels = [label for own, _ in blocks for label in own]
    if not labels or any(values.shape != (len(index), len(own)) for own, values in blocks):
        raise Unreadable("has no columns of numbers that fit their names. Save it as CSV.")
    check_size(len(index), channels=len(labels))
    values = np.hstack([values for _, values in blocks]).astype(float)
    # DeepLabCut's first level names the network.
    tracked = all(len(label) > 2 and label[-1] in ("x", "y", "z", "likelihood") for label in labels)
    labels = [label[1:] for label in labels] if tracked else labels
    owners = [label[0] if tracked and len(label) > 2 else "" for label in labels]
    takes = list(dict.fromkeys(owners)) if any(owners) else []
    take = request.choose(takes) if takes else 0
    kept = [place for place, owner in enumerate(owners) if not takes or owner == takes[take]]
    names = [" ".join(labels[place][bool(takes) :]) for place in kept]
    arrays = {"values": values[:, kept]}
    if index.dtype.kind in "iuf":
        arrays["index"] = index.astype(float)
    counts = index.dtype.kind in "iu" and not (len(index) and index[0] > 1e15)
    facts = {"names": names, "index": "frame" if counts else "time"}
    return facts | {"takes": takes, "take": take}, arrays


def _table_layout(group: Any) -> tuple[Any, list[tuple[list[Label], Any]]]:
    table, blocks = read_dataset(group, "table"), []
    for name in table.dtype.names[1:]:
        if table[name].dtype.kind in "biuf":
            listed = _plain_data(bytes(group["table"].attrs[f"{name}_kind"]))
            blocks.append(([_label(item) for item in listed], table[name].reshape(len(table), -1)))
    return table[table.dtype.names[0]], blocks


def _fixed_layout(group: Any) -> tuple[Any, list[tuple[list[Label], Any]]]:
    blocks = []
    for block in _numbered(group, "block{}_values"):
        dataset = member(group, block)
        if dataset is not None and dataset.dtype.kind in "biuf":
            values = read_dataset(group, block)
            items = block.replace("values", "items")
            blocks.append((_fixed_labels(group, items), values))
    rows = len(blocks[0][1]) if blocks else 0
    return read_dataset(group, "axis1") if "axis1" in group else np.arange(rows), blocks


def _fixed_labels(group: Any, items: str) -> list[Label]:
    if items in group:
        return [(name,) for name in read_texts(group, items)]
    levels = [
        np.array(read_texts(group, level))[read_dataset(group, level.replace("level", "label"))]
        for level in _numbered(group, items + "_level{}")
    ]
    return [tuple(map(str, label)) for label in zip(*levels, strict=True)]


def _numbered(group: Any, name: str) -> Iterator[str]:
    return takewhile(group.__contains__, map(name.format, count()))


def _label(item: Any) -> Label:
    parts = item if isinstance(item, list) else [item]
    return tuple("" if isinstance(part, list) else str(part)[:200] for part in parts)


def _plain_data(pickled: bytes) -> Any:
    """The lists, texts and numbers that a pickle spells out. Tuples come as lists.

    pandas keeps the columns' names in one. It is only taken apart: whatever would import or call
    anything is refused.
    """
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}
    for code, argument, _ in pickletools.genops(pickled):
        name = code.name
        if name == "MARK":
            marks.append(len(stack))
        elif name in ("LIST", "TUPLE", "EMPTY_LIST", "TUPLE1", "TUPLE2", "TUPLE3"):
            counted = len(stack) - len(code.stack_before)
            start = marks.pop() if name in ("LIST", "TUPLE") else counted
            stack[start:] = [stack[start:]]
        elif name in ("APPEND", "APPENDS"):
            start = marks.pop() if name == "APPENDS" else len(stack) - 1
            stack[start - 1] += stack[start:]
            del stack[start:]
        elif name.endswith("PUT") or name == "MEMOIZE":
            memo[len(memo) if argument is None else argument] = stack[-1]
        elif name.endswith("GET"):
            stack.append(memo[argument])
        elif any(kind in name for kind in ("UNICODE", "STRING", "INT", "FLOAT")):
            stack.append(argument)
        elif name not in _NO_EFFECT:
            raise Unreadable(
                "keeps its names as Python objects, which are unsafe to open. Save it as CSV."
            )
    return stack[-1]
