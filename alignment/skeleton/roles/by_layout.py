"""Body roles for points without names that come in the order of a well-known skeleton."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.skeleton.roles.by_name import SIDES

HEIGHT_SHARES = {
    ("hip", "knee"): 0.245,
    ("knee", "foot"): 0.246,
    ("shoulder", "elbow"): 0.17,
    ("elbow", "hand"): 0.135,
    ("hip", "shoulder"): 0.3,
}
"""The usual lengths in a person, as shares of their height."""

_MEDIAPIPE_LIMBS = "shoulder elbow wrist pinky index thumb hip knee ankle heel foot_index"
MEDIAPIPE_NAMES = (
    "nose",
    *(f"{side}_{part}" for side in SIDES for part in ("eye_inner", "eye", "eye_outer")),
    *("left_ear", "right_ear", "mouth_left", "mouth_right"),
    *(f"{side}_{part}" for part in _MEDIAPIPE_LIMBS.split() for side in SIDES),
)
"""MediaPipe's points, in its order."""

_PARTS = ("shoulder", "elbow", "hand", "hip", "knee", "foot")
# The counts of points that a layout comes in, then its left and its right side as in _PARTS.
_LAYOUTS = {
    "SMPL": ((22, 24, 45, 52, 55, 127), (16, 18, 20, 1, 4, 7), (17, 19, 21, 2, 5, 8)),
    "Kinect": ((20, 25), (4, 5, 6, 12, 13, 14), (8, 9, 10, 16, 17, 18)),
    "COCO": ((17, 23, 26, 133, 136), (5, 7, 9, 11, 13, 15), (6, 8, 10, 12, 14, 16)),
    "Human3.6M": ((17,), (11, 12, 13, 4, 5, 6), (14, 15, 16, 1, 2, 3)),
    # With hands, a face or both after the body, as Holistic and FreeMoCap save them.
    "MediaPipe": ((33, 75, 543, 553), (11, 13, 15, 23, 25, 27), (12, 14, 16, 24, 26, 28)),
    "OpenPose 18": ((18, 60, 130), (5, 6, 7, 11, 12, 13), (2, 3, 4, 8, 9, 10)),
    "OpenPose 25": ((25, 67, 137), (5, 6, 7, 12, 13, 14), (2, 3, 4, 9, 10, 11)),
}
_MOST_OUT_OF_PROPORTION = 0.3
"""The logarithm of a length over what it should be."""


def roles_by_layout(poses: Floats) -> dict[str, tuple[int, ...]]:
    """The limbs of a layout that gives these (frames, points, 3) a person's proportions."""
    for counts, *sides in _LAYOUTS.values():
        if poses.shape[1] in counts and _is_human(poses[:, np.array(sides)]):
            return {
                f"{side}_{part}": (point,)
                for side, points in zip(SIDES, sides, strict=True)
                for part, point in zip(_PARTS, points, strict=True)
            }
    return {}


def _is_human(limbs: Floats) -> bool:
    """Of (frames, sides, parts, 3)."""
    limbs = limbs[np.isfinite(limbs).all(axis=(1, 2, 3))]
    if not len(limbs):
        return False
    starts, ends = np.array([[_PARTS.index(part) for part in bone] for bone in HEIGHT_SHARES]).T
    lengths = np.median(np.linalg.norm(limbs[:, :, starts] - limbs[:, :, ends], axis=3), axis=0)
    heights = np.log(lengths / list(HEIGHT_SHARES.values()) + 1e-300)
    return bool(lengths.all() and np.abs(heights - heights.mean()).max() < _MOST_OUT_OF_PROPORTION)
