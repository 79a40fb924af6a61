"""Exercises on the spot, strung together into routines."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from scripts.assets.poses import Pose, Values, eased, frame_times
from scripts.assets.puppet import Build, perform


def _even(
    hips: Values, foot: Values, arm: Values, forearm: Values, lean: float = 0, bow: float = 0
) -> Pose:
    """A pose whose right side mirrors the left."""
    other_foot = np.multiply(foot, (-1, 1, 1, -1, 1))
    other_arm = np.array([arm, forearm]) * (-1, 1, 1)
    turns = (0, lean, 0), (0, lean + bow, 0), (0, bow, 0)
    return Pose(hips, *turns, foot, other_foot, arm, forearm, *other_arm)


_FOOT = (0.14, 0, 0.12, 10, 0)
_STAND = _even((0, 0.95, 0), _FOOT, (0.16, -1, 0), (0.1, -1, 0.2))
_DIP = _even((0, 0.88, -0.02), _FOOT, (0.2, -1, 0), (0.15, -1, 0.25), lean=5)
_HOP = _even((0, 1.08, 0), (0.26, 0.07, 0.12, 16, 35), (1, -0.05, 0.15), (1, 0.15, 0.2))
_WIDE = _even((0, 0.86, 0), (0.42, 0, 0.12, 24, 5), (0.4, 0.9, 0.1), (-0.2, 1, 0.1))
_SQUAT = _even((0, 0.5, -0.22), _FOOT, (0.12, 0, 1), (0.02, 0.1, 1), lean=32, bow=4)
_BOW = _even((0, 0.9, -0.15), _FOOT, (0.05, -1, 0.1), (0, -1, 0), lean=65, bow=50)
_SIDE = _STAND._replace(
    hips=(-0.08, 0.94, 0),
    pelvis=(0, 0, -6),
    chest=(0, 0, -38),
    head=(0, 0, -42),
    left_arm=(0.1, -1, 0),
    right_arm=(0.15, 1, 0.2),
    right_forearm=(0.9, 0.5, 0.1),
)
_ARM_OUT = _STAND._replace(chest=(0, 0, -8), right_arm=(-1, 0, 0.2), right_forearm=(-1, 0.3, 0.2))

EXERCISES = {
    "rest": ((0.4, _STAND),),
    "jack": ((0.18, _DIP), (0.22, _HOP), (0.24, _WIDE), (0.26, _HOP), (0.22, _DIP), (0.2, _STAND)),
    "squat": ((0.8, _SQUAT), (0.8, _STAND)),
    "bow": ((0.9, _BOW), (0.9, _STAND)),
    "side": ((0.35, _ARM_OUT), (0.5, _SIDE), (0.5, _ARM_OUT), (0.35, _STAND)),
}
"""The seconds to each pose. Every exercise starts and ends standing."""


class Routine:
    """Named exercises, each with how many times its usual duration it takes."""

    def __init__(self, steps: Sequence[tuple[str, float]]) -> None:
        moves = [(*move, slowness) for name, slowness in steps for move in EXERCISES[name]]
        self._poses = [_STAND, *(pose for _, pose, _ in moves)]
        self._phases = np.cumsum([0, *(seconds for seconds, _, _ in moves)])
        self._times = np.cumsum([0, *(seconds * slowness for seconds, _, slowness in moves)])
        self.starts = self._times[np.cumsum([0, *(len(EXERCISES[name]) for name, _ in steps)])]
        """When each exercise starts, and the last one ends."""

    def phases(self, fps: float) -> Floats:
        """For each frame, the moment that it shows of the routine at its usual pace."""
        return PchipInterpolator(self._times, self._phases)(frame_times(self._times[-1], fps))

    def performed(self, build: Build, fps: float) -> Clip:
        return perform(eased(self._poses, self._phases, self.phases(fps)), build, fps)


def _warm_up(*slowness: float) -> Routine:
    names = "rest", "jack", "jack", "side", "squat", "jack", "rest"
    return Routine(list(zip(names, slowness, strict=True)))


WARM_UPS = (
    _warm_up(1, 1, 1, 1, 1, 1, 1),
    _warm_up(0.6, 0.85, 0.85, 1, 1.35, 1.2, 1.5),
    _warm_up(1.8, 1.25, 1.15, 0.85, 0.75, 0.9, 0.7),
)
JACKS = Routine([("rest", 1), *[("jack", 1)] * 8, ("rest", 1)])
SENSED_JACKS = 2, 5
"""The steps of JACKS at whose starts a sensor is switched on and off."""
WORKOUT_STEPS = (
    *(("rest", 1), ("squat", 1), ("jack", 1), ("jack", 0.9), ("bow", 1), ("squat", 1.4)),
    *(("side", 1), ("rest", 1), ("squat", 0.75), ("jack", 1.1), ("bow", 0.85), ("squat", 1.15)),
    *(("side", 0.9), ("jack", 1), ("squat", 0.9), ("rest", 1)),
)
