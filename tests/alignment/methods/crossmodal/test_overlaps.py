"""Unlike recordings that overlap in part, and how far the result is trusted."""

import pickle
from functools import cache

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import alignment as al
from alignment._util.progress import silent
from alignment.core.assessment import Verdict
from alignment.core.options import FeatureOptions
from alignment.core.problem import Problem
from alignment.features.crossmodal import extract_cues
from alignment.methods.crossmodal.confidence import assess
from alignment.methods.crossmodal.evidence import peculiarities
from alignment.methods.crossmodal.method import solve
from alignment.methods.crossmodal.offsets import cycle_length, likely_offsets
from scripts.accuracy import crossmodal_cases as cases
from tests.data import recording

RATE = 50


def walk(seed, irregularity, frames=500):
    """Two instruments on one cyclic movement of 1 Hz, whose cycles differ by `irregularity`."""
    random = np.random.default_rng(seed)
    phase = 2 * np.pi * np.arange(frames)[:, None] / RATE
    wander = gaussian_filter1d(random.normal(size=(frames, 4)), 5, axis=0)
    latent = np.sin(phase * [1, 1, 2, 3] + [0, 1.5, 0.4, 2]) * [1, 1, 0.7, 0.4]
    latent += irregularity * wander / wander.std()
    mixing = np.random.default_rng(0)
    clips = []
    for name, width in ("first", 5), ("second", 7):
        values = latent @ (np.eye(4, width) + 0.3 * mixing.normal(size=(4, width)))
        values += random.normal(0, 0.03, values.shape)
        clips.append(al.Clip.from_channels(values, RATE, [f"{name} {i}" for i in range(width)]))
    return cases.together(*clips)


def solved(pair, **options):
    return solve(Problem(pair.clips, tuple(map(al.Key, pair.keys))), **options)


def frames_off(pair, path):
    return np.abs(np.interp(pair.events[:, 0], *path.T) - pair.events[:, 1])


def assessed(pair):
    solution = solved(pair)
    return solution.assess(solution.path, silent)


@cache
def late_start():
    pair = cases.cropped(walk(1, 0.3), *cases.OVERLAPS["starts late"])
    return pair, solved(pair)


@pytest.mark.parametrize("overlap", cases.OVERLAPS)
def test_any_overlap_is_found(overlap):
    pair = cases.cropped(walk(1, 0.3), *cases.OVERLAPS[overlap])
    if overlap != "staggered":
        pair = cases.warped(np.random.default_rng(2), pair)
    path = solved(pair).path
    assert frames_off(pair, path).max() < 2
    assert (np.diff(path, axis=0) >= 0).all()
    assert path[0].min() == 0
    assert (path[-1] == [clip.n_frames - 1 for clip in pair.clips]).any()


def test_a_warped_staggered_overlap_is_right_or_doubted_and_a_key_finds_it():
    """The search misses this one: only four warped cycles are shared, and magnitudes say little."""
    pair = cases.cropped(walk(1, 0.3), *cases.OVERLAPS["staggered"])
    pair = cases.warped(np.random.default_rng(2), pair)
    assert frames_off(pair, solved(pair).path).max() < 2 or assessed(pair).confidence < 0.1
    keyed = pair._replace(keys=(tuple(pair.events[8]),))
    assert frames_off(keyed, solved(keyed).path).max() < 2


def test_a_note_says_what_was_left_out():
    assert "Left out: the first 4.00 s of" in late_start()[1].notes[1]
    whole = solved(walk(1, 0.3))
    assert len(whole.notes) == 1
    assert whole.path[[0, -1]].tolist() == [[0, 0], [499, 499]]


def test_clips_without_rates_are_matched_by_their_cycles():
    pair = cases.cropped(walk(1, 0.3), *cases.OVERLAPS["starts late"])
    first, second = (np.array(clip.channels) for clip in pair.clips)
    result = al.align([first, second[::2]])
    assert result.map([250, 450]) == pytest.approx([25, 125], abs=1.5)


def test_pinned_ends_stay_in_the_corners():
    path = solved(late_start()[0], pinned_ends=True).path
    assert path[[0, -1]].tolist() == [[0, 0], [499, 299]]


def test_the_speed_limit_holds_except_between_keys_that_demand_more():
    def speeds(path):
        steps = np.diff(path, axis=0)
        return steps[:, 1] / steps[:, 0]

    pair = cases.warped(np.random.default_rng(2), walk(1, 0.3))
    assert np.abs(np.log(speeds(solved(pair).path))).max() > np.log(1.4)
    assert np.abs(np.log(speeds(solved(pair, speed_limit=1.2).path))).max() < np.log(1.205)
    path = solved(pair._replace(keys=((200, 200), (240, 280))), speed_limit=1.2).path
    assert np.interp([200, 240], *path.T) == pytest.approx([200, 280])
    assert np.abs(np.log(speeds(path[path[:, 0] < 195]))).max() < np.log(1.205)


def test_a_solution_can_be_pickled_and_then_assessed():
    pair, solution = late_start()
    copy = pickle.loads(pickle.dumps(solution))
    found = copy.assess(copy.path, silent)
    assert found.verdict == Verdict.SOUND
    assert found.confidence > 0.8
    assert found.points[[0, -1]].tolist() == solution.path[[0, -1]].tolist()
    assert frames_off(pair, solution.path).max() < found.uncertainty[:, 1].max() < 5
    assert copy.cost_of(copy.path) == pytest.approx(copy.cost)


def test_any_path_is_judged_and_a_slip_by_a_cycle_is_doubted():
    pair, _ = late_start()
    slipped = (pair.truth - [RATE, 0])[1:]
    right, wrong = (assess(Problem(pair.clips), path) for path in (pair.truth, slipped))
    assert wrong.confidence < 0.1 < 0.8 < right.confidence
    assert wrong.related > 0.9
    assert np.median(wrong.uncertainty) > 0.9 * RATE


def test_a_key_settles_which_of_identical_cycles_is_meant():
    pair = cases.cropped(walk(1, 0), *cases.OVERLAPS["inside"])
    keyed = pair._replace(keys=((60, 235),))
    before, after = assessed(pair), assessed(keyed)
    assert before.confidence < 0.5 < after.confidence
    assert before.verdict == Verdict.CHECK
    assert frames_off(keyed, solved(keyed).path).max() < 2
    near, far = np.interp([60, 150], after.points[:, 0], after.uncertainty[:, 1])
    assert near < far / 2


def test_another_take_is_related_but_not_trusted():
    found = assessed(cases.Pair((walk(1, 0.1).clips[0], walk(2, 0.1).clips[1].crop(70, 420)), None))
    assert found.confidence < 0.5 < found.related


@pytest.mark.parametrize("walking", [False, True])
def test_noise_is_unrelated(walking):
    pair = cases.against_noise(np.random.default_rng(3), walk(1, 0.3).clips[0], walking)
    assert assessed(pair).verdict == Verdict.UNRELATED


def test_the_offset_and_the_cycle_of_known_signals():
    first, second = (np.array(clip.channels) for clip in walk(1, 0.3).clips)
    assert likely_offsets([first[130:400], second], 60, 1).tolist() == [130]
    assert cycle_length(first - first.mean(axis=0)) == pytest.approx(RATE, abs=1)
    assert cycle_length(np.random.default_rng(0).normal(size=(300, 5))) is None


def test_peculiarities_keep_what_happens_once():
    turn = 2 * np.pi * np.arange(400) / 33.3
    values = np.column_stack([np.sin(turn), np.cos(turn), np.arange(400) == 200])
    left = peculiarities(values, 4)
    assert left[200, 2] > 0.9
    assert np.abs(left[10:-10, :2]).mean() < 0.02


@pytest.mark.parametrize("keys", [(), ((2500, 2048),)])
def test_foot_sensors_that_start_fifteen_seconds_late(keys):
    recording("tables")
    markers, sensors = cases.gaitmap()
    result = al.align([markers, sensors.crop(3072, sensors.n_frames)], keys=keys)
    frames = np.arange(1550, 3500, 50)
    assert result.map(frames) / 2.048 == pytest.approx(frames - 1500, abs=3)


def test_a_channel_that_is_quiet_until_just_before_its_end_gives_finite_cues():
    values = np.zeros((400, 1))
    values[-14:-9] = 1
    clip = al.Clip.from_channels(values, 200)
    cues = extract_cues(clip, FeatureOptions(), np.linspace(0, 399, 40), "distance")
    assert np.isfinite(cues.magnitudes.values).all()
