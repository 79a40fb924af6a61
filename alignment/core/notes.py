"""Sentences for the user, each with a kind by which a program can sort them."""

from enum import StrEnum
from typing import NamedTuple, Self


class NoteKind(StrEnum):
    INFORMATION = "information"
    WARNING = "warning"
    ASSUMPTION = "assumption"
    """A choice made in reading a file, which a hint to `load` overrides."""


class Decision(NamedTuple):
    """A choice that a method made by itself, and the option that overrules it."""

    summary: str
    """The choice in a few words."""
    remedy: str
    """What overruling it does, as a button would say."""
    option: str
    value: str


class Note(str):
    """A sentence with a kind. It compares, prints and goes into JSON as its text alone.

    Pickling and copying keep the kind and decision. Joining or formatting gives a plain string.
    """

    kind: NoteKind
    decision: Decision | None

    def __new__(
        cls,
        text: str,
        kind: NoteKind | str = NoteKind.INFORMATION,
        decision: Decision | None = None,
    ) -> Self:
        note = super().__new__(cls, text)
        note.kind = NoteKind(kind)
        note.decision = decision
        return note


def kind_of(note: str) -> NoteKind:
    """A plain string counts as information."""
    return note.kind if isinstance(note, Note) else NoteKind.INFORMATION


def decision_of(note: str) -> Decision | None:
    return note.decision if isinstance(note, Note) else None
