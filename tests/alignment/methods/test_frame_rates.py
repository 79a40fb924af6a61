"""On a known warp, DTW and the elastic methods find the same moments at half the frame rate."""

import numpy as np
import pytest

import alignment as al
from tests.wandering import hurried, miss, wandering

METHODS = ("dtw", "ddtw", "vddtw", "multiscale", "srvt", "gram", "frames", "sphere")
SECONDS = 2


def error_in_seconds(method, rates):
    ours, theirs = (np.linspace(0, 1, SECONDS * rate + 1) for rate in rates)
    timings = zip((ours, hurried(theirs)), rates, strict=True)
    pair = [al.Clip.from_positions(wandering(times), rate) for times, rate in timings]
    return SECONDS * miss(al.align(pair, method).path)


@pytest.mark.parametrize("method", METHODS)
def test_halving_a_rate_adds_less_than_half_a_frame_of_error(method):
    allowed = error_in_seconds(method, (120, 120)) + 0.5 / 60
    assert error_in_seconds(method, (120, 60)) < allowed
    assert error_in_seconds(method, (60, 120)) < allowed
