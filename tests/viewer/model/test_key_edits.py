import random

import pytest

import alignment as al
from tests.projects import state_of, waves
from viewer.model import key_edits
from viewer.model.state import Keyframe


@pytest.fixture
def state(tmp_path):
    return state_of(waves(tmp_path), (20, 30), (5, 10), Keyframe((10, 20), "hit"))


def frames(state):
    return [key.frames for key in state.keys]


def uids(state, *places):
    return {state.keys[place].uid for place in places}


def test_keys_are_named_ordered_and_not_added_twice(state):
    assert [key.name for key in state.keys] == ["Key 2", "hit", "Key 1"]
    assert key_edits.add_keys(state, [Keyframe((5, 10))]) == state


def test_tying_at_a_keys_frame_corrects_that_key(state):
    tied = key_edits.tie(state, (10, 25))
    assert frames(tied) == [(5, 10), (10, 25), (20, 30)] and tied.keys[1].uid == state.keys[1].uid


@pytest.mark.parametrize(
    ("new", "message"),
    [((12, 15), "'hit'.* cross"), ((30, 35), "outside a"), ((None, None), "at least one")],
)
def test_a_key_that_cannot_be_is_refused(new, message, state):
    with pytest.raises(al.InstepError, match=message):
        key_edits.tie(state, new)


def test_of_offered_keys_those_that_fit_are_added(state):
    crossing = Keyframe((12, 15))
    added, left_out = key_edits.add_fitting_keys(state, [crossing, Keyframe((25, 35))])
    assert frames(added) == [*frames(state), (25, 35)] and left_out == [crossing]


@pytest.mark.parametrize(
    ("moving", "shifts", "expected"),
    [
        ((1,), {0: 99, 1: -99}, [(5, 10), (19, 11), (20, 30)]),
        ((0, 1), {0: -99, 1: 99}, [(0, 19), (5, 29), (20, 30)]),
        ((2,), {0: 99, 1: 2}, [(5, 10), (10, 20), (29, 32)]),
    ],
)
def test_keys_stop_at_their_neighbours_and_the_ends(moving, shifts, expected, state):
    assert frames(key_edits.shift_keys(state, uids(state, *moving), shifts)) == expected


def test_a_locked_key_stays(state):
    hit = state.keys[1].uid
    locked = key_edits.change_keys(state, {hit}, locked=True)
    shifted = key_edits.shift_keys(locked, uids(locked, 0, 1), {0: 9})
    assert frames(shifted) == [(9, 10), (10, 20), (20, 30)]
    with pytest.raises(al.InstepError, match="locked"):
        key_edits.delete_keys(locked, {hit})
    with pytest.raises(al.InstepError, match="locked"):
        key_edits.set_frame(locked, hit, 0, 11)


def test_a_disabled_key_may_cross_but_not_come_back_so(state):
    hit = state.keys[1].uid
    crossed = key_edits.set_frame(key_edits.change_keys(state, {hit}, enabled=False), hit, 1, 35)
    assert [key.frames for key in crossed.active_keys()] == [(5, 10), (20, 30)]
    with pytest.raises(al.InstepError, match="cross"):
        key_edits.change_keys(crossed, {hit}, enabled=True)


def test_no_drag_makes_whole_keys_cross(state):
    chance, seen = random.Random(0), set()
    for _ in range(500):
        moving = uids(state, *chance.sample(range(3), chance.randint(1, 3)))
        state = key_edits.shift_keys(state, moving, {i: chance.randint(-20, 20) for i in (0, 1)})
        for column, clip in zip(zip(*frames(state), strict=True), state.clips, strict=True):
            assert 0 <= column[0] < column[1] < column[2] < clip.n_frames
        seen.add(state.keys)
    assert len(seen) > 200
