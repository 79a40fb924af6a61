import numpy as np
import pytest

import alignment as al
from alignment.analysis.transfer.tally import tally
from alignment.analysis.transfer.votes import Ballot, Vote, names_a_side
from tests.bodies import serve
from tests.labelled import gesture, walk
from tests.made import wandering

EXAMPLES = [gesture(seed) for seed in range(3)]


@pytest.mark.parametrize("seed", [10, 11, 12])
def test_events_land_on_their_known_frames(seed):
    clip, truth = gesture(seed)
    found = al.transfer(EXAMPLES, clip)
    assert list(found) == list(truth)
    for name, frame in truth.items():
        assert abs(found[name].frame - frame) <= 1 and 0 < found[name].uncertainty < 5
        assert [each.frame for each in found[name].occurrences] == [found[name].frame]


def test_a_wrong_label_is_outvoted_and_a_split_vote_is_unsure():
    clip, truth = gesture(10)
    sure = al.transfer(EXAMPLES[:2], clip)["reach"]
    wrong = EXAMPLES[2][0], {"reach": EXAMPLES[2][1]["drop"]}
    many = [*EXAMPLES[:2], gesture(3), gesture(4), wrong]
    assert abs(al.transfer(many, clip)["reach"].frame - truth["reach"]) <= 1
    split = al.transfer([EXAMPLES[0], wrong], clip)["reach"]
    assert min(abs(split.frame - truth[name]) for name in ("reach", "drop")) <= 1
    assert split.uncertainty > 10 * sure.uncertainty


def test_the_example_that_is_more_alike_counts_more():
    take = serve(1)
    found = al.transfer([(serve(2), {"x": 152}), (take, {"x": 199})], take)
    assert found["x"].frame == 199


@pytest.mark.parametrize("lacking", ["reach", "shake", "drop"])
def test_a_movement_that_the_take_lacks_is_left_empty(lacking):
    clip, truth = gesture(10, without=lacking)
    found = al.transfer(EXAMPLES, clip)
    assert (found[lacking].frame, found[lacking].uncertainty) == (None, None)
    assert found[lacking].occurrences == ()
    assert all(abs(found[name].frame - truth[name]) <= 2 for name in truth if name != lacking)


def test_nothing_is_found_beyond_the_end_or_in_another_movement():
    clip, truth = gesture(10)
    found = al.transfer(EXAMPLES, clip.crop(0, (truth["shake"] + truth["drop"]) // 2))
    assert found["drop"].frame is None and abs(found["shake"].frame - truth["shake"]) <= 1
    other = al.Clip.from_channels(wandering(130, 3), 50, ["a", "b", "c"])
    assert [each.frame for each in al.transfer(EXAMPLES, other).values()] == [None] * 3


@pytest.mark.parametrize(("labelled", "strides", "period"), [(1, 9, 40), (3, 2, 30), (4, 14, 60)])
def test_every_occurrence_of_a_recurring_event_is_found(labelled, strides, period):
    example, strikes = walk(0, 4)
    take, truth = walk(1, strides, period)
    found = al.transfer([(example, {"strike": strikes[-labelled:]})], take)["strike"]
    frames = [each.frame for each in found.occurrences]
    assert len(frames) == len(truth) and np.abs(np.subtract(frames, truth)).max() <= 2
    assert found.frame == frames[0]


def test_events_that_happen_once_stay_in_one_cycle():
    def ballot(weight, first, second):
        return Ballot(weight, 1, {"a": [Vote(first[0], first[1], 1)], "b": [Vote(*second, 1)]})

    found = tally([ballot(1, (100, 1), (120, 3)), ballot(1, (200, 2), (220, 1))], ())
    assert found["b"][0].frame - found["a"][0].frame == 20
    assert found["a"][0].uncertainty >= 100


def test_a_mirror_image_serves_unless_an_event_names_a_side():
    assert abs(al.transfer([(serve(1), {"hit": 199})], serve(1).mirrored())["hit"].frame - 199) <= 1
    assert all(map(names_a_side, ["LHS", "RTO 2", "Left Foot Strike"]))
    assert not any(map(names_a_side, ["landing", "release", "top"]))


def test_an_example_may_lack_an_event():
    (a, first), (b, second), _ = EXAMPLES
    examples = [(a, {"reach": first["reach"], "x": None}), (b, {**second, "reach": np.nan})]
    clip, truth = gesture(10)
    found = al.transfer(examples, clip)
    assert found["x"].frame is None
    assert all(abs(found[name].frame - frame) <= 1 for name, frame in truth.items())


@pytest.mark.parametrize(
    ("examples", "message"),
    [
        ([], "No example has a frame"),
        (EXAMPLES[0], "list of pairs"),
        (5, "list of pairs"),
        ([(EXAMPLES[0][0], {"x": 9999})], "x is at frame 9999"),
        ([(EXAMPLES[0][0], {"x": -1})], "x is at frame -1"),
        ([(EXAMPLES[0][0], {"x": "12"})], "needs a name and a frame"),
        ([("a.bvh", {"x": 1})], "is a file name"),
    ],
)
def test_bad_examples_are_refused_with_the_cure(examples, message):
    with pytest.raises(al.InstepError, match=message):
        al.transfer(examples, EXAMPLES[1][0])
