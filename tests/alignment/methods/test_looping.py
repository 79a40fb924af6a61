"""Aligning with clips that loop, against known phases."""

import pickle

import numpy as np
import pytest

import alignment as al
from alignment.methods import METHODS
from alignment.methods.looping.solver import plan_repetition
from alignment.methods.options import AutoOptions
from tests.cycles import cycle, uneven_phases, walker
from tests.data import recording

PHASES = uneven_phases(200, 3.3, start=0.62)
WALK = walker(PHASES)
FRAMES = np.arange(200)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "sync"])
def test_every_method_finds_the_phase(method):
    result = al.align([WALK, cycle().looped(6)], method)
    allowed = 1 if method in ("auto", "dtw") else 6
    assert np.abs(result.map(FRAMES) - 50 * PHASES).max() < allowed
    assert not any("match in" in note or "runs out" in note for note in result.notes)


@pytest.mark.parametrize("period", [18, 50, 170])
def test_a_cycle_at_any_pace_is_repeated_often_enough(period):
    one = cycle(period, closed=False)
    times = plan_repetition(WALK, one, [], AutoOptions()).times
    assert times == 5
    result = al.align([WALK, one.looped(times)])
    assert np.abs(result.map(FRAMES) / period - PHASES).max() < 0.02
    assert pickle.loads(pickle.dumps(result)).confidence > 0.5
    assert result.uncertainty(100) < period / 10


def test_a_loop_that_runs_out_says_how_many_cycles_it_needs():
    result = al.align([WALK, cycle().looped(2)])
    assert any("runs out" in note and "5 times" in note for note in result.notes)
    assert result.path[:, 1].min() >= 0 and result.path[:, 1].max() <= 100


def test_a_key_picks_the_repetition():
    result = al.align([WALK, cycle().looped(7)], keys=[(100, round(50 * PHASES[100]) + 100)])
    assert result.map(100) == round(50 * PHASES[100]) + 100
    assert np.abs(result.map(FRAMES) - 50 * PHASES - 100).max() < 1.5


def test_planning_moves_keys_to_their_repetitions():
    truth = np.rint(50 * PHASES[[40, 150]])
    keys = list(zip((40, 150), truth % 50, strict=True))
    assert plan_repetition(WALK, cycle(), keys, AutoOptions()).frames == truth.tolist()


def test_the_reference_may_be_the_loop():
    result = al.align([cycle().looped(5), WALK], "dtw")
    assert np.abs(result.map(FRAMES, 1, 0) - 50 * PHASES).max() < 1.5 and result.confidence > 0.5


def test_other_clips_are_aligned_as_without_the_loop():
    other = walker(np.linspace(PHASES[0], PHASES[-1], 170))
    result = al.align([WALK, cycle().looped(5), other])
    assert np.allclose(result.map(FRAMES, 0, 2), al.align([WALK, other]).map(FRAMES))


@pytest.mark.parametrize("method", ["auto", "dtw", "gtw"])
@pytest.mark.parametrize("cycles", [1, 2])
@pytest.mark.parametrize("closed", [True, False])
def test_between_two_loops_the_warp_is_periodic(method, cycles, closed):
    phases = uneven_phases(61, cycles, start=0.37)[: 60 + closed]
    clips = [walker(phases, stride=0), cycle(stride=0).looped(cycles + 1)]
    result = al.align(clips, method)
    shown = result.map(np.arange(len(phases)))
    assert np.abs(shown - 50 * phases).max() < (0.5 if method == "auto" else 2.5)
    assert any("periodic" in note for note in result.notes)
    retimed = al.retime(clips, result)[1]
    if closed:
        assert shown[-1] - shown[0] == pytest.approx(50 * cycles, abs=1e-6)
        assert np.abs(retimed.positions[-1] - retimed.positions[0]).max() < 1e-6
    if method == "auto":
        speeds = np.diff(shown[:60], append=shown[0] + 50 * cycles)
        assert abs(speeds[0] - speeds[-1]) <= np.abs(np.diff(speeds)).max()


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("early", [0.05, 0.3])
def test_a_phase_just_before_the_seam_is_not_cut_off(times, early):
    result = al.align([cycle(60, start=-early / 50), cycle().looped(times)])
    assert np.ptp(result.map([0, 60])) == pytest.approx(50, abs=1e-6)


def test_a_periodic_warp_meets_its_key():
    clips = [walker(uneven_phases(61, 1, start=0.37)), cycle().looped(2)]
    result = al.align(clips, keys=[(4, 25)])
    assert result.map(4) == pytest.approx(25) and np.ptp(result.map([0, 60])) == pytest.approx(50)


def test_a_loop_against_itself_stays_as_it_is():
    result = al.align([cycle(), cycle().looped(1)])
    assert np.abs(result.map(np.arange(51)) - np.arange(51)).max() < 0.05


def test_half_of_a_double_cycle_is_said_not_to_loop():
    double = walker(np.arange(101) / 50)
    result = al.align([cycle(start=0.2).looped(1), double.looped(2)])
    assert any("not periodic" in note for note in result.notes)


@pytest.mark.parametrize("keys", [None, [(5, 30)]])
def test_unlike_loops_still_go_cycle_to_cycle(keys):
    walk, run = (al.load(recording("rigs/Fox.glb"), take=take) for take in ("Walk", "Run"))
    clips = [walk, run.looped(3)]
    result = al.align(clips, keys=keys)
    positions = al.retime(clips, result)[1].positions
    assert np.ptp(result.map([0, 17])) == pytest.approx(28)
    assert np.abs(positions[-1] - positions[0]).max() < 1e-6
    assert not keys or result.map(5) == pytest.approx(30)
