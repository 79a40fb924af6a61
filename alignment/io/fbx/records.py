"""An FBX file as a tree of records, binary or ASCII.

A record that is not changed is written back with the very bytes that it was read from.
"""

import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from alignment.io.limits import Unreadable, check_values

_MAGIC = b"Kaydara FBX Binary  \0"
_HEADER_BYTES = 27
_FIRST_WIDE_VERSION = 7500
"""From here on, a record's offsets have 64 bits."""
_NUMBERS = {"Y": "<i2", "C": "u1", "B": "?", "I": "<i4", "F": "<f4", "D": "<f8", "L": "<i8"}
_ARRAYS = {"f": "<f4", "d": "<f8", "l": "<i8", "i": "<i4", "b": "?", "c": "u1"}
_NUMBER_CODES = {np.dtype(kind): code.encode() for code, kind in _NUMBERS.items()}
_ARRAY_CODES = {np.dtype(kind): code.encode() for code, kind in _ARRAYS.items()}
_SMALLEST_PACKED = 128
"""Bytes. A shorter array gains nothing from compression."""
_FOOTER_ID_BYTES, _FOOTER_END_BYTES = 16, 140
"""A footer has zeros between these two parts, which align the second."""
# Autodesk's reader checks that the three belong together.
NEW_FILE_ID = bytes.fromhex("28b32aebb624ccc2bfc8b02aa92bfcf1")
NEW_CREATION_TIME = "1970-01-01 10:00:00:000"
_NEW_FOOTER_ID = bytes.fromhex("fabcab09d0c8d466b176fb831cf7267e")
_FOOTER_MAGIC = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")

_GAP = re.compile(rb"(?:\s+|;[^\n]*|\xef\xbb\xbf)*+")
_VALUE = rb'"[^"]*"|\*\d+\s*\{[^}]*\}|[^\s"{};,:]++(?!:)'
_RECORD = re.compile(rb'([^\s"{};,:]+):((?:\s*+(?:,|' + _VALUE + rb"))*+)(\s*\{)?")
_TEXT_LINE = 64
"""Numbers in one line of an array."""


@dataclass(eq=False)
class Record:
    """A name, values, and the records inside it.

    In new values an `int` has 32 bits and a `float` 64; NumPy's types stand for themselves.
    """

    name: str
    new_values: Sequence[Any] | None = None
    children: list["Record"] | None = None
    """None for a record that has no block, not even an empty one."""
    stored: "bytes | memoryview" = b""
    """The values as the file has them."""
    count: int | None = None
    """Of the stored values of a binary file. None in an ASCII file."""
    spacing: tuple[bytes, bytes, bytes] | None = None
    """In an ASCII file, the text before the name, up to the block's start, and before its end."""
    _read: list[Any] | None = field(default=None, repr=False)

    @property
    def values(self) -> Sequence[Any]:
        if self.new_values is not None:
            return self.new_values
        if self._read is None:
            is_text = self.count is None
            self._read = list((_text_values if is_text else _binary_values)(bytes(self.stored)))
        return self._read

    def all(self, name: str) -> list["Record"]:
        return [child for child in self.children or () if child.name == name]

    def find(self, name: str) -> "Record | None":
        return next((child for child in self.children or () if child.name == name), None)

    def add(self, name: str, *values: Any, block: bool = False) -> "Record":
        return self.adopt(Record(name, values, [] if block else None))

    def adopt(self, child: "Record") -> "Record":
        self.children = self.children or []
        self.children.append(child)
        return child

    def put(self, name: str, *values: Any) -> "Record":
        """Give the child of this name these values, adding it if there is none."""
        child = self.find(name) or self.add(name)
        child.new_values = values
        return child

    def copy(self) -> "Record":
        children = self.children and [child.copy() for child in self.children]
        return replace(self, children=None if children is None else list(children))


@dataclass
class RecordFile:
    root: Record
    version: int
    header: bytes = b""
    """Empty for ASCII."""
    footer: bytes = b""
    footer_at: int = 0

    @classmethod
    def new(cls, version: int) -> "RecordFile":
        number = struct.pack("<I", version)
        footer = _NEW_FOOTER_ID + bytes(20) + number + bytes(120) + _FOOTER_MAGIC
        return cls(Record("", (), []), version, _MAGIC + b"\x1a\0" + number, footer)

    @classmethod
    def from_bytes(cls, data: bytes) -> "RecordFile":
        if not data.startswith(_MAGIC):
            records, tail, end = _read_text(data, 0)
            root = Record("", (), records)
            header = root.find("FBXHeaderExtension")
            version = header and header.find("FBXVersion")
            return cls(root, int(version.values[0]) if version else 7400, footer=tail + data[end:])
        if data[22]:
            raise Unreadable("is a big-endian FBX. Export it again from a present-day program.")
        (number,) = struct.unpack_from("<I", data, 23)
        records, end = _read_binary(memoryview(data), _HEADER_BYTES, len(data), _prefix(number))
        return cls(Record("", (), records), number, data[:_HEADER_BYTES], data[end:], end)

    @property
    def binary(self) -> bool:
        return bool(self.header)

    def to_bytes(self) -> bytes:
        out, records = bytearray(self.header), self.root.children or []
        if not self.binary:
            line_end = b"\r\n" if b"\r\n" in self.footer else b"\n"
            _write_text(out, records, line_end)
            return bytes(out + self.footer)
        _write_binary(out, records, _prefix(self.version))
        zeros = len(self.footer) - _FOOTER_ID_BYTES - _FOOTER_END_BYTES
        if zeros < 0 or not (moved := (len(out) - self.footer_at) % 16):
            return bytes(out + self.footer)
        out += self.footer[:_FOOTER_ID_BYTES] + bytes((zeros - moved - 5) % 16 + 5)
        return bytes(out + self.footer[-_FOOTER_END_BYTES:])


def _prefix(version: int) -> struct.Struct:
    """Before each record: its end, the number and the bytes of its values, its name's length."""
    return struct.Struct("<QQQB" if version >= _FIRST_WIDE_VERSION else "<IIIB")


def _read_binary(
    data: memoryview, at: int, stop: int, prefix: struct.Struct
) -> tuple[list[Record], int]:
    """The records up to the empty one that ends a list, and where that ends."""
    records = []
    while at < stop:
        end, count, size, letters = prefix.unpack_from(data, at)
        at += prefix.size
        if not end:
            break
        name, at = _decode(bytes(data[at : at + letters])), at + letters
        if not at + size <= end <= stop:
            raise Unreadable(f"is damaged in its record {name!r:.40}. Export or copy it again.")
        inside = _read_binary(data, at + size, end, prefix)[0] if at + size < end else None
        records.append(Record(name, None, inside, data[at : at + size], count))
        at = end
    return records, at


def _write_binary(out: bytearray, records: Sequence[Record], prefix: struct.Struct) -> None:
    for record in records:
        start, name = len(out), _encode(record.name)
        stored, count = record.stored, record.count
        if record.new_values is not None:
            stored, count = b"".join(map(_as_binary, record.new_values)), len(record.new_values)
        out += bytes(prefix.size) + name
        out += stored
        if record.children is not None:
            _write_binary(out, record.children, prefix)
        prefix.pack_into(out, start, len(out), count, len(stored), len(name))
    out += bytes(prefix.size)


def _binary_values(data: bytes) -> Iterator[Any]:
    at = 0
    while at < len(data):
        code, at = chr(data[at]), at + 1
        if code in _NUMBERS:
            yield (number := np.frombuffer(data, _NUMBERS[code], 1, at)[0])
            at += number.nbytes
        elif code in _ARRAYS:
            count, packed, size = struct.unpack_from("<III", data, at)
            check_values(count)
            stored, at = data[at + 12 : at + 12 + size], at + 12 + size
            if packed:
                stored = zlib.decompressobj().decompress(stored, 8 * count + 1)
            yield np.frombuffer(stored, _ARRAYS[code], count)
        else:
            (size,) = struct.unpack_from("<I", data, at)
            stored, at = data[at + 4 : at + 4 + size], at + 4 + size
            yield _decode(stored) if code == "S" else stored


def _as_binary(value: Any) -> bytes:
    if isinstance(value, str | bytes):
        data = _encode(value) if isinstance(value, str) else value
        return (b"S" if isinstance(value, str) else b"R") + struct.pack("<I", len(data)) + data
    if isinstance(value, np.ndarray):
        packed = value.nbytes >= _SMALLEST_PACKED
        data = zlib.compress(value.tobytes(), 1) if packed else value.tobytes()
        return _ARRAY_CODES[value.dtype] + struct.pack("<III", value.size, packed, len(data)) + data
    number = np.array(value, "<i4" if isinstance(value, int) else None)
    return _NUMBER_CODES[number.dtype] + number.tobytes()


def _read_text(data: bytes, at: int) -> tuple[list[Record], bytes, int]:
    """The records up to the end of a block, the text after the last, and where the block ends."""
    records: list[Record] = []
    while True:
        gap = _GAP.match(data, at)
        assert gap
        at = gap.end()
        if data[at : at + 1] in (b"", b"}"):
            return records, gap[0], at
        if not (found := _RECORD.match(data, at)):
            line = data.count(b"\n", 0, at) + 1
            raise Unreadable(f"is damaged in line {line}. Export or copy it again.")
        inside, tail, at = None, b"", found.end()
        if found[3]:
            inside, tail, at = _read_text(data, at)
            at += 1
        spacing = gap[0], found[3] or b"", tail
        records.append(Record(_decode(found[1]), None, inside, found[2], None, spacing))


def _write_text(out: bytearray, records: Sequence[Record], new_line: bytes) -> None:
    """`new_line` ends a line, and indents the next to the depth of these records."""
    for record in records:
        before, opening, closing = record.spacing or (new_line, b"", b"")
        out += before + _encode(record.name) + b":"
        if record.new_values is None:
            out += record.stored
        else:
            out += b" " + b", ".join(_as_text(value, new_line) for value in record.new_values)
        if record.children is not None:
            out += opening or b" {"
            _write_text(out, record.children, new_line + b"\t")
            out += (closing if opening else new_line) + b"}"


def _text_values(text: bytes) -> Iterator[Any]:
    for word in re.findall(_VALUE, text):
        if word.startswith(b'"'):
            yield _decode(word[1:-1]).replace("&quot;", '"')
        elif word.startswith(b"*"):
            numbers = word[:-1].partition(b":")[2].replace(b",", b" ").split()
            yield np.array([_text_number(number) for number in numbers])
        else:
            yield _text_number(word)


def _text_number(word: bytes) -> Any:
    """A word that is no number, such as the Y of a switch or 1.#IND, counts as NaN."""
    if word.removeprefix(b"-").isdigit():
        return int(word)
    try:
        return float(word)
    except ValueError:
        return np.nan


def _as_text(value: Any, new_line: bytes) -> bytes:
    if isinstance(value, str):
        return b'"' + _encode(value.replace('"', "&quot;")) + b'"'
    if not isinstance(value, np.ndarray):
        return str(value).encode()
    words = value.astype(str).tolist()
    lines = (",".join(words[at : at + _TEXT_LINE]) for at in range(0, len(words), _TEXT_LINE))
    numbers = (b"," + new_line.rstrip(b"\t")).join(line.encode() for line in lines)
    return b"*%d {%b\ta: %b%b}" % (value.size, new_line, numbers, new_line)


def _decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def _encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
