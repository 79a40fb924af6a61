import numpy as np
import pytest

import alignment as al
from alignment.analysis.clustering.ensemble import Ensemble, _overlapping, ensemble_of
from alignment.core.options import FeatureOptions
from alignment.editing.retarget import retarget
from alignment.features.body import body_size
from alignment.features.common import common_features
from alignment.skeleton.roles import role_positions
from tests.data import real_clip
from tests.driving import SERVES


def test_samples_have_the_takes_mean_and_variance_and_repeat_by_seed():
    values = np.random.default_rng(0).normal(size=(4, 6, 2))
    ensemble = Ensemble([0, 1, 2, 3], [al.Clip.from_channels(each) for each in values], [])
    samples = np.array([ensemble.sample([seed]).channels for seed in range(1000)])
    assert ensemble.mean().channels == pytest.approx(values.mean(axis=0))
    assert samples.mean(axis=0) == pytest.approx(values.mean(axis=0), abs=0.15)
    assert samples.var(axis=0) == pytest.approx(values.var(axis=0, ddof=1), rel=0.15)
    assert np.array_equal(ensemble.sample([7]).channels, samples[7])


def test_a_take_that_shares_little_is_left_out():
    assert _overlapping(np.array([(0, 99), (0, 12), (10, 99), (5, 90)])).tolist() == [0, 2, 3]


def roughness(clip):
    return np.quantile(np.linalg.norm(np.diff(clip.positions, 2, axis=0), axis=2), 0.99)


def test_a_take_keeps_its_poses_and_travel_on_another_skeleton():
    puppet, take = real_clip("cmu/16_15.amc").crop(0, 400), real_clip("cmu/10_02.bvh").crop(50, 450)
    posed = retarget(puppet, take)
    ours, before, goal = common_features(
        [posed, puppet, take], FeatureOptions(joints="arms,legs")
    ).values
    assert np.abs(ours - goal).mean() < 0.4 * np.abs(before - goal).mean()
    travels = [
        np.ptp(role_positions(clip)["hips"], axis=0) / body_size(clip) for clip in (posed, take)
    ]
    assert travels[0] == pytest.approx(travels[1], abs=0.03)


def check_mean_and_samples(takes, folder):
    ensemble = ensemble_of(al.cluster(takes, 1), 0)
    assert len(ensemble.clips) == len(takes)
    for made in (ensemble.mean(), ensemble.sample([0]), ensemble.sample([1])):
        al.save(made, folder / "made.bvh")
        read = al.load(folder / "made.bvh", unit=made.source.unit)
        assert read.positions == pytest.approx(made.positions, abs=1e-3)
        assert roughness(read) < 2 * max(roughness(take.performance()) for take in takes)
    mean, *poses = common_features([ensemble.mean(), *ensemble.clips], FeatureOptions()).values
    middle = np.mean(poses, axis=0)
    assert np.abs(mean - middle).mean() < 0.02
    assert mean.std(axis=0).mean() > 0.85 * np.std(poses, axis=1).mean()


def test_the_mean_and_samples_are_smooth_bvh(tmp_path):
    check_mean_and_samples([al.load(path) for path in SERVES], tmp_path)


def test_takes_of_other_skeletons_and_headings_are_averaged(tmp_path):
    names = "16_15.amc", "07_03.bvh", "35_01.amc", "12_01.bvh"
    check_mean_and_samples([real_clip(f"cmu/{name}") for name in names], tmp_path)
