"""Known warps come back."""

from itertools import islice

import numpy as np
import pytest

import alignment as al
from alignment.analysis.consistency.warps import path_error
from alignment.methods.options import FAMILIES
from scripts.accuracy import multimodal_cases as cases
from tests.bodies import DEMO
from tests.data import real_clip, recording


def error(case, method, **options):
    return path_error(al.align(case.clips, method, **options).path, case.truth)


@pytest.mark.parametrize(("method", "limit"), [("gtw", 0.8), ("ctw", 2.5), ("auto", 3)])
def test_three_clips_of_different_dimensions(method, limit):
    case = cases.mixtures(np.random.default_rng(3), (200, 150, 180), (5, 12, 40), rank=4)
    assert error(case, method) < limit < error(case, "linear") / 2


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "step"])
def test_each_smooth_family_improves_on_the_uniform_stretch(family):
    case = cases.mixtures(np.random.default_rng(3), (200, 150), (5, 12), rank=3)
    assert error(case, "gtw", bases=family, basis_count=6) < 0.8 * error(case, "linear")


@pytest.mark.parametrize("method", ["pdtw", "pddtw", "pimw"])
def test_the_procrustes_methods_align_alike_clips(method):
    times = [
        np.linspace(0, 1, frames) ** power for frames, power in ((90, 1), (80, 1.3), (99, 0.8))
    ]
    clips = [np.column_stack([np.sin(9 * time), np.cos(7 * time)]) for time in times]
    if method != "pdtw":
        clips[1] += 3
    truth = np.column_stack([np.interp(times[2], time, np.arange(len(time))) for time in times])
    assert path_error(al.align(clips, method).path, truth) < 2.5


def test_smoothness_evens_the_speed():
    clips = cases.mixtures(np.random.default_rng(3), (200, 150), (5, 12)).clips
    warps = [al.align(clips, "gtw", smoothness=s).map(np.arange(200)) for s in (0, 1)]
    assert np.diff(warps[1]).std() < 0.8 * np.diff(warps[0]).std()


@pytest.mark.parametrize("keys", [[], [(420, 125)]])
@pytest.mark.parametrize("width", [6, 9])
def test_a_subsequence_is_found_under_another_linear_map(keys, width):
    long = cases.mixtures(np.random.default_rng(4), (900, 900), (6, 6)).clips[0]
    part = long.channels[270:571] @ np.random.default_rng(0).normal(size=(6, width))
    part = al.retime([part[:251], part], al.align([part[:251], part], "linear"))[1]
    path = al.align([long, part], "gtw", keys, subsequence=True).path
    assert path[[0, -1]] == pytest.approx(np.array([[270, 0], [570, 250]]), abs=3)


def test_weights_show_the_channel_that_is_shared_and_joints_choose_by_name():
    random = np.random.default_rng(0)
    clips = [
        al.Clip.from_channels(
            np.column_stack([random.normal(size=n), np.sin(np.linspace(0, 9, n))]), names=names
        )
        for n, names in ((90, ["hum", "lift"]), (120, ["hiss", "force"]))
    ]
    space = al.align(clips, "gtw").solutions[0, 1].space
    assert space.feature_names == (("hum", "lift"), ("hiss", "force"))
    assert min(weights[1] for weights in space.feature_weights) > 0.95
    space = al.align(clips, "gtw", joints=["force"]).solutions[0, 1].space
    assert space.feature_names == (("hum", "lift"), ("force",))
    with pytest.raises(al.InstepError, match="torque"):
        al.align(clips, "gtw", joints=["torque"])


def test_gtw_on_the_papers_spirals():
    recording("gtw-synthetic")
    assert np.mean([error(case, "gtw") for case in islice(cases.synthetic_instances(), 10)]) < 1.5


def test_auto_aligns_foot_sensors_with_markers_from_bare_arrays():
    recording("tables")
    for clips, truth, _ in cases.gait_windows(np.random.default_rng(5), 3):
        assert np.abs(al.align(clips).map(truth[:, 1], 1, 0) - truth[:, 0]).mean() < 6


def test_auto_finds_a_stretch_of_markers_in_a_long_recording_of_sensors():
    markers, sensors = (
        al.load(recording(f"tables/gaitmap_{name}.csv"), fps=fps)
        for name, fps in (("mocap", 100), ("imu", 204.8))
    )
    result = al.align([markers.crop(1400, 2200), sensors])
    assert result.map([200, 600]) / 2.048 == pytest.approx([1600, 2000], abs=6)
    assert "Left out: the first 14.0" in result.notes[1]


def test_the_jumping_jacks_of_a_video_a_skeleton_and_a_sensor():
    """Model-labelled: Eli's hands are highest at frames 14 and 39, and lowest at 27."""
    video, body = real_clip("video/eli_jack.avi"), real_clip("cmu/13_29.amc").crop(110, 400)
    sensor = real_clip("tables/gulfcoast_x6_feng_02.csv").crop(2333, 2502)
    result = al.align([video, body, sensor], "gtw")
    heights = body.positions[:, body.point_names.index("rwrist"), 1]
    for clip, signal in ((1, heights), (2, -sensor.channels[:, 0])):
        shares = (signal - signal.min()) / np.ptp(signal)
        up, down, up_again = shares[np.rint(result.map([14, 27, 39], 0, clip)).astype(int)]
        assert min(up, up_again) > 0.75 > 0.25 > down


@pytest.mark.parametrize(("widths", "burst"), [((60, 60), 15), ((60, 25), 15), ((60, 60), 1)])
def test_rctw_marks_the_corrupted_frames_and_halves_the_error(widths, burst):
    random, errors = np.random.default_rng(6), []
    for _ in range(3):
        clean = cases.mixtures(random, (200, 230), widths)
        case = cases.with_noise_bursts(random, clean, burst)
        result = al.align(case.clips, "rctw")
        errors.append((path_error(result.path, case.truth), error(case, "ctw")))
        for index, corrupted in enumerate(case.corrupted):
            given, true = case.clips[index].channels, clean.clips[index].channels
            assert np.mean(result.gross_errors[index].any(axis=1) != corrupted) < 0.01
            assert result.cleaned[index] + result.gross_errors[index] == pytest.approx(given)
            assert np.std(result.cleaned[index] - true) < 0.25 * np.std(given - true)
    robust, plain = np.mean(errors, axis=0)
    assert robust < plain / 2


def test_rctw_mends_scattered_errors_value_by_value():
    random = np.random.default_rng(7)
    clean = [clip.channels for clip in cases.mixtures(random, (150, 170), (60, 40)).clips]
    errors = [8 * random.choice([-1, 0, 1], each.shape, p=[0.03, 0.94, 0.03]) for each in clean]
    result = al.align([each + error for each, error in zip(clean, errors, strict=True)], "rctw")
    for found, true in zip(result.gross_errors, errors, strict=True):
        assert np.mean(found[true == 0] != 0) < 0.01
        assert np.mean(np.abs(found - true)[true != 0] < 1) > 0.9


def test_rctw_leaves_sound_movement_alone():
    result = al.align([al.load(DEMO / f"serve_{number}.bvh") for number in (1, 2)], "rctw")
    assert [np.count_nonzero(errors) for errors in result.gross_errors] == [0, 0]
    assert result.map(199) == pytest.approx(147, abs=2)


def test_rctw_takes_no_foot_strike_for_an_error():
    sensors = real_clip("tables/gaitmap_imu.csv")
    result = al.align([sensors.crop(500, 1500), sensors.crop(1600, 2600)], "rctw")
    assert np.mean([errors.any(axis=1) for errors in result.gross_errors]) < 0.03


def test_despike_removes_spikes_up_to_its_length_for_any_method():
    ramp = np.linspace(0, 1, 80)
    spiky = ramp.copy()
    spiky[[20, 21, 50]] += 30
    assert al.align([ramp, spiky], "dtw", despike=2).cost < 0.5
    assert al.align([ramp, spiky], "dtw", despike=1).cost > 30
