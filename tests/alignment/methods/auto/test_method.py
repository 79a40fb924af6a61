from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.dtw.solve import best_path
from alignment.editing.retime import resample_clip
from alignment.methods.auto import search
from alignment.signal.resample import interpolate
from alignment.skeleton.heading import rotate_about_y
from tests.bodies import miss, serve, warp, warped, with_names


def signal(frames, columns=3, seed=0, width=12):
    noise = np.random.default_rng(seed).normal(size=(frames + 4 * width - 1, columns))
    return np.column_stack([np.convolve(each, np.hanning(4 * width), "valid") for each in noise.T])


def speeds(result):
    return np.diff(result.map(np.arange(np.ceil(result.path[0, 0]), result.path[-1, 0])))


def test_a_clip_against_itself_gives_the_diagonal():
    result = al.align([serve(), serve()])
    assert np.array_equal(result.path[:, 0], np.arange(serve().n_frames))
    assert np.array_equal(result.path[:, 1], result.path[:, 0])
    assert result.cost == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("frames", [50, 300, 700, 2500])
def test_a_warped_copy_is_found_finer_than_a_frame_at_any_speed(frames):
    copy, shown = warped(serve(), frames)
    assert miss(copy, serve(), shown) < 0.3


def test_place_facing_size_and_rate_do_not_matter():
    shown = warp(100, 0, serve().n_frames - 1)
    points = rotate_about_y(resample_clip(serve(), shown).positions, 2.0) * 40 + [300, 20, -100]
    assert miss(al.Clip.from_positions(points, 30, serve().point_names), serve(), shown) < 0.3


def test_exchanging_the_clips_exchanges_the_columns():
    there, back = (al.align(clips) for clips in ([serve(1), serve(2)], [serve(2), serve(1)]))
    frames = np.arange(60, 260)
    assert np.abs(there.map(frames) - back.map(frames, 1, 0)).max() < 0.5


def test_the_path_covers_only_the_shared_part():
    result = al.align([serve().crop(0, 230), serve().crop(120, 321)])
    assert result.path[[0, -1]] == pytest.approx(np.array([[120, 0], [229, 109]]), abs=0.1)


def test_a_short_piece_is_found_in_a_long_signal():
    long, shown = signal(4000), warp(260, 2100, 2400)
    assert miss(interpolate(long, shown), long, shown) < 0.1


def test_rest_is_skipped_and_not_the_movement():
    padded = resample_clip(serve(2), np.arange(-900, 700))
    frames = np.arange(120, 240)
    plain = al.align([serve(1), serve(2)]).map(frames)
    assert np.abs(al.align([serve(1), padded]).map(frames) - 900 - plain).max() < 1


def test_a_pause_that_the_other_clip_lacks_is_waited_out():
    shown = np.concatenate([np.arange(170), np.full(200, 170), np.arange(170, 321)])
    assert miss(resample_clip(serve(), shown), serve(), shown) < 1.5


def test_a_left_hander_is_compared_as_a_mirror_image():
    result, frames = al.align([serve(1), serve(2).mirrored()]), np.arange(100, 240)
    assert np.abs(result.map(frames) - al.align([serve(1), serve(2)]).map(frames)).max() < 1
    assert "mirror images" in result.notes[0]


def test_unrelated_clips_get_a_path_and_a_warning():
    result = al.align([signal(300, 20, seed=1), signal(300, 20, seed=2)])
    assert "little in common" in result.notes[0]
    assert np.ptp(result.path, axis=0).max() > 200


def test_gaps_and_noise_are_survived():
    copy, shown = warped(serve())
    rng = np.random.default_rng(0)
    points = copy.positions + rng.normal(0, 0.003, copy.positions.shape)
    for point, start in enumerate(rng.integers(0, 290, points.shape[1])):
        points[start : start + 30, point] = np.nan
    points[150:155] = np.nan
    assert miss(replace(copy, positions=points, rig=None), serve(), shown) < 1.5


@pytest.mark.parametrize("roles", [["right_hand"], ["right_shoulder", "right_elbow", "right_hand"]])
def test_a_part_of_a_body_is_enough(roles):
    arm = with_names(serve(), {role: role for role in roles})
    copy, shown = warped(arm)
    assert miss(copy, serve(), shown) < 0.5


def test_unnamed_points_align_by_their_order():
    copy, shown = warped(serve())
    clouds = [al.Clip.from_positions(clip.positions[:, 3:]) for clip in (copy, serve())]
    assert miss(*clouds, shown) < 0.3


def test_a_rigid_body_aligns_by_its_travel():
    travel = signal(400)[:, None] * [0.1, 0, 0.1]
    prop = al.Clip.from_positions(travel + np.random.default_rng(0).uniform(0, 0.2, (4, 3)))
    copy, shown = warped(prop)
    assert miss(copy, prop, shown) < 0.3


def test_channels_may_differ_in_unit_and_zero():
    original, shown = signal(500), warp(400, 0, 499)
    copy = interpolate(original, shown) * [1e-6, 1, 1e6] + [0, 1e6, 5]
    assert miss(copy, original, shown) < 0.3


def test_dead_unrelated_and_inverted_channels_do_not_mislead():
    original, shown = signal(500, 9), warp(400, 0, 499)
    copy = interpolate(original, shown) * [1, 1, 1, 1, 1, -1, -1, 1, 1]
    copy[:, 7:] = signal(400, 2, seed=1) * [1e-5, 1]
    assert miss(copy, original, shown) < 0.5


def test_weights_choose_between_channels_that_disagree():
    original, warps = signal(400, 2), [warp(400, 0, 399, seed) for seed in (1, 2)]
    copy = np.column_stack([interpolate(original[:, k], warps[k]) for k in (0, 1)])
    assert miss(copy, original, warps[0], weights=(1, 1e-4)) < 1
    assert miss(copy, original, warps[1], joints="channel 1") < 1


def test_clips_with_nothing_in_common_are_matched_across_modalities():
    copy, shown = warped(serve())
    sensor = al.Clip.from_channels(copy.positions[:, ::4, 1], copy.fps)
    assert miss(sensor, serve(), shown) < np.abs(shown - np.arange(len(shown))).mean() / 3


def test_long_takes_go_from_coarse_to_fine(monkeypatch):
    monkeypatch.setattr(search, "_FULL_SEARCH_CELLS", 1 << 15)
    loudness = np.exp(signal(20_000, 6, seed=1, width=150) / 30)
    long, shown = signal(20_000, 6, width=8) * loudness, warp(18_000, 1000, 19_999)
    assert miss(interpolate(long, shown), long, shown) < 0.1


def test_the_speed_has_no_steps_and_smoothness_evens_it():
    found = [speeds(al.align([serve(1), serve(2)], smoothness=each)) for each in (0, 0.5, 1)]
    rough, usual, even = (np.abs(np.diff(each)).max() for each in found)
    assert rough > usual > even
    assert usual < 0.15
    assert np.ptp(found[2]) < np.ptp(found[1]) / 2


def test_a_finely_sampled_signal_has_no_steps_either():
    original, shown = signal(6000, width=400), warp(6000, 0, 5999)
    found = speeds(al.align([interpolate(original, shown), original]))
    assert np.abs(np.diff(found)).max() < 5 * np.abs(np.diff(shown, 2)).max()


def test_the_cost_model_has_nearly_the_same_best_path():
    result = al.align([serve(1), serve(3)])
    cells, _ = best_path(result.solutions[0, 1].cost_model)
    assert np.median(np.abs(result.map(cells[:, 0]) - cells[:, 1])) < 3


def test_progress_only_rises():
    shares = []
    al.align([serve(1), serve(2).mirrored()], progress=lambda done, stage: shares.append(done))
    assert len(shares) > 10
    assert shares == sorted(shares)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.ones((50, 3)), "array 1: stands still"),
        (np.ones((1, 3)), "array 1: has one frame"),
        (np.full((50, 3), np.nan), "array 1: has nothing but gaps"),
    ],
)
def test_a_signal_without_movement_is_refused_by_name(values, message):
    with pytest.raises(al.InstepError, match=message):
        al.align([signal(50), values])


def test_a_body_that_stands_still_is_refused_by_name():
    with pytest.raises(al.InstepError, match="serve_2: stands still"):
        al.align([serve(1), resample_clip(serve(2), np.full(100, 40))])


@pytest.mark.parametrize("seed", range(150))
def test_any_keys_on_any_signals_are_met_by_a_path_that_never_turns_back(seed):
    rng = np.random.default_rng(seed)
    lengths = rng.choice([2, 3, 7, 40, 300, 900], 2)
    clips = [
        al.Clip.from_channels(
            signal(length, 1 + seed % 3, seed + k, rng.choice([1, 10, 150])),
            fps=rng.choice([1, 30, 100, 100, 100, 2000]),
        )
        for k, length in enumerate(lengths)
    ]
    shares = np.sort(rng.choice([0, 0.5, 1, *rng.uniform(size=5)], (seed % 5, 2)), axis=0)
    frames = np.round(shares * (lengths - 1), rng.choice([0, 0, 2]))
    keys = [al.Key(tuple(each), tolerance=rng.choice([0, 0, 1, 20])) for each in frames]
    result = al.align(clips, keys=keys, smoothness=rng.choice([0, 0.5, 1]))
    path = result.path
    assert np.isfinite(result.cost)
    assert (np.diff(path, axis=0) >= 0).all()
    assert path[0].min() == 0
    assert (lengths - 1 - path[-1]).min() == 0
    finer = interpolate(path, np.arange(50 * len(path)) / 50)
    for key in keys:
        distance = np.abs(finer - key.frames).max(axis=1).min()
        assert distance <= key.tolerance * 1.05 + 1e-7


def test_an_exact_key_bends_the_warp_without_a_kink():
    free = al.align([serve(1), serve(2)])
    aim = round(free.map(60)) + 12
    keyed = al.align([serve(1), serve(2)], keys=[(60, aim)])
    assert keyed.map(60) == aim
    assert keyed.map(200) == pytest.approx(free.map(200), abs=0.5)
    assert np.abs(np.diff(speeds(keyed))).max() < 0.3


def test_a_key_within_its_tolerance_changes_nothing():
    free = al.align([serve(1), serve(2)])
    key = al.Key((150, round(free.map(150)) + 3), tolerance=8)
    keyed = al.align([serve(1), serve(2)], keys=[key])
    assert np.abs(keyed.map(np.arange(300)) - free.map(np.arange(300))).max() < 0.05
