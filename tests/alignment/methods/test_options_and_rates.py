"""No method ignores an option in silence, or depends on how often a clip was sampled."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.methods import METHODS
from tests.bodies import serve, warp

OTHER_VALUES = {
    "despike": 4,
    "keep_flight": True,
    "joints": "legs",
    "weights": {"left_foot": 50},
    "smoothness": 1,
    "metric": "manhattan",
    "steps": "slope2",
    "step_weights": (5, 1, 1),
    "band": 1,
    "slope": 1.4,
    "free_start": "other",
    "free_end": "other",
    "standardize": True,
    "costs": np.random.default_rng(0).uniform(size=(160, 150)),
    "radius": 0,
    "separately": True,
    "combine": "mean",
    "rounds": 1,
    "correlation": 0.2,
    "ridge": 0.9,
    "silhouette": "binary",
    "bases": "tanh",
    "basis_count": 2,
    "subsequence": True,
    "threshold": 1000,
    "stiffness": 0.005,
    "published": True,
    "speed_limit": 1.1,
    "ends": "pinned",
    "sides": "opposite",
    "signs": "same",
    "sound": False,
    "max_drift": 0,
}
"""For each option of any method, a value that is not its default."""
EVERY_OPTION = [(name, option) for name, method in METHODS.items() for option in method.specs]


@cache
def takes(lengths=(160, 150)):
    """Two players, the second with a glitch of three frames."""
    first, second = (
        resample_clip(serve(number), np.linspace(1, serve(number).n_frames - 1, count), 60)
        for number, count in zip((1, 2), lengths, strict=True)
    )
    rotations = np.array(second.rig.rotations)
    rotations[70:73] = rotations[130:133]
    return first, second.with_rig(replace(second.rig, rotations=rotations))


def outcome(clips, method, keys=None, **options):
    result = al.align(clips, method, keys, **options)
    retimed = al.retime(clips, result)[1].positions
    return (result.cost, result.path.tobytes(), retimed.tobytes()), set(result.notes)


def assert_acts_or_says_so(clips, method, option, **fixed):
    usual, usual_notes = outcome(clips, method, **fixed)
    changed, notes = outcome(clips, method, **fixed, **{option: OTHER_VALUES[option]})
    assert changed != usual or any(option in note for note in notes - usual_notes)


@pytest.mark.parametrize(("method", "option"), EVERY_OPTION)
def test_an_option_changes_the_result_or_gets_a_note(method, option):
    first, second = takes()
    if option == "radius":  # Multiscale DTW has only one scale until the clips are long.
        first, second = takes((900, 800))
    if option in ("free_start", "ends", "rounds"):
        first = first.crop(60, 160)
    assert_acts_or_says_so([first, second], method, option)


@pytest.mark.parametrize("option", ["metric", "weights", "standardize", "joints", "despike"])
def test_own_costs_overrule_no_option_in_silence(option):
    assert_acts_or_says_so(takes(), "dtw", option, costs=OTHER_VALUES["costs"])


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("linear", "sync")])
def test_the_cost_is_that_of_the_path_with_its_straight_stretch(method):
    solved, straight = (
        al.align(takes(), method, [al.Key((30, 25), straight=flag), (140, 130)])
        for flag in (False, True)
    )
    assert straight.cost > solved.cost


@pytest.mark.parametrize("method", METHODS)
def test_halving_one_rate_moves_the_path_by_no_more_than_the_sampling(method):
    shown = np.arange(10, 291) if method == "sync" else warp(281, 1, serve(2).n_frames - 1)
    copy = resample_clip(serve(2), shown)
    halved = resample_clip(copy, np.arange(0, 281, 2), copy.fps / 2)
    frames = np.arange(60, 240)
    whole, half = (al.align([serve(2), other], method).map(frames) for other in (copy, halved))
    assert np.abs(whole - 2 * half).mean() < 1


def test_a_rate_of_exactly_100_is_a_rate_like_any_other():
    values = np.cumsum(np.random.default_rng(0).normal(size=(2000, 3)), axis=0)
    for fps in (100, 100.001):
        part = al.Clip.from_channels(values[700:1100], fps, list("abc"))
        whole = al.Clip.from_channels(values, fps, list("xyz"))
        assert al.align([part, whole]).map(200) == pytest.approx(900, abs=10)
    assert not al.Clip.from_channels(values).rate_known
