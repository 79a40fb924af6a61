"""What glTF and FBX share when a clip is written back into a copy of its own file.

Each curve c(t) of the animation becomes c(w(t)), which takes no knowledge of the rig. Only a clip
whose poses were edited too, such as a mirrored one, needs new curves for its joints.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.file_stamp import checksum
from alignment._util.progress import Progress, silent
from alignment.core.animation import SourceAnimation
from alignment.core.clip import Clip
from alignment.core.options import Spec
from alignment.io import scenes
from alignment.io.hints import Interrupted
from alignment.io.libraries import parsing
from alignment.io.limits import Unreadable
from alignment.io.recording import distinct
from alignment.io.writing import Unwritable
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig

SCENE_FORMATS = {".glb": "glTF", ".gltf": "glTF", ".fbx": "FBX"}
ANIMATION = Spec(
    "choice",
    "replace",
    "For a take from glTF or FBX that is saved in that format: replace its animation in a copy of "
    "its file, add it there as a new one, or write it alone, on a bare skeleton.",
    choices=("replace", "add", "alone"),
)
START_FRAME = Spec(
    "whole",
    None,
    "The number of the first frame in glTF, FBX and time-remap keys. Default: a take starts when "
    "its source did, and keys lie on the reference's frames.",
    low=-10_000_000,
    high=10_000_000,
)
_OLDEST_FBX = 7000
_ROUNDS = 3
"""Of finding a joint's rotation. One is exact unless a parent is stretched along one axis."""
_UNCHANGED = 1e-9
File = TypeVar("File")


class UnusableSource(Unwritable):
    """The clip's own file has changed, is gone, or holds something that cannot be retimed."""


@dataclass(frozen=True)
class Destination:
    """Where and how an animation is written."""

    path: Path
    animation: str = "replace"
    """One of the choices of ANIMATION."""
    start_frame: int | None = None
    """At the clip's rate. None keeps the time at which the source starts."""
    progress: Progress = silent
    notes: list[str] = field(default_factory=list)
    """Where the writer could not do as asked, it says here what it did instead."""

    def start_of(self, clip: Clip) -> float:
        """In seconds."""
        if self.start_frame is not None:
            return self.start_frame / clip.fps
        return clip.source.animation.start if clip.source.animation else 0.0

    def report(self, done: float) -> None:
        try:
            self.progress(done, f"Writing {self.path.name}")
        except Exception as error:
            raise Interrupted(error) from None


class Transform(NamedTuple):
    """A node in its parent's frame: (frames, 3), (frames, 4) and (frames, 3)."""

    translation: Floats
    rotation: Floats
    scale: Floats


def goes_in_place(clip: Clip, destination: Destination) -> bool:
    """Whether the clip is written into a copy of its own file, and not as a bare animation."""
    animation, ending = clip.source.animation, destination.path.suffix.lower()
    if not animation or destination.animation == "alone":
        return False
    if animation.format != SCENE_FORMATS.get(ending):
        return False
    if clip.is_only_retimed:
        return True
    return _has_joints_of(animation, clip) or bool(animation.morphs and clip.channels is not None)


def _has_joints_of(animation: SourceAnimation, clip: Clip) -> bool:
    same_points = 0 < len(animation.joints) == len(clip.point_names or ())
    return same_points and bool(clip.rig) == animation.is_rig


def retimed_or_bare(
    clip: Clip,
    destination: Destination,
    retimed: Callable[[Clip, Destination], File],
    bare: Callable[[Clip, Destination], File],
) -> File:
    """The copy of the clip's own file if that can be made, and else a bare animation.

    The movement is worth having without its source, so a fault there costs only a note.
    """
    if goes_in_place(clip, destination):
        try:
            return retimed(clip, destination)
        except UnusableSource as error:
            if clip.positions is None:
                raise
            destination.notes.append(
                f"{destination.path} holds only a bare skeleton, with no mesh and no other "
                f"animation. {error}"
            )
    return bare(clip, destination)


def too_old(clip: Clip) -> str | None:
    """Why the clip's file cannot be retimed, if it is an FBX from before version 7."""
    animation = clip.source.animation
    if not (animation and animation.format == "FBX" and animation.version < _OLDEST_FBX):
        return None
    name = clip.source.path.name if clip.source.path else clip.name
    return (
        f"{name} is FBX {animation.version / 1000:g}, and only FBX 7 (2011 or later) can be "
        "retimed inside its file. Export it again as FBX 7, or write the animation alone "
        "(--animation alone)."
    )


@contextmanager
def opening_source(clip: Clip, kind: str) -> Iterator[tuple[Path, SourceAnimation]]:
    """The clip's file, checked to be as it was read. Faults in it are told under its name."""
    path, animation = clip.source.path, clip.source.animation
    assert path and animation
    try:
        for file, known in animation.checksums.items():
            _check_unchanged(clip, file, known)
        with parsing(kind):
            yield path, animation
    except Interrupted as carrier:
        raise carrier.args[0] from None
    except Unreadable as error:
        raise UnusableSource(f"{path}: {error}") from None


def _check_unchanged(clip: Clip, file: Path, known: str) -> None:
    try:
        found = checksum(file)
    except OSError as error:
        raise UnusableSource(
            f"{file}, which {clip.name} was read from, is gone or cannot be read "
            f"({error.strerror}). Put it back."
        ) from None
    if found != known:
        raise UnusableSource(f"{file} has changed since it was read. Open it again.")


def source_seconds(clip: Clip) -> Floats:
    """The moment of the source that each frame shows; evenly spread if an edit lost count."""
    assert clip.source_times
    seconds = clip.source_times.seconds
    if len(seconds) == clip.n_frames:
        return seconds
    return np.linspace(seconds[0], seconds[-1], clip.n_frames)


def added_name(name: str, taken: Sequence[str]) -> str:
    return distinct([*taken, f"{name}_retimed"])[-1]


def edited_morphs(clip: Clip) -> dict[tuple[int, int], Floats]:
    """The weights that have to be written from the clip's channels, by their targets."""
    assert clip.source.animation
    if clip.is_only_retimed or clip.channels is None:
        return {}
    targets = clip.source.animation.morphs
    named = zip(clip.channel_names or (), clip.channels.T, strict=True)
    return {targets[name]: weights for name, weights in named if name in targets}


def edited_joints(clip: Clip) -> dict[int, int]:
    """For each node that has to be posed from the clip, its point."""
    assert clip.source.animation
    nodes = clip.source.animation.joints
    if clip.is_only_retimed or not _has_joints_of(clip.source.animation, clip):
        return {}
    # Mirroring renames a joint that has no twin, which then keeps its node.
    named = zip(clip.point_names or (), nodes.values(), strict=True)
    return {nodes.get(name, own): point for point, (name, own) in enumerate(named)}


def pose_nodes(
    clip: Clip, parents: Sequence[int], retimed: Callable[[int], Transform]
) -> dict[int, Transform]:
    """The transforms that put the nodes where the clip has its joints, of those that need new ones.

    `retimed` gives a node as the retimed curves leave it. Its scale stays, as do all other nodes.
    """
    points = edited_joints(clip)
    if not points:
        return {}
    assert clip.positions is not None
    places, turns = clip.rig.in_world() if clip.rig else (clip.source.to_file(clip.positions), None)
    children, posed = scenes.branches(parents, points), {}
    waiting = [(node, np.eye(4)[None]) for node in children[-1]]
    while waiting:
        node, above = waiting.pop()
        local = before = retimed(node)
        if (point := points.get(node)) is not None:
            local = _reach(
                above, before, places[:, point], None if turns is None else turns[:, point]
            )
            if _differ(local, before):
                posed[node] = local
        world = above @ scenes.matrices(*local)
        waiting += [(child, world) for child in children.get(node, [])]
    return posed


def _reach(above: Floats, local: Transform, place: Floats, turn: Floats | None) -> Transform:
    """`local`, changed so that under the matrices `above` it has this place and turn."""
    away = (place - above[:, :3, 3])[..., None]
    translation = (np.linalg.pinv(above[:, :3, :3]) @ away)[..., 0]
    rotation = local.rotation
    if turn is not None:
        # Seen through a scale that mirrors, a turn is mirrored too.
        signs = np.where(local.scale < 0, -1.0, 1.0)
        signs = np.insert(signs * signs.prod(axis=1, keepdims=True), 3, 1, axis=1)
        for _ in range(_ROUNDS):
            world = above @ scenes.matrices(translation, rotation, local.scale)
            reached = quaternions.from_transform(world)
            left = quaternions.multiply(quaternions.inverse(reached), turn)
            rotation = quaternions.multiply(rotation, left * signs)
    return Transform(translation, quaternions.normalise(rotation), local.scale)


def _differ(one: Transform, other: Transform) -> bool:
    cosines = np.abs(np.sum(one.rotation * quaternions.normalise(other.rotation), axis=1))
    same_place = np.allclose(one.translation, other.translation, _UNCHANGED, _UNCHANGED)
    return not (same_place and cosines.min() > 1 - _UNCHANGED**1.5)


def upright(rig: Rig, clip: Clip, unit: float = 1.0) -> Rig:
    """Y-up, in units of so many metres. Only the roots are turned: other joints keep their axes."""
    rig = rig.turned(quaternions.from_matrix(clip.source.turn))
    rotations = quaternions.make_continuous(rig.rotations)
    return Rig(rig.skeleton, rotations, rig.translations * (clip.source.unit / unit))
