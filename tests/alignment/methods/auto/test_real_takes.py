import numpy as np
import pytest

import alignment as al
from scripts.accuracy import events
from tests.bodies import miss, warped
from tests.data import real_clip, recording


def test_events_line_up_on_real_pairs():
    recording("cmu")
    groups = events.by_group(events.pairs(), lambda pair: al.align(pair.clips).path)
    error, stalled, covered = events.mean_score(groups.values())
    assert error <= 10
    assert stalled <= 0.01
    assert covered >= 0.8


def test_the_score_gives_an_even_stretch_its_published_error():
    recording("cmu")
    groups = events.by_group(events.pairs(), lambda pair: al.align(pair.clips, "linear").path)
    assert events.mean_score(groups.values()) == pytest.approx((191, 0, 1), abs=0.5)


def test_a_staircase_counts_as_stalled():
    path = np.array([[0, 0], [24, 24], [24, 72], [36, 84]])
    assert events.stalled_share(path) == 0.4


@pytest.mark.parametrize(
    ("copied", "other", "most"),
    [("10_01.bvh", "10_01.amc", 1.5), ("02_01.bvh", "02_01.c3d", 2)],
)
def test_one_performance_aligns_across_rigs_and_markers(copied, other, most):
    copy, shown = warped(real_clip(f"cmu/{copied}"))
    assert miss(copy, real_clip(f"cmu/{other}"), shown - 1) < most


def test_two_marker_sets_lift_their_heels_together():
    clips = [real_clip(f"c3d/{name}_gait.c3d") for name in ("qualisys", "motionanalysis")]
    heels = [clips[0].point_names.index("L_FCC"), clips[1].point_names.index("LHEE")]
    result = al.align(clips)
    frames = np.arange(np.ceil(result.path[0, 0]), result.path[-1, 0]).astype(int)
    heights = [
        clip.positions[frames, heel, 1]
        for clip, heel in zip(al.retime(clips, result), heels, strict=True)
    ]
    seen = np.isfinite(heights).all(axis=0)
    assert seen.sum() > 150
    assert np.corrcoef(np.compress(seen, heights, axis=1))[0, 1] > 0.95


def test_joint_angles_of_two_models_with_other_conventions_align():
    clips = [real_clip(f"opensim/{name}.mot") for name in ("subject01_walk1_ik", "opencap_walking")]
    result = al.align(clips)
    start = int(result.path[0, 0]) + 1
    hips = [
        clip.channels[start:, clip.channel_names.index("hip_flexion_r")]
        for clip in al.retime(clips, result)
    ]
    assert start < 30
    assert np.corrcoef(hips)[0, 1] > 0.95


@pytest.mark.parametrize("name", ["rigs/Fox.glb", "tables/xsens_dot_RTibia.csv"])
def test_animals_and_sensors_align_too(name):
    copy, shown = warped(real_clip(name))
    assert miss(copy, real_clip(name), shown) < 0.2


@pytest.mark.parametrize("frames", [50, 185])
@pytest.mark.parametrize("name", ["64_01.amc", "10_01.bvh", "118_01.amc"])
def test_the_consistency_error_is_at_most_a_fifth_of_a_percent(name, frames):
    assert al.check(real_clip(f"cmu/{name}"), "auto", trials=3, frames=frames).error <= 0.002


@pytest.mark.parametrize(("take", "seed"), [("07_03.bvh", 108), ("118_02.amc", 129)])
def test_a_copy_with_many_gaps_is_not_skipped(take, seed):
    assert al.check(real_clip(f"cmu/{take}"), trials=1, seed=seed, gaps=0.2).error < 0.005
