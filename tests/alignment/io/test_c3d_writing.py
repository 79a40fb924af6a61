"""What a C3D keeps of its source, as ezc3d and the c3d package read it."""

import shutil
from dataclasses import replace

import c3d
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import alignment as al
from alignment.core.clip import Event
from alignment.editing.export import ExportOptions, losses_of
from alignment.editing.retime import resample_clip
from alignment.io.c3d.events import copy_with_events
from tests.data import real_clip, recording

ezc3d = pytest.importorskip("ezc3d")

PLATES = ["motionanalysis_gait", "qualisys_gait", "sample02_pc_int", "vicon_plugingait"]
OTHERS = ["vicon_upper_limb_emg", "optotrak", "tennis_serve_gaps", "sample02_pc_real"]
REWRITTEN = {
    "POINT": {"FRAMES", "LONG_FRAMES", "DATA_START", "SCALE", "LABELS", "DESCRIPTIONS"},
    "ANALOG": {"SCALE", "OFFSET", "GEN_SCALE", "FORMAT", "RATE"},
    "TRIAL": {"ACTUAL_START_FIELD", "ACTUAL_END_FIELD"},
    "EVENT": {"TIMES"},
    "FORCE_PLATFORM": {"ZERO"},
}


def peer(path):
    return ezc3d.c3d(str(path), extract_forceplat_data=True)


def saved(clip, tmp_path):
    al.save(clip, tmp_path / "out.c3d")
    return peer(tmp_path / "out.c3d")


def said(clip, ending=".c3d"):
    return " ".join(losses_of(clip, ending, ExportOptions(), clip.fps))


def value(file, key):
    group, name = key.split(":")
    return list(file["parameters"][group][name]["value"])


def assert_same_parameters(ours, theirs, but):
    for group, members in theirs["parameters"].items():
        for name, parameter in members.items():
            if "value" in parameter and name not in but.get(group, ()) and group not in but[None]:
                found, given = ours["parameters"][group][name], parameter["value"]
                if group == "ANALOG":  # Its lists may be longer than its channels.
                    given = given[: len(found["value"]) or None]
                if np.size(given):
                    np.testing.assert_array_equal(found["value"], given, f"{group}:{name}")
                assert found["description"] == parameter["description"]


@pytest.fixture
def walk(tmp_path):
    """Three seconds at 100 Hz, with a plate, a slow wave and two tones at 1,000 Hz."""
    file, times = ezc3d.c3d(), np.arange(3000) / 1000
    file["parameters"]["POINT"]["RATE"]["value"] = [100]
    file["parameters"]["POINT"]["UNITS"]["value"] = ["mm"]
    file["parameters"]["POINT"]["LABELS"]["value"] = ["a", "b", "c"]
    file["parameters"]["ANALOG"]["RATE"]["value"] = [1000]
    names = ["slow", "103 Hz", "400 Hz", "Fx", "Fy", "Fz", "Mx", "My", "Mz"]
    file["parameters"]["ANALOG"]["LABELS"]["value"] = names
    points = np.ones((4, 3, 300))
    points[:3] = 1000 * times[::10] + np.arange(1, 10).reshape(3, 3, 1)
    tones = [np.sin(2 * np.pi * rate * times) for rate in (2, 103, 400)]
    file["data"]["points"] = points
    file["data"]["analogs"] = np.array([[*tones, *(n + times for n in range(1, 7))]])
    corners = np.array([[1.0, 0, 0, 1], [1, 1, 0, 0], [0, 0, 0, 0]])[..., None] * 400
    plate = {"CORNERS": corners, "ORIGIN": np.array([[0.0], [0], [-40]]), "ZERO": [1, 10]}
    plate |= {"USED": [1], "TYPE": [2], "CHANNEL": np.arange(4.0, 10)[:, None]}
    for name, given in plate.items():
        file.add_parameter("FORCE_PLATFORM", name, given)
        if name not in ("CORNERS", "ORIGIN"):  # ezc3d has made floats of them.
            whole = {"type": ezc3d.ezc3d.INT, "value": np.array(given, int)}
            file["parameters"]["FORCE_PLATFORM"][name].update(whole)
    file.add_parameter("PROCESSING", "Mass (kg)", [71.5])
    file.add_parameter("SUBJECTS", "NAMES", ["S1"])
    file.add_event([0, 1.0], "Left", "Foot Strike", "the first", "S1", 1)
    file.add_event([0, 2.0], "Left", "Foot Strike", "the second", "S1", 1)
    file.write(str(tmp_path / "walk.c3d"))
    return tmp_path / "walk.c3d"


@pytest.mark.parametrize("name", PLATES + OTHERS)
def test_a_crop_has_the_sources_samples_plates_and_parameters(tmp_path, name):
    clip, theirs = real_clip(f"c3d/{name}.c3d"), peer(recording(f"c3d/{name}.c3d"))
    start, stop = 3, clip.n_frames - 2
    ours = saved(clip.crop(start, stop), tmp_path)
    each = theirs["data"]["analogs"].shape[2] // clip.n_frames
    samples = slice(start * each, stop * each)
    for kind, kept in (("points", slice(start, stop)), ("analogs", samples)):
        found, given = ours["data"][kind], theirs["data"][kind][..., kept]
        np.testing.assert_allclose(found.ravel(), given.ravel(), rtol=1e-5)
    assert len(ours["data"]["platform"]) == 2 * (name in PLATES or "sample02" in name)
    for new, old in zip(ours["data"]["platform"], theirs["data"]["platform"], strict=True):
        for kind in ("force", "moment"):
            np.testing.assert_allclose(new[kind], old[kind][:, samples], rtol=1e-4, atol=0.1)
    assert (
        value(ours, "POINT:LABELS") == value(theirs, "POINT:LABELS")[: value(ours, "POINT:USED")[0]]
    )
    assert_same_parameters(ours, theirs, REWRITTEN | {None: ()})
    back = al.load(tmp_path / "out.c3d")
    assert (back.channel_names, back.channel_units) == (clip.channel_names, clip.channel_units)
    assert [(n, pytest.approx(at, abs=2e-3)) for n, at in back.events] == [
        (n, at - start) for n, at in clip.events if start <= at <= stop - 1
    ]


@pytest.mark.parametrize("name", PLATES)
def test_retimed_forces_and_events_stay_with_the_feet(tmp_path, name):
    clip, theirs = real_clip(f"c3d/{name}.c3d"), peer(recording(f"c3d/{name}.c3d"))
    count = clip.n_frames * 5 // 4
    share = np.linspace(0, 1, count)
    frames = (share + 0.04 * np.sin(2 * np.pi * share)) * (clip.n_frames - 1)
    retimed = resample_clip(clip, frames)
    ours = saved(retimed, tmp_path)
    assert value(ours, "ANALOG:RATE") == value(theirs, "ANALOG:RATE")
    each = theirs["data"]["analogs"].shape[2] // clip.n_frames
    shown = each * np.interp(np.arange((count - 1) * each) / each, np.arange(count), frames)
    for new, old in zip(ours["data"]["platform"], theirs["data"]["platform"], strict=True):
        vertical = CubicSpline(np.arange(old["force"].shape[1]), old["force"][2])(shown)
        error = new["force"][2, : len(shown)] - vertical
        assert np.sqrt(np.mean(error**2)) < 0.003 * np.ptp(vertical)
        np.testing.assert_array_equal(new["corners"], old["corners"])
    if clip.events:
        written = np.array(value(ours, "EVENT:TIMES"))[1] * clip.fps
        back = np.interp(written, np.arange(count), frames)
        np.testing.assert_allclose(back, [frame for _, frame in clip.events], atol=0.02)


def test_the_markers_residuals_are_kept(tmp_path):
    path = recording("c3d/sample02_pc_int.c3d")
    al.save(al.load(path), tmp_path / "out.c3d")
    found = []
    for each in (tmp_path / "out.c3d", path):
        with each.open("rb") as file:
            found.append([points[:, 3:].copy() for _, points, _ in c3d.Reader(file).read_frames()])
    np.testing.assert_allclose(*found, rtol=1e-6)
    assert np.max(found) > 0


@pytest.mark.parametrize("name", ["sample02_DEC_INT.C3D", "sample02_sgi_real.c3d"])
def test_other_processors_files_give_the_same_plates(tmp_path, name):
    ours = saved(real_clip(f"c3d/{name}"), tmp_path)["data"]["platform"]
    theirs = peer(recording("c3d/sample02_pc_real.c3d"))["data"]["platform"]
    for new, old in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(new["force"], old["force"], atol=0.01)
        np.testing.assert_allclose(new["corners"], old["corners"], atol=0.01)


@pytest.mark.parametrize(("fps", "samples"), [(100, 10), (60, 17), (59.94, 17), (240, 5)])
def test_analog_data_is_warped_at_its_own_rate(tmp_path, walk, fps, samples):
    clip = al.load(walk)
    retimed = resample_clip(clip, np.arange(2 * fps) * 70 / fps, fps)
    ours = saved(retimed, tmp_path)
    analog = ours["data"]["analogs"][0]
    assert analog.shape[1] == retimed.n_frames * samples
    times = 0.7 * np.arange(analog.shape[1]) / (fps * samples)
    np.testing.assert_allclose(analog[0], np.sin(2 * np.pi * 2 * times), atol=1e-4)
    np.testing.assert_allclose(analog[1], np.sin(2 * np.pi * 103 * times), atol=5e-3)
    assert ("The analog rate goes from 1000" in said(retimed)) == (fps != 100)
    with (tmp_path / "out.c3d").open("rb") as file:  # It insists that the rates agree exactly.
        assert c3d.Reader(file).analog_per_frame == samples
    assert value(ours, "PROCESSING:Mass (kg)") == [71.5]
    assert value(ours, "EVENT:DESCRIPTIONS") == ["the first"]


def test_what_a_quick_stretch_pushes_past_the_analog_rate_is_filtered_there_alone(tmp_path, walk):
    frames = np.concatenate([np.arange(100), np.arange(100, 300, 2)])
    analog = saved(resample_clip(al.load(walk), frames), tmp_path)["data"]["analogs"][0]
    assert analog[2, :900].std() == pytest.approx(0.5**0.5, rel=0.01)
    assert np.abs(analog[2, 1100:1900]).max() < 1e-3
    assert analog[1, 1100:1900].std() == pytest.approx(0.5**0.5, rel=0.01)


def test_the_plates_baseline_follows_its_frames(tmp_path, walk):
    clip = al.load(walk)
    for part, zero in [
        (clip.crop(4, 200), [1, 6]),
        (resample_clip(clip, np.arange(200) / 2), [1, 19]),
        (clip.crop(150, 250), [0, 0]),
    ]:
        ours = saved(part, tmp_path)
        assert value(ours, "FORCE_PLATFORM:ZERO") == zero
        assert ("no baseline" in said(part)) == (zero == [0, 0])
    assert value(ours, "EVENT:DESCRIPTIONS") == ["the second"]


def test_chosen_channels_keep_a_whole_plate_and_drop_a_partial_one(tmp_path, walk):
    columns = ["b", "Mz", "My", "Mx", "Fz", "Fy", "Fx"]
    ours = saved(al.load(walk, columns=columns), tmp_path)
    expected = peer(walk)["data"]["platform"][0]["force"]
    np.testing.assert_allclose(ours["data"]["platform"][0]["force"], expected, rtol=1e-6)
    assert value(ours, "POINT:LABELS") == ["b"]
    partial = al.load(walk, columns=columns[:-1])
    assert not saved(partial, tmp_path)["data"]["platform"]
    assert "Force plates that lack a channel" in said(partial)


def test_the_analog_take_and_hints_keep_the_plates(tmp_path, walk):
    expected = peer(walk)["data"]["platform"][0]
    ours = saved(al.load(walk, take="analog").crop(500, 900), tmp_path)["data"]["platform"][0]
    np.testing.assert_allclose(ours["force"], expected["force"][:, 500:900], rtol=1e-6)
    hinted = al.load(walk, fps=50, up="-x", unit="in")
    ours = saved(hinted, tmp_path)
    assert value(ours, "ANALOG:RATE") == [500]
    np.testing.assert_allclose(ours["data"]["platform"][0]["corners"], 25.4 * expected["corners"])
    np.testing.assert_allclose(al.load(tmp_path / "out.c3d").positions, hinted.positions, rtol=1e-6)


def test_one_of_two_people_is_written_alone_and_that_is_said(tmp_path):
    clip = real_clip("c3d/tennis_serve_2players.c3d")
    assert tuple(value(saved(clip, tmp_path), "POINT:LABELS")) == clip.point_names
    assert "the markers of PlayrB" in said(clip) and "the source's from 52" in said(clip)


def test_an_edited_take_has_no_plates_and_that_is_said(tmp_path, walk):
    clip = al.load(walk)
    moved = replace(clip, positions=clip.positions + 1)
    assert not saved(moved, tmp_path)["data"]["platform"]
    assert "more than its timing: force plates, the analog rate of 1000 Hz" in said(moved)
    assert "force plates" in said(clip, ".csv") and not said(clip)


@pytest.mark.parametrize("fate", ["has changed", "is gone"])
def test_a_source_that_is_not_as_it_was_read_is_not_used(tmp_path, walk, fate):
    clip, data = al.load(walk), walk.read_bytes()
    walk.write_bytes(data)
    assert not said(clip)
    walk.write_bytes(data[:-4000] + bytes(4000)) if fate == "has changed" else walk.unlink()
    with pytest.warns(UserWarning, match=fate):
        ours = saved(clip, tmp_path)
    np.testing.assert_allclose(ours["data"]["analogs"][0].T, clip.channels, atol=1e-6)
    assert not ours["data"]["platform"]
    assert fate in said(clip) and "force plates" in said(clip)
    with pytest.raises(al.InstepError, match=fate):
        copy_with_events(clip, tmp_path / "copy.c3d", [])


@pytest.mark.parametrize("name", [*(f"{n}.c3d" for n in PLATES + OTHERS), "sample02_DEC_INT.C3D"])
def test_events_go_into_a_copy_with_all_else_as_it_was(tmp_path, name):
    source, copy = recording(f"c3d/{name}"), tmp_path / "copy.c3d"
    clip, new = real_clip(f"c3d/{name}"), [Event("Right Foot Off", 7.5), Event("top", 20)]
    copy_with_events(clip, copy, [*new, *clip.events[:1]])
    ours, theirs = peer(copy), peer(source)
    assert_same_parameters(
        ours, theirs, {"POINT": {"DATA_START"}, None: ("EVENT", "EVENT_CONTEXT")}
    )
    for kind in ("points", "analogs"):
        np.testing.assert_array_equal(ours["data"][kind], theirs["data"][kind])
    assert source.read_bytes()[-10_000:] == copy.read_bytes()[-10_000:]
    assert value(ours, "EVENT:LABELS")[-2:] == ["Foot Off", "top"]
    first = theirs["header"]["points"]["first_frame"]
    assert value(ours, "EVENT:TIMES")[1][-1] == pytest.approx((first + 20) / clip.fps)
    assert sorted(al.load(copy).events) == sorted([*clip.events, *new])


def test_many_events_replace_the_old_and_move_the_frames_back(tmp_path, walk):
    clip, copy = al.load(walk), tmp_path / "copy.c3d"
    new = [Event(f"event {number}", number / 2) for number in range(300)]
    copy_with_events(clip.crop(100, 300), copy, new, keep_old=False)
    assert al.load(copy).events == tuple(Event(name, frame + 100) for name, frame in new)
    np.testing.assert_array_equal(peer(copy)["data"]["analogs"], peer(walk)["data"]["analogs"])
    with pytest.raises(al.InstepError, match="is an input"):
        copy_with_events(clip, walk, new)


def test_events_go_into_a_big_endian_copy(tmp_path):
    source = shutil.copy(recording("c3d/sample02_sgi_real.c3d"), tmp_path)
    clip = al.load(source)
    copy_with_events(clip, tmp_path / "copy.c3d", [Event("top", 20)], keep_old=False)
    back = al.load(tmp_path / "copy.c3d")
    assert back.events == (Event("top", 20),)
    np.testing.assert_array_equal(back.channels, clip.channels)


def test_a_source_with_no_room_for_more_parameters_costs_only_a_note(tmp_path, walk):
    file = ezc3d.c3d(str(walk))
    for number in range(127 - len(file["parameters"])):
        file.add_parameter(f"GROUP{number}", "VALUE", [1.0])
    file.write(str(walk))
    clip = al.load(walk)
    with pytest.warns(UserWarning, match="cannot be copied: force plates"):
        al.save(clip, tmp_path / "out.c3d")
    np.testing.assert_allclose(al.load(tmp_path / "out.c3d").positions, clip.positions, rtol=1e-6)


def test_a_name_that_is_too_long_is_cut_between_characters_and_that_is_said(tmp_path):
    clip = replace(al.Clip.from_channels([1, 2, 3]), channel_names=("é" * 200,))
    al.save(clip, tmp_path / "out.c3d")
    assert al.load(tmp_path / "out.c3d").channel_names == ("é" * 127,)
    assert "cut to 255 bytes" in said(clip)
