"""Reading Acclaim skeletons."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.notes import counted
from alignment.io.hints import UNITS
from alignment.io.limits import Unreadable, check_depth, check_size
from alignment.io.text import numbers, read_text
from alignment.skeleton import quaternions

_FREEDOMS = frozenset(["tx", "ty", "tz", "rx", "ry", "rz", "l"])


@dataclass
class Bone:
    name: str
    freedoms: list[str]
    """The values on its line in a take, in the order in which they apply."""
    axes: Floats
    """The quaternion from the axes that it turns about to those of the file."""
    vector: Floats
    """From its start to its end, at rest."""
    parent: int = -1
    position: Floats = field(default_factory=lambda: np.zeros(3))


@dataclass
class Acclaim:
    bones: list[Bone]
    """The root first, and each bone before its children."""
    unit: float
    degrees: bool


def read_skeleton(path: Path) -> Acclaim:
    try:
        return _parse(_sections(read_text(path)))
    except Unreadable as error:
        raise Unreadable(f"its skeleton {path.name} {error}") from None


def fixed_axes_rotation(order: str, radians: Floats) -> Floats:
    """Acclaim turns about fixed axes, which is the reverse order about moving ones."""
    return quaternions.from_euler(order.upper()[::-1], radians[..., ::-1])


def _sections(text: str) -> dict[str, list[list[str]]]:
    sections: dict[str, list[list[str]]] = {}
    lines: list[list[str]] = []
    for line in text.split("\n"):
        words = re.sub(r"[()]|,(?!\d)", " ", line.partition("#")[0]).split()
        if words and words[0].startswith(":"):
            lines = sections.setdefault(words[0][1:].lower(), [])
        elif words:
            lines.append(words)
    for needed in ("root", "bonedata", "hierarchy"):
        if needed not in sections:
            raise Unreadable(f"has no :{needed} section. It is cut off, or is no ASF file.")
    return sections


def _parse(sections: dict[str, list[list[str]]]) -> Acclaim:
    units = {"length": ["1"], "angle": ["deg"]} | _fields(sections.get("units", []))
    degrees = not "".join(units["angle"]).lower().startswith("rad")
    root = {"orientation": ["0"] * 3, "position": ["0"] * 3} | _fields(sections["root"])
    order = root.get("axis", ["XYZ"])
    bones = {
        "root": Bone(
            "root",
            _freedoms(root.get("order", []), "root"),
            _axes(root["orientation"] + order, degrees, "root"),
            np.zeros(3),
            position=_numbers(root["position"], 3, "the root's position"),
        )
    }
    block: list[list[str]] = []
    for words in sections["bonedata"]:
        block.append(words)
        if words[0].lower() == "end":
            bone, block = _bone(_fields(block), degrees), []
            bones[bone.name.lower()] = bone
            check_size(0, joints=len(bones))
    # The file's lengths are inches multiplied by this number.
    factor = float(_numbers(units["length"], 1, "the unit of length")[0])
    unit = UNITS["in"] / factor if factor > 1e-9 else UNITS["in"]
    return Acclaim(_in_order(bones, sections["hierarchy"]), unit, degrees)


def _fields(lines: list[list[str]]) -> dict[str, list[str]]:
    return {words[0].lower(): words[1:] for words in lines}


def _bone(fields: dict[str, list[str]], degrees: bool) -> Bone:
    if not fields.get("name"):
        raise Unreadable("has a bone with no name.")
    name = fields["name"][0]
    direction = _numbers(fields.get("direction", []), 3, f"the direction of {name}")
    length = _numbers(fields.get("length", []), 1, f"the length of {name}")
    return Bone(
        name,
        _freedoms(fields.get("dof", []), name),
        _axes(fields.get("axis", ["0"] * 3), degrees, name),
        direction * length / (np.linalg.norm(direction) or 1.0),
    )


def _freedoms(words: list[str], name: str) -> list[str]:
    freedoms = [word.lower() for word in words]
    if not _FREEDOMS.issuperset(freedoms) or len(set(freedoms)) < len(freedoms):
        raise Unreadable(f"gives {name:.60} the unknown freedoms {' '.join(words)!r:.60}.")
    return freedoms


def _axes(words: list[str], degrees: bool, name: str) -> Floats:
    angles = _numbers(words[:3], 3, f"the axis of {name}")
    order = "".join(words[3:]).upper() or "XYZ"
    if sorted(order) != ["X", "Y", "Z"]:
        raise Unreadable(f"gives {name:.60} the unknown axis order {order!r:.20}.")
    angles = angles[["XYZ".index(axis) for axis in order]]
    return fixed_axes_rotation(order, np.radians(angles) if degrees else angles)


def _numbers(words: list[str], count: int, what: str) -> Floats:
    try:
        return numbers(words).reshape(count)
    except ValueError:
        raise Unreadable(f"needs {counted(count, 'number')} for {what:.90}.") from None


def _in_order(bones: dict[str, Bone], hierarchy: list[list[str]]) -> list[Bone]:
    children: dict[str, list[str]] = {}
    for parent, *others in hierarchy:
        children.setdefault(parent.lower(), []).extend(name.lower() for name in others)
    ordered: list[Bone] = []
    waiting = [("root", -1, 0)]
    while waiting:
        name, parent_index, depth = waiting.pop()
        check_depth(depth)
        if name not in bones:
            raise Unreadable(f"has {name!r:.60} in its hierarchy twice, or with no bone data.")
        ordered.append(bones.pop(name))
        ordered[-1].parent = parent_index
        waiting += [(child, len(ordered) - 1, depth + 1) for child in children.get(name, [])[::-1]]
    if bones:
        raise Unreadable(f"leaves {next(iter(bones)):.60} out of its hierarchy. It may be cut off.")
    return ordered
