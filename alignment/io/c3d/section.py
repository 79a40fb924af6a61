"""A C3D file's parameter section with its types, shapes and descriptions, to edit and write."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from alignment.io.c3d import decode, salvage
from alignment.io.c3d.contents import BIG_ENDIAN, BLOCK, DEC, INTEL
from alignment.io.writing import Unwritable, encode_utf8, one_line

Values: TypeAlias = NDArray[Any]
"""With C3D's dimensions reversed, so a list runs along the first axis. Text is of type S1."""

_LONGEST_LIST = 255
"""Each dimension, and the count of the section's blocks, is stored in a byte."""
_LARGEST_VALUE = 32_000
"""Bytes. The offset from one record to the next is a signed word."""
_MOST_GROUPS = 127
_TYPES = {-1: "S1", 1: "u1", 2: "i2", 4: "f4"}
_TOO_MANY = "C3D has no room for all these names and events. Choose .csv or .npz."


@dataclass
class ParameterEntry:
    """A group or a parameter."""

    name: bytes
    """As the file spells it."""
    description: bytes = b""
    locked: bool = False
    values: Values | None = None
    """None for a group."""


@dataclass
class ParameterSection:
    entries: dict[str, ParameterEntry] = field(default_factory=dict)
    """By names in capitals: "POINT" for a group, "POINT:RATE" for a parameter."""
    processor: int = INTEL

    @classmethod
    def read(cls, file: IO[bytes]) -> "ParameterSection":
        """Of a file that is known to load. A parameter with no group is passed over."""
        file.seek(0)
        file.seek((file.read(1)[0] - 1) * BLOCK + 3)
        stated = file.read(1)[0]
        section = cls(processor=stated if stated in (DEC, BIG_ENDIAN) else INTEL)
        _, data, records, _ = salvage.read_records(file, section.processor)
        groups = {-record.group: record.name for record in records if record.group < 0}
        for record in records:
            if record.group < 0 or record.group in groups:
                key = record.name if record.group < 0 else f"{groups[record.group]}:{record.name}"
                section.entries.setdefault(key, section._entry(data, record))
        return section

    def _entry(self, data: bytes, record: salvage.ParameterRecord) -> ParameterEntry:
        length = struct.unpack_from("b", data, record.start)[0]
        at = record.start + 2 + abs(length)
        entry = ParameterEntry(data[record.start + 2 : at], locked=length < 0)
        at += 2
        if record.group > 0:
            size, axes = struct.unpack_from("bB", data, at)
            shape = tuple(data[at + 2 : at + 2 + axes])[::-1]
            at += 2 + axes
            stored = data[at : at + abs(size) * math.prod(shape)]
            at += len(stored)
            if abs(size) == 1:
                values = np.frombuffer(stored, _TYPES[size])
            else:
                values = decode.numbers(stored, size, self.processor).astype(_TYPES[size])
            entry.values = values.reshape(shape)
        entry.description = data[at + 1 : record.end]
        return entry

    def get(self, key: str) -> Values | None:
        return self.entries[key].values if key in self.entries else None

    def number(self, key: str) -> float:
        """The first, or 0 if there is none."""
        values = self.get(key)
        if values is None or not values.size or values.dtype.kind == "S":
            return 0.0
        return float(np.nan_to_num(values.flat[0]))

    def keys_of(self, group: str) -> list[str]:
        return [key for key in self.entries if key.startswith(f"{group}:")]

    def items(self, key: str) -> list[Any]:
        """A list with its continuations (LABELS2, LABELS3): bytes for texts, else numbers."""
        found: list[Any] = []
        for part in self._parts(key):
            values = self.get(part)
            assert values is not None
            if values.dtype.kind == "S":
                found += [text.tobytes().rstrip(b" \0") for text in np.atleast_2d(values)]
            else:
                found += list(np.atleast_1d(values))
        return found

    def put(self, key: str, value: Any) -> None:
        """Set a text, a number or an array. Whole numbers become words; descriptions stay."""
        if isinstance(value, str):
            value = np.frombuffer(value.encode(), "S1")
        values = np.asarray(value)
        if values.dtype.kind == "f":
            values = values.astype("f4")
        elif values.dtype.itemsize > 2:
            values = values.astype("u2").view("i2")
        group, _, name = key.partition(":")
        self.entries.setdefault(group, ParameterEntry(group.encode()))
        self.entries.setdefault(key, ParameterEntry(name.encode())).values = values

    def put_list(self, key: str, items: Sequence[str | bytes] | Values) -> None:
        """Set a list of texts, or an array, of any length."""
        for part in self._parts(key)[1:]:
            del self.entries[part]
        for number, start in enumerate(range(0, max(len(items), 1), _LONGEST_LIST), start=1):
            some = items[start : start + _LONGEST_LIST]
            values = some if isinstance(some, np.ndarray) else _as_table(some)
            self.put(key if number == 1 else f"{key}{number}", values)

    def remove(self, *keys: str) -> None:
        """Take out parameters, or groups with all their own."""
        for key in keys:
            for each in [*self._parts(key), *self.keys_of(key)]:
                del self.entries[each]

    def _parts(self, key: str) -> list[str]:
        parts = []
        for number in count(1):
            if (part := key if number == 1 else f"{key}{number}") not in self.entries:
                break
            parts.append(part)
        return parts

    def encode(self) -> bytes:
        """In whole blocks."""
        groups = [key for key, entry in self.entries.items() if entry.values is None]
        if len(groups) > _MOST_GROUPS:
            raise Unwritable(_TOO_MANY)
        records = b"".join(
            self._record(self.entries[key], number if key != group else -number)
            for number, group in enumerate(groups, start=1)
            for key in [group, *self.keys_of(group)]
        )
        blocks = math.ceil((len(records) + 6) / BLOCK)  # Two zeros end the chain.
        if blocks > _LONGEST_LIST:
            raise Unwritable(_TOO_MANY)
        return (bytes([1, 80, blocks, self.processor]) + records).ljust(blocks * BLOCK, b"\0")

    def _record(self, entry: ParameterEntry, group: int) -> bytes:
        content = b""
        if (values := entry.values) is not None:
            size = -1 if values.dtype.kind == "S" else values.itemsize
            content = struct.pack("bB", size, values.ndim) + bytes(values.shape[::-1])
            content += self.pack(values)
        content += bytes([len(entry.description)]) + entry.description
        start = struct.pack("bb", -len(entry.name) if entry.locked else len(entry.name), group)
        # The offset to the next record counts itself.
        return start + entry.name + self.pack(np.array(len(content) + 2, "u2")) + content

    def pack(self, values: Values) -> bytes:
        """As the section's processor stores them."""
        if self.processor == DEC and values.dtype.kind == "f":
            # DEC has no negative zero: its bits are a reserved operand.
            larger = (np.ravel(values) * 4 + 0).astype("<f4")
            return larger.view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
        order = ">" if self.processor == BIG_ENDIAN else "<"
        return values.astype(order + values.dtype.str[1:]).tobytes()


def longest_text(texts: int) -> int:
    """The bytes that each text may have in a list of so many."""
    return min(_LONGEST_LIST, _LARGEST_VALUE // min(max(texts, 1), _LONGEST_LIST))


def _as_table(texts: Sequence[str | bytes]) -> Values:
    longest = longest_text(len(texts))
    stored = [text[:longest] if isinstance(text, bytes) else _fit(text, longest) for text in texts]
    width = max([1, *map(len, stored)])
    return np.frombuffer(b"".join(text.ljust(width) for text in stored), "S1").reshape(-1, width)


def _fit(text: str, longest: int) -> bytes:
    """Cut between characters, as half of one would garble the whole text."""
    return encode_utf8(one_line(text))[:longest].decode(errors="ignore").encode()
