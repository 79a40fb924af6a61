"""Small files, each of which stands for a kind of fault in real ones, and their right values."""

import json

import numpy as np
import pytest

import alignment as al
from alignment.analysis.curves.mean import at_mean_timing, curves_at
from alignment.skeleton.roles import role_positions
from tests.data import small_input
from viewer.cli.main import main


def loaded(name, **hints):
    return al.load(small_input(name), **hints)


@pytest.mark.parametrize(
    ("name", "frames", "points", "channels", "fps"),
    [
        ("sleap_second_track_sometimes.csv", 60, 3, 1, None),
        ("line_break_in_note.csv", 40, 2, 0, None),
        ("qtm_export.mat", 60, 15, 0, 30),
        ("smpl_amass.npz", 60, 22, 0, 120),
        ("variable_per_marker.mat", 60, 15, 0, None),
        ("two_letter_markers.txt", 60, 4, 0, 30),
        ("writetable_123.csv", 60, 15, 0, None),
        ("angles_under_group_title.csv", 60, 0, 6, None),
        ("rate_120_comma_hz.csv", 60, 2, 0, 120),
        ("c3d_rotations_only.c3d", 60, 15, 0, 30),
        ("trc_cropped_numframes.trc", 20, 15, 0, 30),
        ("bvh_glued_minus.bvh", 10, 4, 0, 100),
    ],
)
def test_what_it_holds(name, frames, points, channels, fps):
    clip = loaded(name)
    counts = clip.n_frames, len(clip.point_names or ()), len(clip.channel_names or ())
    assert counts == (frames, points, channels)
    assert (None if "fps" in clip.source.assumed else clip.fps) == fps


@pytest.mark.parametrize("name", ["qtm_export.mat", "c3d_rotations_only.c3d", "writetable_123.csv"])
def test_the_same_walk_in_other_files(name):
    expected = loaded("variable_per_marker.mat").positions
    assert expected[0, 1] == pytest.approx([0.3, 1.665, 0])
    np.testing.assert_allclose(loaded(name).positions, expected, atol=1e-4)


def test_interleaved_sensors():
    rows = np.genfromtxt(small_input("interleaved_sensors.csv"), delimiter=",", skip_header=1)
    clip = loaded("interleaved_sensors.csv")
    frames = np.rint((rows[:, 0] - rows[0, 0]) * clip.fps).astype(int)
    errors = np.abs(clip.channels[frames] - rows[:, 1:])
    assert (errors < 0.04).sum(axis=0).tolist() == [60, 60]


def test_two_rates():
    clip = loaded("two_rates_own_clocks.csv")
    assert clip.channels[round(0.1 * clip.fps), 1] == pytest.approx(1.0)


def test_a_phones_mirrored_and_slow_videos():
    assert loaded("mirrored.mov").video.picture(0)[2, -2, 0] > 200
    assert "filmed at 240" in loaded("android_slowmo.mp4").source.notes[0]


def test_names():
    assert loaded("single_quoted_names.txt").point_names == ("RIGHT HIP", "RIGHT KNEE")
    assert loaded("units_row_replaces_names.csv").channel_names == ("Accel_X", "GSR")
    assert loaded("sleap_second_track_sometimes.csv").source.takes == ("track_0", "track_1")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("rig_without_hand_bone.gltf", "UpperArm.{} LowerArm.{} Palm1.{} LowerLeg.{} Foot.{}"),
        ("opensim_marker_names.csv", "{}ACR {}LEL {}FAradius {}LFC {}LMAL"),
    ],
)
def test_info_lists_the_roles(name, expected, capsys):
    assert main(["info", str(small_input(name)), "--json"]) == 0
    roles = json.loads(capsys.readouterr().out)["roles"]
    for side in ("left", "right"):
        found = [roles[f"{side}_{part}"] for part in ("shoulder", "elbow", "hand", "knee", "foot")]
        assert found == expected.replace("{}", side[0].upper()).split()


def test_points_in_a_picture_stand_upright():
    positions = loaded("coco17_xy_confidence.npy").positions
    assert (positions[:, 0, 1] > positions[:, 15:, 1].max(axis=1)).all()
    assert not positions[..., 2].any()


def test_freemocaps_first_points_give_the_roles():
    clip = loaded("freemocap_553.npy")
    np.testing.assert_array_equal(role_positions(clip)["right_knee"], clip.positions[:, 26])


def test_a_rig_of_a_size_that_fits_no_body(tmp_path):
    clip = loaded("rig_25m_tall.gltf")
    assert "fits no body" in clip.source.notes[0]
    al.save(clip, tmp_path / "a.bvh")
    heights = [np.ptp(take.positions[0, :, 1]) for take in (clip, al.load(tmp_path / "a.bvh"))]
    assert heights[1] == pytest.approx(heights[0])
    assert np.ptp(loaded("rig_25m_tall.gltf", unit="m").positions[0, :, 1]) == pytest.approx(22.65)


def test_one_point_does_not_outrank_many_channels():
    result = al.align([loaded("model_outputs_a.csv"), loaded("model_outputs_b.csv")])
    time = np.arange(60) / 30
    expected = 30 * (time + 0.18 * np.sin(2 * np.pi * time / time[-1]))
    assert np.abs(result.map(np.arange(60), 1, 0) - expected).max() < 0.1


def test_degrees_and_radians_give_a_mean_curve_without_spread():
    clips = [loaded("knee_degrees.mot"), loaded("knee_radians.mot")]
    assert curves_at(clips, at_mean_timing(al.align(clips).path)).spread.max() < 0.01
