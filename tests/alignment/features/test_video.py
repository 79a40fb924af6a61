import numpy as np
import pytest

import alignment as al
from alignment.core.source import Video
from alignment.features.outline import SHAPES
from alignment.features.silhouettes import background_of
from scripts.accuracy.multimodal_cases import reference_masks
from tests.data import real_clip


class Waver:
    """A dark figure who stays on one spot and sways and swings an arm, before a noisy wall."""

    size = 80, 60

    def __init__(self, angles):
        self.angles, self.decoded = angles, 0

    def mask(self, index):
        rows, columns = np.mgrid[:60, :80]
        columns = columns + round(3 * np.sin(3 * self.angles[index]))
        turned = (columns - 40 + 1j * (rows - 22)) * np.exp(-1j * self.angles[index])
        arm = (np.abs(turned.imag) < 2.5) & (turned.real > 0) & (turned.real < 20)
        return arm | (np.abs(columns - 40) < 5) & (np.abs(rows - 32) < 20)

    def picture(self, index, longest_side=None):
        self.decoded += 1
        noise = np.random.default_rng(index).integers(0, 6, (60, 80, 3))
        return (np.where(self.mask(index), 40, 180)[..., None] + noise).astype(np.uint8)


def filmed(angles):
    return al.Clip(fps=25, name="film", video=Video(Waver(angles), np.arange(len(angles))))


def test_someone_who_never_leaves_the_spot_is_found_whole():
    waver = Waver(np.linspace(0, 6, 30))
    pictures = np.array([waver.picture(index) for index in range(30)])
    found, true = background_of(pictures).silhouette(pictures[1]), waver.mask(1)
    assert np.sum(found & true) / np.sum(found | true) > 0.95


def test_silhouettes_match_the_weizmann_masks():
    videos = {name: real_clip(f"video/{name}.avi") for name in ("eli_jack", "ido_walk")}
    masks = reference_masks("original")
    for name, clip in videos.items():
        pictures = np.array([clip.video.picture(frame) for frame in range(clip.n_frames)])
        found = np.array(list(map(background_of(pictures).silhouette, pictures)))
        assert np.sum(found & masks[name]) / np.sum(found | masks[name]) > 0.75


def test_the_shapes_of_a_disc_are_its_cone_and_its_paraboloid():
    radii = np.hypot(*np.mgrid[-25:26, -25:26])
    disc = radii < 20
    assert SHAPES["distance"](disc)[disc] == pytest.approx(20 - radii[disc], abs=1)
    assert SHAPES["poisson"](disc)[disc] == pytest.approx((400 - radii[disc] ** 2) / 4, abs=7)


@pytest.mark.parametrize("silhouette", SHAPES)
def test_a_video_follows_a_signal_and_is_decoded_only_once(silhouette):
    frames = np.arange(50)
    moments = 99 * (frames / 49) ** 1.25
    signal = np.sin(np.arange(100) / 9) * np.linspace(0.4, 1, 100)
    video = filmed(np.interp(moments, np.arange(100), signal))
    result = al.align([video, signal], "gtw", silhouette=silhouette)
    assert np.abs(result.map(frames) - moments).mean() < 2
    decoded = video.video.decoder.decoded
    al.align([video, signal], "gtw", [(20, 30)], silhouette=silhouette)
    assert video.video.decoder.decoded == decoded


def test_a_video_in_which_nothing_moves_is_refused_by_name():
    with pytest.raises(al.InstepError, match="film: shows nothing that moves"):
        al.align([filmed(np.zeros(20)), np.arange(30.0)], "gtw")
