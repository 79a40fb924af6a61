"""Sentences for the user, each with a kind by which a program can sort them, and their lists."""

from collections.abc import Sequence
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


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few names for a message, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:60] for name in names[:most]) + more


def in_words(names: Sequence[str]) -> str:
    """All the names, with "and" before the last."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def counted(count: int, noun: str) -> str:
    """Such as "1 take" and "3 takes"."""
    return f"{count} {noun}{'s' * (count != 1)}"
