import numpy as np

from alignment.skeleton.rig import Skeleton
from alignment.skeleton.roles.by_name import points_in_region

# Two trees: 0 > (1 > 2, 3), and 4 > 5.
FOREST = Skeleton((-1, 0, 1, 0, -1, 4), np.zeros((6, 3)), ((),) * 6)


def test_a_skeleton_is_walked_up_and_down():
    assert FOREST.children == ((1, 3), (2,), (), (), (5,), ())
    assert FOREST.ancestors(2) == [2, 1, 0]
    assert FOREST.ancestors(4) == [4]
    assert FOREST.descendants(0) == [1, 3, 2]
    assert FOREST.descendants(5) == []


def test_a_root_has_no_bone():
    poses = np.array([[[0, 0, 0], [3, 4, 0], [3, 4, 2], [1, 0, 0], [9, 9, 9], [9, 9, 2.0]]])
    assert FOREST.bone_lengths(poses).tolist() == [[0, 5, 2, 1, 0, 7]]


def test_regions_are_found_whatever_the_subject_is_called():
    names = ["Headley:LASI", "Headley:LFHD", "LeftToeBase", "Racquet_end"]
    assert points_in_region("head", names) == [1]
    assert points_in_region("pelvic_marker", names) == [0]
    assert points_in_region("foot", names) == [2]
    assert points_in_region("racket", names) == [3]
