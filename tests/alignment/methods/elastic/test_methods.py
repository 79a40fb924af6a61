"""What srvt, gram, frames and sphere promise alike."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import alignment as al
from alignment.dtw.solve import best_path
from alignment.errors import Cancelled
from tests.data import real_clip
from tests.wandering import clip_and_hurried_copy, miss, wandering

BY_JOINT = ("srvt", "frames", "sphere")
every_method = pytest.mark.parametrize("method", [*BY_JOINT, "gram"])


def remade(clip, change):
    return al.Clip.from_positions(change(np.array(clip.positions)))


@every_method
@pytest.mark.parametrize("lengths", [(90, 110), (30, 400), (400, 30)])
def test_a_known_warp_is_recovered(method, lengths):
    path = al.align(clip_and_hurried_copy(*lengths), method).path
    assert miss(path) < 0.006
    assert (np.diff(path, axis=0) >= 0).all()
    assert path[[0, -1]].tolist() == [[0, 0], [lengths[0] - 1, lengths[1] - 1]]


@every_method
def test_a_clip_meets_itself_on_the_diagonal_even_at_rest(method):
    clip = al.Clip.from_positions(wandering(np.clip(np.linspace(-0.5, 1.5, 100), 0, 1)))
    result = al.align([clip, clip], method)
    np.testing.assert_allclose(result.path[:, 0], result.path[:, 1], atol=1e-9)
    assert result.cost == pytest.approx(0, abs=1e-6)


@every_method
def test_place_facing_and_size_change_nothing(method):
    first, second = clip_and_hurried_copy()
    turn = Rotation.from_euler("y", 130, degrees=True).as_matrix()
    moved = remade(second, lambda points: 2.5 * points @ turn.T + (40, 0, -7))
    plain, other = (al.align([first, each], method).path for each in (second, moved))
    np.testing.assert_allclose(other, plain, atol=0.2)


@pytest.mark.parametrize(("method", "blind"), [("gram", True), ("frames", True), ("srvt", False)])
def test_only_methods_that_see_gravity_mind_a_body_upside_down(method, blind):
    first, second = clip_and_hurried_copy()
    upside_down = remade(second, lambda points: points * (1, -1, -1))
    costs = [al.align([first, each], method).cost for each in (second, upside_down)]
    assert (costs[1] == pytest.approx(costs[0], rel=0.05)) == blind


@every_method
@pytest.mark.parametrize(
    "keys", [[(20, 60)], [(10.5, 12.25), (40, 30), (41, 80)], [(0, 30), (50, 109)]]
)
def test_the_path_passes_through_keys_however_wrong(method, keys):
    path = al.align(clip_and_hurried_copy(), method, keys).path
    assert all((path == key).all(axis=1).any() for key in keys)
    assert (np.diff(path, axis=0) >= 0).all()


@every_method
def test_a_tolerance_is_used_but_not_exceeded(method):
    path = al.align(clip_and_hurried_copy(), method, [al.Key((30, 60), tolerance=6)]).path
    assert 3 < np.abs(path - (30, 60)).max(axis=1).min() <= 6.01


@every_method
def test_the_cost_model_leads_to_the_result(method):
    solution = al.align(clip_and_hurried_copy(), method).solutions[0, 1]
    assert miss(best_path(solution.cost_model)[0]) < 0.01


@pytest.mark.parametrize("method", BY_JOINT)
def test_each_chosen_joint_has_its_own_warp(method):
    joints = ["point 1", "point 4"]
    joint_warps = (
        al.align(clip_and_hurried_copy(), method, joints=joints).solutions[0, 1].joint_warps
    )
    assert [joint_warp.name for joint_warp in joint_warps] == joints
    assert all(miss(joint_warp.path) < 0.015 for joint_warp in joint_warps)


def test_the_median_ignores_a_stray_joint_which_weights_can_make_lead():
    first, second = clip_and_hurried_copy(100, 100)
    stray = remade(second, lambda points: np.hstack([first.positions[:, :1], points[:, 1:]]))
    median, mean = (al.align([first, stray], "srvt", combine=how) for how in ("median", "mean"))
    assert 2 * miss(median.path) < miss(mean.path)
    led = al.align([first, stray], "srvt", weights={"point 0": 100}).path
    assert np.abs(led[:, 0] - led[:, 1]).max() < 1


@every_method
def test_gaps_are_bridged(method):
    first, second = clip_and_hurried_copy()
    points = np.array(second.positions)
    points[30:40, 1] = points[:6, 2] = points[70:72] = points[:, 5] = np.nan
    result = al.align([first, al.Clip.from_positions(points)], method)
    assert miss(result.path) < 0.01
    assert np.isfinite(result.cost)


@every_method
@pytest.mark.parametrize("frames", [2, 3, 5])
def test_the_shortest_clips_give_a_whole_path(method, frames):
    result = al.align(clip_and_hurried_copy(frames, 40), method)
    assert result.path[-1].tolist() == [frames - 1, 39]
    assert np.isfinite(result.path).all() and np.isfinite(result.cost)


@every_method
@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda points: points[:1].repeat(30, axis=0), {}, "stands still"),
        (lambda points: 0 * points, {}, "stands still"),
        (lambda points: points[:1], {}, "has one frame"),
        (lambda points: points, {"joints": "tail"}, "no joint or channel 'tail'"),
        (lambda points: points * np.nan, {}, "nothing but gaps"),
    ],
)
def test_a_bad_clip_gets_a_clear_message(method, change, options, message):
    first, second = clip_and_hurried_copy()
    with pytest.raises(al.InstepError, match=message):
        al.align([first, remade(second, change)], method, **options)


@pytest.mark.parametrize(("method", "message"), [("gram", "two joints"), ("sphere", "one point")])
def test_one_point_has_no_shape_and_no_centre(method, message):
    pair = clip_and_hurried_copy(points=1)
    assert miss(al.align(pair, "srvt").path) < 0.005
    with pytest.raises(al.InstepError, match=message):
        al.align(pair, method)


@pytest.mark.parametrize(("method", "limit"), [("srvt", 0.003), ("gram", 1 / 8000)])
def test_long_takes_need_no_matrix_of_all_frames(method, limit):
    pair = clip_and_hurried_copy(8000, 9000, points=4)
    al.align(clip_and_hurried_copy(), method)
    tracemalloc.start()
    try:
        result = al.align(pair, method, [al.Key((4000, 4500))])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8000 * 9000 / 2
    assert miss(result.path) < limit
    assert result.map(4000) == 4500


@every_method
def test_progress_never_goes_back_and_can_cancel(method):
    shares = []
    pair = clip_and_hurried_copy(1500, 1400, points=3)
    al.align(pair, method, progress=lambda done, stage: shares.append(done))
    assert shares == sorted(shares) and 0.5 < shares[-1] <= 1

    def cancel(done, stage):
        if done > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        al.align(pair, method, progress=cancel)


@every_method
def test_two_real_swings_meet_at_impact(method):
    swings = [real_clip(f"cmu/64_0{number}.amc") for number in (1, 4)]
    assert al.align(swings, method).map(330) == pytest.approx(266, abs=3)


@every_method
def test_with_a_straight_key_the_cost_is_that_of_the_returned_path(method):
    pair = clip_and_hurried_copy()
    straight = al.align(pair, method, [al.Key((0, 0), straight=True)])
    pinned = al.align(pair, method, np.linspace((0, 0), (89, 109), 199)[1:-1].tolist())
    assert straight.cost == pytest.approx(pinned.cost, rel=1e-3)
    assert straight.cost > 3 * al.align(pair, method).cost


@pytest.mark.parametrize(
    ("method", "joints", "solved"),
    [("gram", None, True), ("srvt", "point 1", True), *((m, None, False) for m in BY_JOINT)],
)
def test_a_cost_model_is_solved_only_where_the_path_is_its_best(method, joints, solved):
    found = al.align(clip_and_hurried_copy(), method, joints=joints)
    assert found.solutions[0, 1].cost_model.solved == solved


def test_combining_one_joint_gets_a_note():
    pair = clip_and_hurried_copy()
    assert "changes nothing" in al.align(pair, "srvt", joints="point 1", combine="mean").notes[0]
    assert not al.align(pair, "srvt", combine="mean").notes
