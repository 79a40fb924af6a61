"""Clip.looped and the seam of a cycle, against movements that are known beyond their ends."""

from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.clip import Event
from alignment.core.notes import NoteKind, kind_of
from alignment.core.source import Source
from alignment.editing.retime import resample_clip
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig
from scripts.assets.character import write_character
from tests.cycles import cycle, walker
from tests.data import real_clip, recording

WAYS = {
    "in place": {"stride": 0},
    "straight": {},
    "a slight bend": {"turn": 0.05},
    "a circle": {"turn": 1.2},
    "stairs": {"rise": 0.3},
}


def as_points(clip):
    return al.Clip.from_positions(clip.positions, clip.fps, clip.point_names)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("kind", [as_points, lambda clip: clip], ids=["points", "rig"])
def test_a_looped_cycle_is_the_movement_going_on(way, closed, kind):
    one = kind(cycle(50, closed, start=0.3, **WAYS[way]))
    looped = one.looped(4)
    truth = walker(0.3 + np.arange(200 + closed) / 50, **WAYS[way])
    assert looped.n_frames == truth.n_frames and one.find_seam().meets
    # Without a closing frame the travel is estimated: to 0.3 % of the 5.2 m, or 4 mm if straight.
    allowed = 1e-9 if closed else 0.015 if "turn" in WAYS[way] else 0.004
    assert np.abs(looped.positions - truth.positions).max() < allowed
    assert np.array_equal(one.looped(1).positions.round(9), one.positions.round(9))
    assert np.allclose(one.looped(2).looped(2).positions, looped.positions)


def test_a_rig_travels_in_the_axes_of_its_file():
    one, source = cycle(turn=0.8), Source(up="z", unit=0.01)
    rotations, translations = np.array(one.rig.rotations), np.array(one.rig.translations)
    upright = quaternions.from_matrix(source.turn.T)
    rotations[:, 0] = quaternions.multiply(upright, rotations[:, 0])
    translations[:, 0] = quaternions.rotate(upright, translations[:, 0])
    rig = Rig(one.rig.skeleton, rotations, translations * one.source.unit / 0.01)
    z_up = replace(one, source=source).with_rig(rig)
    assert np.allclose(z_up.looped(3).positions, walker(np.arange(151) / 50, turn=0.8).positions)


def test_an_origin_stays_behind_and_gaps_stay_gaps():
    points = np.pad(cycle(turn=0.4).positions, ((0, 0), (0, 2), (0, 0)))
    points[:, -1] = points[10:14, 3] = np.nan
    looped = al.Clip.from_positions(points).looped(3).positions
    truth = walker(np.arange(151) / 50, turn=0.4).positions
    assert not looped[:, -2].any() and np.isnan(looped[110:114, 3]).all()
    assert np.nanmax(np.abs(looped[:, :-2] - truth)) < 1e-9


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("start", np.arange(8) / 8)
def test_channels_repeat_and_a_distance_adds_up(closed, start):
    def signals(frames):
        phases = start + np.arange(frames) / 40
        return np.column_stack([np.cos(2 * np.pi * phases), 3 * phases, np.ones(frames)])

    looped = al.Clip.from_channels(signals(40 + closed)).looped(3)
    assert np.allclose(looped.channels, signals(120 + closed))


def test_rounding_in_a_constant_channel_is_no_jump():
    wave = np.cos(2 * np.pi * np.arange(40) / 40)
    constant = np.full(40, 0.3)
    constant[0] = 0.1 + 0.2
    seam = al.Clip.from_channels(np.column_stack([wave, constant])).find_seam()
    assert seam.meets and seam.period == 40


@pytest.mark.parametrize("closed", [True, False])
def test_a_lone_point_goes_round(closed):
    angles = 2 * np.pi * np.arange(60 + closed) / 30
    ring = np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)])[:, None]
    assert np.allclose(al.Clip.from_positions(ring[: 30 + closed]).looped(2).positions, ring)


def test_events_repeat_and_one_on_the_seam_is_not_doubled():
    events = (Event("strike", 0), Event("off", 20.5), Event("strike", 50))
    assert replace(cycle(), events=events).looped(2).events == (
        *events,
        ("off", 70.5),
        ("strike", 100),
    )


def test_a_trim_is_the_cycle_and_nothing_is_renumbered():
    walk = walker(np.arange(170) / 50)
    looped = replace(walk, trim=(12, 63)).looped(3)
    assert looped.span == (12, 163) and np.allclose(looped.positions, walk.positions[:163])


def test_a_mirrored_loop_turns_the_other_way():
    one = cycle(turn=0.5)
    assert np.allclose(
        one.looped(2).mirrored().looped(2).positions, one.mirrored().looped(4).positions
    )


def test_ends_that_do_not_meet_are_warned_of():
    (note,) = cycle().crop(0, 33).looped(2).source.notes
    assert "ends do not meet" in note and kind_of(note) is NoteKind.WARNING
    assert not cycle().looped(2).source.notes
    assert not al.Clip.from_channels(np.ones(9)).find_seam().meets


def test_a_part_or_a_retimed_copy_no_longer_loops():
    looped = cycle().looped(2)
    assert looped.period == 50
    assert looped.crop(0, 80).period is resample_clip(looped, np.arange(101)).period is None


@pytest.mark.parametrize("times", [0, -1, 1.5, "2", True, None, 10**9])
def test_a_bad_count_is_refused(times):
    with pytest.raises(al.InstepError, match=r"^cycle: "):
        cycle().looped(times)


def test_two_frames_are_no_cycle():
    with pytest.raises(al.InstepError, match="at least 3 frames"):
        cycle().crop(0, 2).looped(2)


def assert_reads_back(clip, path):
    al.save(clip, path)
    back = al.load(path, **({"unit": clip.source.unit} if path.suffix == ".bvh" else {}))
    shared = [name for name in clip.point_names if name in back.point_names]
    ours, theirs = (c.positions[:, [c.point_names.index(n) for n in shared]] for c in (clip, back))
    assert len(shared) > 10 and np.abs(ours - theirs).max() < 1e-4 * np.ptp(ours[0])


@pytest.mark.parametrize("ending", [".bvh", ".glb", ".fbx"])
def test_a_looped_take_is_exported(ending, tmp_path):
    assert_reads_back(cycle(20, turn=0.7).looped(3), tmp_path / f"walk{ending}")


@pytest.mark.parametrize("ending", [".glb", ".fbx"])
@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("way", ["in place", "a circle"])
def test_a_loop_is_retimed_inside_its_own_file(ending, closed, way, tmp_path):
    al.save(cycle(20, closed, **WAYS[way]), source := tmp_path / f"cycle{ending}")
    retimed = resample_clip(al.load(source).looped(3), np.arange(3, 58, 0.7))
    al.save(retimed, path := tmp_path / f"walk{ending}")
    # Between keys FBX blends angles and not rotations. A frame's step is ten times as much.
    assert np.abs(al.load(path).positions - retimed.positions).max() < 0.004


def test_a_skinned_character_keeps_its_mesh(tmp_path):
    write_character(source := tmp_path / "player.glb")
    assert_reads_back(al.load(source).looped(2), path := tmp_path / "twice.glb")
    assert "meshes" in al.load(path).source.animation.contents


@pytest.mark.parametrize(
    ("file", "take", "period"),
    [
        ("CesiumMan.glb", None, 48),
        ("Fox.glb", "Walk", 17),
        ("RobotExpressive.glb", "Running", 23),
        ("RobotExpressive.glb", "Death", None),
    ],
)
def test_the_cycles_of_real_characters(file, take, period):
    seam = al.load(recording(f"rigs/{file}"), take=take).find_seam()
    assert (seam.period if seam.meets and seam.stays else None) == period


def test_a_captured_stride_walks_on_straight_and_level():
    walk = real_clip("cmu/16_15.amc")
    assert [walk.crop(100, 100 + n).find_seam().meets for n in (70, 125, 139)] == [
        False,
        False,
        True,
    ]
    hips = walk.crop(100, 239).looped(10).positions[:, 0]
    strides = np.diff(hips[:: len(hips) // 10], axis=0)
    assert np.abs(strides - (walk.positions[238, 0] - walk.positions[100, 0])).max() < 0.03
    assert np.abs(strides[:, 1]).max() < 0.005
