"""Key poses, and the eased movement through them."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.interpolate import PchipInterpolator

from alignment._util.arrays import Floats

Values: TypeAlias = Sequence[float] | Floats

_BLUR_SECONDS, _BLUR_WEIGHTS = np.linspace(-0.07, 0.07, 15), np.hanning(15)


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
    """Monotone cubics never overshoot, so a foot that two poses share stays planted between.

    They halt at each extreme, which would put corners in an arm's arc, so arms are blurred in time.
    """
    nearby = np.clip(at + _BLUR_SECONDS[:, None], times[0], times[-1])
    fields = {}
    for name, values in zip(Pose._fields, zip(*poses, strict=True), strict=True):
        curve = PchipInterpolator(times, values)
        swings = name.endswith(("arm", "racket"))
        fields[name] = np.average(curve(nearby), 0, _BLUR_WEIGHTS) if swings else curve(at)
    return Pose(**fields)


def frame_times(seconds: float, fps: float) -> Floats:
    return np.arange(round(seconds * fps) + 1) / fps
