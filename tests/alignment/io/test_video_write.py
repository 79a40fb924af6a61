"""Saving a video, and reading one in slow motion."""

import numpy as np
import pytest

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.errors import Cancelled
from tests.data import real_clip
from tests.filming import backdrop, write_video

av = pytest.importorskip("av")


def panning(width=64, height=48):
    wall = (backdrop(240, 320) * [1, 0.7, 0.4]).astype(np.uint8)
    return [wall[:height, 9 * frame : 9 * frame + width] for frame in range(12)]


def worst_difference(first, second):
    pairs = ((first.video.picture(i), second.video.picture(i)) for i in range(first.n_frames))
    return max(np.abs(a.astype(float) - b).mean() for a, b in pairs)


@pytest.mark.parametrize(
    ("layout", "size"), [("yuv420p", (64, 48)), ("yuv420p10le", (64, 48)), ("yuv444p", (63, 47))]
)
def test_a_retimed_video_has_its_sources_pictures(tmp_path, layout, size):
    source = al.load(write_video(tmp_path / "a.mp4", panning(*size), layout=layout))
    retimed = resample_clip(source.mirrored(), [0, 0.2, 1, 4.4, 5, 11], 30000 / 1001)
    al.save(retimed, tmp_path / "b.mp4")
    back = al.load(tmp_path / "b.mp4")
    assert (back.n_frames, back.fps) == (6, pytest.approx(retimed.fps))
    assert worst_difference(retimed, back) < 2.5
    with av.open(str(tmp_path / "b.mp4")) as container:
        assert container.streams.video[0].format.name == layout


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_video_is_written_upright(tmp_path, turns):
    clip = al.load(write_video(tmp_path / "a.mp4", panning()))
    clip.video.decoder._turns = turns
    al.save(clip, tmp_path / "b.mov")
    assert worst_difference(clip, al.load(tmp_path / "b.mov")) < 2.5


@pytest.mark.parametrize("name", ["ido_walk.avi", "opencap_walk.mp4", "pose2sim_cam02.mp4"])
def test_real_videos_keep_their_colours(tmp_path, name):
    clip = real_clip(f"video/{name}").crop(0, 3)
    al.save(clip, tmp_path / "b.mp4")
    assert worst_difference(clip, al.load(tmp_path / "b.mp4")) < 3


def test_nothing_is_lost_to_a_cancel_or_to_the_inputs_name(tmp_path):
    def cancel(done, stage):
        if done > 0.5:
            raise Cancelled

    clip = al.load(write_video(tmp_path / "a.mp4", panning()))
    with pytest.raises(al.InstepError, match="is an input"):
        al.save(clip, tmp_path / "a.mp4")
    with pytest.raises(Cancelled):
        al.save(clip, tmp_path / "b.mp4", progress=cancel)
    assert [file.name for file in tmp_path.iterdir()] == ["a.mp4"]


@pytest.mark.parametrize(("stated", "fps"), [("240.0", 240), ("30.0", 30), ("fast", 30)])
def test_slow_motion_has_the_rate_of_filming(tmp_path, stated, fps):
    tag = {"com.android.capture.fps": stated}
    path = write_video(tmp_path / "a.mp4", panning(), 30, metadata=tag)
    assert (al.load(path).fps, al.load(path, fps=60).fps) == (fps, 60)


def test_frames_of_a_varying_rate_know_their_place_between_pictures(tmp_path):
    clip = al.load(write_video(tmp_path / "a.mp4", panning()[:5], stamps=[0, 1, 2, 3, 8]))
    assert np.allclose(clip.video.moments, [0, 2, 3.2, 3.6, 4])
