from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.analysis.keyframes.detect import CUES, detect_keys, landmarks
from tests.data import real_clip


def swing(frames, name="swing", heights=(1.0, 2.0, 0.5, 1.8, 1.0)):
    """A hand that eases from height to height, reaching each at its frame."""
    place = np.interp(np.arange(frames[-1] + 1), frames, range(len(frames)))
    eased = np.floor(place) + (1 - np.cos(np.pi * (place % 1))) / 2
    points = np.zeros((len(place), 2, 3))
    points[:, 1, 1] = np.interp(eased, range(len(heights)), heights)
    return replace(al.Clip.from_positions(points, names=["base", "hand"]), name=name)


EARLY, LATE = (0, 20, 50, 80, 120), (0, 60, 100, 130, 150)


def frames_of(keys):
    return np.array([key.frames for key in keys], dtype=float)


@pytest.mark.parametrize("target", ["hand", None])
def test_elevation_finds_first_high_low_and_second_high(target):
    keys, problems = detect_keys([swing(EARLY), swing(LATE)], "elevation", target)
    assert [key.name for key in keys] == ["hand first high", "hand low", "hand second high"]
    np.testing.assert_allclose(frames_of(keys).T, [EARLY[1:4], LATE[1:4]], atol=1)
    assert not problems


def test_a_trim_limits_the_search_but_not_the_numbering():
    twice = swing((*EARLY, 150, 180, 210, 240), heights=(1, 2, 0.1, 2, 1, 2, 0.5, 1.8, 1))
    keys, _ = detect_keys([replace(twice, trim=(125, 241))], "elevation", "hand")
    np.testing.assert_allclose(frames_of(keys)[:, 0], (150, 180, 210), atol=1)


def test_a_clip_without_the_moments_is_named_and_the_others_get_keys():
    rising = swing((0, 60), "rising", heights=(0, 2))
    keys, problems = detect_keys([swing(EARLY), rising, swing(LATE)], "elevation", "hand")
    assert [[frame is None for frame in key.frames] for key in keys] == [[False, True, False]] * 3
    assert len(problems) == 1 and problems[0].startswith("rising: no high, low and high")


def test_extremes_of_a_noisy_channel_with_gaps_are_paired():
    heights = [np.array(swing(frames).positions[:, 1, 1]) for frames in (EARLY, LATE)]
    heights[1] += np.random.default_rng(0).normal(0, 0.01, len(heights[1]))
    heights[1][75:85] = np.nan
    clips = [al.Clip.from_channels(each, names=["knee"]) for each in heights]
    found = frames_of(detect_keys(clips, "channel", "knee")[0])
    for pair in zip(EARLY[1:4], LATE[1:4], strict=True):
        assert np.abs(found - pair).max(axis=1).min() <= 3


def test_speed_peaks_midway_between_heights():
    keys, _ = detect_keys([swing(EARLY), swing(LATE)], "speed", "hand")
    fast = frames_of([key for key in keys if "fast" in key.name])
    for pair in ((35, 80), (65, 115)):
        assert np.abs(fast - pair).max(axis=1).min() <= 1


def test_a_walker_lifts_and_lands_each_foot_in_turn_on_any_rig():
    keys, problems = detect_keys(
        [real_clip("cmu/16_15.amc"), real_clip("cmu/16_15.bvh")], "contacts"
    )
    cycle = ["right foot lifts", "right foot lands", "left foot lifts", "left foot lands"]
    assert [key.name.rstrip(" 0123456789") for key in keys[:12]] == cycle * 3
    assert np.abs(np.diff(frames_of(keys)) - 1).max() <= 4
    assert not problems


def test_the_low_of_real_golf_swings_is_the_impact():
    keys, _ = detect_keys([real_clip(f"cmu/64_0{number}.amc") for number in (1, 4)], "elevation")
    assert keys[1].frames == pytest.approx((330, 266), abs=2)


@pytest.mark.parametrize("cue", CUES)
@pytest.mark.parametrize("frames", [1, 2, 40])
@pytest.mark.parametrize("value", [0.0, 1.0, np.nan])
def test_still_short_and_empty_clips_are_reported(cue, frames, value):
    points = np.full((frames, 3, 3), value)
    clips = [
        al.Clip.from_positions(points, names=["RightHand", "LeftFoot", "Hips"]),
        al.Clip.from_channels(points[:, 0]),
    ]
    keys, problems = detect_keys(clips, cue)
    assert (keys, len(problems)) == ((), 2)
    assert not any(len(landmarks(clip)) for clip in clips)


def test_a_missing_joint_and_an_unknown_cue_are_named():
    assert "has no joint 'tail'" in detect_keys([swing(EARLY)], "elevation", "tail")[1][0]
    with pytest.raises(al.InstepError, match="no cue 'smell'"):
        detect_keys([swing(EARLY)], "smell")


@pytest.mark.parametrize("seed", range(10))
def test_keys_of_unrelated_signals_never_cross(seed):
    walks = np.random.default_rng(seed).normal(size=(4, 300)).cumsum(axis=1)
    keys, _ = detect_keys([al.Clip.from_channels(walk) for walk in walks], "channel")
    assert keys
    for frames in frames_of(keys).T:
        assert (np.diff(frames[np.isfinite(frames)]) > 0).all()


def test_landmarks_hold_the_extremes():
    found = landmarks(swing(LATE))
    assert all(np.abs(found - frame).min() <= 1 for frame in LATE[1:4])
