"""A skeleton of a given build that takes up poses: legs by inverse kinematics, arms by aim."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.core.source import Source
from alignment.skeleton.rig import Rig, Skeleton
from scripts.assets.poses import Pose, Values

_POSED_HEIGHT = 1.8
_CENTIMETRE = 0.01
_BALL_HEIGHT = 0.034
_STRAIGHTEST = 0.995
_TURNS: tuple[str, ...] = ("Zrotation", "Xrotation", "Yrotation")
_SIDES = {"Left": 1, "Right": -1}


class Build(NamedTuple):
    height: float
    breadth: float = 1.0
    arms: float = 1.0


def _bones(build: Build, racket: bool) -> dict[str, tuple[str, Values]]:
    """Each joint's parent and its offset in a T-pose, at the height that poses are written for."""
    bones: dict[str, tuple[str, Values]] = {
        "Hips": ("", (0, 0, 0)),
        "Spine": ("Hips", (0, 0.13, 0)),
        "Chest": ("Spine", (0, 0.17, 0)),
        "Neck": ("Chest", (0, 0.24, 0)),
        "Head": ("Neck", (0, 0.1, 0.01)),
        "Head_end": ("Head", (0, 0.19, 0)),
    }
    for side, sign in _SIDES.items():
        wide, long = sign * build.breadth, sign * build.arms
        arm = {
            f"{side}Shoulder": (0.03 * wide, 0.19, 0),
            f"{side}Arm": (0.155 * wide, 0, 0),
            f"{side}ForeArm": (0.3 * long, 0, 0),
            f"{side}Hand": (0.26 * long, 0, 0),
        }
        if racket and side == "Right":
            arm |= {"Racket": (-0.08, 0, 0), "Racket_end": (-1.12 / build.height, 0, 0)}
        else:
            arm[f"{side}Hand_end"] = (0.11 * long, 0, 0)
        leg = {
            f"{side}UpLeg": (0.092 * wide, -0.03, 0),
            f"{side}Leg": (0, -0.43, 0),
            f"{side}Foot": (0, -0.42, 0),
            f"{side}ToeBase": (0, -0.05, 0.14),
            f"{side}ToeBase_end": (0, -0.006, 0.055),
        }
        for root, limb in (("Chest", arm), ("Hips", leg)):
            for parent, joint in zip([root, *limb], limb, strict=False):
                bones[joint] = parent, limb[joint]
    order = sorted(bones, key=lambda joint: any(part in joint for part in ("Leg", "Foot", "Toe")))
    return {joint: bones[joint] for joint in order}


def perform(movement: Pose, build: Build, fps: float, racket: bool = False) -> Clip:
    bones = _bones(build, racket)
    puppet = _Puppet(bones, movement)
    for side in _SIDES:
        puppet.arm(side)
        puppet.leg(side)
    if racket:
        puppet.racket()
    names, scale = list(bones), build.height / _POSED_HEIGHT / _CENTIMETRE
    tips = frozenset(index for index, name in enumerate(names) if name.endswith("_end"))
    channels = [() if index in tips else _TURNS for index in range(len(names))]
    channels[0] = ("Xposition", "Yposition", "Zposition", *_TURNS)
    parents = tuple(names.index(parent) if parent else -1 for parent, _ in bones.values())
    offsets = scale * np.array([offset for _, offset in bones.values()], float)
    translations = np.tile(offsets, (len(puppet.hips), 1, 1))
    translations[:, 0] = scale * puppet.hips
    rotations = np.stack([puppet.local(name).as_quat() for name in names], axis=1)
    rig = Rig(Skeleton(parents, offsets, tuple(channels), tips), rotations, translations)
    return Clip.from_rig(rig, Source(unit=_CENTIMETRE), fps=fps, point_names=tuple(names))


class _Puppet:
    """Finds each joint's rotation in the world."""

    def __init__(self, bones: dict[str, tuple[str, Values]], movement: Pose) -> None:
        self._bones, self._movement = bones, movement
        pelvis, chest = np.asarray(movement.pelvis), np.asarray(movement.chest)
        self._turns = {
            "Hips": _turn(pelvis),
            "Spine": _turn((pelvis + chest) / 2),
            "Chest": _turn(chest),
            "Neck": _turn((chest + movement.head) / 2),
            "Head": _turn(movement.head),
        }
        self.hips = np.array(movement.hips)
        self._ankles = {side: self._foot(side) for side in _SIDES}
        for side in _SIDES:
            self._sink_until_reached(side)

    def local(self, joint: str) -> Rotation:
        parent = self._bones[joint][0]
        return self._world(parent).inv() * self._world(joint) if parent else self._world(joint)

    def arm(self, side: str) -> None:
        rest = np.array([_SIDES[side], 0.0, 0.0])
        upper, fore = (_unit(self._field(side, part)) for part in ("arm", "forearm"))
        # The collar bone follows a raised arm a little.
        collar = _unit(self._turns["Chest"].apply(rest) + 0.3 * upper.clip(0, None) * (0, 1, 0))
        for joint, direction in (("Shoulder", collar), ("Arm", upper), ("ForeArm", fore)):
            self._aim(side + joint, rest, direction)

    def racket(self) -> None:
        shaft = _unit(self._movement.racket)
        grip = _unit(0.6 * shaft + _unit(self._movement.right_forearm))
        self._aim("RightHand", np.array([-1.0, 0, 0]), grip)
        self._turns["Racket"] = _frame(-shaft, _unit(np.cross(self._movement.strings, -shaft)))

    def leg(self, side: str) -> None:
        thigh, shin = self._leg_lengths(side)
        down = self._ankles[side] - self._hip(side)
        reach = np.linalg.norm(down, axis=1, keepdims=True)
        toes = self._turns[side + "ToeBase"].apply((0, 0, 1))
        hinge = _unit(np.cross(toes + 0.5 * self._turns["Hips"].apply((0, 0, 1)), down))
        along = (thigh**2 - shin**2 + reach**2) / (2 * reach)
        knee = (along * down + np.sqrt(thigh**2 - along**2) * np.cross(down, hinge)) / reach
        self._turns[side + "UpLeg"] = _frame(hinge, -_unit(knee))
        self._turns[side + "Leg"] = _frame(hinge, _unit(knee - down))

    def _foot(self, side: str) -> Floats:
        """Turns the foot about its ball, and returns where the ankle then is."""
        foot = self._field(side, "foot")
        self._turns[side + "Foot"] = turn = Rotation.from_euler("YX", foot[:, 3:], degrees=True)
        self._turns[side + "ToeBase"] = Rotation.from_euler("Y", foot[:, 3:4], degrees=True)
        return foot[:, :3] + (0, _BALL_HEIGHT, 0) - turn.apply(self._bones[side + "ToeBase"][1])

    def _sink_until_reached(self, side: str) -> None:
        x, y, z = (self._hip(side) - self._ankles[side]).T
        highest = np.sqrt((_STRAIGHTEST * sum(self._leg_lengths(side))) ** 2 - x**2 - z**2)
        softness = 0.006  # A hard limit would make the knee snap straight.
        self.hips[:, 1] -= softness * np.logaddexp(0, (y - highest) / softness)

    def _hip(self, side: str) -> Floats:
        return self.hips + self._turns["Hips"].apply(self._bones[side + "UpLeg"][1])

    def _leg_lengths(self, side: str) -> tuple[float, float]:
        return -self._bones[side + "Leg"][1][1], -self._bones[side + "Foot"][1][1]

    def _aim(self, joint: str, rest: Floats, direction: Floats) -> None:
        """By the shortest turn from where the parent would leave it."""
        parent = self._world(self._bones[joint][0])
        start = parent.apply(rest)
        turn = np.column_stack([np.cross(start, direction), 1 + (start * direction).sum(axis=1)])
        self._turns[joint] = Rotation.from_quat(turn) * parent

    def _world(self, joint: str) -> Rotation:
        return self._turns[joint] if joint in self._turns else self._world(self._bones[joint][0])

    def _field(self, side: str, part: str) -> Floats:
        return getattr(self._movement, f"{side.lower()}_{part}")


def _turn(degrees: Values) -> Rotation:
    return Rotation.from_euler("YXZ", degrees, degrees=True)


def _frame(x: Floats, y: Floats) -> Rotation:
    return Rotation.from_matrix(np.stack([x, y, np.cross(x, y)], axis=-1))


def _unit(vectors: Values) -> Floats:
    return np.asarray(vectors) / np.linalg.norm(vectors, axis=-1, keepdims=True)
