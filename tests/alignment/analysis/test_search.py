from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.errors import Cancelled
from tests.data import real_clip
from tests.driving import SERVES


def wave(frames):
    time = np.linspace(0, 1, frames)
    return 3 * np.column_stack([np.sin(7 * time), np.cos(11 * time)])


def noise(frames, seed):
    return np.random.default_rng(seed).normal(0, 0.1, (frames, 2))


def test_planted_copies_are_found_at_any_pace_and_ranked():
    first, second = noise(900, 0), noise(700, 1)
    first[100:250] += wave(150)
    first[600:670] += 0.8 * wave(70)
    second[300:400] = wave(100)
    matches = al.search(wave(100), [first, second], limit=3)
    assert (matches[0].clip, matches[0].start, matches[0].stop) == (1, 300, 400)
    assert matches[0].cost == pytest.approx(0, abs=1e-9)
    places = [(each.clip, each.start, each.stop) for each in matches[1:]]
    assert np.abs(np.subtract(places, [(0, 100, 250), (0, 600, 670)])).max() <= 3


def test_matches_neither_collapse_nor_overlap():
    query = np.full(60, 5.0)
    take = np.random.default_rng(0).normal(size=1000)
    take[500] = 5  # Textbook steps would match the whole query to this frame, for nothing.
    matches = al.search(query, [take], limit=10)
    assert len(matches) == 10
    assert all(22 <= each.stop - each.start <= 120 and each.cost > 10 for each in matches)
    assert all(a.stop <= b.start or b.stop <= a.start for a, b in combinations(matches, 2))


def test_the_cost_is_a_mean_over_the_query():
    assert al.search(np.zeros(40), [np.full(300, 3.0)])[0].cost == pytest.approx(9)


def test_channels_are_matched_by_name_across_rates_and_gaps():
    values = noise(1000, 2)
    values[400:600] += wave(200)
    values[480:485] = np.nan
    take = al.Clip.from_channels(values[:, ::-1], fps=200, names=["b", "a"])
    match = al.search(al.Clip.from_channels(wave(50), fps=50, names=["a", "b"]), [take])[0]
    assert (match.start, match.stop) == pytest.approx((400, 600), abs=5)


def test_a_body_is_found_to_the_frame_wherever_it_stands_and_in_the_takes_numbering():
    serve = al.load(SERVES[0])
    query = serve.crop(131, 232)
    query = replace(query, positions=1.2 * query.positions[:, :, ::-1] * (1, 1, -1) + (4, 0, 2))
    match = al.search(query, [replace(serve, trim=(50, 300))])[0]
    assert (match.start, match.stop) == pytest.approx((131, 232), abs=2)
    slow = resample_clip(serve, np.arange(0, 320, 4), fps=25)
    match = al.search(query, [slow])[0]
    assert (match.start, match.stop) == pytest.approx((33, 58), abs=2)


def test_another_performers_activity_is_found():
    twist = real_clip("cmu/13_29.amc").crop(600, 840)
    match = al.search(twist, [real_clip("cmu/14_20.amc")])[0]
    assert 432 <= match.start < match.stop <= 864


def test_a_kick_is_found_on_another_skeleton():
    kick = real_clip("cmu/10_02.amc").crop(290, 410)
    match = al.search(kick, [real_clip("cmu/16_15.bvh"), real_clip("cmu/11_01.bvh")])[0]
    assert match.clip == 1
    assert match.start < 404 < match.stop


def test_takes_too_short_for_a_match_give_none():
    assert al.search(wave(100), [wave(20), wave(1)]) == []
    assert al.search(wave(100), []) == []
    assert len(al.search(wave(1), [wave(9)], limit=1)) == 1


@pytest.mark.parametrize(
    ("query", "takes", "limit", "message"),
    [
        (wave(9), [wave(50)], 0, "limit"),
        (wave(9), [wave(50)], 1.5, "limit"),
        (wave(9), [wave(50), np.zeros((50, 3))], 1, "array 1.*in common"),
        (wave(9), [np.full((50, 2), np.nan)], 1, "gaps"),
        (wave(9), [1e200 * wave(50)], 1, "too large"),
        ("take.bvh", [wave(50)], 1, "load"),
    ],
)
def test_bad_input_is_refused(query, takes, limit, message):
    with pytest.raises(al.InstepError, match=message):
        al.search(query, takes, limit)


def test_the_hook_cancels():
    def cancel(done, stage):
        raise Cancelled

    with pytest.raises(Cancelled):
        al.search(wave(9), [wave(50)], progress=cancel)
