"""The decisions of a review, each on the disk before the next key is shown."""

import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from alignment.analysis.batch.folders import Hints
from alignment.analysis.batch.journal import digest
from alignment.analysis.transfer.folder import EventMark, Examples, Origin
from alignment.errors import InstepError
from viewer.project.file.schema import HINTS
from viewer.project.settings import home

NAME = "instep-review.jsonl"
_FORMAT = 1


class ReviewLog:
    """JSON lines in the folder of the takes, or among the user's data if that is read-only.

    Lines are only ever added. Unlike a journal of results, it is a person's work: it outlasts
    versions, moves with the folder, and a line that cannot be written is an error.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = _place_for(folder)
        self.examples: Examples | None = None
        self.hints: Hints = {}
        self.decisions: list[EventMark] = []
        self.damaged = 0
        """Lines that could not be read."""
        try:
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        except OSError as error:
            raise InstepError(f"{self.path}: cannot be read ({error.strerror}).") from None
        for line in filter(bytes.strip, lines):
            try:
                self._replay(json.loads(line))
            except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
                self.damaged += 1

    def begin(self, examples: Examples, hints: Hints) -> None:
        """Record what the review starts from, so that the folder alone is enough to resume it."""
        if (examples, hints) != (self.examples, self.hints):
            self._add(
                {
                    "format": _FORMAT,
                    "examples": [self._as_json(mark) for mark in examples.marks],
                    "recurring": sorted(examples.recurring),
                    "hints": hints,
                    "own_hints": {self._name(take): own for take, own in examples.hints.items()},
                }
            )

    def decide(self, mark: EventMark) -> None:
        self._add({"decide": self._as_json(mark)})

    def undo(self, mark: EventMark) -> None:
        self._add({"undo": self._as_json(mark)})

    def _add(self, record: dict[str, Any]) -> None:
        try:
            if self.path.parent != self.folder:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            # The line break comes first, so that a line cut short spoils no other.
            with self.path.open("a", encoding="ascii") as file:
                file.write("\n" + json.dumps(record))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InstepError(
                f"{self.path}: cannot be written ({error.strerror}), so this was not kept. "
                "Make room or allow writing, and try again."
            ) from None
        self._replay(record)

    def _replay(self, record: Mapping[str, Any]) -> None:
        if "format" in record:
            if record["format"] > _FORMAT:
                raise InstepError(f"{self.path}: is from a newer Instep. Update this one.")
            own = {self._take(name): _hints(each) for name, each in record["own_hints"].items()}
            marks = tuple(map(self._as_mark, record["examples"]))
            self.hints = _hints(record["hints"])
            self.examples = Examples(marks, frozenset(map(str, record["recurring"])), own)
        elif "decide" in record:
            self.decisions.append(self._as_mark(record["decide"]))
        elif (mark := self._as_mark(record["undo"])) in self.decisions:
            del self.decisions[-1 - self.decisions[::-1].index(mark)]

    def _as_json(self, mark: EventMark) -> dict[str, Any]:
        return mark._asdict() | {"take": self._name(mark.take)}

    def _as_mark(self, stored: Mapping[str, Any]) -> EventMark:
        frame, was = (_frame(stored[name]) for name in ("frame", "was"))
        take = self._take(stored["take"])
        return EventMark(take, str(stored["event"]), frame, Origin(stored["origin"]), was)

    def _name(self, take: Path) -> str:
        with suppress(ValueError):  # On another drive.
            return Path(os.path.relpath(take, self.folder)).as_posix()
        return str(take)

    def _take(self, name: str) -> Path:
        return Path(os.path.normpath(self.folder / name))


def _place_for(folder: Path) -> Path:
    inside, apart = folder / NAME, home() / "reviews" / f"{digest(str(folder))}.jsonl"
    if inside.exists() or (os.access(folder, os.W_OK) and not apart.exists()):
        return inside
    return apart


def _frame(stored: Any) -> float | None:
    if stored is not None and not 0 <= stored < math.inf:
        raise ValueError
    return None if stored is None else float(stored)


def _hints(stored: Mapping[str, Any]) -> Hints:
    return {name: value for name, value in stored.items() if name in HINTS}
