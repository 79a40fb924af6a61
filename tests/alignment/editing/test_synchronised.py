"""The table on one clock, against signals that are known at every moment."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.clocks import Clock
from alignment.editing.synchronised import save_synchronised, synchronised_table
from tests.made import markers

CLOCK = Clock(2.3456, 300e-6)


def tones(times, *hertz):
    return np.sin(2 * np.pi * times[:, None] * hertz)


def on_clocks(clips, clock=CLOCK):
    return replace(al.align(clips, "linear"), method="sync", clocks=(Clock(), clock))


@pytest.fixture
def clips():
    slow = al.Clip.from_channels(tones(np.arange(1000) / 100, 3), 100, ["x"])
    times = CLOCK.offset + np.arange(10_000) / 1000 / (1 + CLOCK.drift)
    fast = al.Clip.from_channels(tones(times, 3, 39, 51, 203), 1000, list("abcd"))
    return [replace(slow, name="slow"), replace(fast, name="fast")]


def test_what_the_new_rate_can_hold_is_kept_in_phase_and_the_rest_is_removed(clips):
    names, values = synchronised_table(clips, on_clocks(clips), 100)
    assert names[:5] == ("time (s)", "slow: frame", "slow: x", "fast: frame", "fast: a")
    times = values[:, 0]
    assert (times[0], times[-1]) == (0, 12.34)
    assert np.array_equal(values[:1000, 2], clips[0].channels[:, 0])
    assert np.isnan(values[1000:, 1:3]).all() and np.isnan(values[:235, 3:]).all()
    inner = slice(270, -35)
    assert np.abs(values[inner, 4:6] - tones(times[inner], 3, 39)).max() < 1e-3
    assert np.abs(values[inner, 6:]).max() < 10 ** (-70 / 20)


def test_a_slow_clip_is_interpolated_to_the_highest_rate(clips):
    _, values = synchronised_table(clips, on_clocks(clips))
    assert values[1, 0] == 0.001
    assert np.abs(values[:9990, 2:3] - tones(values[:9990, 0], 3)).max() < 2e-3


def test_gaps_and_trimmed_frames_stay_empty(clips):
    holed = clips[1].channels.copy()
    holed[4000:5000, 0] = np.nan
    clips[1] = replace(clips[1], channels=holed, trim=(1000, 9000))
    _, values = synchronised_table(clips, on_clocks(clips), 100)
    frames = (values[:, 0] - CLOCK.offset) * 1000 * (1 + CLOCK.drift)
    outside = (frames < 1000) | (frames > 8999)
    assert np.array_equal(np.isnan(values[:, 5]), outside)
    assert np.array_equal(np.isnan(values[:, 4]), outside | ((frames > 3999) & (frames < 5000)))
    assert values[~outside, 3] == pytest.approx(frames[~outside])


def test_the_file_names_its_clips_and_never_replaces_one(tmp_path):
    al.save(markers(), tmp_path / "=take.csv")
    clips = [al.load(tmp_path / "=take.csv")] * 2
    result = on_clocks(clips, Clock(-5 / clips[0].fps))
    save_synchronised(clips, result, tmp_path / "table.csv")
    header, *rows = csv.reader((tmp_path / "table.csv").read_text().splitlines())
    assert header[1] == "'=take: frame" and header[15].startswith("'=take_2: marker 0 X (m")
    assert len(rows) == 25 and rows[0][1] == "" and rows[5][2] == rows[0][15]
    with pytest.raises(al.InstepError, match="is an input"):
        save_synchronised(clips, result, tmp_path / "=take.csv")


@pytest.mark.parametrize(
    ("rate", "message"), [(0, "above 0"), (1e12, "a lower rate"), (1e-3, "a higher rate")]
)
def test_useless_rates_are_refused(clips, rate, message):
    with pytest.raises(al.InstepError, match=message):
        synchronised_table(clips, on_clocks(clips), rate)


def test_a_warp_has_no_table(clips):
    with pytest.raises(al.InstepError, match="needs the method sync"):
        synchronised_table(clips, al.align(clips, "linear"))
