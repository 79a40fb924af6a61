from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.clip import Event, numbered_names
from alignment.skeleton.roles import role_positions
from alignment.skeleton.roles.by_name import opposite
from tests.bodies import serve
from tests.data import real_clip

BODIES = {
    "demo": serve,
    "nameless": lambda: replace(
        serve(), point_names=numbered_names("bone", len(serve().point_names))
    ),
    **{
        name: lambda name=name: real_clip(name)
        for name in (
            "cmu/64_01.amc",
            "cmu/10_01.bvh",
            "cmu/02_01.c3d",
            "bvh-dialects/zup_mixed_orders.bvh",
            "rigs/CesiumMan.glb",
            "rigs/Fox.glb",
            "arrays/humanml3d_joints.npy",
            "tables/kinect_krajjat.tsv",
            "opensim/subject01_walk1.trc",
        )
    },
}


@pytest.mark.parametrize("name", BODIES)
def test_each_role_does_the_reflection_of_what_its_opposite_did(name):
    clip = BODIES[name]()
    before, after = role_positions(clip), role_positions(clip.mirrored())
    assert len(after) == len(before) > 12
    found, expected = (
        np.array([after[r] for r in before]),
        np.array([before[opposite(r)] for r in before]),
    )
    flips = [
        flip
        for flip in ([-1, 1, 1], [1, 1, -1])
        if np.allclose(found, expected * flip, atol=1e-6, equal_nan=True)
    ]
    assert flips


@pytest.mark.parametrize("name", BODIES)
def test_mirroring_twice_gives_the_clip_back(name):
    clip = BODIES[name]()
    again = clip.mirrored().mirrored()
    assert again.point_names == clip.point_names
    assert np.allclose(again.positions, clip.positions, equal_nan=True)


@pytest.mark.parametrize("name", ["demo", "cmu/10_01.bvh", "bvh-dialects/zup_mixed_orders.bvh"])
def test_a_mirrored_take_exports(name, tmp_path):
    mirrored = BODIES[name]().mirrored()
    al.save(mirrored, tmp_path / "mirrored.bvh")
    read = al.load(tmp_path / "mirrored.bvh", up=mirrored.source.up)
    assert read.point_names == mirrored.point_names
    found, expected = (clip.source.to_file(clip.positions) for clip in (read, mirrored))
    assert np.abs(found - expected).max() < 1e-4 * np.ptp(expected)


def test_a_symmetric_rig_keeps_its_rest_pose():
    clip = real_clip("cmu/10_01.bvh")
    offsets = clip.rig.skeleton.offsets
    assert (
        np.abs(clip.mirrored().rig.skeleton.offsets - offsets).mean()
        < 0.05 * np.abs(offsets).mean()
    )


def test_a_lone_limb_changes_its_name():
    arm = al.Clip.from_positions(np.ones((2, 3, 3)), names=["RSHO", "right_elbow", "Racket"])
    assert arm.mirrored().point_names == ("LSHO", "left_elbow", "Racket")


def test_channels_and_events_change_sides():
    clip = al.Clip.from_channels([[1, 2, 3]], names=["knee_l", "upright", "knee_r"])
    mirrored = replace(clip, events=(Event("Left Foot Strike", 0),)).mirrored()
    assert mirrored.channels.tolist() == [[3, 2, 1]]
    assert mirrored.channel_names == clip.channel_names
    assert mirrored.events == (Event("Right Foot Strike", 0),)


def test_a_signal_without_sides_is_refused():
    with pytest.raises(al.InstepError, match="cannot be mirrored"):
        al.Clip.from_channels([1, 2, 3]).mirrored()
