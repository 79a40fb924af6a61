from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import alignment as al
from alignment.editing.blend import blend
from alignment.skeleton.rig import Rig
from tests.data import real_clip
from tests.driving import SERVES
from tests.made import markers


@pytest.fixture(scope="module")
def serves():
    return [al.load(path).crop(100, 200) for path in SERVES[:2]]


def bone_lengths(clip):
    parents = clip.rig.skeleton.parents
    return np.linalg.norm(clip.positions - clip.positions[:, parents], axis=2)[:, 1:]


def test_the_ends_are_the_clips_and_the_bones_stay_the_firsts(serves):
    np.testing.assert_allclose(blend(serves, [1, 0]).positions, serves[0].positions, atol=1e-7)
    turns = blend(serves, [0, 1]).rig.rotations[:, 1:], serves[1].rig.rotations[:, 1:]
    np.testing.assert_allclose(np.abs(np.sum(turns[0] * turns[1], axis=2)), 1)
    for weights in ([1, 1], [1.5, -0.5]):
        np.testing.assert_allclose(bone_lengths(blend(serves, weights)), bone_lengths(serves[0]))


def test_place_heading_axes_and_unit_do_not_count(serves):
    first = serves[0]
    turn = Rotation.from_euler("yx", [130, 90], degrees=True)
    rotations, translations = first.rig.rotations.copy(), first.rig.translations.copy()
    rotations[:, 0] = (turn * Rotation.from_quat(rotations[:, 0])).as_quat()
    translations[:, 0] = turn.apply(translations[:, 0]) + np.array([300, 50, 0])
    skeleton = replace(first.rig.skeleton, offsets=10 * first.rig.skeleton.offsets)
    other = al.Clip.from_rig(
        Rig(skeleton, rotations, 10 * translations),
        replace(first.source, up="z", unit=first.source.unit / 10),
        fps=first.fps,
        point_names=first.point_names,
    )
    np.testing.assert_allclose(blend([first, other], [1, 3]).positions, first.positions, atol=1e-6)


def test_markers_and_channels_are_weighted_means():
    low = markers()
    high = replace(low, positions=low.positions + np.array([0, 1, 0]))
    np.testing.assert_allclose(
        blend([low, high], [3, 1]).positions, low.positions + np.array([0, 0.25, 0])
    )
    signals = (
        al.Clip.from_channels([[1, 2]], names=["a", "b"]),
        al.Clip.from_channels([6], names=["b"]),
    )
    assert blend(signals, [1, 1]).channels.tolist() == [[4]]


def test_unlike_skeletons_meet_in_the_parts_of_the_body():
    mixed = blend([real_clip("cmu/02_01.amc"), real_clip("cmu/02_01.c3d")], [1, 1])
    assert mixed.rig is None
    assert {"head", "left_knee"} <= set(mixed.point_names)


def test_refusals(serves):
    for clips, weights, message in [
        (serves, [0, 0], "weight"),
        (serves, [1], "weight"),
        ([serves[0], serves[1].crop(0, 9)], [1, 1], "length"),
        ([markers(), al.Clip.from_channels(np.ones(20))], [1, 1], "share no"),
    ]:
        with pytest.raises(al.InstepError, match=message):
            blend(clips, weights)
