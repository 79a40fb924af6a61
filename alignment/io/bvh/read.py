"""Reading Biovision hierarchies."""

import re
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.hints import Request
from alignment.io.limits import HUGE_COORDINATE, POINTS, Unreadable, check_depth, check_size
from alignment.io.recording import Recording
from alignment.io.text import numbers, part_glued_numbers, plain_rows, read_text, split_lines
from alignment.io.time_axis import tidy_rate
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig, Skeleton

_MOTION = re.compile(
    r"\bMOTION\s+Frames\s*(?::\s*)?(\S+)\s+Frame\s*Time\s*(?::\s*)?(\S+)", re.IGNORECASE
)
# A name runs to the end of its line, or to the brace that opens its block.
_STATEMENT = re.compile(
    r"(?:#|//).*|(?P<word>ROOT|JOINT|End[ \t_]*Site|End)\b(?P<name>[^\n{]*)|[{}]|[^\s{}]+",
    re.IGNORECASE,
)
_CHANNEL = re.compile(r"[XYZ](position|rotation|scale)")
_ROWS_AT_ONCE = 500
_SCALES = "Its scale channels were left out."


@dataclass
class _Joint:
    name: str
    parent: int
    tip: bool
    words: list[str] = field(default_factory=list)


def read(request: Request) -> Recording:
    text = read_text(request.path)
    if not (start := re.search(r"\b(HIERARCHY|ROOT)\b", text[:100_000], re.IGNORECASE)):
        raise Unreadable("is not a BVH file: it has no HIERARCHY.")
    if not (motion := _MOTION.search(text)):
        raise Unreadable("has no MOTION with Frames and Frame Time. It may be cut off.")
    start = re.search(r"\bHIERARCHY(?=\s+ROOT\b)", text[: motion.start()], re.IGNORECASE) or start
    joints = _joints(text[start.start() : motion.start()])
    offsets, channels = zip(*map(_offset_and_channels, joints), strict=True)
    skeleton = Skeleton(
        parents=tuple(joint.parent for joint in joints),
        offsets=np.array(offsets),
        channels=tuple(tuple(c for c in listed if "scale" not in c) for listed in channels),
        tips=frozenset(index for index, joint in enumerate(joints) if joint.tip),
    )
    notes: list[str] = []
    values = _values(text, motion, sum(map(len, channels)), len(joints), request, notes)
    return Recording(
        rig=_rig(skeleton, channels, values, notes),
        point_names=[joint.name for joint in joints],
        fps=_rate(motion[2]),
        usual_fps=30.0,
        notes=notes,
    )


def _joints(hierarchy: str) -> list[_Joint]:
    joints: list[_Joint] = []
    inside: list[int] = []
    opened = 0
    for statement in _STATEMENT.finditer(hierarchy):
        word = statement[0]
        if statement["word"]:
            tip, parent = word[0] in "Ee", inside[-1] if inside else -1
            if len(joints) > opened or (parent < 0 and word[0] not in "Rr"):
                raise Unreadable(f"has a brace missing or too many before {word.strip()!r:.40}.")
            name = f"{joints[parent].name}_end" if tip else statement["name"].strip().strip('"')
            joints.append(_Joint(name or f"joint {len(joints)}", parent, tip))
            if len(joints) > POINTS:
                check_size(0, joints=len(joints))
        elif word == "{" and len(joints) > opened:
            inside.append(opened)
            opened += 1
            check_depth(len(inside))
        elif word == "}" and inside:
            inside.pop()
        elif word in "{}":
            raise Unreadable("has a brace too many in its HIERARCHY.")
        elif inside and not word.startswith(("#", "//")):
            joints[inside[-1]].words.append(word)
    if inside or not joints:
        raise Unreadable("has an unfinished HIERARCHY: a ROOT or a closing brace is missing.")
    return joints


def _offset_and_channels(joint: _Joint) -> tuple[Floats, tuple[str, ...]]:
    words = [word.capitalize() for word in joint.words]
    try:
        at = words.index("Offset")
        offset = numbers(words[at + 1 : at + 4]).reshape(3)
    except ValueError:
        raise Unreadable(f"joint {joint.name:.60} needs an OFFSET of three numbers.") from None
    rest = words[:at] + words[at + 4 :]
    channels = tuple(rest[2:])
    if rest and not (
        rest[:2] == ["Channels", str(len(set(channels)))]
        and len(set(channels)) == len(channels)
        and all(map(_CHANNEL.fullmatch, channels))
    ):
        raise Unreadable(
            f"joint {joint.name:.60} has {' '.join(rest)!r:.90} where CHANNELS, their number "
            "and their names should be."
        )
    return offset, channels


def _rate(frame_time: str) -> float | None:
    try:
        seconds = float(numbers([frame_time])[0])
        last_digit = 10.0 ** int(Decimal(frame_time.replace(",", ".")).as_tuple().exponent)
    except (ValueError, ArithmeticError):
        raise Unreadable(f"its Frame Time, {frame_time!r:.30}, is not a number.") from None
    if seconds < 0:
        raise Unreadable(f"its Frame Time, {frame_time:.30}, is negative.")
    # Some programs cut digits off instead of rounding, and some went through a 32-bit float.
    return tidy_rate(1 / seconds, max(last_digit / seconds, 1e-7)) if seconds > 1e-9 else None


def _values(
    text: str, motion: re.Match[str], width: int, joints: int, request: Request, notes: list[str]
) -> Floats:
    if not (motion[1].isdecimal() and len(motion[1]) < 100 and int(motion[1]) and width):
        raise Unreadable(f"holds no motion: it has {width} channels and {motion[1]:.20} frames.")
    frames = int(motion[1])
    check_size(frames, joints=joints)
    rows = [row for row in split_lines(text, motion.end()) if row.strip()[:1] not in ("", "#")]
    # A few exporters break each frame over several lines.
    wrapped = len(rows) >= 2 * frames and len(part_glued_numbers(rows[0]).split()) < width
    parts: list[Floats] = [np.zeros(0)]
    for start in range(0, len(rows) if wrapped else min(frames, len(rows)), _ROWS_AT_ONCE):
        request.report(start / len(rows))
        stop = start + _ROWS_AT_ONCE
        parts.append(
            _block(
                rows[start : stop if wrapped else min(stop, frames)], start, width * (not wrapped)
            )
        )
    values = np.concatenate(parts)
    if len(values) != frames * width:
        raise Unreadable(
            f"says that it has {frames} frames, but holds {len(values) / width:.10g}. "
            "It may be cut off: export it again, or correct the Frames line."
        )
    if not wrapped and len(rows) > frames:
        notes.append(f"Read the {frames} frames that the header states, of {len(rows)} rows.")
    return values.reshape(frames, width)


def _block(rows: list[str], first: int, width: int) -> Floats:
    """The numbers of some rows, each of `width` values unless that is 0."""
    if (plain := plain_rows(rows, None, width)) is not None and (
        np.abs(plain) < HUGE_COORDINATE
    ).all():
        return plain.ravel()
    parts = []
    for frame, row in enumerate(rows, start=first):
        try:
            parts.append(numbers(part_glued_numbers(row).split()))
        except ValueError as error:
            raise Unreadable(f"frame {frame} has {error}, which is no usable number.") from None
        if width and len(parts[-1]) != width:
            raise Unreadable(
                f"frame {frame} has {len(parts[-1])} values for {width} channels. "
                "The file is cut off or damaged: export it again."
            )
    return np.concatenate(parts)


def _rig(
    skeleton: Skeleton, channels: tuple[tuple[str, ...], ...], values: Floats, notes: list[str]
) -> Rig:
    """Position channels stand in place of the OFFSET, as Blender and MotionBuilder take them."""
    rotations = np.empty((len(values), len(channels), 4))
    translations = np.empty((len(values), *skeleton.offsets.shape))
    translations[:] = skeleton.offsets  # np.tile would keep the GIL
    column = 0
    for joint, listed in enumerate(channels):
        turns = {}
        for channel in listed:
            if channel.endswith("position"):
                translations[:, joint, "XYZ".index(channel[0])] = values[:, column]
            elif channel.endswith("rotation"):
                turns[channel[0]] = column
            elif np.abs(values[:, column] - 1).max() > 1e-3 and _SCALES not in notes:
                notes.append(_SCALES)
            column += 1
        angles = np.radians(values[:, list(turns.values())])
        rotations[:, joint] = quaternions.from_euler("".join(turns), angles)
    _restore_bones(skeleton, translations, notes)
    return Rig(skeleton, rotations, translations)


def _restore_bones(skeleton: Skeleton, translations: Floats, notes: list[str]) -> None:
    """Some exporters write positions as changes to the OFFSET: the bones then have no length."""
    lengths = np.linalg.norm(skeleton.offsets, axis=1)
    sliding = [
        joint
        for joint, listed in enumerate(skeleton.channels)
        if skeleton.parents[joint] >= 0 and lengths[joint] and "Yposition" in listed
    ]
    shrunk = np.linalg.norm(translations[0, sliding], axis=1) < 0.05 * lengths[sliding]
    if len(sliding) > 2 and shrunk.mean() > 0.7:
        translations[:, sliding] += skeleton.offsets[sliding]
        notes.append("Its joints' position channels were added to their offsets.")
