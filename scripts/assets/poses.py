"""Key poses, and the eased movement through them."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.interpolate import PchipInterpolator

from alignment.arrays import Floats

Values: TypeAlias = Sequence[float] | Floats


class Pose(NamedTuple):
    """In the world: +Y is up, and someone who faces +Z has +X on the left.

    Places are metres for a person 1.8 m tall. Turns are degrees to the left, forwards, and with
    the left side rising. A foot is the x, y and z of its ball, its turn and its heel's rise.
    Limbs are directions. Each field is one pose's values or, in a movement, (frames, values).
    """

    hips: Values
    pelvis: Values
    chest: Values
    head: Values
    left_foot: Values
    right_foot: Values
    left_arm: Values
    left_forearm: Values
    right_arm: Values
    right_forearm: Values
    racket: Values = (0, 0, 1)
    strings: Values = (1, 0, 0)
    """About where the racket's face looks."""


def eased(poses: Sequence[Pose], times: Values, at: Floats) -> Pose:
    """Monotone cubics never overshoot, so a foot that two poses share stays planted between."""
    curves = (PchipInterpolator(times, values) for values in zip(*poses, strict=True))
    return Pose(*(curve(at) for curve in curves))


def frame_times(seconds: float, fps: float) -> Floats:
    return np.arange(round(seconds * fps) + 1) / fps
