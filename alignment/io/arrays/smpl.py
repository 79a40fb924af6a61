"""The poses of the SMPL family of body models, as AMASS and pose estimators save them.

The models themselves may not be passed on, so the poses are put on a body of ordinary proportions.
The order of the joints is that of Loper et al., "SMPL: A Skinned Multi-Person Linear Model".
"""

from collections.abc import Mapping

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.limits import HUGE_COORDINATE, Unreadable, check_size, huge_as_gaps
from alignment.io.recording import Recording
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig, Skeleton, usual_channels

# Each joint's parent and its offset from it in metres, in a T-pose with x to the left, y up and z
# forward. A name with {} stands for the left joint and then the right. They make a person of 1.7 m.
_BODY = (
    ("pelvis", "", (0, 0, 0)),
    ("{}_hip", "pelvis", (0.07, -0.09, 0)),
    ("spine1", "pelvis", (0, 0.11, -0.03)),
    ("{}_knee", "{}_hip", (0.035, -0.38, 0)),
    ("spine2", "spine1", (0, 0.135, 0)),
    ("{}_ankle", "{}_knee", (-0.015, -0.4, -0.04)),
    ("spine3", "spine2", (0, 0.055, 0.025)),
    ("{}_toe", "{}_ankle", (0.025, -0.055, 0.12)),
    ("neck", "spine3", (0, 0.215, -0.04)),
    ("{}_collar", "spine3", (0.08, 0.12, -0.035)),
    ("head", "neck", (0, 0.07, 0.05)),
    ("{}_shoulder", "{}_collar", (0.095, 0.03, -0.01)),
    ("{}_elbow", "{}_shoulder", (0.26, -0.015, -0.025)),
    ("{}_wrist", "{}_elbow", (0.25, 0.01, 0)),
)
_JOINTS = 22
"""Of the body, with which every model of the family begins."""
_JOINT_COUNTS = (22, 24, 52, 55)
_WHOLE = ("poses", "pose", "fullpose", "smpl_poses", "thetas")
_ROOT = ("root_orient", "global_orient", "poses_root")
_BELOW_ROOT = ("pose_body", "body_pose", "poses_body")
_TRAVEL = ("trans", "transl", "smpl_trans", "translation")
_SIGNS = (*_TRAVEL, "betas", "gender", "mocap_framerate", "mocap_frame_rate")


def find_arrays(shapes: Mapping[str, tuple[int, ...]]) -> tuple[str, ...]:
    """Of a file's arrays, those that hold the rotations and then the travel; none if not SMPL."""

    def first(names: tuple[str, ...], counts: tuple[int, ...]) -> tuple[str, ...]:
        fitting = (n for n in names if n in shapes and _joint_count(shapes[n]) in counts)
        return tuple(fitting)[:1]

    turns = first(_ROOT, (1,)) + first(_BELOW_ROOT, (21, 23))
    if len(turns) < 2:
        # Alone, "poses" may as well be positions.
        turns = first(_WHOLE, _JOINT_COUNTS) if shapes.keys() & set(_SIGNS) else ()
    return turns and turns + first(_TRAVEL, (1,))


def _joint_count(shape: tuple[int, ...]) -> float:
    if len(shape) == 2:
        return shape[1] / 3
    return shape[1] if shape[2:] in ((3,), (3, 3)) else 0


def read_body(arrays: Mapping[str, Floats]) -> Recording:
    """From the arrays that `find_arrays` named."""
    frames = {len(values) for values in arrays.values()}
    if len(frames) > 1 or not min(frames):
        raise Unreadable(f"has {' and '.join(arrays)} of unlike lengths, or empty.")
    check_size(min(frames), joints=_JOINTS)
    given = {name: huge_as_gaps(values, HUGE_COORDINATE) for name, values in arrays.items()}
    names, skeleton = _skeleton()
    turns = [_rotations(values) for name, values in given.items() if name not in _TRAVEL]
    rotations = np.concatenate(turns, axis=1)[:, :_JOINTS]
    translations = np.tile(skeleton.offsets, (len(rotations), 1, 1))
    for name in given.keys() & set(_TRAVEL):
        translations[:, 0] = given[name].reshape(-1, 3)
    note = "Its SMPL poses were put on a body of ordinary proportions, without fingers or face."
    found = Recording(point_names=names, unit=1.0, usual_up="z", usual_fps=30.0, notes=[note])
    rig = Rig(skeleton, rotations, translations)
    if np.isfinite(rotations).all() and np.isfinite(translations).all():
        found.rig = Rig(skeleton, quaternions.make_continuous(rotations), translations)
    else:  # A skeleton can have no gaps.
        found.points = rig.in_world()[0]
    return found


def _rotations(values: Floats) -> Floats:
    """Quaternions, from rotation vectors or matrices."""
    if values.ndim == 4:
        return quaternions.from_matrix(values[:, :_JOINTS].astype(float))
    return quaternions.from_vectors(values.reshape(len(values), -1, 3)[:, :_JOINTS].astype(float))


def _skeleton() -> tuple[list[str], Skeleton]:
    joints = {
        name.format(side): (parent.format(side), (sign * x, y, z))
        for name, parent, (x, y, z) in _BODY
        for side, sign in (("left", 1), ("right", -1))
    }
    names = list(joints)
    parents = tuple(names.index(parent) if parent else -1 for parent, _ in joints.values())
    offsets = np.array([offset for _, offset in joints.values()], dtype=float)
    return names, Skeleton(parents, offsets, usual_channels(parents))
