"""Reading Acclaim takes, with the skeleton that lies beside them."""

import os
import re
from pathlib import Path

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.notes import Note, NoteKind
from alignment.io import infer_axes
from alignment.io.acclaim.asf import Acclaim, Bone, fixed_axes_rotation, read_skeleton
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_size
from alignment.io.recording import Recording
from alignment.io.text import numbers, read_text
from alignment.skeleton import quaternions
from alignment.skeleton.rig import POSITION_CHANNELS, Rig, Skeleton

_LINES_AT_ONCE = 20_000
_ROTATION_CHANNELS = ("Zrotation", "Yrotation", "Xrotation")


def read(request: Request) -> Recording:
    text = read_text(request.path)
    if not (first := re.search(r"^[ \t]*\d+[ \t]*$", text, re.MULTILINE)):
        raise Unreadable("has no numbered frames. It is cut off, or is no AMC file.")
    header, notes = text[: first.start()], list[str]()
    path = request.skeleton or _skeleton_beside(request.path, header, notes)
    acclaim = read_skeleton(path)
    values = _values(text, first.start(), acclaim.bones, request, notes)
    stated = re.search(r"^[ \t]*:(DEGREES|RADIANS)", header, re.IGNORECASE | re.MULTILINE)
    degrees = stated[1].upper() == "DEGREES" if stated else acclaim.degrees
    rig, names = _rig(acclaim, values, degrees)
    rate = re.search(r"SAMPLES-PER-SECOND\s+(\d+\.?\d*)", header, re.IGNORECASE)
    return Recording(
        rig=rig,
        point_names=names,
        fps=float(rate[1]) if rate else None,
        usual_fps=120.0,
        unit=_believable_unit(acclaim, rig, names),
        notes=notes,
        companions=(path.absolute(),),
    )


def _skeleton_beside(take: Path, header: str, notes: list[str]) -> Path:
    """64.asf for 64_01.amc: the longest name that begins the take's, or the one it names."""
    try:
        beside = sorted(name for name in os.listdir(take.parent) if name.lower().endswith(".asf"))  # noqa: PTH208
    except OSError:
        beside = []
    stem = take.stem.lower()
    begins = [
        name for name in beside if re.match(re.escape(name[:-4].lower()) + r"(?![^\W_])", stem)
    ]
    named = [name for name in beside if re.search(rf"[\\/ ]{re.escape(name)}", header, re.I)]
    if begins or named:
        return take.with_name(max(begins or named, key=len))
    # Subjects are numbered, and another subject's bones would give wrong positions in silence.
    if len(beside) == 1 and not (beside[0][:-4].isdigit() and re.match(r"\d+_", stem)):
        note = f"Took {beside[0]}, the only skeleton beside it. To change, set skeleton."
        notes.append(Note(note, NoteKind.ASSUMPTION))
        return take.with_name(beside[0])
    raise Unreadable(
        f"needs its skeleton. Put {take.stem.split('_')[0]}.asf in the same folder, "
        "or set skeleton to the ASF file."
    )


def _values(
    text: str, start: int, bones: list[Bone], request: Request, notes: list[str]
) -> list[Floats]:
    """For each bone (frames, freedoms)."""
    lines = text[start:].lower().split("\n")
    first_line = text.count("\n", 0, start) + 1
    found = {bone.name.lower(): _Track(bone) for bone in bones}
    labels: list[int] = []
    for block in range(0, len(lines), _LINES_AT_ONCE):
        request.report(block / len(lines))
        for number, line in enumerate(lines[block : block + _LINES_AT_ONCE], first_line + block):
            if not (words := line.split()):
                continue
            if (track := found.get(words[0])) and len(words) == track.width:
                track.frames.append(len(labels) - 1)
                track.words += words[1:]
            elif len(words) == 1 and words[0].isdecimal() and len(words[0]) < 12:
                labels.append(int(words[0]))
            elif words[0][0] not in "#:":
                raise Unreadable(f"line {number}: {_misfit(words, track)}")
        check_size(len(labels), joints=len(bones))
        for track in found.values():
            track.convert()
    if not any(track.frames for track in found.values()):
        raise Unreadable("has no values in its frames. It may be cut off.")
    if (np.diff(labels) != 1).any():
        notes.append("Its frame numbers skip or repeat; the frames were taken as evenly spaced.")
    complete = "fully-specified" in text[:start].lower()
    return [track.filled(len(labels), complete) for track in found.values()]


class _Track:
    """One bone's lines, gathered from all frames."""

    def __init__(self, bone: Bone) -> None:
        self.name, self.width = bone.name, len(bone.freedoms) + 1
        self.frames: list[int] = []
        self.words: list[str] = []
        self._parts: list[Floats] = []

    def convert(self) -> None:
        try:
            self._parts.append(numbers(self.words))
        except ValueError as error:
            raise Unreadable(f"{self.name} has {error}, which is no usable number.") from None
        self.words = []

    def filled(self, count: int, complete: bool) -> Floats:
        """A bone that a frame leaves out stays as it was, unless the file promised every one."""
        values = np.concatenate(self._parts).reshape(len(self.frames), self.width - 1)
        if not values.size:
            return np.zeros((count, self.width - 1))
        if len(set(self.frames)) < len(self.frames):
            raise Unreadable(f"has {self.name} twice in one frame: a frame number is missing.")
        if len(values) < count and (complete or len(values) == count - 1 > self.frames[-1]):
            frame = np.setdiff1d(np.arange(count), self.frames)[0]
            raise Unreadable(f"frame {frame} has no line for {self.name}. It may be cut off.")
        return values[np.maximum(np.searchsorted(self.frames, np.arange(count), "right") - 1, 0)]


def _misfit(words: list[str], track: _Track | None) -> str:
    fault = f"the skeleton has no bone {words[0]!r:.40}"
    if track:
        fault = f"{track.name} has {len(words) - 1} values, not {track.width - 1}"
    return f"{fault}. The take is cut off, or belongs to another skeleton."


def _rig(acclaim: Acclaim, values: list[Floats], degrees: bool) -> tuple[Rig, list[str]]:
    bones = acclaim.bones
    inner = {bone.parent for bone in bones}
    names: list[str] = []
    parents, offsets, channels = [], [], []
    joint_of, tips = {-1: -1}, {}
    for index, bone in enumerate(bones):
        joint_of[index] = len(names)
        names.append(bone.name)
        parents.append(joint_of[bone.parent])
        offsets.append(bones[bone.parent].vector if index else bone.position)
        translates = not index or any(freedom[0] == "t" for freedom in bone.freedoms)
        channels.append(POSITION_CHANNELS * translates + _ROTATION_CHANNELS)
        if index not in inner:
            tips[index] = len(names)
            names.append(f"{bone.name}_end")
            parents.append(joint_of[index])
            offsets.append(bone.vector)
            channels.append(())
    skeleton = Skeleton(
        tuple(parents), np.array(offsets), tuple(channels), frozenset(tips.values())
    )
    rotations = np.tile(quaternions.IDENTITY, (len(values[0]), len(names), 1))
    translations = np.tile(skeleton.offsets, (len(values[0]), 1, 1))
    for index, (bone, own) in enumerate(zip(bones, values, strict=True)):
        joint = joint_of[index]
        rotations[:, joint] = _rotation(bone, own, degrees)
        for column, freedom in enumerate(bone.freedoms):
            if freedom[0] == "t":
                along = np.eye(3)["xyz".index(freedom[1])]
                along = quaternions.rotate(bone.axes, along) if index else along
                translations[:, joint] += own[:, column, None] * along
            elif freedom == "l" and (length := np.linalg.norm(bone.vector)):
                ends = list(skeleton.children[joint])
                translations[:, ends] += own[:, column, None, None] * bone.vector / length
    return Rig(skeleton, rotations, translations), names


def _rotation(bone: Bone, values: Floats, degrees: bool) -> Floats:
    columns = [column for column, freedom in enumerate(bone.freedoms) if freedom[0] == "r"]
    order = "".join(bone.freedoms[column][1] for column in columns)
    angles = np.radians(values[:, columns]) if degrees else values[:, columns]
    turned = quaternions.multiply(bone.axes, fixed_axes_rotation(order, angles))
    return quaternions.multiply(turned, quaternions.inverse(bone.axes))


def _believable_unit(acclaim: Acclaim, rig: Rig, names: list[str]) -> float | None:
    """The format counts in inches, but exporters that write `length 1` mean any unit."""
    rest = rig.part(slice(1)).in_world()[0]
    height = infer_axes.stature(rest, names, rig.skeleton) * acclaim.unit
    return None if height and not 0.7 < height < 2.6 else acclaim.unit
