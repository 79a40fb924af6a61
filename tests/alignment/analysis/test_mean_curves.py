import numpy as np
import pytest

import alignment as al
from alignment.analysis.mean_curves import mean_curves, save_curves
from alignment.editing.blend import blend
from alignment.skeleton.heading import rotate_about_y
from tests.bodies import serve


def ramps():
    """Of different lengths, and 0, 1 and 2 above a line from 0 to 100."""
    lengths = enumerate((51, 80, 201))
    return [al.Clip.from_channels(np.linspace(0, 100, n) + up, names=["knee"]) for up, n in lengths]


def test_mean_and_sample_deviation_by_percent(tmp_path):
    save_curves(ramps(), al.align(ramps(), method="linear"), tmp_path / "curves.csv")
    header, *rows = (tmp_path / "curves.csv").read_text().splitlines()
    assert header == "percent,knee mean,knee sd"
    expected = [[percent, percent + 1, 1] for percent in range(101)]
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
