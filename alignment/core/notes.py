"""Sentences for the user, each with a kind by which a program can sort them."""

from enum import StrEnum
from typing import Self


class NoteKind(StrEnum):
    INFORMATION = "information"
    WARNING = "warning"
    ASSUMPTION = "assumption"
    """A choice made in reading a file, which a hint to `load` overrides."""


class Note(str):
    """A sentence with a kind. It compares, prints and goes into JSON as its text alone.

    Pickling and copying keep the kind. Joining or formatting gives a plain string.
    """

    kind: NoteKind

    def __new__(cls, text: str, kind: NoteKind | str = NoteKind.INFORMATION) -> Self:
        note = super().__new__(cls, text)
        note.kind = NoteKind(kind)
        return note


def kind_of(note: str) -> NoteKind:
    """A plain string counts as information."""
    return note.kind if isinstance(note, Note) else NoteKind.INFORMATION
