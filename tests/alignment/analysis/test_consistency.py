from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.analysis.consistency import check as consistency
from alignment.core.clip import Event
from alignment.core.source import Video
from alignment.errors import Cancelled
from tests.data import real_clip
from tests.wandering import wandering

CLIP = al.Clip.from_positions(wandering(np.linspace(0, 1, 200)))


@pytest.fixture
def impostor(monkeypatch):
    """Puts `warp(times, clips)` in place of every method, and lists what it is given."""

    def install(warp=lambda times, clips: times):
        calls = []

        def align(clips, method, keys, progress, **options):
            calls.append((clips, keys, options))
            last, times = clips[0].n_frames - 1, np.linspace(0, 1, 50)[1:-1]
            return al.align(clips, "linear", last * np.column_stack([times, warp(times, clips)]))

        monkeypatch.setattr(consistency, "align", align)
        return calls

    return install


def test_the_error_is_the_area_between_the_found_and_the_true_warp():
    squares = np.linspace(0, 1, 500) ** 2 * 0.5 + np.linspace(0, 0.5, 500)
    assert al.check(CLIP, "linear", warp=squares).error == pytest.approx(1 / 12, rel=1e-3)
    assert al.check(CLIP, "srvt", trials=1, warp=squares).error < 0.002


def test_a_method_that_warps_the_wrong_clip_fails(monkeypatch):
    honest = al.check(CLIP, "srvt", trials=3).error
    monkeypatch.setattr(
        consistency, "align", lambda clips, *rest, **more: al.align(clips[::-1], *rest, **more)
    )
    wrong = al.check(CLIP, "srvt", trials=3).error
    assert honest < 0.002 < 0.03 < al.check(CLIP, "linear", trials=3).error < wrong


def test_a_method_that_always_lags_fails_and_breaks_every_property(impostor):
    impostor(lambda times, clips: times**2)
    found = al.check(CLIP, properties=True)
    assert found.error > 0.1
    assert found.properties["reflexivity"] == pytest.approx(1 / 6, abs=0.001)
    assert found.properties["symmetry"] == pytest.approx(1 / 3, abs=0.003)
    assert found.properties["transitivity"] == pytest.approx(1 / 3 - 1 / 5, abs=0.001)
    assert found.properties["equivariance"] > 0.03


def test_a_sound_method_keeps_every_property():
    found = al.check(CLIP, "srvt", trials=2, properties=True)
    assert list(found.properties) == ["reflexivity", "symmetry", "equivariance", "transitivity"]
    assert max(found.properties.values()) < 0.003


def test_only_the_movement_tells_the_method_of_the_warp(impostor):
    class Film:
        size = 1, 1

        def picture(self, index, longest_side=None):
            return np.full((1, 1, 3), index)

    calls = impostor()
    al.check(replace(CLIP, events=(Event("hit", 80),), video=Video(Film(), np.arange(200))))
    assert len(calls) == 7
    for (original, copy), keys, options in calls:
        assert not (keys or options or original.events or copy.events)
        assert (copy.fps, copy.n_frames, copy.source) == (original.fps, 120, original.source)
        assert copy.video.indices.tolist() == list(range(120))
    assert len({copy.video.picture(60).max() for (_, copy), _, _ in calls}) > 3


def test_keys_are_detected_and_not_taken_from_the_truth(impostor):
    calls = impostor()
    al.check(al.Clip.from_channels(np.sin(np.linspace(0, 9, 90))), trials=2, keys=True)
    for clips, keys, _ in calls:
        frames = np.array([key.frames for key in keys])
        assert frames.dtype == int and len(frames) >= 3
        assert np.abs(clips[1].channels[frames[1:3, 1]]).min() > 0.98


def test_keys_alone_beat_no_alignment():
    assert al.check(CLIP, "linear", keys=True).error < 0.7 * al.check(CLIP, "linear").error


def test_the_seed_decides_the_warps():
    first, again, other = (al.check(CLIP, "linear", seed=seed).errors for seed in (5, 5, 6))
    assert first == again != other
    assert len(set(first)) == 7


def test_the_copy_is_spoilt_as_asked(impostor):
    calls = impostor()
    for spoiling in ({}, {"turn": 90, "size": 2}, {"gaps": 0.2}, {"noise": 0.01}, {"noise": 0.02}):
        al.check(CLIP, trials=1, **spoiling)
    clean, moved, holed, noisy, noisier = (clips[1].positions for clips, _, _ in calls)
    np.testing.assert_allclose(moved, 2 * clean[:, :, ::-1] * (1, 1, -1), atol=1e-12)
    assert np.isnan(holed).mean(axis=0) == pytest.approx(0.2)
    assert 0.01 < np.std(noisy - clean) == pytest.approx(np.std(noisier - clean) / 2)


def test_a_rig_is_turned_with_its_points_and_dropped_with_noise(impostor):
    calls, clip = impostor(), real_clip("bvh-dialects/fair_dab_zup.bvh")
    al.check(clip, trials=1, turn=70, size=1.5)
    al.check(clip, trials=1, noise=0.01)
    turned, noisy = (clips[1] for clips, _, _ in calls)
    posed = turned.source.to_world(turned.rig.in_world()[0])
    np.testing.assert_allclose(posed, turned.positions, atol=1e-9)
    assert noisy.rig is None


def test_empty_frames_at_the_ends_are_left_out():
    padded = np.pad(CLIP.positions, [(90, 20), (0, 0), (0, 0)], constant_values=np.nan)
    errors = [al.check(each, "gram", 1).error for each in (al.Clip.from_positions(padded), CLIP)]
    assert errors[0] == errors[1]


def test_a_setting_without_effect_is_noted():
    assert "turn" in al.check(np.sin(np.arange(50) / 5), "linear", turn=30).notes[0]


@pytest.mark.parametrize(
    ("clip", "arguments", "message"),
    [
        (CLIP.crop(0, 1), {}, "one frame"),
        (np.ones(30), {}, "stands still"),
        (np.full(30, np.nan), {}, "stands still"),
        (np.arange(30), {"method": "sphere"}, "no points"),
        (CLIP, {"method": "srvt", "joints": "tail"}, "no joint"),
        (CLIP, {"method": "magic"}, "no method"),
        (CLIP, {"trials": 0}, "trials"),
        (CLIP, {"frames": 1}, "frames"),
        (CLIP, {"seed": -1}, "seed"),
        (CLIP, {"noise": np.nan}, "noise"),
        (CLIP, {"keys": [(1, 2)]}, "finds its own keys"),
        (CLIP, {"warp": [0, 0.6, 0.5, 1]}, "always rise"),
        (CLIP, {"warp": [0, 2]}, "end at 1"),
    ],
)
def test_bad_input_gets_a_clear_message(clip, arguments, message):
    with pytest.raises(al.InstepError, match=message):
        al.check(clip, **arguments)


def test_it_can_be_cancelled():
    def cancel(done, stage):
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        al.check(CLIP, "linear", progress=cancel)


@pytest.mark.parametrize(
    ("method", "limit"), [("srvt", 0.005), ("sphere", 0.005), ("gram", 0.005), ("frames", 0.026)]
)
@pytest.mark.parametrize(("name", "frames"), [("64_01.amc", 50), ("10_02.bvh", 185)])
def test_real_takes_meet_the_targets(method, limit, name, frames):
    clip = real_clip(f"cmu/{name}")
    for keys in (False, True):
        assert al.check(clip, method, trials=2, frames=frames, keys=keys).error < limit
