"""Reading OpenPose's folders, which hold a JSON file for each frame of a video."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from alignment._util.arrays import Floats, vector_lengths
from alignment.core.clip import numbered_names
from alignment.errors import InstepError
from alignment.io.folder_takes import frame_files
from alignment.io.hints import Request
from alignment.io.limits import FILE_BYTES, HUGE_COORDINATE, Unreadable, check_size, huge_as_gaps
from alignment.io.recording import Recording
from alignment.io.tables.points import UNSEEN, without_unseen
from alignment.io.text import read_text

_ARMS = "RShoulder RElbow RWrist LShoulder LElbow LWrist"
_LEGS = "RHip RKnee RAnkle LHip LKnee LAnkle"
_FACE = "REye LEye REar LEar"
_FEET = "LBigToe LSmallToe LHeel RBigToe RSmallToe RHeel"
_COCO = (
    "Nose LEye REye LEar REar LShoulder RShoulder LElbow RElbow LWrist RWrist "
    "LHip RHip LKnee RKnee LAnkle RAnkle"
)
# By the number of points. Other trackers write OpenPose's files with the last three.
_BODIES = {
    15: f"Head Neck {_ARMS} {_LEGS} Chest",
    18: f"Nose Neck {_ARMS} {_LEGS} {_FACE}",
    25: f"Nose Neck {_ARMS} MidHip {_LEGS} {_FACE} {_FEET}",
    17: _COCO,
    26: f"{_COCO} Head Neck Hip LBigToe RBigToe LSmallToe RSmallToe LHeel RHeel",
    133: f"{_COCO} {_FEET}",
}
_PARTS = {"pose": "point", "hand_left": "left finger", "hand_right": "right finger", "face": "face"}
_DETAILED = "with hands and face"
_FARTHEST_STEP = 0.5
"""In body sizes. A person who is farther from where one was last seen is another."""
_PEOPLE_FOLLOWED = 30
_MOST_PEOPLE_A_FRAME = 200
_LEAST_SHARE = 0.1
"""Of what is seen of the main person. Less is a stray detection, and no take."""
_MOST_FRAMES_A_FILE = 100


class _Detection(NamedTuple):
    parts: dict[str, Floats]
    """(points, 4): x, y, z and confidence."""
    identity: int
    """-1 where the tracker gives none."""

    @property
    def body(self) -> Floats:
        """Of the first part that it has, with NaN for what is not seen."""
        points = next(iter(self.parts.values()))
        return np.where(points[:, 3:] >= UNSEEN, points[:, :3], np.nan)


@dataclass(eq=False)
class _Person:
    last_pose: Floats
    identity: int
    detections: dict[int, _Detection] = field(default_factory=dict)
    points_seen: int = 0


class _Take(NamedTuple):
    name: str
    person: _Person
    frames: int
    detailed: bool


def read(request: Request) -> Recording:
    """Each person is a take, the one who is seen most first."""
    series = frame_files(request.path)
    files = [file for own in series.values() for file in own.values()]
    if sum(file.stat().st_size for file in files) > FILE_BYTES:
        raise Unreadable(f"holds over {FILE_BYTES // 2**30} GiB of frames, which is the limit.")
    takes: list[_Take] = []
    notes: dict[str, list[str]] = {}
    for video, numbered in series.items():
        people, frames = _follow_people(numbered, request)
        kept = [p for p in people if p.points_seen >= _LEAST_SHARE * people[0].points_seen]
        said = []
        if frames > len(numbered):
            said.append(f"{frames - len(numbered)} frames have no file, and were put in as gaps.")
        if strays := sum(len(person.detections) for person in people[len(kept) :]):
            said.append(f"Left out {strays} stray detections of other people.")
        for number, person in enumerate(kept):
            name = f"{video} person {number}" if len(series) > 1 else f"person {number}"
            takes.append(_Take(name, person, frames, False))
            if any(len(detection.parts) > 1 for detection in person.detections.values()):
                takes.append(_Take(f"{name} {_DETAILED}", person, frames, True))
            notes[name] = said
    if not takes:
        raise Unreadable("shows no person in any frame. Check what OpenPose was given.")
    chosen = request.choose([take.name for take in takes])
    found = _recording(takes[chosen], list(notes[takes[chosen].name.removesuffix(f" {_DETAILED}")]))
    found.takes, found.take = [take.name for take in takes], chosen
    found.companions = tuple(file.absolute() for file in files)
    return found


def _recording(take: _Take, notes: list[str]) -> Recording:
    sizes: dict[str, int] = {}
    for detection in take.person.detections.values():
        sizes |= {part: len(points) for part, points in detection.parts.items()}
    parts = [part for part in _PARTS if part in sizes][: None if take.detailed else 1]
    check_size(take.frames, points=sum(sizes[part] for part in parts))
    blocks = {part: np.full((take.frames, sizes[part], 4), np.nan) for part in parts}
    for frame, detection in take.person.detections.items():
        for part in blocks.keys() & detection.parts.keys():
            if len(detection.parts[part]) != sizes[part]:
                raise Unreadable(
                    f"changes its number of points at frame {frame}. Split the folder."
                )
            blocks[part][frame] = detection.parts[part]
    values = np.concatenate(list(blocks.values()), axis=1)
    points = without_unseen(values[..., :3], values[..., 3] < UNSEEN, "confidence", notes)
    names = [name for part in parts for name in _names(part, sizes[part])]
    return Recording(points=points, point_names=names, usual_up="-y", usual_fps=30.0, notes=notes)


def _names(part: str, count: int) -> Sequence[str]:
    known = _BODIES.get(count, "").split() if part == "pose" else []
    return [*known, *numbered_names(_PARTS[part], count)[len(known) :]]


def _follow_people(numbered: dict[int, Path], request: Request) -> tuple[list[_Person], int]:
    """The people, by how much is seen of them, and the number of frames."""
    first, frames = min(numbered), max(numbered) - min(numbered) + 1
    if frames > _MOST_FRAMES_A_FILE * len(numbered):
        raise Unreadable(f"has {len(numbered)} files for {frames} frames. Number them by frame.")
    people: list[_Person] = []
    recent: list[_Person] = []
    for done, (number, file) in enumerate(numbered.items()):
        request.report(done / len(numbered))
        detections = _detections(file)
        owners = _owners(detections, recent)
        for index, detection in enumerate(detections):
            pose = detection.body
            if not (person := owners.get(index)):
                people.append(person := _Person(pose, detection.identity))
            person.last_pose = np.where(np.isnan(pose), person.last_pose, pose)
            person.detections[number - first] = detection
            person.points_seen += int(np.isfinite(pose[:, 0]).sum())
            recent = [person, *(other for other in recent if other is not person)]
        del recent[max(_PEOPLE_FOLLOWED, len(detections)) :]
    return sorted(people, key=lambda person: -person.points_seen), frames


def _owners(detections: Sequence[_Detection], people: Sequence[_Person]) -> dict[int, _Person]:
    """Who each detection is. OpenPose lists people in a new order in every frame."""
    pairs = [
        (_distance(detection, pose, person), index, place)
        for index, (detection, pose) in enumerate((each, each.body) for each in detections)
        for place, person in enumerate(people)
    ]
    owners: dict[int, _Person] = {}
    for distance, index, place in sorted(pairs):
        if distance < np.inf and index not in owners and people[place] not in owners.values():
            owners[index] = people[place]
    return owners


def _distance(detection: _Detection, pose: Floats, person: _Person) -> float:
    """In body sizes, and more for few points in common, so that a fragment claims nobody."""
    if pose.shape != person.last_pose.shape:
        return np.inf
    if detection.identity >= 0 and person.identity >= 0:
        return 0.0 if detection.identity == person.identity else np.inf
    steps = vector_lengths(pose - person.last_pose)
    if not (steps := steps[np.isfinite(steps)]).size:
        return np.inf
    size = float((np.fmax.reduce(person.last_pose) - np.fmin.reduce(person.last_pose)).max())
    step = float(steps.mean()) / (size or 1.0)
    return step + 0.3 * (1 - len(steps) / len(pose)) if step < _FARTHEST_STEP else np.inf


def _detections(file: Path) -> list[_Detection]:
    try:
        people = json.loads(read_text(file))["people"]
        if len(people) > _MOST_PEOPLE_A_FRAME:
            raise Unreadable(f"{file.name} has over {_MOST_PEOPLE_A_FRAME} people, the limit.")
        detections = [_Detection(_parts(person), _identity(person)) for person in people]
    except InstepError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        raise Unreadable(
            f"{file.name} is cut off, or is no frame of OpenPose's. Copy it again or delete it."
        ) from None
    return [each for each in detections if each.parts and np.isfinite(each.body).any()]


def _parts(person: dict[str, Any]) -> dict[str, Floats]:
    solid = any(person.get(f"{part}_keypoints_3d") for part in _PARTS)
    parts = {}
    for part in _PARTS:
        flat = person.get(f"{part}_keypoints_2d") or person.get(f"{part}_keypoints")
        if numbers := person.get(f"{part}_keypoints_3d") if solid else flat:
            points = np.array(numbers, dtype=float).reshape(-1, 4 if solid else 3)
            check_size(1, points=len(points))
            points = huge_as_gaps(points, HUGE_COORDINATE)
            parts[part] = points if solid else np.insert(points, 2, 0.0, axis=1)
    return parts


def _identity(person: dict[str, Any]) -> int:
    given = person.get("person_id", -1)
    given = given[0] if isinstance(given, list) and given else given
    return given if isinstance(given, int) else -1
