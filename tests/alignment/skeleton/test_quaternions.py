from itertools import permutations

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from alignment.skeleton import quaternions

ORDERS = ["".join(order) for order in permutations("XYZ")]
SOME, OTHERS = (Rotation.from_quat(np.random.default_rng(n).normal(size=(200, 4))) for n in (0, 1))


def assert_same(ours, theirs):
    assert (Rotation.from_quat(ours) * theirs.inv()).magnitude().max() < 1e-7


def test_products_and_matrices_equal_scipys():
    assert_same(quaternions.multiply(SOME.as_quat(), OTHERS.as_quat()), SOME * OTHERS)
    assert_same(quaternions.from_matrix(SOME.as_matrix()), SOME)
    np.testing.assert_allclose(
        quaternions.rotate(SOME.as_quat(), np.ones(3)), SOME.apply([1, 1, 1])
    )


def test_slerp_and_the_mean_of_two_equal_scipys():
    first, second = SOME[0].as_quat(), OTHERS[0].as_quat()
    theirs = Slerp([0, 1], Rotation.from_quat([first, second]))(0.3)
    for sign in (1, -1):
        assert_same(quaternions.slerp(first, sign * second, np.array(0.3)), theirs)
        assert_same(quaternions.weighted_mean([first, sign * second], np.array([0.7, 0.3])), theirs)


@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_give_the_rotation_back(order):
    angles = quaternions.to_euler(order, SOME.as_quat())
    assert_same(SOME.as_quat(), Rotation.from_euler(order, angles))
    assert_same(quaternions.from_euler(order, angles), SOME)


@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_pass_smoothly_through_gimbal_lock(order):
    middle = np.arange(0, 400, 5.0)
    turning = Rotation.from_euler(
        order, np.column_stack([middle / 2, middle, 0 * middle + 40]), True
    )
    angles = quaternions.to_euler(order, turning.as_quat())
    assert np.degrees(np.abs(np.diff(angles, axis=0))).max() < 5.001
    assert_same(quaternions.from_euler(order, angles), turning)


def test_rotation_vectors_equal_scipys():
    assert_same(quaternions.from_vectors(SOME.as_rotvec()), SOME)
    assert np.array_equal(quaternions.from_vectors(np.zeros(3)), quaternions.IDENTITY)


def test_the_shortest_arc_reaches_any_direction_and_the_opposite_one():
    start = np.vstack([SOME.apply([1, 0, 0]), np.eye(3)])
    others = np.vstack([OTHERS.apply([1, 0, 0]), np.eye(3)])
    for end in (others, -start):
        arcs = Rotation.from_quat(quaternions.shortest_arc(2 * start, 3 * end))
        np.testing.assert_allclose(arcs.apply(start), end, atol=1e-9)
        np.testing.assert_allclose(np.cos(arcs.magnitude()), np.sum(start * end, axis=1), atol=1e-9)
    assert np.array_equal(quaternions.shortest_arc(np.zeros(3), np.ones(3)), quaternions.IDENTITY)
