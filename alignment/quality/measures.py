"""How far a path is from the true one."""

import numpy as np

from alignment.arrays import Floats


def path_error(path: Floats, truth: Floats) -> float:
    """The mean distance, in frames, from each step of either path to the other's nearest step.

    Both are (steps, clips). Equation 9 of Zhou and De la Torre, "Generalized Time Warping for
    Multi-modal Alignment of Human Motion".
    """
    from scipy.spatial import KDTree

    there, back = KDTree(truth).query(path)[0], KDTree(path).query(truth)[0]
    return float(np.concatenate([there, back]).mean())
