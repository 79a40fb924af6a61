import numpy as np
import pytest

import alignment as al
from alignment.analysis.mean_curves import mean_curves, save_curves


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
