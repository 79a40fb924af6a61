"""No measured value is dropped or moved in time without a note."""

import os

import numpy as np
import pytest

import alignment as al
from tests.made import table, wandering

LAYOUTS = ("shared rows", "a row each", "blocks", "long", "own columns", "times first")
ROUNDS = int(os.environ.get("INSTEP_TABLES", "20"))
RATES = (200, 100, 50, 40, 25, 20)


def signal(number, times):
    return np.sin(2.1 * times + number) + 3 * number + 5


def sample_times(rng, steady):
    """Of one sensor, for about two seconds, maybe with a stretch lost."""
    rate = rng.choice(RATES)
    times = (np.arange(2 * rate) + rng.integers(0, 3)) / rate
    if not steady:
        times += rng.uniform(0, 1 / rate) + rng.uniform(-0.3, 0.3, len(times)) / rate
    if rng.random() < 0.4:
        start = rng.integers(5, rate)
        times = np.delete(times, np.s_[start : start + rng.integers(1, rate // 3)])
    return (times + 1).round(6)


def written(clocks, layout, rng):
    """The text of a table, in any unit of time and with any delimiter."""
    unit, scale = [("s", 1), ("ms", 1000)][rng.integers(2)]
    names = ["emg", "force", "knee"][: len(clocks)]
    stamps = [[f"{time * scale:.9g}" for time in times] for times in clocks]
    values = [[f"{v:.9g}" for v in signal(n, times)] for n, times in enumerate(clocks)]
    samples = [
        (time, n, stamps[n][i], values[n][i])
        for n, own in enumerate(clocks)
        for i, time in enumerate(own)
    ]
    if layout in ("own columns", "times first"):
        times = [[f"time {name} ({unit})", *own] for name, own in zip(names, stamps, strict=True)]
        signals = [[name, *own] for name, own in zip(names, values, strict=True)]
        paired = [column for pair in zip(times, signals, strict=True) for column in pair]
        columns = paired if layout == "own columns" else times + signals
        longest = max(map(len, columns))
        rows = list(
            zip(*(column + [""] * (longest - len(column)) for column in columns), strict=True)
        )
    elif layout == "long":
        rows = [(f"time ({unit})", "sensor", "value")]
        rows += [(stamp, names[n], value) for _, n, stamp, value in sorted(samples)]
    else:
        cells = {}
        for time, n, stamp, value in samples if layout == "blocks" else sorted(samples):
            row = time if layout == "shared rows" else (time, n)
            cells.setdefault(row, [stamp] + [""] * len(names))[n + 1] = value
        rows = [(f"time ({unit})", *names), *cells.values()]
    apart = rng.choice([",", ";", "\t"])
    return "".join(apart.join(row) + "\n" for row in rows), names


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("steady", [True, False])
def test_every_value_is_read_back_at_its_time(opened, layout, steady):
    for seed in range(ROUNDS):
        rng = np.random.default_rng([seed, LAYOUTS.index(layout), steady])
        clocks = [sample_times(rng, steady) for _ in range(rng.integers(2, 4))]
        text, names = written(clocks, layout, rng)
        clip = opened(text)
        said = " ".join(clip.source.notes)
        start = min(times[0] for times in clocks)
        for number, times in enumerate(clocks):
            (column,) = (i for i, name in enumerate(clip.channel_names) if names[number] in name)
            frames = ((times - start) * clip.fps).round(6)
            read = clip.channels[np.rint(frames).astype(int).clip(0, clip.n_frames - 1), column]
            assert np.isfinite(read).all(), f"seed {seed}: a value was dropped"
            error = np.abs(read - signal(number, times)).max()
            # Without a note it is exact. With one, it is where the slowest clock can put it.
            assert error < (2.1 * 1.5 / min(RATES) if said else 1e-6), f"seed {seed}: {said}"
            on_frames = np.abs(frames - frames.round()).max() < 1e-6
            assert error < 1e-6 or not on_frames, f"seed {seed}: {said}"


def test_a_lost_stretch_of_a_slower_signal_stays_a_gap(opened):
    rows = np.arange(200)
    slow = np.where((rows % 10 == 0) & ((rows < 60) | (rows > 90)), rows, np.nan)
    clip = opened(table("time,a,b", rows / 100, wandering(200), slow))
    expected = np.where((rows <= 50) | ((rows >= 100) & (rows <= 190)), rows, np.nan)
    np.testing.assert_allclose(clip.channels[:, 1], expected)


def test_a_flag_at_each_event_is_not_spread_out(opened):
    flag = np.where(np.arange(200) % 20 == 0, 1, np.nan)
    clip = opened(table("time,a,strike", np.arange(200) / 100, wandering(200), flag))
    np.testing.assert_array_equal(clip.channels[:, 1], flag)


def test_a_computers_stamp_beside_the_devices_is_no_second_clock(opened):
    times = np.arange(50) / 50
    stamps = 1.7e9 + times + np.random.default_rng(0).uniform(0, 0.004, 50)
    clip = opened(table("time,a,timestamp,b", times, wandering(50), stamps, wandering(50, seed=1)))
    assert (clip.fps, clip.n_frames, clip.source.notes) == (50, 50, ())


@pytest.mark.parametrize(
    "header", ["t_emg,a,t_acc,b", "emgtime,a,acctime,b", "X[s],a,X[s].1,b", "frame,a,frame,b"]
)
def test_spellings_of_several_clocks(opened, header):
    fast = np.arange(100) / (1 if "frame" in header else 100)
    slow, values = ([*own.tolist(), *[""] * 80] for own in (fast[::5], np.arange(20) * 5.0))
    clip = opened(table(header, fast, wandering(100), slow, values))
    np.testing.assert_allclose(clip.channels[:96, 1], np.arange(96))


def test_one_of_several_clocks_that_goes_back(opened):
    times = np.arange(100) / 100
    text = table("time,a,time,b", times, wandering(100), np.roll(times, 30), wandering(100))
    with pytest.raises(al.InstepError, match=r"column b jumps or goes back.*set time"):
        opened(text)
    assert opened(text, time=0).n_frames == 100


def test_a_temperature_that_climbs_is_no_time(opened):
    warmth = 30 + np.cumsum(np.random.default_rng(0).exponential(0.01, 50))
    assert opened(table("a,T_skin", wandering(50), warmth)).channel_names == ("a", "T_skin")


def test_packets_that_were_lost_between_even_stamps_are_noted(opened):
    text = table("packet,time,a", np.r_[0:30, 40:60], np.arange(50) / 50, wandering(50))
    assert "packet skips" in opened(text).source.notes[0]


def test_a_shorter_clock_that_is_padded_with_zeros(opened):
    fast, slow = np.arange(100) / 100, np.r_[np.arange(20) / 20, np.zeros(80)]
    clip = opened(table("X [s],EMG,X [s],Acc", fast, wandering(100), slow, 10 * slow))
    np.testing.assert_allclose(clip.channels[:96, 1], 10 * fast[:96])


@pytest.mark.parametrize(
    "header", ["EMG,Acc\n100 Hz,20 Hz\n0.01 s,0.05 s", "EMG (100 Hz),Acc (20 Hz)"]
)
def test_a_rate_for_each_column(opened, header):
    clip = opened(table(header, wandering(100), [*(np.arange(20) / 20).tolist(), *[""] * 80]))
    assert clip.fps == 100
    np.testing.assert_allclose(clip.channels[:96, 1], np.arange(96) / 100)


@pytest.mark.parametrize(
    "line",
    [
        "120,Hz",
        "# 120 Hz",
        "Recorded at 120 fps",
        "Samples per second: 120",
        "Sampling interval: 8.33333 ms",
        "Camera rate,120",
        "Frequency,Frames\n120,30",
        "Low-pass filter at 6 Hz\nFreq: 120",
    ],
)
def test_a_stated_rate(opened, line):
    assert opened(f"Walk\n{line}\n" + table("a,b,c", *wandering(30, 3).T)).fps == 120


def test_frame_numbers_that_skip_half_the_frames(opened):
    kept = np.sort(np.random.default_rng(0).choice(np.arange(1, 99), 48, replace=False))
    kept = np.r_[0, kept, 99]
    clip = opened(table(",frame,a", range(50), kept, kept + 0.5))
    np.testing.assert_array_equal(clip.channels[kept, 0], kept + 0.5)
    assert np.isnan(clip.channels).sum() == 50


def test_every_third_frame_has_a_third_of_the_stated_rate(opened):
    clip = opened("fps: 90\n" + table("frame,a", range(0, 90, 3), wandering(30)))
    assert (clip.fps, clip.n_frames) == (30, 30)


def test_a_clock_that_changes_its_pace_is_followed(opened):
    times = np.cumsum([0.009] * 100 + [0.011] * 100)
    clip = opened(table("time,a", times, times))
    np.testing.assert_allclose(clip.channels[:, 0], times[0] + np.arange(200) / clip.fps)


def test_a_signal_that_is_named_like_a_counter_is_kept(opened):
    bend = (100 * wandering(90)).round()
    assert opened(table("time,thumb,index", np.arange(90) / 50, bend, bend)).channels.shape[1] == 2


@pytest.mark.parametrize("key", ["track", "person_id", "ID"])
@pytest.mark.parametrize("by_frame", [True, False])
def test_each_track_is_a_take_with_the_frames_of_the_whole(opened, key, by_frame):
    rows = [(f, 7, f + 0.5) for f in range(40)] + [(f, 9, f + 100.5) for f in range(10, 20)]
    frames, tracks, x = np.array(sorted(rows) if by_frame else rows).T
    text = table(f"frame,{key},Head_x,Head_y,Tail_x,Tail_y", frames, tracks, x, x, x + 9, x)
    first, second = opened(text, unit=1), opened(text, unit=1, take=f"{key} 9")
    np.testing.assert_array_equal(first.positions[:, 0, 0], np.arange(40) + 0.5)
    assert np.flatnonzero(second.positions[:, 0, 0] > 100).tolist() == list(range(10, 20))
    assert second.n_frames == 40


def test_people_in_a_table_with_a_row_for_each_joint(opened):
    rows = [(f, p, j, f + 10.5 * p, j + 1, 2) for f in range(20) for p in (0, 1) for j in (0, 1)]
    clip = opened(table("frame,person,joint,x,y,z", *np.array(rows).T), take=1, unit=1, up="y")
    np.testing.assert_array_equal(clip.positions[:, 1, 0], np.arange(20) + 10.5)


def test_trials_one_below_another_are_takes(opened):
    times = np.r_[np.arange(30), np.arange(20)] / 50
    text = table("trial,time,a", [1] * 30 + [2] * 20, times, np.arange(50) + 0.5)
    np.testing.assert_array_equal(
        opened(text, take="trial 2").channels[:, 0], np.arange(30, 50) + 0.5
    )


def test_a_label_that_changes_along_one_clock_is_no_take(opened):
    clip = opened(table("time,cycle,a", np.arange(60) / 50, np.arange(60) // 10, wandering(60)))
    assert (clip.n_frames, clip.source.takes, clip.channel_names) == (60, (), ("cycle", "a"))


def test_frame_numbers_that_repeat_are_said_to(opened):
    clip = opened(table("frame,a", np.arange(40) // 2, wandering(40)))
    assert "repeat" in clip.source.notes[0]


def test_the_user_says_which_column_is_time(opened):
    text = table("a,when,b", wandering(30), np.arange(30) / 40, wandering(30, seed=1))
    for time in ("When", 1):
        clip = opened(text, time=time)
        assert (clip.fps, clip.channel_names) == (40, ("a", "b"))
    assert opened(text.replace("when", "time"), time="none").channel_names == ("a", "time", "b")
    with pytest.raises(al.InstepError, match=r"no column 'then'.*a, when, b"):
        opened(text, time="then")
