"""Video, on real files and on small ones whose pictures show their own number."""

import pickle
import struct
from fractions import Fraction

import av
import numpy as np
import pytest

import alignment as al
from tests.data import real_clip

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")


def filmed(path, codec="mpeg4", stamps=range(60), title="A test"):
    """Picture n is 4 n bright, with a white top left corner."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=25, options={"g": "12", "bf": "2"})
        container.metadata["title"] = stream.metadata["title"] = title
        stream.codec_context.width, stream.codec_context.height = 64, 48
        stream.codec_context.bit_rate = 2_000_000
        for number, stamp in enumerate(stamps):
            pixels = np.full((48, 64, 3), 4 * number, np.uint8)
            pixels[:16, :16] = 255
            frame = av.VideoFrame.from_ndarray(pixels, format="rgb24")
            frame.pts, frame.time_base = stamp, Fraction(1, 25)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def number_of(picture):
    return round(picture[24:, 32:].mean() / 4)


def test_a_video_holds_no_codec_or_picture_until_it_is_watched_nor_once_released(tmp_path):
    decoder = al.load(filmed(tmp_path / "a.mp4")).video.decoder
    for index in (30, 31, 0):
        assert decoder._stream is None and not decoder._kept
        assert number_of(decoder.picture(index)) == index
        decoder.release()


@pytest.mark.parametrize(
    ("name", "frames", "fps", "size", "mean"),
    [
        ("eli_jack.avi", 51, 25, (180, 144), (142.1, 135.3, 142.9)),
        ("pose2sim_cam01.mp4", 100, 60, (1080, 1920), (107.9, 113.5, 113.1)),
        ("pose2sim_cam02.mp4", 100, 60, (1080, 1920), (105.9, 110.0, 111.3)),
    ],
)
def test_real_files(name, frames, fps, size, mean):
    clip = real_clip(f"video/{name}")
    assert (clip.n_frames, clip.fps, clip.video.decoder.size) == (frames, fps, size)
    np.testing.assert_allclose(clip.video.picture(0).mean(axis=(0, 1)), mean, atol=0.1)
    assert max(clip.video.picture(0, 90).shape) == 90


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp4", "libx264"),
        ("a.mov", "mpeg4"),
        ("a.avi", "mpeg4"),
        ("a.avi", "libx264"),
        ("a.mkv", "libx264"),
        ("a.mts", "libx264"),
        ("a.mpg", "mpeg2video"),
    ],
)
def test_pictures_in_any_order(tmp_path, monkeypatch, name, codec):
    monkeypatch.setattr("alignment.io.video._KEPT_BYTES", 0)
    clip = al.load(filmed(tmp_path / name, codec))
    assert (clip.n_frames, clip.fps) == (60, 25)
    order = [*np.random.default_rng(0).permutation(60), *range(60)]
    assert [number_of(clip.video.picture(frame)) for frame in order] == order


def test_a_phone_held_upright(tmp_path, opened):
    content = filmed(tmp_path / "flat.mp4").read_bytes()
    matrix = content.index(b"tkhd") + 44
    clockwise = struct.pack(">5i", 0, 65536, 0, -65536, 0)
    clip = opened(content[:matrix] + clockwise + content[matrix + 20 :], "phone.mp4")
    assert clip.video.decoder.size == (48, 64)
    assert clip.video.picture(0)[:14, -14:].min() > 230


def test_a_varying_rate_keeps_the_time(tmp_path):
    stamps = [*range(20), *range(20, 80, 3)]
    clip = al.load(filmed(tmp_path / "a.mp4", stamps=stamps))
    shown = [stamps[number_of(clip.video.picture(frame))] / 25 for frame in range(clip.n_frames)]
    np.testing.assert_allclose(shown, np.arange(40) / clip.fps, atol=1.51 / 25)


def test_a_clip_can_go_to_another_process(tmp_path):
    video = al.load(filmed(tmp_path / "a.mp4")).video
    assert number_of(pickle.loads(pickle.dumps(video)).picture(7)) == 7


def test_a_playlist_under_a_videos_name_is_not_followed(tmp_path, opened):
    filmed(tmp_path / "other.mp4")
    with pytest.raises(al.InstepError, match="not a video"):
        opened("ffconcat version 1.0\nfile other.mp4\n", "a.mp4")


@pytest.mark.parametrize("name", ["a.avi", "a.mkv"])
def test_a_title_in_an_old_code_page_does_no_harm(tmp_path, opened, name):
    content = filmed(tmp_path / name, title="Cafe au lait").read_bytes()
    assert b"Cafe au" in content
    assert opened(content.replace(b"Cafe au", b"Caf\xe9 au"), name).n_frames == 60


@pytest.mark.parametrize(
    ("a", "b", "c", "d"),
    [(x, 0, 0, y) for x in (1, -1) for y in (1, -1)]
    + [(0, x, y, 0) for x in (1, -1) for y in (1, -1)],
)
def test_each_turn_and_mirror_of_the_display_matrix(tmp_path, opened, a, b, c, d):
    content = filmed(tmp_path / "a.mp4", stamps=range(3)).read_bytes()
    at = content.index(b"tkhd") + 44
    matrix = struct.pack(">5i", *(value << 16 for value in (a, b, 0, c, d)))
    picture = opened(content[:at] + matrix + content[at + 20 :], "phone.mp4").video.picture(0)
    # The white corner is at (-1, -1) from the middle, and x, y go to ax + cy, bx + dy.
    assert picture.shape[:2] == ((48, 64) if a else (64, 48))
    assert picture[-4 if b + d < 0 else 4, -4 if a + c < 0 else 4].min() > 200
