import pytest

import alignment as al
from tests.projects import state_of, waves
from viewer.model import edits


@pytest.fixture
def state(tmp_path):
    return state_of(waves(tmp_path, 3), (5, 10, 15), (None, 20, None), (25, 30, None))


def frames(state):
    return [key.frames for key in state.keys]


def test_added_takes_get_a_name_a_colour_and_blanks_of_their_own(state):
    more = edits.add_takes(edits.remove_take(state, 1), [state.takes[0]] * 3)
    assert len({take.name for take in more.takes}) == 5
    assert [take.colour for take in more.takes] == [0, 2, 1, 3, 4]
    assert frames(more) == [(5, 15, None, None, None), (25, None, None, None, None)]


def test_keys_and_colours_follow_their_clips(state):
    moved = edits.move_take(state, 2, 0)
    assert [(take.name, take.colour) for take in moved.takes] == [("c", 2), ("a", 0), ("b", 1)]
    assert frames(moved) == [(15, 5, 10), (None, None, 20), (None, 25, 30)]
    assert edits.move_take(moved, 0, 9) == state


def test_a_trim_hides_keys_from_the_solver_and_keeps_them(state):
    trimmed = edits.set_trim(state, 1, 12, 99)
    assert trimmed.clips[1].trim == (12, 40) and trimmed.keys == state.keys
    assert [key.frames for key in trimmed.active_keys()] == [(5, None, 15), (25, 30, None)]
    assert edits.set_trim(trimmed, 1, -5, 40).clips[1].trim is None
    with pytest.raises(al.InstepError, match="at least two frames"):
        edits.set_trim(state, 1, 39, 45)


def test_what_changes_nothing_gives_an_equal_state(state):
    assert edits.set_trim(state, 0, 0, 30) == edits.set_roles(state, 0, {}) == state
    assert edits.set_options(state, {"despike": "0"}) == edits.set_method(state, "linear") == state


def test_hiding_is_no_new_problem_but_a_joint_match_is(state):
    assert edits.set_hidden(state, 1, True).same_problem(state)
    corrected = edits.set_roles(state, 1, {"head": "Neck"})
    assert not corrected.same_problem(state) and corrected.same_recordings(state)


def test_a_new_method_keeps_the_options_that_it_shares(state):
    dtw = edits.set_options(edits.set_method(state, "dtw"), {"joints": "arms", "band": "9"})
    assert dtw.options == {"joints": ("arms",), "band": 9}
    assert edits.set_method(dtw, "auto").options == {"joints": ("arms",)}
    with pytest.raises(al.InstepError, match="band must be"):
        edits.set_options(dtw, {"band": -1})
