from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import alignment as al
from alignment.core.clip import Event
from tests.projects import write_wave


def test_a_clip_is_a_copy_that_cannot_be_changed():
    xyz = np.arange(24.0).reshape(4, 2, 3)
    clip = al.Clip.from_positions(xyz, fps=50, names=["hip", "head"])
    xyz[0] = -1
    assert clip.positions[0, 0].tolist() == [0, 1, 2]
    assert (clip.n_frames, clip.fps, clip.point_names) == (4, 50, ("hip", "head"))
    assert clip.channels is None and clip.channel_names is None
    with pytest.raises(ValueError, match="read-only"):
        clip.positions[0] = 0
    with pytest.raises(FrozenInstanceError):
        clip.fps = 1


def test_one_signal_is_one_channel_and_a_mask_is_a_gap():
    clip = al.Clip.from_channels(np.ma.masked_equal([1, 9, 3], 9))
    np.testing.assert_array_equal(clip.channels, [[1], [np.nan], [3]])
    assert (clip.fps, clip.channel_names, clip.positions) == (100, ("channel 0",), None)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: al.Clip.from_positions(np.zeros((4, 3))), r"\(frames, points, 3\), not \(4, 3\)"),
        (lambda: al.Clip.from_positions(np.zeros((0, 2, 3))), "frames, points, 3"),
        (lambda: al.Clip.from_channels([]), r"\(frames,\) or \(frames, d\)"),
        (lambda: al.Clip.from_channels([[1, 2], [3]]), "rows of equal length"),
        (lambda: al.Clip.from_channels(["one"]), "real numbers"),
        (lambda: al.Clip.from_channels([1j]), "real numbers"),
        (lambda: al.Clip.from_channels([0, np.inf]), "frame 1 is infinite"),
        (lambda: al.Clip.from_channels([1], fps=0), "fps"),
        (lambda: al.Clip.from_channels([1], fps=np.nan), "fps"),
        (lambda: al.Clip.from_channels([1], fps="30"), "fps"),
        (lambda: al.Clip.from_channels([[1, 2]], names="xy"), "list of 2 names"),
        (lambda: al.Clip.from_channels([[1, 2]], names=["x"]), "list of 2 names"),
    ],
)
def test_bad_values_are_refused(make, message):
    with pytest.raises(al.InstepError, match=message):
        make()


def test_a_crop_renumbers_frames_rig_and_events(tmp_path):
    events = Event("before", 2), Event("within", 12.5), Event("after", 20)
    clip = replace(al.load(write_wave(tmp_path / "a.bvh")), events=events, lead_in=1, trim=(3, 9))
    part = clip.crop(10, 20)
    assert np.array_equal(part.positions, clip.positions[10:20])
    assert np.array_equal(part.rig.rotations, clip.rig.rotations[10:20])
    assert (part.events, part.span) == ((Event("within", 2.5),), (0, 10))


@pytest.mark.parametrize("limits", [(-1, 3), (3, 3), (4, 2), (0, 11), (0.5, 3), (0, None)])
def test_a_crop_outside_the_clip_is_refused(limits):
    with pytest.raises(al.InstepError, match="stop <= 10"):
        al.Clip.from_channels(np.arange(10)).crop(*limits)


@pytest.mark.parametrize(
    ("lead_in", "trim", "frames"),
    [(1, None, [1, 2, 3, 4]), (1, (0, 3), [1, 2]), (0, (2, 4), [2, 3])],
)
def test_the_performance_leaves_out_the_t_pose_and_the_trim(lead_in, trim, frames):
    clip = replace(al.Clip.from_channels(np.arange(5)), lead_in=lead_in, trim=trim)
    assert clip.performance().channels[:, 0].tolist() == frames and clip.n_frames == 5
