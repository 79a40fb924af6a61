"""Points that wander by a formula, so that a clip can be sampled exactly at any timing."""

import numpy as np

import alignment as al


def wandering(times, points=6, seed=0):
    """(times, points, 3) in metres, for times from 0 to 1."""
    rng = np.random.default_rng(seed)
    homes = rng.uniform(-0.6, 0.6, (points, 3))
    rates, phases = rng.uniform(3, 11, (2, 2, points, 3))
    waves = np.sin(np.multiply.outer(times, rates) + phases)
    return homes + 0.15 * waves.sum(axis=1)


def hurried(times):
    """A warp of [0, 1] with speeds from 0.5 to 1.5, which is 5 % from the identity."""
    return times + 0.08 * np.sin(2 * np.pi * times)


def clip_and_hurried_copy(frames=90, copy_frames=110, points=6):
    timings = np.linspace(0, 1, frames), hurried(np.linspace(0, 1, copy_frames))
    return [al.Clip.from_positions(wandering(times, points)) for times in timings]


def miss(path):
    """The mean distance of such a pair's path from the truth, as a share of the duration."""
    ours, theirs = (path / path[-1]).T
    return np.abs(ours - hurried(theirs)).mean()
