"""The objects of an FBX 7 file, their properties, and the connections between them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.fbx.records import Record, RecordFile

_CLASSES = {
    "AnimationStack": "AnimStack",
    "AnimationLayer": "AnimLayer",
    "AnimationCurveNode": "AnimCurveNode",
    "AnimationCurve": "AnimCurve",
}
"""The word that goes with an object's name, where it is not that of its record."""
_FIRST_ID = 1_000_000
_BINARY_SEPARATOR = "\0\1"


class Connection(NamedTuple):
    child: int
    parent: int
    property: str
    """Of the parent. Empty if the child belongs to the parent as a whole."""
    record: Record


class Objects:
    """Edits keep the file's counts of its objects true."""

    def __init__(self, file: RecordFile) -> None:
        self.file = file
        self._objects, self._connections = (
            file.root.find(name) or file.root.add(name, block=True)
            for name in ("Objects", "Connections")
        )
        self.records = {
            int(record.values[0]): record
            for record in self._objects.children or ()
            if record.values and isinstance(record.values[0], int | np.integer)
        }
        self.below: defaultdict[int, list[Connection]] = defaultdict(list)
        self.above: defaultdict[int, list[Connection]] = defaultdict(list)
        for record in self._connections.all("C"):
            self._index(record)
        self._free_ids = (number for number in count(_FIRST_ID) if number not in self.records)
        self._added: Counter[str] = Counter()
        self._removed: set[Record] = set()

    def of_kind(self, kind: str) -> list[int]:
        """In the order of the file, which is also that of ufbx."""
        return [number for number, record in self.records.items() if record.name == kind]

    def kind(self, number: int) -> str:
        return self.records[number].name if number in self.records else ""

    def children(self, parent: int, kind: str) -> list[int]:
        links = self.below[parent]
        return list(dict.fromkeys(link.child for link in links if self.kind(link.child) == kind))

    def name(self, number: int) -> str:
        label = str(self.records[number].values[1])
        if self.file.binary:
            return label.partition(_BINARY_SEPARATOR)[0]
        return label.split("::", 1)[-1]

    def rename(self, number: int, name: str) -> None:
        record = self.records[number]
        record.new_values = np.int64(number), self._label(record.name, name), *record.values[2:]

    def create(self, kind: str, name: str = "", subclass: str = "") -> int:
        return self._add(Record(kind, (0, self._label(kind, name), subclass), []))

    def duplicate(self, number: int) -> int:
        """A copy with no connections."""
        return self._add(self.records[number].copy())

    def remove(self, number: int) -> None:
        for link in [*self.above[number], *self.below[number]]:
            self.disconnect(link)
        record = self.records.pop(number)
        self._removed.add(record)
        self._added[record.name] -= 1

    def connect(self, child: int, parent: int, property: str = "") -> None:
        ends = np.int64(child), np.int64(parent)
        values = ("OP", *ends, property) if property else ("OO", *ends)
        self._index(self._connections.add("C", *values))

    def disconnect(self, link: Connection) -> None:
        if link.record not in self._removed:
            self._removed.add(link.record)
            self.above[link.child].remove(link)
            self.below[link.parent].remove(link)

    def to_bytes(self) -> bytes:
        for section in (self._objects, self._connections):
            section.children = [one for one in section.children or () if one not in self._removed]
        if definitions := self.file.root.find("Definitions"):
            kinds = {record.values[0]: record for record in definitions.all("ObjectType")}
            for kind, added in self._added.items():
                if added:
                    listed = kinds.get(kind) or definitions.add("ObjectType", kind)
                    _raise_count(listed, added)
                    _raise_count(definitions, added)
        self._added.clear()
        return self.file.to_bytes()

    def _add(self, record: Record) -> int:
        number = next(self._free_ids)
        record.new_values = np.int64(number), *record.values[1:]
        self.records[number] = self._objects.adopt(record)
        self._added[record.name] += 1
        return number

    def _label(self, kind: str, name: str) -> str:
        word = _CLASSES.get(kind, kind)
        return f"{name}{_BINARY_SEPARATOR}{word}" if self.file.binary else f"{word}::{name}"

    def _index(self, record: Record) -> None:
        kind, *ends = record.values
        if kind in ("OO", "OP"):
            link = Connection(int(ends[0]), int(ends[1]), "".join(ends[2:3]), record)
            self.below[link.parent].append(link)
            self.above[link.child].append(link)


def _raise_count(record: Record, by: int) -> None:
    stated = record.find("Count")
    record.put("Count", (int(stated.values[0]) if stated else 0) + by)


def _properties(record: Record, name: str) -> Iterator[Record]:
    block = record.find("Properties70")
    return (one for one in (block.all("P") if block else ()) if one.values[0] == name)


def get_property(record: Record, name: str, default: Sequence[Any] = ()) -> Sequence[Any]:
    return next((one.values[4:] for one in _properties(record, name)), default)


def get_vector(record: Record, name: str) -> Floats:
    return np.array(get_property(record, name, (0, 0, 0)), dtype=float)


def set_property(record: Record, name: str, kind: Sequence[str], values: Iterable[Any]) -> None:
    """`kind` is the type, its label and the flags, which a property that is there keeps."""
    if found := next(_properties(record, name), None):
        found.new_values = *found.values[:4], *values
    else:
        (record.find("Properties70") or record.add("Properties70")).add("P", name, *kind, *values)


def remove_property(record: Record, name: str) -> None:
    for found in list(_properties(record, name)):
        block = record.find("Properties70")
        assert block and block.children
        block.children.remove(found)
