import threading
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QRectF

import alignment as al
from alignment.core.source import Video
from tests.bodies import serve
from tests.driving import wait_until
from tests.scene_pixels import coloured, pixels_of, show
from viewer.theme import DARK
from viewer.views.scene import trace_panel
from viewer.views.scene.drawables import Drawables, SceneItem
from viewer.views.scene.scene import Scene


class Flags:
    """Pictures with a white top, and below it red for frame 0 and green for frame 1."""

    size = (64, 48)

    def __init__(self):
        self.threads = set()

    def picture(self, index, longest_side=None):
        self.threads.add(threading.current_thread())
        if index == 3:
            raise ZeroDivisionError
        if index == 2:
            raise al.InstepError("damaged")
        pixels = np.full((48, 64, 3), 255, np.uint8)
        pixels[24:] *= np.eye(3, dtype=np.uint8)[index]
        return pixels


def rows_of(scene, colour):
    return np.nonzero((pixels_of(scene) == colour).all(axis=2))[0]


@pytest.fixture
def video():
    return al.Clip(fps=25, video=Video(Flags(), np.arange(4)))


def test_video_follows_its_frame_upright_and_is_decoded_elsewhere(scene, video):
    for frame, colour in enumerate([(1, 0, 0), (0, 1, 0)]):
        show(scene, [serve(1), video], [0, frame])
        assert len(rows_of(scene, colour)) > 10_000
        assert np.median(rows_of(scene, (1, 1, 1))) < rows_of(scene, colour).min()
    assert threading.main_thread() not in video.video.decoder.threads


def test_a_damaged_picture_is_said_to_be_so(scene, video):
    show(scene, [video], [2])
    assert coloured(pixels_of(scene), DARK.warning).sum() > 100


def test_a_crash_in_the_decoder_is_reported_and_the_video_plays_on(scene, video, crashes):
    show(scene, [video], [3])
    wait_until(lambda: crashes)
    assert "ZeroDivisionError" in crashes[0]
    show(scene, [video], [0])
    assert len(rows_of(scene, (1, 0, 0))) > 10_000


@pytest.mark.parametrize(("frames", "peak"), [(200, 60), (50_000, 31_300)])
def test_the_cursor_of_a_trace_stands_on_the_frame(scene, frames, peak):
    values = np.sin(np.arange(frames) / 9) + 20 * (np.arange(frames) == peak)
    values[5:20] = np.nan
    pixels = show(scene, [al.Clip.from_channels(values)], [peak])
    rows, columns = np.nonzero(pixels[..., 2] - pixels[..., 0] > 0.2)
    cursor = (pixels.min(axis=2) > 0.8).sum(axis=0).argmax()
    assert abs(columns[rows.argmin()] - cursor) <= 4


@pytest.mark.parametrize("size", [(700, 500), (1920, 1080), (500, 900)])
@pytest.mark.parametrize(
    ("kinds", "least"),
    [("t", 0.85), ("tt", 0.8), ("tttt", 0.8), ("bt", 0.3), ("tv", 0.3), ("btvt", 0.3)],
)
def test_traces_fill_the_room_that_bodies_and_videos_leave(application, video, kinds, least, size):
    made = {"t": al.Clip.from_channels(np.sin(np.arange(99))), "v": video, "b": serve(1)}
    scene = Scene(Drawables([SceneItem(made[kind], "#ffffff", kind) for kind in kinds]))
    boxes = [QRectF(*box).adjusted(1, 1, -1, -1) for _, box in scene.lay_out(size)]
    assert all(map(QRectF(0, 0, *size).contains, boxes))
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))
    traces = [box for box, kind in zip(boxes, kinds, strict=True) if kind == "t"]
    assert sum(box.width() * box.height() for box in traces) > least * size[0] * size[1]


def test_a_trace_shows_its_trimmed_part_with_units(application, monkeypatch):
    lines = []
    monkeypatch.setattr(trace_panel, "_write_line", lambda *given: lines.append(given[3:]))
    clip = al.Clip.from_channels(np.arange(1000.0), fps=100)
    (name,) = clip.channel_names
    clip = replace(clip, trim=(400, 601), channel_units={name: "N"})
    Scene(Drawables([SceneItem(clip, "#ffffff", "")]), [450]).compose((700, 500))
    assert lines == [(name, "400 to 600 N"), ("4.00 to 6.00 s", "")]
