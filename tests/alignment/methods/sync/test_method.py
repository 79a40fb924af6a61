"""`sync` on simulated recordings, whose clocks are known, and on real ones."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.assessment import Verdict
from alignment.core.notes import NoteKind, kind_of
from alignment.methods.sync.suggest import suggests_sync
from tests.data import recording
from tests.driving import SERVES
from tests.together import movement, sensor

MOVED = movement(200)


@pytest.fixture(scope="module")
def pair():
    return sensor(MOVED, 0, 15, name="a"), sensor(MOVED, 4.3217, 15, 128, seed=1, name="b")


def assessed(result, clip=1):
    return pickle.loads(pickle.dumps(result)).assess(clip)


def warnings_of(result):
    return " ".join(note for note in result.notes if kind_of(note) is NoteKind.WARNING)


def test_the_offset_is_found_between_frames_whichever_clip_comes_first(pair):
    result = al.align(pair, "sync")
    assert result.offset == pytest.approx((0, 4.3217), abs=1e-3) and result.drift == (0, 0)
    assert al.align(pair[::-1], "sync").offset == pytest.approx((0, -4.3217), abs=1e-3)
    assert result.map(1000) == pytest.approx((10 - 4.3217) * 128, abs=0.2)
    assert result.path[[0, -1]] == pytest.approx(np.array([[432.17, 0], [1499, 1365.5]]), abs=0.2)
    assert "too few to show it" in result.notes[0] and not warnings_of(result)
    found = assessed(result)
    assert found.verdict is Verdict.SOUND and found.uncertainty.max() < 2


def test_other_methods_have_no_offset(pair):
    result = al.align(pair, "linear")
    assert result.offset is None and result.drift is None


def test_trims_do_not_change_the_offset(pair):
    trimmed = replace(pair[0], trim=(500, 1400)), replace(pair[1], trim=(300, 1900))
    result = al.align(trimmed, "sync")
    assert result.offset[1] == pytest.approx(4.3217, abs=1e-3)
    assert result.path[0, 1] == 300 and result.path[-1, 0] == 1399


@pytest.mark.parametrize("ppm", [0, 200, -1001])
def test_a_drift_is_fitted_where_there_is_one(ppm):
    clips = sensor(MOVED, 0, 180, 50), sensor(MOVED, 31.5, 160, 60, ppm, seed=1)
    result = al.align(clips, "sync")
    assert result.drift[1] == pytest.approx(ppm, abs=10 if ppm else 0)
    assert any("show none" in note for note in result.notes) == (not ppm)
    times = np.array([32, 179])
    assert result.map(50 * times) / 60 == pytest.approx((times - 31.5) * (1 + ppm / 1e6), abs=2e-3)
    assert al.align(clips, "sync", max_drift=0).drift == (0, 0)


def test_gaps_and_dead_channels_do_no_harm(pair):
    values = np.column_stack([pair[1].channels, np.full((1920, 2), [np.nan, 7])])
    values[300:700] = values[900:1000, 1] = values[::37, 0] = np.nan
    result = al.align([pair[0], al.Clip.from_channels(values * 1e120, 128)], "sync")
    assert result.offset[1] == pytest.approx(4.3217, abs=3e-3)


def test_a_raw_emg_is_followed_by_its_envelope():
    times = 2 + np.arange(12_000) / 1000
    carrier = np.random.default_rng(0).normal(size=len(times))
    emg = al.Clip.from_channels(np.exp(MOVED(times)[:, 0]) * carrier, 1000)
    assert al.align([sensor(MOVED, 0, 12), emg], "sync").offset[1] == pytest.approx(2, abs=0.01)


def test_chosen_channels_alone_count(pair):
    decoy = sensor(MOVED, 1, 15, 128, seed=2).channels
    both = al.Clip.from_channels(np.hstack([pair[1].channels, decoy]), 128, list("uvwxyz"))
    for names, offset in (("uvw", 4.3217), ("xyz", 1)):
        result = al.align([pair[0], both], "sync", joints=tuple(names))
        assert result.offset[1] == pytest.approx(offset, abs=2e-3)


def test_a_clip_that_misses_the_reference_is_placed_through_another():
    starts = {"a": 0, "far": 22, "near": 10}
    clips = [sensor(MOVED, at, 18, seed=at, name=name) for name, at in starts.items()]
    result = al.align(clips, "sync")
    assert result.offset == pytest.approx((0, 22, 10), abs=2e-3)
    assert result.map(1500, 2, 1) == pytest.approx(300, abs=0.2)
    assert result.map([0, 1799]).tolist() == [0, 0] and result.map(0, 1, 0) == 1799
    assert "far was synchronised through near" in " ".join(result.notes)
    assert (np.diff(result.path, axis=0) >= 0).all() and assessed(result).confidence > 0.9
    keyed = al.align(clips, "sync", [(None, 300, 1501)])
    assert keyed.map(1501, 2, 1) == pytest.approx(300, abs=1e-6)


def test_a_repeated_movement_is_doubted_until_a_key_picks_the_cycle():
    clips = [sensor(lambda t: MOVED(t % 2), at, 10, seed=at, name="b") for at in (0, 5)]
    result = al.align(clips, "sync")
    assert "fits about as well" in warnings_of(result)
    found = assessed(result)
    assert found.verdict is Verdict.CHECK and found.uncertainty.min() > 150
    settled = al.align(clips, "sync", [al.Key((720, 200), tolerance=40)])
    assert settled.offset[1] == pytest.approx(5, abs=2e-3)
    assert assessed(settled).verdict is Verdict.SOUND and not warnings_of(settled)


@pytest.mark.parametrize("seed", range(1, 5))
def test_unrelated_recordings_are_not_believed(pair, seed):
    result = al.align([pair[0], sensor(movement(30, seed), 0, 30)], "sync")
    assert assessed(result).verdict is Verdict.UNRELATED
    assert "Nothing clearly relates sensor to a" in warnings_of(result)


def test_one_key_fixes_the_offset_and_two_the_drift(pair):
    assert al.align(pair, "sync", [(500, 86)]).map(500) == pytest.approx(86, abs=1e-6)
    loose = al.align(pair, "sync", [al.Key((500, 83), tolerance=2)])
    assert loose.map(500) == pytest.approx(85, abs=1e-6)
    two = al.align(pair, "sync", [(500, 86), (1400, 1239)])
    assert two.map([500, 1400]) == pytest.approx([86, 1239], abs=1e-6)
    assert two.drift[1] == pytest.approx((1153 / 1152 - 1) * 1e6)


def test_keys_that_disagree_with_the_recordings_or_with_each_other_are_named(pair):
    wrong = al.align([replace(pair[0], trim=(100, 1500)), pair[1]], "sync", [(500, 400)])
    assert wrong.map(500) == pytest.approx(400) and assessed(wrong).confidence < 0.5
    assert "at 1.875 s, but it fits a far better at 4.3" in warnings_of(wrong)
    assert "more than clocks" in warnings_of(al.align(pair, "sync", [(500, 86), (1400, 1300)]))
    keys = [(500, 87), (900, 598), (1400, 1239)]
    assert "misses them by up to 3.9 ms" in warnings_of(al.align(pair, "sync", keys))
    with pytest.raises(al.InstepError, match=r"b: no steady clock meets the keys .*'bad'"):
        al.align(pair, "sync", [keys[0], al.Key((900, 700), "bad"), keys[2]])


def test_an_unknown_rate_is_warned_of(pair):
    result = al.align([pair[0], pair[0].channels[200:]], "sync")
    assert "The rate of array 1 is not known" in warnings_of(result)
    assert result.offset[1] == pytest.approx(2, abs=1e-3)


def test_a_skeleton_is_found_in_itself():
    serve = al.load(SERVES[0])
    result = al.align([serve.crop(0, 260), serve.crop(70, 321)], "sync")
    assert result.map(200) == pytest.approx(130, abs=0.1)


@pytest.mark.parametrize(("stop", "start"), [(24, 14), (12, 2), (38, 28)])
def test_real_markers_and_foot_sensors_with_ten_seconds_in_common(stop, start):
    markers = al.load(recording("tables/gaitmap_mocap.csv"), fps=100).crop(0, 100 * stop)
    sensors = al.load(recording("tables/gaitmap_imu.csv"), fps=204.8)
    first = round(204.8 * start)
    result = al.align([markers, sensors.crop(first, sensors.n_frames)], "sync")
    assert result.offset[1] == pytest.approx(first / 204.8, abs=0.01)
    assert assessed(result).verdict is Verdict.SOUND


def test_real_markers_and_force_plates():
    markers = al.load(recording("opensim/subject01_walk1.trc"))
    plates = al.load(recording("opensim/subject01_walk1_grf.mot")).crop(180, 1501)
    assert al.align([markers, plates], "sync").offset[1] == pytest.approx(0.3, abs=0.02)


def test_sync_is_suggested_for_a_straight_path_at_the_clips_own_speed(pair):
    frames = np.arange(500.0, 1400)
    line = np.column_stack([frames, 1.28 * (frames - 432)])
    assert suggests_sync(line, pair) and suggests_sync(line.round(), pair)
    assert not suggests_sync(line * [1, 1.02], pair)
    assert not suggests_sync(line + np.sin(frames / 50)[:, None] * [0, 8], pair)
    assert not suggests_sync(line[:100], pair)
    same = np.column_stack([frames, frames])
    assert not suggests_sync(same, [pair[0], replace(pair[0], name="copy")])
    assert suggests_sync(same, [pair[0], sensor(MOVED, 0, 15, seed=3)])
    assert not suggests_sync(same, [pair[0], al.Clip.from_channels(frames)])


def odd_clip(random):
    frames = random.choice([4, 5, 9, 40, 700])
    values = random.normal(size=(frames, random.choice([1, 2, 5]), 3)).cumsum(axis=0)
    values *= random.choice([1e-9, 1, 1e9])
    if random.random() < 0.3:
        values[: frames * 3 // 4] = 0
    values[random.random(values.shape[:2]) < random.choice([0, 0.1, 0.7])] = np.nan
    fps = random.choice([0.5, 6, 100, 5000])
    if random.random() < 0.5:
        return al.Clip.from_positions(values, fps)
    return al.Clip.from_channels(values[..., 0], fps)


@pytest.mark.parametrize("seed", range(4))
def test_odd_clips_give_a_line_or_a_refusal(seed):
    random = np.random.default_rng(seed)
    for _ in range(15):
        clips = [odd_clip(random) for _ in range(random.choice([2, 2, 3]))]
        keys = [[random.integers(clip.n_frames) for clip in clips]][: random.integers(2)]
        try:
            result = al.align(clips, "sync", keys)
        except al.InstepError as error:
            assert "stands still" in str(error) or "nothing but gaps" in str(error)
            continue
        assert np.isfinite([*result.offset, *result.drift, result.cost]).all()
        assert (np.diff(result.path, axis=0) >= 0).all()
        assert np.isfinite(assessed(result).uncertainty).all()
        assert all(result.map(key[0]) == pytest.approx(key[1], abs=1e-4) for key in keys)
