"""Checked access to JSON that anyone may have edited."""

import json
import os
from collections.abc import Callable
from typing import Any, NamedTuple

from alignment.errors import InstepError
from alignment.io.limits import FRAMES


class Kind(NamedTuple):
    description: str
    fits: Callable[[Any], bool]


def _is_whole(value: Any) -> bool:
    return type(value) is int and 0 <= value <= FRAMES


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308


def _is_path(value: Any) -> bool:
    try:
        return type(value) is str and value != "" and b"\0" not in os.fsencode(value)
    except UnicodeError:
        return False


def _is_writable(value: Any) -> bool:
    try:
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        return False
    return True


_WRITABLE = Kind("free of NaN and infinity", _is_writable)
TEXT = Kind("text", lambda value: type(value) is str)
PATH = Kind("a path", _is_path)
FLAG = Kind("true or false", lambda value: type(value) is bool)
WHOLE = Kind(f"a whole number from 0 to {FRAMES}", _is_whole)
COUNT = Kind(f"a whole number from 1 to {FRAMES}", lambda value: _is_whole(value) and value > 0)
NUMBER = Kind("a number", _is_number)
RATE = Kind("a number above 0", lambda value: _is_number(value) and 1e-9 <= value <= 1e9)
LIST = Kind("a list", lambda value: type(value) is list)
OBJECT = Kind("an object", lambda value: type(value) is dict)
RISING_PAIR = Kind(
    "two rising whole numbers",
    lambda pair: (
        LIST.fits(pair) and len(pair) == 2 and all(map(_is_whole, pair)) and pair[0] < pair[1]
    ),
)

_REQUIRED: Any = object()


class Fields:
    """One JSON object. A fault is reported with its place, such as keys[3].frames."""

    def __init__(self, values: Any, place: str = "") -> None:
        if not OBJECT.fits(values):
            raise _fault(place, OBJECT, values)
        self._values, self._prefix = values, f"{place}." if place else ""
        self._asked: set[str] = set()
        self._parts: list[Fields] = []

    def get(self, name: str, kind: Kind, default: Any = _REQUIRED) -> Any:
        """Null counts as absent."""
        self._asked.add(name)
        value = self._values.get(name)
        if value is None and default is not _REQUIRED:
            return default
        if not kind.fits(value):
            raise _fault(self._prefix + name, kind, value)
        return value

    def part(self, name: str) -> "Fields":
        self._parts.append(Fields(self.get(name, OBJECT, {}), self._prefix + name))
        return self._parts[-1]

    def parts(self, name: str, default: Any = _REQUIRED) -> list["Fields"]:
        listed = enumerate(self.get(name, LIST, default))
        parts = [Fields(each, f"{self._prefix}{name}[{index}]") for index, each in listed]
        self._parts += parts
        return parts

    def take_rest(self) -> dict[str, Any]:
        """The fields that nobody has asked for, which then no longer count as unread."""
        rest = {name: value for name, value in self._values.items() if name not in self._asked}
        return {name: self.get(name, _WRITABLE, None) for name in rest}

    def unread(self) -> list[str]:
        """The places of the fields that nobody asked for, here and in the parts."""
        own = [self._prefix + name for name in self._values if name not in self._asked]
        return own + [place for part in self._parts for place in part.unread()]


def _fault(place: str, kind: Kind, value: Any) -> InstepError:
    found = "absent" if value is None else f"{json.dumps(value, ensure_ascii=False):.60}"
    return InstepError(f"{place} must be {kind.description}, but is {found}.")
