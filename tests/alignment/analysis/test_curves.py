from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment._util.progress import silent
from alignment.analysis.curves.mean import at_mean_timing, curves_at, mean_clip, save_curves
from alignment.analysis.curves.study import Trial, run_study
from alignment.core.clip import Event
from alignment.editing.blend import blend
from alignment.features.quantities import angle_signals, coordinate_signals, group_of
from alignment.skeleton.heading import rotate_about_y
from tests.bodies import serve
from tests.data import real_clip


def mean_curves(clips, result):
    return curves_at(clips, at_mean_timing(result.path))


def bump(at, height=1.0, frames=101):
    """Its peak is at this percent. It is one shape on a warp that bends nowhere."""
    times = np.linspace(0, 1, frames) ** (np.log(0.5) / np.log(at / 100))
    return al.Clip.from_channels(height * np.sin(np.pi * times) ** 4 + 0.3 * times, names=["knee"])


def study_of(trials, cut=None, method="auto", wanted=(), **options):
    return run_study(trials, cut, method, options, "body", wanted, silent)


def ramps():
    """Of different lengths, and 0, 1 and 2 above a line from 0 to 100."""
    lengths = enumerate((51, 80, 201))
    return [al.Clip.from_channels(np.linspace(0, 100, n) + up, names=["knee"]) for up, n in lengths]


def test_mean_and_sample_deviation_by_percent(tmp_path):
    save_curves(ramps(), al.align(ramps(), method="linear"), tmp_path / "curves.csv")
    header, *rows = (tmp_path / "curves.csv").read_text().splitlines()
    assert header == "percent,knee mean,knee sd,knee n"
    expected = [[percent, percent + 1, 1, 3] for percent in range(101)]
    np.testing.assert_allclose(np.loadtxt(rows, delimiter=","), expected)


def test_a_gap_is_left_out():
    clips, values = ramps(), np.linspace(2, 102, 201)
    values[90:110] = np.nan
    result = al.align(clips, method="linear")
    curves = mean_curves([*clips[:2], al.Clip.from_channels(values, names=["knee"])], result)
    assert (curves.mean[50, 0], curves.spread[50, 0]) == pytest.approx((50.5, 0.5**0.5))


def test_clips_with_nothing_in_common():
    clips = [ramps()[0], al.Clip.from_channels([1, 2, 3], names=["hip"])]
    with pytest.raises(al.InstepError, match="share no channel"):
        mean_curves(clips, al.align(clips, method="linear"))


def test_points_are_averaged_in_the_frame_of_the_body():
    turned = rotate_about_y(serve().positions, np.pi) + np.array([3, 0, -2])
    clips = [serve(), al.Clip.from_positions(turned, serve().fps, serve().point_names)]
    curves = mean_curves(clips, al.align(clips, "linear"))
    hand = serve().positions[:, serve().point_names.index("RightHand")]
    assert curves.spread.max() < 1e-9
    assert np.ptp(curves.mean[:, curves.names.index("RightHand X")]) > 0.3
    height = curves.mean[:, curves.names.index("RightHand Y")]
    assert np.ptp(height) == pytest.approx(np.ptp(hand[:, 1]), abs=0.02)


def test_names_that_align_can_be_averaged_and_blended():
    named = zip(("Knee_Angle", "knee angle"), (0, 2), strict=True)
    clips = [al.Clip.from_channels(np.arange(9.0) + up, names=[name]) for name, up in named]
    curves = mean_curves(clips, al.align(clips, "linear"))
    assert (curves.names, curves.mean[0, 0]) == (("Knee_Angle",), 1)
    assert blend(clips, [1, 1]).channels[:, 0].tolist() == list(range(1, 10))


@pytest.mark.parametrize("method", ["dtw", "srvt", "gtw", "pdtw"])
@pytest.mark.parametrize("peaks", [(30, 50, 50, 50, 70), (70, 50, 50, 50, 30)])
def test_the_mean_has_the_mean_timing_in_any_order(method, peaks):
    clips = [bump(at) for at in peaks]
    result = al.align(clips, method)
    mean = mean_curves(clips, result).mean[:, 0]
    assert mean.argmax() == pytest.approx(50.5, abs=2) and mean.max() > 1.1
    assert mean_clip(clips, result.path).channels.argmax() == pytest.approx(50.5, abs=2)


def test_amplitude_and_timing_come_apart():
    groups = {"usual": (45, 1.0), "late": (55, 1.0), "high": (45, 1.2)}
    trials = [
        Trial(bump(at, height, frames), f"{name} {frames}", name)
        for name, (at, height) in groups.items()
        for frames in (90, 120)
    ]
    study = study_of(trials, ends="pinned")
    peak = study.values[:, :, 0].mean(axis=0).argmax()
    assert peak == pytest.approx(49, abs=2)
    heights, delays = study.values[:, peak, 0] - 0.15, study.timing[:, peak]
    np.testing.assert_allclose(heights, [1, 1, 1, 1, 1.2, 1.2], atol=0.02)
    np.testing.assert_allclose(delays, np.repeat([-10, 20, -10], 2) / 3, atol=1)
    np.testing.assert_allclose(study.timing.mean(axis=0), 0, atol=1e-6)
    backwards = study_of(trials[::-1], ends="pinned")
    np.testing.assert_allclose(backwards.values[::-1], study.values, atol=0.005)


def test_a_cycle_with_a_missed_event_is_left_out_and_named():
    walk = al.Clip.from_channels(np.sin(np.arange(601) * np.pi / 50), fps=100, names=["knee"])
    events = tuple(Event("LHS", frame) for frame in (0, 100, 200, 400, 500, 600))
    study = study_of([Trial(replace(walk, events=events), "walk")], "Left Foot Strike", "linear")
    assert [trial.cycle for trial in study.trials] == [1, 2, 4, 5]
    assert "cycle 3 (frames 200 to 400)" in study.notes[0]
    assert np.nanmax(study.curves_of("").spread) < 1e-9


def test_strides_of_two_laboratories_give_a_knee_curve():
    clips = [real_clip(f"c3d/{name}.c3d") for name in ("vicon_plugingait", "qualisys_gait")]
    study = study_of([Trial(c, c.name) for c in clips], "RHS", wanted=["right knee flexion"])
    # In normal gait the knee bends most in the swing, by some 60 degrees at about 72 %.
    for knee in study.values[:, :, 0]:
        assert 65 <= knee.argmax() <= 80 and 45 < knee.max() < 75


def test_the_knee_follows_the_angle_of_the_gait_model():
    clip = real_clip("c3d/vicon_plugingait.c3d")
    ours = next(each for each in angle_signals([clip]) if each.name == "right knee flexion")
    theirs = clip.channels[:, clip.channel_names.index("RKneeAngles X")]
    seen = np.isfinite(ours.values[0] + theirs)
    # The markers on the skin are not the joint centres, which shifts the whole curve.
    assert np.std((ours.values[0] - theirs)[seen]) < 3


def test_the_axes_of_the_file_give_its_own_numbers():
    signals = coordinate_signals([real_clip("c3d/qualisys_gait.c3d")], "file")[:3]
    assert [(each.name, each.unit) for each in signals] == [(f"L_IAS {k}", "mm") for k in "XYZ"]
    first = [each.values[0][0] for each in signals]
    np.testing.assert_allclose(first, [-220.123, 306.425, 846.336], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "unit", "group"),
    [
        ("FP1_FX", "", "Forces"),
        ("F1X", "", "Forces"),
        ("Channel_3", "Nmm", "Forces"),
        ("EMG 3", "V", "EMG"),
        ("hip_flexion_r", "rad", "Joint"),
        ("max speed", "", "Other"),
    ],
)
def test_channels_are_grouped_by_name_and_unit(name, unit, group):
    assert group_of(name, unit).startswith(group)
