"""The takes of an FBX file: stacks of layers of curve nodes, each of up to three curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment.io.fbx.objects import Objects, set_property
from alignment.io.fbx.records import Record
from alignment.io.limits import Unreadable
from alignment.skeleton import quaternions

TICKS_A_SECOND = 46_186_158_000
TRANSLATION, ROTATION, MORPH = "Lcl Translation", "Lcl Rotation", "DeformPercent"
AXES = ("d|X", "d|Y", "d|Z")
RATE, RETIMED = "InstepFrameRate", "InstepRetimed"
"""Properties of a stack: the rate of its keys, and the mark of the one that Instep wrote last."""
TIME, NUMBER = ("KTime", "Time", ""), ("double", "Number", "")
_NODE_NAMES = {TRANSLATION: "T", ROTATION: "R"}
_ORDERS = ("XYZ", "XZY", "YZX", "YXZ", "ZXY", "ZYX")
_TIME_MODES = {120: 1, 100: 2, 60: 3, 50: 4, 48: 5, 30: 6, 25: 10, 24: 11, 1000: 12, 96: 15, 72: 16}
_TELEVISION_MODES = {30000 / 1001: 9, 24000 / 1001: 13, 60000 / 1001: 17}
_CUSTOM_MODE = 14
_CONSTANT_KEY, _LINEAR_KEY = 0x2, 0x104
_PLAIN_TANGENTS = np.array([0, 0, 3333 << 16 | 3333, 0], "<i4")
"""No slopes, and both weights a third: the bits of four floats."""
_TANGENTS_AS_BITS = 7200
"""From this version on, an ASCII file spells those floats as whole numbers."""


class Keys(NamedTuple):
    ticks: Ints
    values: Floats
    holds: Bools
    """Whether each key keeps its value until the next."""

    def before(self, ticks: Floats | Ints) -> Ints:
        """The last key at or before each of these times, or else the first."""
        return np.maximum(np.searchsorted(self.ticks, np.rint(ticks), "right") - 1, 0)


def curve_nodes(objects: Objects, stack: int) -> list[int]:
    layers = objects.children(stack, "AnimationLayer")
    found = [node for layer in layers for node in objects.children(layer, "AnimationCurveNode")]
    seen = set(found)
    for node in found:  # A compound property has curve nodes within its own.
        found += [one for one in objects.children(node, "AnimationCurveNode") if one not in seen]
        seen.update(objects.children(node, "AnimationCurveNode"))
    return list(dict.fromkeys(found))


def curves_of(objects: Objects, stack: int) -> list[int]:
    nodes = curve_nodes(objects, stack)
    return list(dict.fromkeys(c for n in nodes for c in objects.children(n, "AnimationCurve")))


def read_keys(objects: Objects, curve: int) -> Keys:
    """A fault is told with the curve's name."""
    try:
        ticks, values, flags, runs = (
            np.ravel(found.values) if (found := objects.records[curve].find(name)) else np.zeros(0)
            for name in ("KeyTime", "KeyValueFloat", "KeyAttrFlags", "KeyAttrRefCount")
        )
        if len(ticks) != len(values):
            raise ValueError(f"{len(values)} values for {len(ticks)} keys")
        if not (np.isfinite(values).all() and np.isfinite(ticks).all()):
            raise ValueError("keys that are no usable numbers")
        if (np.diff(ticks) < 0).any():
            raise ValueError("keys whose times go back")
        run = np.searchsorted(np.cumsum(runs), np.arange(len(ticks)), "right")
        holds = np.append(flags.astype(np.int64), 0)[np.minimum(run, len(flags))] & _CONSTANT_KEY
    except Exception as error:  # Whatever its arrays hold, the curve is to blame.
        raise Unreadable(
            f"{_describe(objects, curve)} is damaged ({error!s:.80}). Export it again."
        ) from None
    return Keys(ticks.astype(np.int64), values.astype(float), holds > 0)


def _describe(objects: Objects, curve: int) -> str:
    for part in objects.above[curve]:
        for link in objects.above[part.parent]:
            if link.property and link.parent in objects.records:
                axis = f" {part.property[2:]}" if part.property in AXES else ""
                return f"the {link.property:.40}{axis} curve of {objects.name(link.parent):.60}"
    return f"curve {curve}"


def write_keys(
    objects: Objects, curve: int, ticks: Ints, values: Floats, holds: Bools | None = None
) -> None:
    """A straight key a frame, or two for a value that never changes."""
    stored = values.astype("<f4") + np.float32(0)
    flags = np.full(len(ticks), _LINEAR_KEY)
    if holds is not None:
        flags[holds] = _CONSTANT_KEY
    if len(ticks) > 2 and not np.ptp(stored):
        ticks, stored, flags = ticks[[0, -1]], stored[[0, -1]], flags[[0, -1]]
    starts = np.flatnonzero(np.diff(flags, prepend=-1))
    tangents = np.tile(_PLAIN_TANGENTS, len(starts))
    as_floats = objects.file.binary or objects.file.version < _TANGENTS_AS_BITS
    arrays = {
        "KeyTime": ticks.astype("<i8"),
        "KeyValueFloat": stored,
        "KeyAttrFlags": flags[starts].astype("<i4"),
        "KeyAttrDataFloat": tangents.view("<f4") if as_floats else tangents,
        "KeyAttrRefCount": np.diff(starts, append=len(flags)).astype("<i4"),
    }
    record = objects.records[curve]
    # The new keys hold whatever the old ones repeated, so the curve itself repeats no more.
    record.children = [one for one in record.children or () if "-Extrapolation" not in one.name]
    for name, array in arrays.items():
        record.put(name, array).spacing = None  # An ASCII file describes the old keys there.


def animate(
    objects: Objects, layer: int, target: int, property: str, ticks: Ints, values: Floats
) -> None:
    """Give a property curves in this layer: (frames, 3) for a vector, else (frames, 1)."""
    node = objects.create("AnimationCurveNode", _NODE_NAMES.get(property, property))
    objects.connect(node, layer)
    objects.connect(node, target, property)
    parts = AXES if values.shape[1] == len(AXES) else [f"d|{property}"]
    for part, column in zip(parts, values.round(9).T, strict=True):
        set_property(objects.records[node], part, ("Number", "", "A"), [column[0]])
        curve = objects.create("AnimationCurve")
        objects.records[curve].add("Default", column[0])
        objects.records[curve].add("KeyVer", 4008)
        write_keys(objects, curve, ticks, column)
        objects.connect(curve, node, part)


def frame_ticks(start: float, frames: int, fps: float, second: int = TICKS_A_SECOND) -> Ints:
    return np.rint((start + np.arange(frames) / fps) * second).astype(np.int64)


def set_span(objects: Objects, stack: int, ticks: Ints, fps: float) -> None:
    """Give a stack its ends and rate, in both places that hold them, and make it the active one."""
    record, name, root = objects.records[stack], objects.name(stack), objects.file.root
    for kind in ("Local", "Reference"):
        set_property(record, f"{kind}Start", TIME, [ticks[0]])
        set_property(record, f"{kind}Stop", TIME, [ticks[-1]])
    set_property(record, RATE, ("double", "Number", "U"), [fps])
    if takes := root.find("Takes"):
        takes.put("Current", name)
        take = next((one for one in takes.all("Take") if one.values[0] == name), None)
        if take is None:
            take = takes.add("Take", name)
            take.add("FileName", f"{name.replace(' ', '_')}.tak")
        for kind in ("LocalTime", "ReferenceTime"):
            take.put(kind, ticks[0], ticks[-1])
    if (documents := root.find("Documents")) and (document := documents.find("Document")):
        set_property(document, "ActiveAnimStackName", ("KString", "", ""), [name])


def set_timeline(settings: Record, ticks: Ints, fps: float | None) -> None:
    """Give the scene this range and, unless it is None, this rate."""
    set_property(settings, "TimeSpanStart", TIME, [ticks[0]])
    set_property(settings, "TimeSpanStop", TIME, [ticks[-1]])
    if fps is not None:
        modes = (_TIME_MODES | _TELEVISION_MODES).items()
        mode = next((mode for rate, mode in modes if abs(rate / fps - 1) < 1e-5), _CUSTOM_MODE)
        set_property(settings, "TimeMode", ("enum", "", ""), [mode])
        set_property(settings, "CustomFrameRate", NUMBER, [fps])


def rotation_order(values: Sequence[int]) -> str:
    """Of the values of a RotationOrder property: the axes, as they are applied."""
    return _ORDERS[values[0]] if values and 0 <= values[0] < len(_ORDERS) else _ORDERS[0]


def from_degrees(angles: Floats, order: str = "XYZ") -> Floats:
    """The rotations of (..., 3) angles about X, Y and Z."""
    moving = order[::-1]
    return quaternions.from_euler(moving, np.radians(angles[..., ["XYZ".index(a) for a in moving]]))


def to_degrees(rotations: Floats, order: str = "XYZ") -> Floats:
    """The reverse of `from_degrees`, without jumps from frame to frame."""
    moving = order[::-1]
    return np.degrees(quaternions.to_euler(moving, rotations))[
        ..., [moving.index(a) for a in "XYZ"]
    ]
