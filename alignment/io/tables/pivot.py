"""Long tables, with a row for each joint of each frame, as wide ones."""

import re

import numpy as np

from alignment.io.limits import Unreadable, check_size
from alignment.io.tables.clock import find_clock
from alignment.io.tables.columns import Column, words_in

_NAMES_PART = re.compile(
    r"(?:landmark|joint|marker|key ?point|point|body ?part|node|bone|sensor)s?"
    r"(?: (?:id|index|idx|name|number|type))?|id"
)


def widened(columns: list[Column]) -> list[Column]:
    """The columns as they are, unless frames repeat while a column of names goes round."""
    keys = [c for c in columns if c.words or _NAMES_PART.fullmatch(" ".join(words_in(c.name)))]
    numeric = [column for column in columns if not column.words and column not in keys]
    clocks = find_clock(numeric, None).used if keys and numeric else []
    repeating = (c for c in clocks if len(c.values) > 3 and np.isfinite(c.values).all())
    for clock in repeating:
        moments, first, frame = np.unique(clock.values, return_index=True, return_inverse=True)
        if not 1 < len(moments) <= 0.6 * len(frame):
            continue
        for key in sorted(keys, key=lambda key: not key.words):
            labels = key.words or [f"{key.name} {value:g}" for value in key.values]
            parts = {label: index for index, label in enumerate(dict.fromkeys(labels))}
            part = np.array([parts[label] for label in labels])
            if len(parts) > len(frame) / 2 or len(np.unique(frame * len(parts) + part)) < len(part):
                continue
            measured = [column for column in numeric if column not in clocks]
            check_size(len(moments), channels=len(parts) * len(measured))
            values = np.full((len(parts), len(measured), len(moments)), np.nan)
            for index, column in enumerate(measured):
                values[part, index, frame] = column.values
            return [Column(c.name, c.values[first], c.stated_unit) for c in clocks] + [
                Column(f"{label} {column.name}", values[row, index], column.stated_unit)
                for label, row in parts.items()
                for index, column in enumerate(measured)
            ]
        if any(
            _NAMES_PART.fullmatch(" ".join(words_in(key.name))) and _varies(key) for key in keys
        ):
            raise Unreadable(
                "has a row for each joint, but a joint comes twice in a frame. "
                "Keep the rows of one person."
            )
    return columns


def _varies(column: Column) -> bool:
    return len(set(column.words or column.values.tolist())) > 1
