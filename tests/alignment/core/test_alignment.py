"""What every method shares: trims, keys, more clips, `map` and `retime`. Told by `linear`."""

from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.clip import Event
from tests.projects import write_wave


def ramp(frames, fps=100, **fields):
    """Each frame holds its own number."""
    return replace(al.Clip.from_channels(np.arange(frames), fps), **fields)


def test_linear_is_interpolation_through_the_keys_either_way():
    result = al.align([ramp(31), ramp(61)], "linear", [(10, 40), (20.5, 45)])
    ours, theirs, at = [0, 10, 20.5, 30], [0, 40, 45, 60], np.linspace(0, 30, 77)
    assert np.allclose(result.map(at), np.interp(at, ours, theirs))
    assert np.allclose(result.map(result.map(at), source=1, target=0), at)
    assert result.map(10) == 40 and np.ndim(result.map(10)) == 0
    assert result.map([[3.5]], 1, 1).tolist() == [[3.5]]
    assert not result.path.flags.writeable and np.diff(result.path, axis=0).max() <= 1 + 1e-9


def test_a_trim_renumbers_nothing():
    result = al.align([ramp(50, trim=(10, 31)), ramp(90, trim=(40, 81))], "linear", [(15, 60)])
    assert result.path[[0, -1]].tolist() == [[10, 40], [30, 80]]
    assert result.map([0, 15, 49]).tolist() == [40, 60, 80]


def test_beyond_the_shared_part_the_other_clip_runs_on_and_then_holds():
    whole = al.align([ramp(50, fps=50), ramp(100, fps=100)], "linear")
    part = replace(whole, path=np.array([[20.0, 10], [30, 90]]))
    assert part.map([0, 18, 25, 32, 49]).tolist() == [0, 6, 50, 94, 99]


def test_a_t_pose_keeps_its_number_and_is_left_out():
    posed, plain = ramp(21, lead_in=1), ramp(39)
    assert al.align([posed, plain], "linear", [(0, 0)]).path[0].tolist() == [1, 0]
    both = al.align([posed, ramp(41, lead_in=1)], "linear")
    assert both.map([0, 1, 20]).tolist() == [0, 1, 40]
    retimed = al.retime([plain, posed], al.align([plain, posed], "linear"))[1]
    assert retimed.channels.min() == 1


def test_keys_that_skip_a_clip_tie_the_others():
    keys = [(10, None, 5), (None, 30, 12), (25, 35, None)]
    result = al.align([ramp(31), ramp(41), ramp(21)], "linear", keys)
    assert (result.map(10, 0, 2), result.map(25, 0, 1)) == (5, 35)
    assert result.map(30, 1, 2) == pytest.approx(12, abs=0.5)
    assert result.path.shape[1] == 3 and (np.diff(result.path, axis=0) >= 0).all()


@pytest.mark.parametrize("lengths", [(1, 1), (1, 9), (9, 1), (2, 700), (700, 2), (33, 33)])
def test_a_retimed_clip_has_exactly_the_references_frames(lengths):
    clips = [ramp(lengths[0], fps=30), ramp(lengths[1], fps=120)]
    result = al.align(clips, "linear")
    reference, retimed = al.retime(clips, result)
    assert reference is clips[0] and (retimed.n_frames, retimed.fps) == (lengths[0], 30)
    assert np.allclose(retimed.channels[:, 0], result.map(np.arange(lengths[0])))


def test_retiming_keeps_bones_whole_and_moves_events(tmp_path):
    clip = replace(al.load(write_wave(tmp_path / "a.bvh", 4)), events=(Event("up", 2),))
    clips = [ramp(31), clip]
    retimed = al.retime(clips, al.align(clips, "linear", [(12, 2)]))[1]
    shoulder, hand = (clip.point_names.index(name) for name in ("LeftArm", "LeftHand"))
    reach = np.linalg.norm(retimed.positions[:, hand] - retimed.positions[:, shoulder], axis=1)
    assert np.allclose(reach, reach[0]) and retimed.events == (Event("up", 12),)


def test_wrong_clips_are_refused():
    clips = [ramp(10), ramp(20)]
    result = al.align(clips, "linear")
    with pytest.raises(al.InstepError, match="in the order of align"):
        al.retime(clips[::-1], result)
    with pytest.raises(al.InstepError, match="of 2 clips, but 1"):
        al.retime(clips[:1], result)
    for clip in (2, -1, "b"):
        with pytest.raises(al.InstepError, match="the clips are 0 to 1"):
            result.map(0, target=clip)
