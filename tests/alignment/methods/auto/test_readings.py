"""Pictures, spiky signals, and what `auto` decides."""

from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.features.picture import mend_swapped_sides
from alignment.methods.auto import features
from alignment.signal.resample import interpolate
from alignment.skeleton.heading import rotate_about_y
from alignment.skeleton.roles import role_positions
from alignment.skeleton.roles.by_name import opposite
from tests.bodies import miss, serve, warp, warped
from tests.data import real_clip

ROLES = list(role_positions(serve()))
TWINS = np.array([ROLES.index(opposite(role)) for role in ROLES])


def joints(clip):
    return np.stack(list(role_positions(clip).values()), axis=1)


def filmed(points, angle=0.0, names=ROLES):
    return al.Clip.from_positions(rotate_about_y(points, angle) * [1, 1, 0], 100, names)


def test_a_camera_that_pans_zooms_and_cuts_changes_nothing():
    copy, shown = warped(serve())
    zoom = np.where(np.arange(321) < 140, np.linspace(1, 6, 321), 0.5)[:, None, None]
    pan = np.sin(np.arange(321) / 20)[:, None, None] * [3, 2, 0]
    assert miss(filmed(joints(copy) * zoom + pan), filmed(joints(serve())), shown) < 1.5


def test_a_picture_that_is_upside_down_is_turned_over():
    copy, shown = warped(serve())
    assert miss(filmed(joints(copy) * [1, -1, 1]), filmed(joints(serve())), shown) < 0.5


def test_sides_that_the_estimator_swaps_are_put_back():
    points = joints(serve())
    swapped = points.copy()
    for frames in (slice(40, 41), slice(100, 106), slice(260, 290)):
        swapped[frames] = points[frames][:, TWINS]
    assert np.array_equal(mend_swapped_sides(swapped, TWINS), points)
    assert mend_swapped_sides(points, TWINS) is points


def test_an_animal_that_turns_round_is_followed_on_its_way_back():
    rng, time = np.random.default_rng(0), np.arange(600.0)
    sway = 0.1 * np.sin(
        time[:, None, None] / rng.uniform(5, 15, (8, 3)) + rng.uniform(0, 6, (8, 3))
    )
    animal = sway + np.column_stack([np.linspace(-1, 1, 8), rng.uniform(0, 0.6, 8), np.zeros(8)])
    shown = warp(600, 0, 599)
    there_and_back = interpolate(animal, shown)
    there_and_back[250:, :, 0] *= -1
    assert miss(filmed(there_and_back, names=None), filmed(animal, names=None), shown) < 0.5


@pytest.mark.parametrize("angle", [0.4, 2.0, 4.2])
def test_a_picture_is_matched_to_a_body_in_space(angle):
    copy, shown = warped(serve())
    found = al.align([filmed(joints(copy), angle), serve()]).map(np.arange(321))
    assert np.abs(found - shown)[(shown > 80) & (shown < 250)].mean() < 2


def heartbeats(beats, spike, wave, frames=800):
    time = np.arange(frames)[:, None] - np.array(beats)
    shape = spike * np.exp(-((time / 4) ** 2)) + wave * np.exp(-(((time - 60) / 20) ** 2))
    return shape.sum(axis=1) + np.random.default_rng(beats).normal(0, 0.01, frames)


def test_a_spike_goes_with_a_spike_of_the_other_sign_and_not_with_a_wave():
    ours, theirs = (90, 340, 600), (70, 360, 640)
    result = al.align([heartbeats(ours, 1, 0.3), heartbeats(theirs, -1, 0.6)])
    assert result.map(ours) == pytest.approx(theirs, abs=4)
    assert "spiky" in " ".join(result.notes)


def test_a_channel_that_is_turned_over_is_named_and_can_be_kept():
    time = np.linspace(0, 1, 300)
    values = np.sin(9 * time**2) + time
    turned, kept = (al.align([values, -values], signs=signs) for signs in ("detect", "same"))
    assert "channel 0 seemed to have the opposite sign" in turned.notes[0]
    assert turned.map(100) == pytest.approx(100, abs=0.1)
    assert abs(kept.map(100) - 100) > 10


def test_half_a_cycle_that_is_left_out_is_named_and_can_be_kept():
    wave = np.sin(np.linspace(0, 6 * np.pi, 300))
    free, pinned = (al.align([wave, -wave], ends=e, signs="same") for e in ("free", "pinned"))
    assert "have no match" in free.notes[0]
    assert pinned.path[[0, -1]].tolist() == [[0, 0], [299, 299]]
    assert al.align([wave, -wave]).notes


def test_the_mirror_image_can_be_forbidden_or_demanded():
    clips, frames = [serve(1), serve(2).mirrored()], np.arange(100, 240)
    found, same, opposite = (al.align(clips, sides=s) for s in ("detect", "same", "opposite"))
    assert opposite.map(frames) == pytest.approx(found.map(frames))
    assert same.cost > 2 * found.cost


def test_no_key_flips_a_walk_to_its_mirror_image():
    walks = [real_clip("cmu/16_15.amc"), real_clip("cmu/35_01.amc")]
    half_a_stride_off = (200, round(al.align(walks).map(200)) + 68)
    assert "mirror" not in " ".join(al.align(walks, keys=[half_a_stride_off]).notes)


@pytest.mark.parametrize("limit", [1.2, 2, 3])
def test_the_speed_stays_within_its_limit(limit):
    shown = np.concatenate([np.arange(170), np.full(100, 170), np.arange(170, 321, 4)])
    clips = [resample_clip(serve(), shown), serve()]
    speeds = np.divide(*np.diff(al.align(clips, speed_limit=limit).path, axis=0).T)
    assert 0.98 / limit < speeds.min() and speeds.max() < 1.02 * limit
    assert al.align(clips, keys=[(50, 40), (60, 100)], speed_limit=limit).map(60) == 100


def test_movement_that_the_other_take_lacks_is_not_matched_to_its_rest():
    stops_early = resample_clip(serve(), np.minimum(np.arange(500), 170))
    result = al.align([serve(), stops_early])
    assert result.path[-1] == pytest.approx([170, 170], abs=15)


def test_a_thinned_take_is_aligned_to_its_last_frame(monkeypatch):
    monkeypatch.setattr(features, "_MOST_ROWS", 800)
    fine = replace(resample_clip(serve(), np.linspace(0, 320, 2501)), rig=None)
    copy, shown = warped(fine, 2403)
    result = al.align([copy, fine], keys=[(1001, shown[1001])])
    assert result.solutions[0, 1].cost_model and result.map(1001) == shown[1001]
    assert np.abs(result.map(np.arange(2403)) - shown).mean() < 0.5
    assert (np.array([2402, 2500]) - result.path[-1]).min() == 0


def test_the_cost_does_not_grow_with_the_number_of_clips():
    assert al.align([serve(1), *[serve(2)] * 3]).cost == pytest.approx(
        al.align([serve(1), serve(2)]).cost
    )


def test_crops_of_one_recording_get_the_advice_to_sync():
    assert "method sync" in al.align([serve().crop(0, 300), serve().crop(30, 321)]).notes[-1]
