"""What one would try first, to set beside `auto`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import alignment as al
from alignment._util.arrays import Floats
from alignment.features.body import heading
from alignment.skeleton.heading import rotate_about_y

FREE_ENDS: dict[str, Any] = {"free_start": "either", "free_end": "either"}


def joint_angles(clip: al.Clip) -> Floats:
    """The rotation vector of each joint but the root."""
    from scipy.spatial.transform import Rotation

    assert clip.rig is not None
    turns = Rotation.from_quat(np.array(clip.rig.rotations[:, 1:]).reshape(-1, 4))
    return turns.as_rotvec().reshape(clip.n_frames, -1)


def positions_from_root(clip: al.Clip) -> Floats:
    assert clip.positions is not None
    return rotate_about_y(clip.positions - clip.positions[:, :1], -heading(clip)).reshape(
        clip.n_frames, -1
    )


def textbook(features: Callable[[al.Clip], Floats], clips: list[al.Clip]) -> al.Alignment:
    return al.align([features(clip) for clip in clips], "dtw")


BASELINES: dict[str, Callable[[list[al.Clip]], al.Alignment]] = {
    "uniform stretch (`linear`)": partial(al.align, method="linear"),
    "textbook DTW, joint angles": partial(textbook, joint_angles),
    "textbook DTW, positions from the hips": partial(textbook, positions_from_root),
    **{f"`{name}`": partial(al.align, method=name) for name in ("dtw", "ddtw", "srvt", "gtw")},
    **{
        f"`{name}`, free ends": partial(al.align, method=name, **FREE_ENDS)
        for name in ("dtw", "ddtw")
    },
}
