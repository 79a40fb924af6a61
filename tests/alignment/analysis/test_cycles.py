from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import alignment as al
from alignment.analysis.cycles.cut import find_cycles
from alignment.core.clip import Event
from alignment.core.event_names import gait_event, opposite_event
from tests.bodies import serve
from tests.data import real_clip, recording


def marked(*events, frames=400):
    clip = al.Clip.from_channels(np.arange(frames), fps=100, names=["left knee"])
    return replace(clip, events=tuple(Event(*each) for each in events))


@pytest.mark.parametrize(
    "name", ["LHS", "Left Foot Strike", "L_HS", "heel_strike_l", "left initial contact", "LHS2"]
)
def test_kin_of_an_event(name):
    assert gait_event(name) == "Left Foot Strike"
    assert gait_event(opposite_event(name)) == "Right Foot Strike"
    assert opposite_event(opposite_event(name)) == name


@pytest.mark.parametrize("name", ["STRT", "LMS", "Foot Strike", "release", "impact", "R"])
def test_other_names_stay_apart(name):
    assert gait_event(name) is None and opposite_event(name) == name


def test_a_cycle_holds_both_its_events():
    clip = marked(
        ("LHS", 10.4), ("RHS", 60), ("Left Foot Strike", 109.7), ("LON", 112), ("LHS", 220)
    )
    first, second = al.cycles(clip, at="left heel strike")
    assert first.channels[[0, -1], 0].tolist() == [10, 110]
    assert second.channels[[0, -1], 0].tolist() == [110, 220]
    assert second.events[0] == ("Left Foot Strike", 0)
    assert len(al.cycles(clip.mirrored(), at="RHS")) == 2


def test_two_strides_between_two_events_are_doubted():
    (cycle,) = find_cycles(marked(("LHS", 0), ("RHS", 50), ("RHS", 150), ("LHS", 200)), "LHS")
    assert "Right Foot Strike" in cycle.doubt


def test_a_missing_event_names_those_that_recur():
    with pytest.raises(al.InstepError, match=r"only one event RHS.*Choose from Left Foot Strike"):
        al.cycles(marked(("LHS", 0), ("RHS", 50), ("LHS", 100)), at="RHS")


def test_the_events_of_real_files():
    assert [
        c.n_frames for c in al.cycles(real_clip("c3d/qualisys_gait.c3d"), "Left Foot Strike")
    ] == [190]
    assert [c.n_frames for c in al.cycles(real_clip("c3d/vicon_plugingait.c3d"), "LHS")] == [74]


@pytest.mark.parametrize("seed", range(4))
def test_repetitions_of_changing_length_begin_at_one_phase(seed):
    random = np.random.default_rng(seed)
    lengths = random.integers(130, 190, 9)
    phase = np.interp(np.arange(lengths.sum()), np.append(0, lengths.cumsum()), np.arange(10))
    waves = np.sin(2 * np.pi * np.outer(phase, [1, 2, 3]) + random.uniform(0, 6, 3))
    clip = al.Clip.from_channels(waves + random.normal(0, 0.05, waves.shape), fps=100)
    found = find_cycles(clip, None)
    assert len(found) in (8, 9)
    np.testing.assert_allclose([phase[c.last] - phase[c.first] for c in found], 1, atol=0.1)
    assert np.ptp(phase[[c.first for c in found]] - np.arange(len(found))) < 0.12


def test_strides_are_found_in_the_sensors_of_a_real_walk():
    found = find_cycles(real_clip("tables/gaitmap_imu.csv"), None)
    events = np.genfromtxt(
        recording("tables/gaitmap_stride_events.csv"), delimiter=",", names=True, dtype=None
    )
    contacts = events["ic"][events["foot"] == "left"]
    held = [np.sum((cycle.first <= contacts) & (contacts < cycle.last)) for cycle in found]
    assert max(held) == 1 and sum(held) >= 0.9 * len(contacts)


def test_what_does_not_repeat_is_refused():
    wander = gaussian_filter1d(np.random.default_rng(0).normal(size=(1500, 6)), 12, axis=0)
    for clip in (serve(), wander, np.ones(50), [1.0, 2.0]):
        with pytest.raises(al.InstepError, match="no steady repetition"):
            al.cycles(clip)
