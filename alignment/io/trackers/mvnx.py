"""Reading Xsens MVNX: the segments of a suit as a skeleton, and its joint angles."""

from xml.parsers import expat

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.notes import listed
from alignment.io.hints import Request
from alignment.io.limits import HUGE_COORDINATE, Unreadable, check_depth, check_size, huge_as_gaps
from alignment.io.recording import Recording
from alignment.io.tables.clock import TimeColumn
from alignment.io.tables.timeline import apply_clock
from alignment.io.text import read_text
from alignment.skeleton import quaternions
from alignment.skeleton.rig import (
    Rig,
    Skeleton,
    relative_to_parents,
    usual_channels,
)

_SIGNALS = ("position", "orientation", "jointAngle")
_CHARACTERS_AT_ONCE = 1_000_000


class _Contents:
    """Gathers what is needed as the XML goes by, so that no tree is built."""

    def __init__(self) -> None:
        self.rate = ""
        self.segments: list[str] = []
        self.joints: list[str] = []
        self.connectors: list[str] = []
        """For each joint, the segment above it and the one below."""
        self.indices: list[str] = []
        self.rows: dict[str, list[Floats]] = {signal: [] for signal in _SIGNALS}
        self.others: dict[str, None] = {}
        self._open: list[str] = []
        self._text: list[str] = []
        self._in_movement = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        above = self._open[-1] if self._open else ""
        if not above and tag != "mvnx":
            raise Unreadable(f"is XML of another kind ({tag:.40}), and no MVNX file.")
        self._open.append(tag)
        check_depth(len(self._open))
        self._text.clear()
        if tag == "subject":
            self.rate = attributes.get("frameRate", "")
        elif (above, tag) == ("segments", "segment"):
            self.segments.append(attributes.get("label") or f"segment {len(self.segments)}")
        elif (above, tag) == ("joints", "joint"):
            self.joints.append(attributes.get("label", "").removeprefix("j"))
        elif tag == "frame":
            # The poses of the calibration come first, and are no part of the movement.
            self._in_movement = attributes.get("type", "normal") == "normal"
            if self._in_movement:
                self.indices.append(attributes.get("index", "nan"))
                check_size(len(self.indices), joints=len(self.segments))

    def add_text(self, text: str) -> None:
        self._text.append(text)

    def end(self, tag: str) -> None:
        self._open.pop()
        if self._open[-2:] == ["joints", "joint"] and tag.startswith("connector"):
            self.connectors.append("".join(self._text).strip().partition("/")[0])
        elif self._open[-1:] == ["frame"] and self._in_movement:
            if tag in self.rows:
                self.rows[tag].append(self._numbers(tag))
            elif len(self.others) < 100:
                self.others[tag] = None

    def _numbers(self, tag: str) -> Floats:
        try:
            return np.array("".join(self._text).replace(",", ".").split(), dtype=float)
        except ValueError:
            raise Unreadable(
                f"frame {len(self.indices) - 1} has a {tag} that is not numbers. Export it again."
            ) from None

    def table(self, signal: str, count: int, size: int) -> Floats | None:
        """(frames, count, size), without the props that follow the body; None if it is absent."""
        rows = self.rows[signal]
        if not count or not any(map(len, rows)):
            return None
        if len(rows) != len(self.indices) or min(map(len, rows)) < count * size:
            raise Unreadable(f"lacks some of the {signal} in some frames. Export it again.")
        values = np.array([row[: count * size] for row in rows]).reshape(len(rows), count, size)
        return huge_as_gaps(values, HUGE_COORDINATE)


def read(request: Request) -> Recording:
    contents = _parse(request)
    positions = contents.table("position", len(contents.segments), 3)
    angles = contents.table("jointAngle", len(contents.joints), 3)
    if positions is None and angles is None:
        raise Unreadable("has no positions or joint angles. Export it again with them ticked.")
    found = Recording(points=positions, up="z", unit=1.0, usual_fps=60.0)
    found.point_names = contents.segments if positions is not None else ()
    found.fps = rate if (rate := _number(contents.rate)) > 0 else None
    if angles is not None:
        found.channels = angles.reshape(len(angles), -1)
        found.channel_names = [
            f"{joint} angle {axis}" for joint in contents.joints for axis in "XYZ"
        ]
        found.channel_units = ["deg"] * len(found.channel_names)
    if contents.others:
        found.notes.append(f"Left out its {listed(list(contents.others), 4)}.")
    indices = huge_as_gaps(np.array([_number(index) for index in contents.indices]))
    if np.isfinite(indices).all() and (np.diff(indices) != 1).any():
        apply_clock(found, TimeColumn([], indices), request)
    turns = contents.table("orientation", len(contents.segments), 4)
    # A skeleton can have no gaps.
    if found.points is not None and turns is not None and len(turns) == len(found.points):
        whole = np.isfinite(found.points).all() and np.isfinite(turns).all()
        found.rig = _rig(contents, found.points, turns) if whole else None
    return found


def _parse(request: Request) -> _Contents:
    def refuse_entity(*declaration: object) -> None:
        raise Unreadable("declares XML entities, which are unsafe to expand. Export it again.")

    text, contents = read_text(request.path).lstrip(), _Contents()
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse_entity
    parser.StartElementHandler = contents.start
    parser.EndElementHandler = contents.end
    parser.CharacterDataHandler = contents.add_text
    try:
        for start in range(0, len(text), _CHARACTERS_AT_ONCE):
            request.report(start / len(text))
            parser.Parse(text[start : start + _CHARACTERS_AT_ONCE].encode("utf-8", "replace"))
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise Unreadable(f"is cut off or is not XML ({error}). Export or copy it again.") from None
    return contents


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _rig(contents: _Contents, positions: Floats, turns: Floats) -> Rig | None:
    """None where the joints do not tie the segments together in their order."""
    places = {name: index for index, name in enumerate(contents.segments)}
    above = dict(zip(contents.connectors[1::2], contents.connectors[::2], strict=False))
    parents = tuple(places.get(above.get(name, ""), -1) for name in contents.segments)
    if max(parents) < 0 or any(parent >= joint for joint, parent in enumerate(parents)):
        return None
    # Xsens writes w first.
    in_world = quaternions.make_continuous(quaternions.normalise(np.roll(turns, -1, axis=2)))
    rotations, translations = relative_to_parents(parents, positions, in_world)
    offsets = np.median(translations, axis=0) * np.greater_equal(parents, 0)[:, None]
    channels = usual_channels(parents)
    return Rig(Skeleton(parents, offsets, channels), rotations, translations)
