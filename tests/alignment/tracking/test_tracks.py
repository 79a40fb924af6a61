"""Tracking drawn people, whose joints are known."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

import alignment as al
from alignment._util.progress import silent
from alignment.analysis.consistency.copies import warp_clip
from alignment.editing.retime import resample_clip
from alignment.errors import Cancelled
from alignment.skeleton.roles import match_roles
from alignment.tracking import cache, follow, tracks
from alignment.tracking.mend import NAMES, TWINS, mend
from alignment.tracking.networks import Picture, Square
from tests.data import real_clip
from tests.filming import backdrop, write_video

HIPS = [NAMES.index("left_hip"), NAMES.index("right_hip")]
WRIST = NAMES.index("left_wrist")


def off(found, joints, points, role):
    truth = [each[role] for each in joints]
    return np.linalg.norm(found.pixels[:, points].mean(axis=1) - truth, axis=1)


def test_the_joints_are_where_they_were_drawn(model, alone):
    path, _, joints = alone
    clip = al.load(path)
    found = tracks.track_of(clip)
    assert off(found, joints, HIPS, "hips").max() < 8
    assert off(found, joints, [WRIST], "left_hand").mean() < 8
    body = al.track(clip)
    assert {"head", "left_hand", "right_knee", "left_foot"} <= set(match_roles(body))
    assert 1.2 < np.median(body.positions[:, 0, 1]) < 1.9


def test_crops_mirrors_and_retimed_copies_keep_their_points(model, alone):
    clip = al.load(alone[0])
    whole, at = al.track(clip), np.linspace(3.3, 30.1, 17)
    for change in (lambda c: c.crop(5, 25), lambda c: resample_clip(c, at).crop(2, 9)):
        assert np.allclose(al.track(change(clip)).positions, change(whole).positions)
    assert np.array_equal(al.track(replace(clip, trim=(5, 20))).positions, whole.positions)
    assert np.allclose(al.track(clip.mirrored()).positions, whole.mirrored().positions)
    assert np.array_equal(clip.mirrored().video.picture(7), clip.video.picture(7)[:, ::-1])
    plain, flipped = (tracks.track_of(each).pixels for each in (clip, clip.mirrored()))
    assert np.allclose(flipped[:, TWINS[WRIST], 0], 320 - plain[:, WRIST, 0])


@pytest.mark.parametrize(("hint", "who"), [(None, 0), ((2, 0.14, 0.5), 1), ((33, 0.86, 0.5), 1)])
def test_it_stays_with_one_of_two_who_cross(model, crossing, hint, who):
    path, joints = crossing
    found = tracks.track_of(al.load(path, person=hint))
    apart = off(found, [each[who] for each in joints], HIPS, "hips")
    assert np.nanmax(apart) < 15
    assert np.isfinite(apart[:8]).all() and np.isfinite(apart[-8:]).all()


def test_the_checks_copies_follow_the_chosen_person_too(model, crossing):
    clip = al.load(crossing[0], person=(2, 0.14, 0.5)).crop(0, 6).mirrored()
    own, copied = map(tracks.track_of, (clip, warp_clip(clip, np.array([0.0, 1.0]))))
    assert np.abs(own.pixels[:, HIPS] - copied.pixels[:, HIPS]).max() < 15


def test_bystanders_are_passed_over_until_one_is_chosen(model):
    clip = real_clip("video/pose2sim_cam02.mp4")
    chosen = tracks.track_of(al.load(clip.source.path, person=(50, 0.72, 0.33)))
    assert np.nanmax(np.abs(chosen.pixels[:, HIPS, 0].mean(axis=1) - 800)) < 60
    assert np.abs(tracks.track_of(clip).pixels[:, HIPS, 0].mean(axis=1) - 540).max() < 150


def test_nobody_there_and_bad_choices_are_said(model, alone, tmp_path):
    empty = write_video(tmp_path / "empty.mp4", [backdrop(240, 320).astype(np.uint8)] * 3)
    with pytest.raises(al.InstepError, match=r"empty: .*no person"):
        al.track(al.load(empty))
    with pytest.raises(al.InstepError, match="empty: shows nothing that moves"):
        al.align([al.load(empty)] * 2)
    assert al.align([al.load(empty)] * 2, "linear").confidence < 0.5
    with pytest.raises(al.InstepError, match="nobody was found at the point"):
        al.track(al.load(alone[0], person=(0, 0.97, 0.05)))
    for hint in (0, 120, 80), (0.5, 0.1, 0.1), "012", 3, (40, 0.5, 0.5), (np.inf, 0, 0):
        with pytest.raises(al.InstepError, match="person"):
            al.load(alone[0], person=hint)


def test_tracking_can_be_cancelled_and_caches_nothing_then(model, home, alone):
    def cancel(done, stage):
        if done > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        al.track(al.load(alone[0]), progress=cancel)
    assert not home.exists()


class Counted:
    def __init__(self):
        self.calls = 0

    def __call__(self, path, recipe="test"):
        return cache.cached(cache.Footage.of(al.load(path)), recipe, (2,), self._find, silent)

    def _find(self):
        self.calls += 1
        return np.arange(80.0).reshape(40, 2)


def test_the_cache_goes_by_content_and_survives_damage(home, alone, tmp_path):
    found = Counted()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(found, [alone[0], shutil.copy(alone[0], tmp_path / "b.mp4")])
    assert found.calls == 1 and np.array_equal(first, second)
    (file,) = cache.cache_folder("tracks").iterdir()
    whole = file.read_bytes()
    for damaged in b"", whole[:-30], whole[:100] + b"\xff" + whole[101:]:
        file.write_bytes(damaged)
        assert np.array_equal(found(alone[0]), first)
    assert found.calls == 4
    (tmp_path / "b.mp4").write_bytes(alone[0].read_bytes() + b"\0\0\0\x08free")
    found(tmp_path / "b.mp4")
    assert found.calls == 5


def test_the_cache_is_bounded_and_need_not_be_writable(home, alone, monkeypatch):
    found = Counted()
    monkeypatch.setattr(cache, "MOST_BYTES", 1000)
    for age, recipe in enumerate("abc"):
        before = set(home.glob("tracks/*"))
        found(alone[0], recipe)
        os.utime(*set(home.glob("tracks/*")) - before, (age, age))
    assert len(list(home.glob("tracks/*"))) == 2
    found(alone[0], "c")
    assert found.calls == 3
    monkeypatch.setenv("INSTEP_HOME", str(alone[0]))
    assert found(alone[0]).shape == (40, 2)


def test_a_square_is_cut_out_as_scipy_would():
    pixels = np.random.default_rng(0).integers(0, 256, (60, 80, 3), dtype=np.uint8)
    square = Square(81, 59, 50, 0.7)
    x, y = square.place((np.indices((32, 32)).T + 0.5) / 32).transpose(2, 0, 1) / 2 - 0.5
    expected = map_coordinates(pixels[..., 1] / 255, [y, x], order=1)
    assert np.allclose(Picture(pixels, 0.5).cut(square, 32)[..., 1], expected, atol=1e-5)


def swaying():
    """(60, 33, 6) as the network gives them, at 30 Hz."""
    rest = np.random.default_rng(0).uniform(100, 400, (33, 2))
    pixels = rest + 20 * np.sin(np.arange(60) / 8)[:, None, None] * np.linspace(0, 1, 33)[:, None]
    return np.dstack([pixels, np.ones((60, 33)), pixels / 200, np.zeros((60, 33))])


def test_swapped_sides_and_lost_frames_are_mended():
    truth, found = swaying(), swaying()
    found[10:13] = found[10:13, TWINS]
    found[20:23, 25:] = found[20:23, TWINS[25:]]
    found[30:33] = found[40:55] = np.nan
    pixels = mend(found, (500, 500), 30).pixels
    assert np.isnan(pixels[40:55]).all()
    assert np.abs(np.delete(pixels - truth[..., :2], np.s_[40:55], axis=0)).max() < 1.5


def test_a_long_swap_is_mended_though_the_body_collapses_on_the_way():
    found = swaying()
    found[20:40] = found[20:40, TWINS]
    found[[19, 40]] = (found[[19, 40]] + found[[19, 40]][:, TWINS]) / 2
    assert np.abs(mend(found, (500, 500), 30).pixels - swaying()[..., :2]).max() < 1.5


def test_an_unsure_point_counts_less_and_one_beyond_the_picture_not_at_all():
    errors = []
    for visibility in 1, 0.1:
        found = swaying()
        found[30, WRIST, :3] += 40, 0, visibility - 1
        found[:, -1, 1:3] = 600, 0.1
        pixels = mend(found, (500, 500), 30).pixels
        errors.append(abs(pixels[30, WRIST, 0] - swaying()[30, WRIST, 0]))
    assert errors[0] > 30 and errors[1] < 6
    assert np.isnan(pixels[:, -1]).all()


@pytest.mark.parametrize("person", [None, (25, 0.44, 0.45)])
def test_cancelled_tracking_goes_on_where_it_stopped(model, home, alone, monkeypatch, person):
    monkeypatch.setattr(follow, "_BLOCK_BYTES", 7 * 3 * 320 * 240)
    unbroken = al.track(al.load(alone[0], person=person), "pixels")
    shutil.rmtree(home)
    stepped, step = [], follow._Follower.step
    monkeypatch.setattr(
        follow._Follower, "step", lambda *given: stepped.append(given[2]) or step(*given)
    )

    def cancel_at(count):
        def progress(done, stage):
            if len(stepped) == count:
                raise Cancelled

        return progress

    clip = al.load(alone[0], person=person)
    for count in 5, 18, 31:
        with pytest.raises(Cancelled):
            al.track(clip, progress=cancel_at(count))
    assert np.array_equal(al.track(clip, "pixels").channels, unbroken.channels, equal_nan=True)
    assert sorted(stepped) == list(range(40))
