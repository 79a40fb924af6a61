"""Finding flight, what retiming does to gravity, and keeping it."""

from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.analysis.gravity import describe_unnatural, retime_flights
from alignment.core.notes import NoteKind, kind_of
from alignment.features.flight import find_flights
from tests.bodies import serve
from tests.cycles import jumper
from tests.data import real_clip


def gravity_of_root(clip, first, last):
    heights = clip.positions[first : last + 1, 0, 1]
    return -2 * np.polyfit(np.arange(len(heights)) / clip.fps, heights, 2)[0]


@pytest.mark.parametrize("fps", [24, 60, 240])
def test_flights_are_found_with_their_gravity(fps):
    flights = find_flights(jumper(0.5, fps, jumps=2))
    ends = np.array([flight[:2] for flight in flights]) / fps
    assert np.abs(ends - [[1, 1.5], [2.5, 3]]).max() < 0.05
    assert [flight.gravity for flight in flights] == pytest.approx([9.81, 9.81], abs=0.2)


def test_flights_keep_their_numbers_in_a_trim():
    clip = jumper(jumps=2)
    assert find_flights(replace(clip, trim=(120, 230))) == [
        pytest.approx(find_flights(clip)[1], abs=1)
    ]


def test_there_is_no_flight_on_the_ground_or_without_a_body_or_a_rate():
    jump = jumper()
    unrated = al.Clip.from_positions(jump.positions, names=jump.point_names)
    for clip in (
        serve(),
        jump.crop(0, 55),
        jump.crop(70, 73),
        unrated,
        al.Clip.from_channels([1] * 9),
    ):
        assert find_flights(clip) == []


@pytest.mark.parametrize(
    ("file", "ends"),
    [("16_05.amc", [135, 185]), ("118_02.amc", [342, 401]), ("16_15.amc", []), ("02_01.c3d", [])],
)
def test_flights_in_real_takes(file, ends):
    found = [frame for flight in find_flights(real_clip(f"cmu/{file}")) for frame in flight[:2]]
    assert found == pytest.approx(ends, abs=3)


@pytest.mark.parametrize(("other", "looks"), [(0.4, "floaty"), (0.6, ""), (0.8, "heavy")])
def test_the_gravity_told_is_that_of_the_retimed_take(other, looks):
    clips = [jumper(0.6), jumper(other, 120)]
    result = al.align(clips, "linear", keys=[(60, 120), (96, round(120 * (1 + other)))])
    (told,) = retime_flights(find_flights(clips[1]), 1, result)
    assert told.gravity == pytest.approx(gravity_of_root(al.retime(clips, result)[1], 62, 94), 0.03)
    assert told.looks == looks and looks in describe_unnatural([told], "jump")


@pytest.mark.parametrize("method", ["auto", "dtw", "gtw"])
@pytest.mark.parametrize("other", [0.4, 0.8])
def test_kept_flights_have_their_own_gravity(method, other):
    clips = [jumper(0.6, jumps=2), jumper(other, 120, jumps=2)]
    usual, result = (al.align(clips, method, keep_flight=keep) for keep in (False, True))
    retimed = al.retime(clips, result)[1]
    assert (np.diff(result.path, axis=0) >= 0).all()
    for first, last, _ in find_flights(clips[1]):
        start, end = result.map([first, last], 1, 0)
        assert end - start == pytest.approx((last - first) / 2)
        assert gravity_of_root(retimed, int(start) + 1, int(end)) == pytest.approx(9.81, abs=0.2)
        assert (start + end) / 2 == pytest.approx(usual.map((first + last) / 2, 1, 0))
    assert np.allclose(result.map(np.arange(15)), usual.map(np.arange(15)))


def test_the_change_is_taken_up_smoothly():
    result = al.align([jumper(0.8), jumper(0.4)], "linear", keep_flight=True)
    speeds = np.diff(result.map(np.arange(169)))
    assert np.abs(np.diff(speeds)).max() < 0.05 and speeds.max() == pytest.approx(1)


def test_a_key_in_flight_holds_and_two_overrule():
    clips = [jumper(0.6), jumper(0.4)]
    result = al.align(clips, keys=[(65, 64)], keep_flight=True)
    assert result.map([65, 80]) == pytest.approx([64, 79])
    result = al.align(clips, keys=[(65, 64), (90, 80)], keep_flight=True)
    assert result.map([65, 90]) == pytest.approx([64, 80])
    assert [kind_of(note) for note in result.notes if "0 of the 1" in note] == [NoteKind.WARNING]


def test_flight_is_kept_in_a_periodic_warp():
    hop, high = jumper(0.4).crop(30, 115), jumper(0.6).crop(30, 127)
    result = al.align([high.looped(1), hop.looped(3)], keep_flight=True)
    assert np.ptp(result.map([0, high.find_seam().period])) == pytest.approx(
        hop.find_seam().period, abs=1
    )
    assert np.ptp(result.map([42, 54])) == pytest.approx(12, abs=0.1)
