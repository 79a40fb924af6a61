"""Each method's mathematics, against a formula or a slow version."""

import numpy as np
import pytest
from scipy.linalg import sqrtm
from scipy.spatial.transform import Rotation

import alignment as al
from alignment.dtw.solve import best_path
from alignment.methods.elastic.frenet import curvature_and_torsion
from alignment.methods.elastic.gram import distance_matrix
from alignment.methods.elastic.grid import SLOPES
from alignment.methods.elastic.sphere import turns
from alignment.methods.elastic.srvt import elastic_cost_model
from tests.wandering import clip_and_hurried_copy


def unit_roots(curve):
    """v / sqrt(|v|) on the piece round each frame, for the curve scaled to length 1."""
    steps = np.diff([curve[0], *(curve[1:] + curve[:-1]) / 2, curve[-1]], axis=0)
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    return steps / np.sqrt(lengths * lengths.sum())


def least_elastic_distance(q1, q2):
    """The least integral of |q1 - q2(phi) sqrt(phi')|^2, by quadrature over every step."""
    middles = (np.arange(60) + 0.5) / 60
    best = np.full((len(q1), len(q2)), np.inf)
    best[0, 0] = np.sum((q1[0] - q2[0]) ** 2)
    for i, j in np.ndindex(best.shape):
        for a, b in (*SLOPES, (1, 0), (0, 1)):
            if a <= i and b <= j:
                ours = q1[i - (a * middles).astype(int)] * np.sqrt(a)
                theirs = q2[j - (b * middles).astype(int)] * np.sqrt(b)
                step = np.sum((ours - theirs) ** 2, axis=1).mean()
                best[i, j] = min(best[i, j], best[i - a, j - b] + step)
    return best[-1, -1]


@pytest.mark.parametrize("seed", range(3))
def test_the_best_path_minimises_the_elastic_distance(seed):
    curves = np.random.default_rng(seed).normal(0.5, 1, (2, 13, 1, 3)).cumsum(axis=1)
    cost_model = elastic_cost_model(list(curves), np.ones(1), np.arange(13.0), np.arange(13.0))
    # For each frame, every path pays a ceiling less twice the inner product.
    inner = np.sum(cost_model.x[0] ** 2) - best_path(cost_model)[1] / 13 / 2
    expected = least_elastic_distance(*map(unit_roots, curves[:, :, 0]))
    assert 2 - 2 * inner == pytest.approx(expected, abs=2e-3)


def test_the_elastic_cost_ignores_timing_and_sees_the_angle_between_lines():
    times = np.linspace(0, 1, 80)[:, None, None]
    upright = al.Clip.from_positions(times * (0, 1, 0))
    slanted = al.Clip.from_positions(times**1.3 * (np.sin(0.7), np.cos(0.7), 0))
    assert al.align([upright, slanted], "srvt").cost == pytest.approx(2 - 2 * np.cos(0.7), rel=0.02)


@pytest.mark.parametrize("flattening", [(1, 1, 1), (1, 1, 0), (1, 0, 0), (1, 1e-4, 1e-2)])
def test_gram_distances_are_those_of_singular_values(flattening):
    first, second = np.random.default_rng(1).normal(size=(2, 9, 7, 3)) * flattening
    expected = [
        [np.sum(a**2 + b**2) - 2 * np.linalg.norm(a.T @ b, "nuc") for b in second] for a in first
    ]
    np.testing.assert_allclose(distance_matrix(first, second) ** 2, expected, atol=1e-6)


def test_gram_distance_is_the_bures_distance_of_the_gram_matrices():
    a, b = np.random.default_rng(2).normal(size=(2, 3, 3))
    root = sqrtm(a @ a.T)
    bures = np.trace(a @ a.T + b @ b.T - 2 * sqrtm(root @ b @ b.T @ root))
    assert distance_matrix(a[None], b[None])[0, 0] ** 2 == pytest.approx(bures)


def test_gram_ignores_a_body_that_tumbles():
    first, second = clip_and_hurried_copy()
    tumbles = Rotation.from_rotvec(np.linspace(0, (9, 2, 5), second.n_frames)).as_matrix()
    tumbling = al.Clip.from_positions(second.positions @ tumbles)
    paths = [al.align([first, each], "gram").path for each in (second, tumbling)]
    np.testing.assert_allclose(*paths, atol=0.2)


@pytest.mark.parametrize("pitch", [0.5, -1.5])
def test_a_helix_has_its_known_curvature_and_torsion_at_any_speed(pitch):
    angle = np.linspace(1, 2.5, 600) ** 2
    helix = np.column_stack([2 * np.cos(angle), 2 * np.sin(angle), pitch * angle])
    curvature, torsion = curvature_and_torsion(helix, 0)
    np.testing.assert_allclose(curvature[5:-5], 2 / (4 + pitch**2), rtol=1e-3)
    np.testing.assert_allclose(torsion[5:-5], pitch / (4 + pitch**2), rtol=1e-3)


def test_turns_on_the_sphere_carry_each_direction_to_the_next():
    arms = np.random.default_rng(4).normal(size=(20, 3))
    directions = arms / np.linalg.norm(arms, axis=1, keepdims=True)
    carried = Rotation.from_rotvec(turns(arms)).apply(directions[:-1])
    np.testing.assert_allclose(carried, directions[1:], atol=1e-9)


def test_sphere_ignores_how_the_body_travels_and_how_far_a_joint_reaches():
    first, second = clip_and_hurried_copy()
    times = np.linspace(0, 1, second.n_frames)[:, None, None]
    arms = second.positions - second.positions.mean(axis=1, keepdims=True)
    hopping = al.Clip.from_positions(
        arms * (1 + 0.4 * np.sin(20 * times)) + np.sin(30 * times) * (0, 3, 0)
    )
    costs = {method: al.align([first, hopping], method).cost for method in ("sphere", "srvt")}
    assert costs["sphere"] < 0.03 < 0.5 < costs["srvt"]
