"""What the caller of `load` asked for, checked."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, NamedTuple

from alignment._util.progress import Progress, silent
from alignment.core.notes import listed
from alignment.core.source import UP_AXES
from alignment.errors import Cancelled
from alignment.io.limits import Unreadable

UNITS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_SPELLED_OUT = {
    "meter": "m",
    "decimeter": "dm",
    "centimeter": "cm",
    "millimeter": "mm",
    "inch": "in",
    "inche": "in",
    "foot": "ft",
    "feet": "ft",
}


class Interrupted(Cancelled):
    """Carries what the progress hook raised up to `load`, past handlers for damaged files."""


NONE = "none"
"""As `time` or `points`: the file has none, whatever its names suggest."""
LAYOUTS = {
    "xyz": "x, y, z",
    "xy": "x, y",
    "xyc": "x, y, confidence",
    "xyzc": "x, y, z, confidence",
}
"""The orders in which a point's columns can come."""


class PointColumns(NamedTuple):
    """The hint `points`."""

    layout: str
    """One of LAYOUTS, or NONE."""
    columns: tuple[str | int, ...] = ()
    """Empty for all but those of time."""


@dataclass(frozen=True)
class Request:
    path: Path
    fps: float | None = None
    up: str | None = None
    unit: float | None = None
    take: str | int | None = None
    skeleton: Path | None = None
    columns: tuple[str | int, ...] | None = None
    person: tuple[int, float, float] | Literal["none"] | None = None
    progress: Progress = silent
    time: str | int | None = None
    points: PointColumns | None = None

    def report(self, done: float) -> None:
        try:
            self.progress(min(done, 1.0), f"Reading {self.path.name}")
        except Exception as error:
            raise Interrupted(error) from None

    def choose(self, takes: Sequence[str]) -> int:
        """The index of the take that was asked for; the first if none was."""
        return 0 if self.take is None else index_of(self.take, takes, "take")


def checked_request(path: Path, progress: Progress | None, **hints: Any) -> Request:
    """A request with each hint checked and in its usual form."""
    checks = {
        "fps": _rate,
        "up": _axis,
        "unit": _unit,
        "take": _take,
        "skeleton": _file,
        "columns": _columns,
        "time": _take,
        "points": point_columns,
        "person": _person,
    }
    given: dict[str, Any] = {
        name: checks[name](value) for name, value in hints.items() if value is not None
    }
    return Request(path, progress=progress or silent, **given)


def metres_in(unit: str) -> float | None:
    """The length of a unit as files spell it, or None if it is no unit of length."""
    word = unit.strip().lower().replace("metre", "meter")
    return UNITS.get(_SPELLED_OUT.get(word.removesuffix("s"), word))


def unit_name(metres: float) -> str:
    """The name of a unit of this length, such as "cm", or else its metres."""
    named = (name for name, length in UNITS.items() if math.isclose(length, metres))
    return next(named, f"{metres:.6g} m")


def index_of(wanted: str | int, names: Sequence[str], kind: str) -> int:
    """Find a name, in any letter case, or else take `wanted` as a number from 0."""
    if isinstance(wanted, str):
        for spelled in (str, lambda name: name.strip().casefold()):
            for index, name in enumerate(names):
                if spelled(name) == spelled(wanted):
                    return index
    if str(wanted).isdecimal() and len(str(wanted)) < 10 and int(wanted) < len(names):
        return int(wanted)
    raise Unreadable(
        f"has no {kind} {wanted!r:.60}. Give a name, or a number from 0, of: {listed(names, 30)}."
    )


def _positive(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if 1e-9 <= number <= 1e9 and not isinstance(value, bool) else None


def _rate(value: Any) -> float:
    if rate := _positive(value):
        return rate
    raise Unreadable(f"fps must be a number above 0, such as 120, not {value!r:.60}.")


def _axis(value: Any) -> str:
    if (axis := str(value).strip().lower().removeprefix("+")) in UP_AXES:
        return axis
    raise Unreadable(f"up must be one of {', '.join(sorted(UP_AXES))}, not {value!r:.60}.")


def _unit(value: Any) -> float:
    if metres := metres_in(str(value)) or _positive(value):
        return metres
    raise Unreadable(
        f"unit must be one of {', '.join(UNITS)} or the metres in one unit, not {value!r:.60}."
    )


def _take(value: Any) -> str | int:
    if isinstance(value, str):
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    raise Unreadable(f"give a name or a number from 0 for a take or column, not {value!r:.60}.")


def _file(value: Any) -> Path:
    if isinstance(value, str | os.PathLike):
        return Path(value)
    raise Unreadable(f"skeleton must be the path of an ASF file, not {value!r:.60}.")


def point_columns(value: Any) -> PointColumns:
    """From a layout, a list of columns, or a list that starts with their layout."""
    given = [part.strip() for part in value.split(",")] if isinstance(value, str) else value
    if isinstance(given, list | tuple | range) and given:
        if (layout := str(given[0]).lower()) in (*LAYOUTS, NONE):
            return PointColumns(layout, tuple(map(_take, given[1:])))
        if len(given) > 1:
            return PointColumns("xyz", tuple(map(_take, given)))
    raise Unreadable(
        f"points must be one of {', '.join(LAYOUTS)}, {NONE}, or a list of columns, "
        f"not {value!r:.60}."
    )


def _person(value: Any) -> tuple[int, float, float] | Literal["none"]:
    if isinstance(value, str) and value.strip().lower() == "none":
        return "none"
    with suppress(TypeError, ValueError, OverflowError):
        frame, x, y = map(float, value.split(",") if isinstance(value, str) else value)
        if frame == int(frame) >= 0 and 0 <= x <= 1 and 0 <= y <= 1:
            return int(frame), x, y
    raise Unreadable(
        "person must be a frame and a point in it, as shares of the width and height from the top "
        f"left, such as 0,0.3,0.5; or none. Not {value!r:.60}."
    )


def _columns(value: Any) -> tuple[str | int, ...]:
    if isinstance(value, list | tuple | range) and value:
        return tuple(_take(column) for column in value)
    raise Unreadable(f"columns must be a list of names or numbers, not {value!r:.60}.")
