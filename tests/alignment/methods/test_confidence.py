import pickle
from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.assessment import Verdict
from alignment.editing.retime import resample_clip
from alignment.methods import METHODS
from scripts.accuracy import events
from tests.bodies import serve, warp, warped
from tests.data import real_clip, recording

FRAMES = np.arange(5, 316, 10)


def noisy(clip, seed, size=0.01):
    noise = np.random.default_rng(seed).normal(0, size, clip.positions.shape)
    return replace(clip, rig=None, positions=clip.positions + noise)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_trusts_a_clip_against_itself_and_doubts_noise(method):
    take = resample_clip(serve(), np.arange(0, 321, 3), 100 / 3)
    noise = noisy(resample_clip(take, np.zeros(100)), 0, 0.1)
    assert al.align([take, noisy(take, 1, 1e-3)], method).confidence > 0.5
    assert al.align([take, noise], method).confidence < 0.5


def test_a_wrong_path_between_related_clips_is_doubted_and_its_uncertainty_holds_the_truth():
    shown = 320 * np.linspace(0, 1, 321) ** 1.8
    result = al.align([resample_clip(serve(), shown), serve()], "linear")
    assert result.confidence < 0.5 < result.assess(1).related
    assert result.assess(1).verdict is Verdict.CHECK and "check frames" in result.doubts()[0]
    assert np.mean(np.abs(result.map(FRAMES) - shown[FRAMES]) <= result.uncertainty(FRAMES)) > 0.85


def test_the_uncertainty_holds_the_truth_both_ways_and_is_not_wide():
    inside, widths = [], []
    for seed in range(8):
        copy, shown = warped(serve(), seed=seed)
        result = al.align([noisy(copy, seed), noisy(serve(), seed + 10)])
        for frames, truth, way in (FRAMES, shown[FRAMES], (0, 1)), (shown[FRAMES], FRAMES, (1, 0)):
            widths += list(result.uncertainty(frames, *way))
            inside += list(
                abs(result.map(frames, *way) - truth) <= result.uncertainty(frames, *way)
            )
    assert np.mean(inside) > 0.85 and np.median(widths) < 8


def test_a_key_narrows_the_uncertainty_around_it():
    clips = [noisy(serve(1), 1, 0.03), noisy(serve(2), 2, 0.03)]
    free = al.align(clips)
    keyed = al.align(clips, keys=[(40, round(free.map(40)))])
    assert keyed.uncertainty(40) == 0
    assert (keyed.uncertainty([38, 42]) < free.uncertainty([38, 42]) / 2).all()


def test_the_uncertainty_grows_beyond_the_shared_part_and_keeps_the_frame_numbers_of_a_trim():
    result = al.align([replace(serve(), trim=(60, 321)), serve().crop(0, 230)])
    inside, near, far = result.uncertainty([200, 240, 300])
    assert inside < 2 < near < far
    assert result.assess(1).points[0] == pytest.approx([60, 60], abs=0.5)


def test_of_several_clips_the_stranger_is_named_and_sets_the_confidence():
    backwards = replace(resample_clip(serve(2), warp(300, 0, 300)), rig=None, name="stranger")
    stranger = replace(backwards, positions=backwards.positions[::-1, ::-1].copy())
    result = al.align([serve(1), serve(2), stranger, serve(3)])
    verdicts = [result.assess(clip).verdict for clip in (1, 2, 3)]
    assert verdicts == [Verdict.SOUND, Verdict.UNRELATED, Verdict.SOUND]
    assert result.confidence < 0.5 and [note[:8] for note in result.doubts()] == ["stranger"]
    assert result.uncertainty(150, 1, 3) >= result.uncertainty(result.map(150, 1, 0), 0, 3)


@pytest.mark.parametrize("columns", [1, 3, 12])
def test_random_walks_are_doubted(columns):
    walks = np.cumsum(np.random.default_rng(columns).normal(size=(8, 2, 400, columns)), axis=2)
    assert max(al.align(pair).confidence for pair in walks) < 0.5


def test_a_result_is_pickled_with_its_confidence():
    result = al.align([serve(1), serve(2)], "dtw")
    assert pickle.loads(pickle.dumps(result)).confidence == result.confidence > 0.5


def test_nothing_speaks_for_a_path_through_a_clip_that_stands_still():
    assert al.align([np.zeros(50), np.arange(40)], "linear").confidence == 0


@pytest.mark.parametrize("pair", [("16_15", "49_06"), ("64_01", "10_01"), ("118_01", "09_01")])
def test_different_actions_are_doubted_with_a_warning(pair):
    result = al.align([real_clip(f"cmu/{name}.amc") for name in pair])
    assert result.confidence < 0.5 and "do not look like one movement" in result.notes[0]


def test_real_pairs_of_one_action_are_trusted():
    recording("cmu")
    assert np.mean([al.align(pair.clips).confidence > 0.5 for pair in events.pairs()]) >= 0.98
