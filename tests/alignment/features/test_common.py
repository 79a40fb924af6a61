from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.options import FeatureOptions
from alignment.features.body import body_size, heading
from alignment.features.common import (
    common_features,
    have_common_features,
    match_body_frames,
    match_points,
)
from alignment.signal.gaps import fill_gaps
from alignment.skeleton.heading import rotate_about_y
from tests.bodies import serve, with_names
from tests.data import real_clip

ALL = FeatureOptions()


def moved(clip, points):
    return replace(clip, positions=points, rig=None)


@pytest.mark.parametrize("named", [True, False])
def test_poses_ignore_place_facing_and_size(named):
    clip = serve() if named else al.Clip.from_positions(serve().positions[:, 3:])
    elsewhere = moved(clip, rotate_about_y(clip.positions, 2.5) * 1.4 + [5, -2, 9])
    here, there = common_features([clip, elsewhere], ALL).values
    assert np.abs(here - there).max() < 1e-6


def test_poses_keep_the_height_above_the_floor():
    lift = np.zeros((serve().n_frames, 1, 3))
    lift[195:205, 0, 1] = 0.5
    values, names = common_features([serve(), moved(serve(), serve().positions + lift)], ALL)
    rise = (values[1] - values[0])[200, names.index("head y")]
    assert rise == pytest.approx(0.5 / body_size(serve()), rel=0.01)


def test_one_performance_has_like_poses_in_three_formats():
    clips = [real_clip(f"cmu/02_01.{ending}").performance() for ending in ("amc", "bvh", "c3d")]
    amc, bvh, markers = (each - each.mean(axis=0) for each in common_features(clips, ALL).values)
    assert (bvh - amc).std() < 0.15 * amc.std()
    assert (markers - amc).std() < 0.3 * amc.std()


def test_the_heading_does_not_jump_upside_down():
    assert np.abs(np.diff(heading(real_clip("cmu/49_06.amc")))).max() < np.radians(10)


def test_a_gap_stays_a_gap_and_spoils_no_other_joint():
    clip = with_names(serve(), {role: role for role in match_points([serve()], ALL).names})
    points = np.array(clip.positions)
    points[100:130, clip.point_names.index("left_hand")] = np.nan
    (whole, gappy), names = common_features([clip, moved(clip, points)], ALL)
    lost = np.isnan(gappy)
    assert [names[column] for column in np.flatnonzero(lost.any(axis=0))] == [
        f"left_hand {axis}" for axis in "xyz"
    ]
    assert np.abs(gappy - whole)[~lost].max() < 1e-9


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"joints": "left arm"}, {"left_shoulder": 1, "left_elbow": 1, "left_hand": 1}),
        ({"joints": "feet,RightHand"}, {"left_foot": 1, "right_foot": 1, "right_hand": 1}),
        ({"joints": "hands,head", "weights": "hand=3,head=0"}, {"left_hand": 3, "right_hand": 3}),
    ],
)
def test_joints_are_chosen_by_group_role_or_name(options, expected):
    found = match_points([serve(1), serve(2)], FeatureOptions(**options))
    assert dict(zip(found.names, found.weights, strict=True)) == expected


def test_the_clip_that_lacks_a_chosen_joint_is_named():
    legs = with_names(serve(), {"left_knee": "LKNE", "left_foot": "LANK"})
    with pytest.raises(al.InstepError, match="markers: has no joint or channel 'head'"):
        common_features([serve(), replace(legs, name="markers")], FeatureOptions(joints="head"))


def test_channels_meet_by_name_in_any_order_and_spelling():
    first = al.Clip.from_channels([[1, 2, 3]], names=["Knee angle", "hip", "own"])
    second = al.Clip.from_channels([[20, 10]], names=["HIP", "knee_angle"])
    values, names = common_features([first, second], FeatureOptions(weights="hip=4"))
    assert names == ("Knee angle", "hip")
    assert np.array(values).tolist() == [[[1, 4]], [[10, 40]]]
    assert not have_common_features([first, al.Clip.from_channels([[1, 2]])])


def test_gaps_are_bridged_by_lines_and_held_at_the_ends():
    values = np.array([[np.nan, 1, np.nan, 5, np.nan], [np.nan] * 5]).T
    assert fill_gaps(values).T.tolist() == [[1, 1, 3, 5, 5], [0] * 5]


def test_a_step_seen_from_the_side_is_no_turn():
    swing = np.sin(np.linspace(0, 6 * np.pi, 180))
    reach = {"hand": (-0.3, 0.9), "knee": (0.2, 0.5), "foot": (0.4, 0.1), "toe": (0.4, 0.0)}
    points = {
        f"{side}_{part}": np.column_stack(
            [sign * far * swing + 0.15 * (part == "toe"), np.full(180, height), np.zeros(180)]
        )
        for part, (far, height) in reach.items()
        for side, sign in (("left", 1), ("right", -1))
    }
    walker = al.Clip.from_positions(np.stack(list(points.values()), axis=1), 60, list(points))
    (frame,) = match_body_frames([walker])
    assert (frame.camera[:, 0] > 0).all()
