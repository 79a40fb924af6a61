"""Which columns and arrays are points, and which are not."""

import io
import json

import numpy as np
import pytest
from scipy.io import savemat
from scipy.spatial.transform import Rotation

import alignment as al
from alignment.skeleton.roles import match_roles
from tests.made import ARM, in_file, table, walker, wandering
from viewer.cli.main import main

BODY = walker()
XYZ = np.stack(list(BODY.values()), axis=1)
COLUMNS = XYZ.reshape(60, -1).T
SIGNALS = 30 * wandering(60, 6).T
TRUST = np.random.default_rng(0).uniform(0.5, 1, (60, 15, 1))


def stored(write, *values, **named):
    file = io.BytesIO()
    write(file, *values, **named)
    return file.getvalue()


@pytest.mark.parametrize("form", ["{}_{}", "{}.{}", "{}({})"])
def test_columns_numbered_in_threes(opened, form):
    names = [form.format(f"m{chr(97 + n)}k", axis) for n in range(15) for axis in (1, 2, 3)]
    np.testing.assert_allclose(opened(table(",".join(names), *COLUMNS)).positions, XYZ)


@pytest.mark.parametrize(
    "header",
    [
        "EMG_1,EMG_2,EMG_3,Load_1,Load_2,Load_3",
        "Hip_1,Hip_2,Hip_3,Knee_1,Knee_2,Knee_3",
        "LFx,LFy,LFz,LMx,LMy,LMz",
        "F1X,F1Y,F1Z,M1X,M1Y,M1Z",
        "hipangle_x,hipangle_y,hipangle_z,kneeangle_x,kneeangle_y,kneeangle_z",
        ",,,,,\nJoint angles\nHip_x,Hip_y,Hip_z,Knee_x,Knee_y,Knee_z",
        "Units: degrees\nHip_x,Hip_y,Hip_z,Knee_x,Knee_y,Knee_z",
        "Angle,,,Moment,,\nHip,,,Hip,,\nX,Y,Z,X,Y,Z",
        "Joint Angle,,,,,\nHip,,,Knee,,\nX,Y,Z,X,Y,Z",
        "Angle,,,Moment,,\nHip,,,Knee,,\nX,Y,Z,X,Y,Z",
    ],
)
def test_what_has_three_axes_and_is_no_place(opened, header):
    clip = opened(table(header, *SIGNALS))
    assert clip.positions is None
    np.testing.assert_array_equal(clip.channels, SIGNALS.T)


def test_a_title_counts_only_for_the_columns_under_it(opened):
    clip = opened(
        table(",Position,,,Angle,,\n,Hip,,,Knee,,\nframe,X,Y,Z,X,Y,Z", range(60), *SIGNALS)
    )
    assert (clip.point_names, clip.channel_names[0]) == (("Hip",), "Angle Knee X")


@pytest.mark.parametrize(
    ("header", "apart"),
    [
        ("LEx LEy LEz LMx LMy LMz", " "),
        ("'LE' 'LM'\n'X' 'Y' 'Z' 'X' 'Y' 'Z'", " "),
        ("'LE_x','LE_y','LE_z','LM_x','LM_y','LM_z'", ","),
        ('"LE\nx",LE y,LE z,LM x,LM y,"LM\n\nz"', ","),
        ("Force plate trial\nLE_x,LE_y,LE_z,LM_x,LM_y,LM_z", ","),
    ],
)
def test_spellings_of_points(opened, header, apart):
    clip = opened(table(header, *COLUMNS[:6], apart=apart), "take.dat")
    assert clip.point_names == ("LE", "LM")
    np.testing.assert_allclose(in_file(clip, "LM"), XYZ[:, 1])


@pytest.mark.parametrize(("part", "lost"), [("c", 0), ("prob", 0.05), ("residual", -1)])
def test_a_column_that_says_how_well_a_point_is_seen(opened, part, lost):
    trust = np.where(np.arange(60) == 7, lost, 0.8)
    clip = opened(table(f"Head_x,Head_y,Head_z,Head_{part}", *COLUMNS[:3], trust))
    assert clip.channels is None
    assert np.flatnonzero(np.isnan(clip.positions[:, 0, 0])).tolist() == [7]
    assert "gaps of 1 " in clip.source.notes[0]


def test_a_quoted_note_over_several_lines(opened):
    notes = ['"one, ""two""\n\n3,4,5\nsix"', '5" nail', *["plain"] * 27, '"last\nrow"']
    clip = opened(table("a,note,b", SIGNALS[0, :30], notes, SIGNALS[1, :30]))
    np.testing.assert_array_equal(clip.channels, SIGNALS[:2, :30].T)


def test_fields_of_a_fixed_width_that_touch(opened):
    values = (wandering(30, 3) * [1, -90, -100]).round(3)
    text = "".join("{:8.3f}{:8.3f}{:8.3f}\n".format(*row) for row in values)
    np.testing.assert_array_equal(opened(text, "take.dat").channels, values)
    glued = opened(ARM.replace("1.5 0 0 90 0 0", "1.5 0 0 90-0.0-0"), "arm.bvh")
    np.testing.assert_allclose(glued.positions, opened(ARM, "arm.bvh").positions)


def test_the_user_says_which_columns_are_points(opened):
    text = table("time,a,b,c,d,e,f", np.arange(60) / 30, *COLUMNS[:6])
    np.testing.assert_allclose(opened(text, points="xyz", up="y", unit=1).positions, XYZ[:, :2])
    some = opened(text, points=["d", 5, "F"], up="y", unit=1)
    np.testing.assert_allclose(some.positions[:, 0], XYZ[:, 1])
    assert some.channel_names == ("a", "b", "c")
    flat = opened(text, points=["xy", "a", "b", "d", "e"])
    assert flat.positions.shape == (60, 2, 3) and not flat.positions[..., 2].any()
    assert opened(text.replace("a,b,c", "x,y,z"), points="none").positions is None
    array = opened(stored(np.save, COLUMNS.T), "a.npy", points="xyz")
    np.testing.assert_allclose(array.positions, XYZ)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (["a", "b"], "2 columns do not"),
        (["time", "a", "b"], "text or time"),
        ("all", "must be one"),
    ],
)
def test_a_hint_that_does_not_fit(opened, points, message):
    with pytest.raises(al.InstepError, match=message):
        opened(table("time,a,b,c", np.arange(60) / 30, *COLUMNS[:3]), points=points)
    with pytest.raises(al.InstepError, match="Leave out `points`"):
        opened(ARM, "arm.bvh", points="xyz")


@pytest.mark.parametrize("pixels", [300, 0.3])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_an_array_of_x_y_and_confidence(opened, pixels, order):
    picture = (XYZ[..., [2, 1]] * [1, -1] + [0.5, 2]) * pixels
    values = np.concatenate([picture, TRUST], axis=2)
    values[4, 3] = 0
    content = stored(np.save, values.transpose(order))
    clip = opened(content, "a.npy")
    assert np.argwhere(np.isnan(clip.positions[..., 0])).tolist() == [[4, 3]]
    assert (clip.source.up, np.nanmax(np.abs(clip.positions[..., 2]))) == ("-y", 0)
    assert np.abs(opened(content, "a.npy", points="xyz", up="y").positions[..., 2]).max() > 0


def test_depth_between_0_and_1_is_no_confidence(opened):
    xyz = XYZ * [1, 1, 0.2] + [0, 0, 0.3]
    np.testing.assert_allclose(opened(stored(np.save, xyz), "a.npy").positions, xyz)


@pytest.mark.parametrize(("scale", "fourth"), [(1, TRUST), (1000, 4 * TRUST)])
def test_an_array_with_a_visibility_or_a_residual(opened, scale, fourth):
    content = stored(np.save, np.concatenate([XYZ * scale, fourth], axis=2))
    np.testing.assert_allclose(opened(content, "a.npy").positions, XYZ)


def test_quaternions_are_no_points(opened):
    turns = Rotation.from_rotvec(wandering(60, 5, 3).reshape(-1, 3)).as_quat().reshape(60, 5, 4)
    assert opened(stored(np.save, turns), "a.npy").positions is None


@pytest.mark.parametrize(
    "variables",
    [
        BODY | {"fs": 30},
        {"fs": 30, "trial": {"markers": {name: track.T for name, track in BODY.items()}}},
        {"fs": 30} | {name: dict(zip("xyz", track.T, strict=True)) for name, track in BODY.items()},
    ],
    ids=["plain", "in a struct", "a field an axis"],
)
def test_a_variable_for_each_marker(opened, variables):
    clip = opened(stored(savemat, variables), "a.mat")
    assert (clip.point_names, clip.fps, clip.source.takes) == (tuple(BODY), 30, ())
    np.testing.assert_allclose(clip.positions, XYZ)


def test_one_markers_variable_can_still_be_asked_for(opened):
    clip = opened(stored(np.savez, **BODY), "a.npz", take="Head")
    np.testing.assert_array_equal(clip.channels, BODY["Head"])


@pytest.mark.parametrize("names", [("acc", "gyr", "mag"), ("trial1", "trial2"), ("walk", "run")])
def test_sensors_and_trials_of_one_shape_stay_takes(opened, names):
    content = stored(np.savez, **{name: wandering(101, 3) for name in names})
    assert opened(content, "a.npz").source.takes == names


def test_qualisys_mat(opened):
    z_up = 1000 * XYZ[..., [0, 2, 1]] * [1, -1, 1]
    data = np.concatenate([z_up, TRUST], axis=2).transpose(1, 2, 0)
    labelled = {"Count": 15, "Labels": np.array(list(BODY), dtype=object), "Data": data}
    take = {"FrameRate": 30.0, "Frames": 60, "Trajectories": {"Labeled": labelled}}
    clip = opened(stored(savemat, {"walk": take}), "a.mat")
    assert (clip.point_names, clip.fps) == (tuple(BODY), 30)
    np.testing.assert_allclose(clip.positions, XYZ)


@pytest.mark.parametrize("split", [False, True])
def test_smpl_poses_move_a_body(opened, split):
    poses, travel = np.zeros((10, 52, 3)), np.linspace([0, 0, 0.95], [0.9, 0, 0.95], 10)
    poses[:, 0, 0] = np.pi / 2  # As in AMASS, whose floor is z = 0.
    poses[5:, 4, 0] = np.pi / 2  # The left knee bends.
    poses = poses.reshape(10, -1)
    arrays = {"global_orient": poses[:, :3], "body_pose": poses[:, 3:66], "transl": travel}
    arrays = arrays if split else {"dmpls": np.zeros((10, 8)), "poses": poses, "trans": travel}
    clip = opened(stored(np.savez, **arrays, mocap_frame_rate=60), "a.npz")
    assert (clip.fps, clip.source.up, len(match_roles(clip))) == (60, "z", 19)
    np.testing.assert_allclose(in_file(clip, "pelvis"), travel)
    height = {name: in_file(clip, name)[:, 2] for name in clip.point_names}
    assert 1.45 < height["head"][0] - height["left_toe"][0] < 1.6
    assert height["left_ankle"][9] == pytest.approx(height["left_knee"][9], abs=0.05)
    assert height["right_ankle"][9] == pytest.approx(0.08, abs=0.02)


def test_a_cropped_trc_is_read_and_one_that_is_cut_off_is_not(opened, tmp_path):
    al.save(al.Clip.from_positions(XYZ, 30, list(BODY)), tmp_path / "whole.trc")
    text = "".join((tmp_path / "whole.trc").read_text().splitlines(keepends=True)[:-40])
    clip = opened(text, "a.trc")
    assert (clip.n_frames, clip.fps, "states 60 frames" in clip.source.notes[0]) == (20, 30, True)
    with pytest.raises(al.InstepError, match="cut off"):
        opened(text[:-60], "a.trc")


def test_a_project_keeps_the_hints(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("a.csv", "b.csv", "both.instep")]
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(table("uhr,a,b,c,d", np.arange(60) / 30, *COLUMNS[:4]))
    flags = ["--time", "uhr", "--points", "xy,a,b,3,4", "--method", "linear"]
    assert main(["align", *files[:2], *flags, "-o", files[2]]) == 0
    stored_hints = json.loads((tmp_path / "both.instep").read_text())["clips"][1]["hints"]
    assert stored_hints == {"time": "uhr", "points": ["xy", "a", "b", "3", "4"]}
    assert main(["align", files[2], "-o", str(tmp_path / "out.npz")]) == 0
    again = al.load(tmp_path / "out.npz")
    assert (again.fps, again.positions.shape) == (30, (60, 2, 3))
