"""Runs each kernel that aligning, the matrix and a drag need. As a program, it fills the cache."""

import os

import numpy as np

from alignment._util.fallback import without_fallback
from alignment.core.cost_model import CostModel
from alignment.dtw.forward_backward import ForwardBackward
from alignment.dtw.matrices import local_cost_matrix
from alignment.methods import align
from alignment.signal.filters import gaussian_smooth

_FRAMES, _CHANNELS = 600, 32
"""Enough for DTW to prune, and to use a second core."""


def run_kernels() -> None:
    times = np.linspace(0, 1, _FRAMES)[:, None]
    x, y = (np.sin(times**power * np.arange(1, _CHANNELS + 1)) for power in (1, 1.2))
    with without_fallback():
        align([x[::8], y[::8]])
        gaussian_smooth(x, 2)
        cost_model = CostModel(x=x, y=y)
        local_cost_matrix(cost_model, np.arange(2), np.arange(2))
        ForwardBackward(cost_model)
        align([x, y], "dtw")


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)
    run_kernels()
