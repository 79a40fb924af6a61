from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.dtw.matrices import local_cost_matrix
from alignment.dtw.per_channel import channel_paths, discrepancies, warp_channels
from alignment.editing.retime import resample_clip
from tests.driving import SERVES


def by_the_paper(q, c):
    """Equations 2 to 4, cell by cell."""
    dq, dc = (np.diff(each, prepend=2 * each[0] - each[1]) for each in (q, c))
    local = np.sqrt((c - q[:, None]) ** 2 * (dc - dq[:, None]) ** 2)
    totals = np.full((len(q) + 1, len(c) + 1), np.inf)
    totals[0, 0] = 0
    for i, j in np.ndindex(local.shape):
        totals[i + 1, j + 1] = local[i, j] + min(totals[i, j], totals[i, j + 1], totals[i + 1, j])
    return totals[-1, -1], local


@pytest.mark.parametrize("seed", range(5))
def test_each_channel_gets_the_papers_least_discrepancy(seed):
    random = np.random.default_rng(seed)
    x, y = (random.normal(size=(random.integers(2, 25), 3)) for _ in range(2))
    expected = [by_the_paper(x[:, channel], y[:, channel]) for channel in range(3)]
    assert discrepancies(x, y) == pytest.approx([cost for cost, _ in expected])
    for (path, _), (cost, local) in zip(channel_paths(x, y), expected, strict=True):
        assert local[tuple(path.T)].sum() == pytest.approx(cost)
    assert al.align([x, y], "vddtw").cost == pytest.approx(sum(cost for cost, _ in expected))


def test_substitution_copies_deletion_averages_and_insertion_follows_a_spline():
    signal = np.array([[7.0], [1], [5], [10], [20], [30]])
    path = np.array([(0, 0), (1, 1), (1, 2), (2, 3), (3, 4), (4, 4), (5, 4), (6, 5)])
    assert warp_channels(signal, [path])[:, 0] == pytest.approx(
        [7, 3, 10, 16.7, 20, 23.3, 30], abs=0.2
    )


def bumps(*centres):
    return np.exp(-(((np.arange(120)[:, None] - np.array(centres)) / 8) ** 2))


def test_the_path_is_the_median_and_the_warped_take_follows_each_channel():
    pair = bumps(50, 50, 50), bumps(60, 61, 35)
    assert al.align(pair, "vddtw").map(50) == pytest.approx(60, abs=1)
    for separately, peaks in ((False, [50, 51, 28]), (True, [50, 50, 50])):
        retimed = al.retime(pair, al.align(pair, "vddtw", separately=separately))[1].channels
        assert len(retimed) == 120
        assert (np.abs(retimed.argmax(axis=0) - peaks) <= [1, 1, 1 if separately else 9]).all()


def test_keys_are_met():
    found = al.align([bumps(50, 70), bumps(60, 75)], "vddtw", keys=[(30, 80)])
    assert found.map(30) == 80
    assert (np.diff(found.path, axis=0) >= 0).all()


@pytest.mark.parametrize("rig", [True, False])
def test_a_known_warp_of_a_body_is_undone(rig):
    serve = al.load(SERVES[0])
    serve = serve if rig else replace(serve, rig=None)
    shown = (serve.n_frames - 1) * np.linspace(0, 1, 260) ** 1.4
    pair = serve, resample_clip(serve, shown)
    found = al.align(pair, "vddtw", separately=True)
    assert np.abs(found.map(np.arange(260), 1, 0) - shown)[60:220].mean() < 1
    retimed = al.retime(pair, found)[1]
    assert (retimed.rig is not None) == rig
    assert np.linalg.norm(retimed.positions - serve.positions, axis=2).mean() < 0.01


@pytest.mark.parametrize("x", [[1.0], [2.0, 2.0, 2.0], [1.0, np.nan, 3.0]])
def test_short_flat_and_gappy_signals_get_a_whole_path(x):
    found = al.align([x, [1.0, 2.0, 3.0, 4.0]], "vddtw")
    assert found.path[[0, -1]].tolist() == [[0, 0], [len(x) - 1, 3]]
    assert np.isfinite(found.cost)


def test_the_matrix_is_the_weighted_sum_of_the_papers_costs_and_only_for_display():
    random, weights = np.random.default_rng(0), (1, 4, 0.5)
    x, y = random.normal(size=(21, 3)), random.normal(size=(37, 3))
    cost_model = al.align([x, y], "vddtw", weights=weights).solutions[0, 1].cost_model
    expected = sum(w * by_the_paper(q, c)[1] for w, q, c in zip(weights, x.T, y.T, strict=True))
    shown = local_cost_matrix(cost_model, np.arange(21), np.arange(37))
    np.testing.assert_allclose(shown, expected)
    assert not cost_model.solved and cost_model.matrix is None


def test_after_a_straight_key_every_channel_runs_straight_and_pays_for_it():
    x, y = bumps(50, 50, 50), bumps(60, 61, 35)
    found = al.align([x, y], "vddtw", [al.Key((0, 0), straight=True)], separately=True)
    np.testing.assert_allclose(found.path[:, 0], found.path[:, 1])
    diagonals = [np.trace(by_the_paper(q, c)[1]) for q, c in zip(x.T, y.T, strict=True)]
    assert found.cost == pytest.approx(sum(diagonals))
    np.testing.assert_allclose(al.retime([x, y], found)[1].channels, y, atol=1e-9)


def test_a_straight_stretch_leaves_the_rest_of_the_cost_as_it_was():
    pair = bumps(50, 70), bumps(60, 75)
    plain = al.align(pair, "vddtw", [(100, 100), (101, 101)])
    straight = al.align(pair, "vddtw", [al.Key((100, 100), straight=True), (101, 101)])
    assert straight.cost == pytest.approx(plain.cost, rel=1e-3)


@pytest.fixture(scope="module")
def serve():
    return al.load(SERVES[0]).crop(140, 230)


def test_despiking_reaches_the_joint_angles(serve):
    rotations = np.array(serve.rig.rotations)
    rotations[10::20, 1:] = (0.6, 0, 0, 0.8)
    pair = serve, serve.with_rig(replace(serve.rig, rotations=rotations))
    spiky, cleaned = (al.align(pair, "vddtw", despike=frames).cost for frames in (0, 2))
    assert cleaned < spiky / 10


def test_a_weight_on_the_root_of_one_skeleton_gets_a_note(serve):
    pair = serve, serve.crop(5, 80)
    plain, root, hand = (
        al.align(pair, "vddtw", weights=each) for each in (None, {"hips": 5}, {"right_elbow": 5})
    )
    assert root.cost == plain.cost and "change nothing" in root.notes[0]
    assert hand.cost > plain.cost and not hand.notes


def test_slopes_are_compared_by_the_second_whatever_the_rates():
    def ramp(fps, offset):
        channels = offset + np.arange(fps + 1.0)[:, None] / fps
        return al.Clip.from_channels(channels, fps)

    assert al.align([ramp(120, 0), ramp(60, 5)], "vddtw").cost == pytest.approx(0, abs=1e-9)
