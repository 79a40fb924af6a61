"""What is peculiar to OpenSim's MOT and STO."""

import re
from collections.abc import Sequence

_PACKED = {"vec3": "xyz", "quaternion": "wxyz"}
_ANGLE = re.compile(
    r"angle|flexion|extension|a[bd]duction|rot|tilt|list|bending|arm_|elbow|wrist|pro_sup|elv|elev"
    r"|obliq|_o[xyz]$|_r[xyz123]$|_coord_\d|/value$",
    re.IGNORECASE,
)
_LENGTH = re.compile(
    r"(?:[_/]|^)t[xyz123](?:[_/]|$)|translat|^(?!.*(?:angle|rot)).*_[xyz]$", re.IGNORECASE
)
_OTHER = re.compile(
    r"force|moment|torque|power|activation|excitation|fiber|tendon|reserve|residual|actuator|emg"
    r"|_[pvfm][xyz]$",
    re.IGNORECASE,
)
_SPEED = re.compile(r"(?:/speed|_u|_vel)$", re.IGNORECASE)


def coordinate_units(names: Sequence[str], in_degrees: bool) -> list[str]:
    """The unit of each column that is a model's coordinate or its speed.

    inDegrees stands over tables of forces and of muscles too, and holds only for rotations. The
    file does not say which those are, so their names must.
    """
    if not any(_ANGLE.search(name) and not _OTHER.search(name) for name in names):
        return [""] * len(names)
    angle = "deg" if in_degrees else "rad"
    return [
        ""
        if _OTHER.search(name)
        else ("m" if _LENGTH.search(name) else angle) + ("/s" if _SPEED.search(name) else "")
        for name in names
    ]


def unpack_vectors(text: str) -> tuple[str, str]:
    """OpenSim packs a vector into one cell, as "1,2,3". Give each part a column."""
    packed = re.search(r"^DataType=(Vec3|Quaternion)", text[:5000], re.IGNORECASE | re.MULTILINE)
    names = re.search(r"^endheader\s+(time\t.*)", text, re.I | re.M) if packed else None
    if not (packed and names):
        return text, ""
    kind = packed[1].lower()
    parts = [
        f"{name}_{part}" for name in names[1].strip().split("\t")[1:] for part in _PACKED[kind]
    ]
    rows = text[names.end() :].replace(",", "\t")
    return text[: names.start(1)] + "\t".join(["time", *parts]) + rows, kind
