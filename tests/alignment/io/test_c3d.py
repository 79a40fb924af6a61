"""C3D beyond the spot values: against ezc3d, events, people, length and damage."""

import struct
from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.io.c3d import decode, fallback, salvage
from alignment.io.hints import Request
from tests.data import real_clip, recording
from tests.made import markers, wandering


@pytest.mark.parametrize("name", ["qualisys_gait", "motionanalysis_gait", "sample02_pc_int"])
def test_points_and_analog_data_equal_those_of_ezc3d(name):
    path = recording(f"c3d/{name}.c3d")
    theirs, clip = fallback.contents(Request(path)), real_clip(f"c3d/{name}.c3d")
    np.testing.assert_allclose(clip.source.to_file(clip.positions), theirs.points, atol=1e-3)
    analog = al.load(path, take="analog").channels
    np.testing.assert_allclose(analog, theirs.analog.reshape(analog.shape), rtol=1e-5, atol=1e-9)
    np.testing.assert_allclose(clip.channels, theirs.analog.mean(axis=1), rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "count", "first", "frame"),
    [
        ("vicon_plugingait", 8, "Right Foot Strike", 1.117 * 60),
        ("qualisys_gait", 7, "LHS", 3.590 * 200 - 704),
        ("sample02_sgi_real", 9, "RHS", 0.38 * 50),
    ],
)
def test_events(name, count, first, frame):
    events = real_clip(f"c3d/{name}.c3d").events
    assert (len(events), events[0].name) == (count, first)
    assert events[0].frame == pytest.approx(frame, abs=0.05)


def test_model_outputs_are_channels_and_not_places():
    clip = real_clip("c3d/vicon_plugingait.c3d")
    assert "LHipAngles X" in clip.channel_names
    assert "LHipAngles" not in clip.point_names


def test_each_person_is_a_take_but_a_prop_is_not():
    path = recording("c3d/tennis_serve_2players.c3d")
    both, second = al.load(path, take="everyone"), al.load(path, take=1)
    np.testing.assert_array_equal(both.positions[:, 39:], second.positions)
    assert real_clip("c3d/vicon_upper_limb_emg.c3d").source.takes == ("markers", "analog")


@pytest.mark.parametrize("stated", [True, False])
def test_more_frames_than_a_word_can_count(tmp_path, opened, stated):
    clip = al.Clip.from_positions(wandering(70_016, 1, 3))
    al.save(clip, tmp_path / "long.c3d")
    content = (tmp_path / "long.c3d").read_bytes()
    if not stated:
        content = content.replace(b"LONG_FRAMES", b"LONG_GONE__").replace(b"TRIAL", b"TRAIL")
    np.testing.assert_allclose(opened(content, "a.c3d").positions, clip.positions, atol=1e-6)


def test_ezc3d_reads_what_the_first_library_cannot(tmp_path, opened):
    al.save(markers(), tmp_path / "good.c3d")
    # The same parameter twice in a group stops the c3d package.
    content = (tmp_path / "good.c3d").read_bytes().replace(b"Y_SCREEN", b"X_SCREEN")
    clip = opened(content, "a.c3d", up="y")
    np.testing.assert_allclose(clip.positions, markers().positions, atol=1e-6)


def test_a_stated_unit_that_fits_no_body_is_overruled(tmp_path):
    metres = real_clip("c3d/tennis_serve_gaps.c3d")
    swollen = replace(metres, positions=1000 * metres.positions)
    al.save(swollen, tmp_path / "a.c3d")
    clip = al.load(tmp_path / "a.c3d")
    assert "fits no body" in clip.source.notes[0]
    np.testing.assert_allclose(clip.positions, metres.positions, atol=1e-5)


def test_markers_align_with_a_warped_skeleton_of_the_same_trial():
    share = np.linspace(0, 1, 400)
    frames = 342 * (share + 0.08 * np.sin(2 * np.pi * share))
    warped = resample_clip(real_clip("cmu/02_01.bvh"), frames + 1)
    result = al.align([warped, real_clip("cmu/02_01.c3d")])
    assert np.abs(result.map(np.arange(400)) - frames).mean() < 2


def test_damage_is_refused(tmp_path, opened):
    al.save(markers(200), tmp_path / "good.c3d")
    content = (tmp_path / "good.c3d").read_bytes()
    start = 512 * (struct.unpack_from("<H", content, 16)[0] - 1)
    noise = np.random.default_rng(0).bytes(len(content) - start)
    for damaged, message in [
        (content[:300], "not a C3D"),
        (content[: start + 1001], "200 frames, but holds 15"),
        (content[:start] + noise, "no believable"),
    ]:
        with pytest.raises(al.InstepError, match=message):
            opened(damaged, "a.c3d")


def test_segments_poses_as_theia3d_writes_them(tmp_path):
    ezc3d = pytest.importorskip("ezc3d")
    origins = 1000 * wandering(40, 3, 3)
    poses = np.tile(np.eye(4)[..., None, None], (1, 1, 3, 40))
    poses[:3, 3] = origins.T
    poses[..., 2, 7] = origins[7, 2] = np.nan
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"] = [85]
    file.add_parameter("ROTATION", "RATE", [85])
    file.add_parameter("ROTATION", "LABELS", ["worldbody_4X4", "l_uarm_4X4", "l_larm_4X4"])
    file["data"]["points"], file["data"]["rotations"] = np.zeros((4, 0, 40)), poses
    file.write(str(tmp_path / "a.c3d"))
    clip = al.load(tmp_path / "a.c3d")
    assert (clip.point_names, clip.fps) == (("l_uarm", "l_larm"), 85)
    np.testing.assert_allclose(clip.source.to_file(clip.positions), origins[:, 1:], atol=1e-3)
    np.testing.assert_allclose(
        fallback.contents(Request(tmp_path / "a.c3d")).origins[:, 0], origins, atol=1e-3
    )


def put(content, at, new):
    return content[:at] + new + content[at + len(new) :]


SLOPPY = {
    "too few blocks": lambda c: put(c, 514, b"\0"),
    "too many blocks": lambda c: put(c, 514, b"\xf0"),
    "no processor": lambda c: put(c, 515, b"\0"),
    "an offset past the end": lambda c: put(c, c.index(b"USED") + 4, b"\xff\x7f"),
    "an offset that is short": lambda c: put(c, c.index(b"USED") + 4, b"\3\0"),
    "an early end": lambda c: put(c, c.index(b"USED") + 4, b"\0\0"),
    "an unknown type": lambda c: put(c, c.index(b"X_SCREEN") + 10, b"\7"),
    "a length past the end": lambda c: put(c, c.index(b"X_SCREEN") + 11, b"\3\xff\xff\xff"),
    "no group": lambda c: put(c, c.index(b"X_SCREEN") - 1, b"\x50"),
    "a wrong count": lambda c: put(c, c.index(b"USED") + 8, b"\x09"),
}


@pytest.mark.parametrize("fault", SLOPPY)
def test_sloppy_parameters_do_not_cost_the_points(tmp_path, opened, fault):
    al.save(markers(200), tmp_path / "good.c3d")
    clip = opened(SLOPPY[fault]((tmp_path / "good.c3d").read_bytes()), "a.c3d", up="y")
    assert (clip.point_names, clip.fps) == (markers().point_names, 60)
    np.testing.assert_allclose(clip.positions, markers(200).positions, atol=1e-6)


@pytest.mark.parametrize("name", ["sample02_sgi_real.c3d", "sample02_DEC_INT.C3D", "optotrak.c3d"])
def test_our_reading_of_the_parameters_equals_the_packages(name):
    with recording(f"c3d/{name}").open("rb") as file:
        content = file.read()
        processor = content[512 * (content[0] - 1) + 3]
        ours = salvage.read_outline(file, processor)
        header, parameters = decode.read_outline(file, processor)
    assert (ours.sloppy, ours.parameters) == (False, parameters)
    assert ours.header[:-1] == pytest.approx([getattr(header, f) for f in ours.header._fields[:-1]])
    assert ours.header.events == [(pytest.approx(time), label) for time, label in header.events]
