"""`sync` on videos: by their pictures, by their sound, and by sound against impacts."""

import numpy as np
import pytest

import alignment as al
from tests.data import real_clip
from tests.together import film, movement, sensor

CLAPS = np.array([0.7, 1.9, 2.3, 3.45, 4.1, 4.35, 5.6, 6.9, 7.25])


def test_a_picture_meets_a_sensor_between_its_frames(tmp_path):
    moved = movement(20)
    video = film(tmp_path / "disc.mp4", 3.013, 10, lambda time: moved(time / 2))
    velocity = sensor(lambda t: 50 * (moved(t / 2 + 0.01) - moved(t / 2 - 0.01)), 0, 11)
    assert al.align([velocity, video], "sync").offset[1] == pytest.approx(3.013, abs=0.01)


@pytest.mark.parametrize(("ending", "sound_from"), [("mp4", 0), ("mkv", 0.3)])
def test_still_pictures_are_synchronised_by_their_sound(tmp_path, ending, sound_from):
    a = film(tmp_path / "a.mp4", 0, 6, claps=CLAPS)
    b = film(tmp_path / f"b.{ending}", 1.5123, 6, claps=CLAPS, sound_from=sound_from)
    assert al.align([a, b], "sync").offset[1] == pytest.approx(1.5123, abs=2e-3)
    assert al.align([a, b.crop(10, 150)], "sync").offset[1] == pytest.approx(1.9123, abs=2e-3)
    with pytest.raises(al.InstepError, match="a: stands still"):  # but for the codec's flicker
        al.align([a, b], "sync", sound=False)


def test_sound_meets_the_impacts_in_an_accelerometer(tmp_path):
    since = 1.2 + np.arange(3500)[:, None] / 500 - CLAPS
    ringing = ((since > 0) * np.exp(-np.abs(since) / 0.02) * np.sin(400 * since)).sum(axis=1)
    worn = al.Clip.from_channels(ringing + np.random.default_rng(0).normal(0, 0.01, 3500), 500)
    video = film(tmp_path / "a.mp4", 0, 7, claps=CLAPS)
    assert al.align([video, worn], "sync").offset[1] == pytest.approx(1.2, abs=0.015)


def test_real_cameras():
    views = [real_clip(f"labelled/sync_cameras/data/cam{number}.mp4") for number in (0, 2, 3)]
    crops = [views[0].crop(0, 95), views[1].crop(20, 111), views[2].crop(9, 100)]
    assert al.align(crops, "sync").offset == pytest.approx((0, 20 / 6, 9 / 6), abs=0.5 / 6)
