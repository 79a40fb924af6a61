import os
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.analysis.clustering import pairwise
from alignment.analysis.clustering.models import fit_models
from alignment.analysis.measures import extract_series, find_incomparable
from alignment.core.options import FeatureOptions
from alignment.editing.retime import resample_clip
from alignment.io.in_memory import as_clips
from tests.data import real_clip
from tests.driving import SERVES


def signal(kind, seed):
    random = np.random.default_rng(seed)
    time = np.linspace(0, 1, random.integers(50, 90)) ** random.uniform(0.8, 1.25)
    shapes = np.sin(6 * time), np.cos(12 * time), 2 * time - 1
    return shapes[kind] + random.normal(0, 0.02, len(time))


SIGNALS = [signal(seed % 3, seed) for seed in range(12)]


@pytest.mark.parametrize("method", ["auto", "vddtw"])
def test_signals_are_grouped_and_new_ones_classified(method):
    found = al.cluster(SIGNALS, groups=3, method=method)
    assert found.labels.tolist() == [0, 1, 2] * 4
    for group, prototype in enumerate(found.prototypes):
        sums = found.distances[group::3, group::3].sum(axis=1)
        assert prototype == group + 3 * sums.argmin()
        assert [found.classify(signal(group, seed)) for seed in (100, 101)] == [group] * 2


def test_merging_stops_by_distance_or_by_itself():
    counts = [len(al.cluster(SIGNALS, max_distance=at).prototypes) for at in (0, 0.02, np.inf)]
    assert counts == [12, 3, 1]
    assert len(al.cluster(SIGNALS).prototypes) == 3


def test_groups_of_one_and_identical_takes_still_classify():
    assert al.cluster(SIGNALS[:3], groups=3).classify(signal(2, 50)) == 2
    assert al.cluster([np.zeros(5), np.zeros(5), np.ones(5)], 2).classify(np.ones(9)) == 1
    assert al.cluster(SIGNALS[:1]).labels.tolist() == [0]


def test_weights_decide_which_channel_counts():
    def take(hand, foot, seed):
        values = np.random.default_rng(seed).normal((hand, foot), 0.05, (40, 2))
        return al.Clip.from_channels(values, names=["hand", "foot"])

    found = al.cluster([take(seed % 2, seed % 2, seed) for seed in range(6)], 2)
    assert found.classify(take(0, 1, 9), weights={"hand": 10}) == 0
    assert found.classify(take(0, 1, 9), weights={"foot": 10}) == 1
    assert found.classify(take(0, 1, 9), weights={"hand": 0}) == 1


def test_the_model_has_the_mean_and_variance_of_equation_7():
    takes = as_clips([np.full(frames, level) for frames, level in ((5, 1.0), (9, 2.0), (7, 6.0))])
    described = extract_series(takes, "dtw", FeatureOptions())
    (model,) = fit_models(described, np.zeros(3, dtype=int), [1], "dtw").groups
    assert model.mean == pytest.approx(np.full((9, 1), 3))
    assert model.variance == pytest.approx(np.full((9, 1), 7))


def test_place_size_rate_and_rest_do_not_count():
    serves = [al.load(path) for path in SERVES]
    padded = resample_clip(serves[0], np.pad(np.arange(0, 320, 2), 70, mode="edge"), fps=50)
    moved = replace(padded, positions=0.8 * padded.positions[:, :, ::-1] * (-1, 1, 1) + (3, 0, 1))
    distances = al.cluster([*serves, moved], 1).distances
    assert distances[0, 3] < distances[0, 1:3].min() / 10


def test_real_takes_are_grouped_across_skeletons_and_other_performers_classified():
    actions = [
        ("16_15.amc", "07_03.bvh", "35_01.amc"),
        ("09_01.amc", "16_36.bvh", "127_06.amc"),
        ("10_05.amc", "10_02.bvh", "11_01.amc"),
        ("16_05.amc", "13_32.bvh", "118_03.amc"),
    ]
    found = al.cluster([real_clip(f"cmu/{name}") for names in actions for name in names[:2]], 4)
    assert found.labels.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert [found.classify(real_clip(f"cmu/{names[2]}")) for names in actions] == [0, 1, 2, 3]
    assert found.classify(real_clip("cmu/02_01.c3d")) == 0


def test_strays_are_told_from_the_takes():
    serve, table = al.load(SERVES[0]), al.Clip.from_channels(np.ones((9, 2)))
    arm = [at for at, name in enumerate(serve.point_names) if "Left" in name and "Arm" in name]
    part = al.Clip.from_positions(serve.positions[:, arm], 100, [serve.point_names[i] for i in arm])
    assert list(find_incomparable([table, serve, part, table, serve])) == [0, 2, 3]


@pytest.mark.parametrize(
    ("takes", "settings", "message"),
    [
        ([], {}, "nothing to group"),
        (SIGNALS, {"groups": 13}, "1 to 12"),
        (SIGNALS, {"groups": 2.5}, "1 to 12"),
        (SIGNALS, {"groups": 2, "max_distance": 1}, "not both"),
        (SIGNALS, {"max_distance": np.nan}, "0 or more"),
        (SIGNALS, {"method": "gtw"}, "auto or vddtw"),
        ([al.Clip.from_channels([1, 2], fps) for fps in (100, 1e-9)], {}, "Check its rate"),
        ([*SIGNALS, np.ones((9, 2))], {}, "array 12.*in common"),
    ],
)
def test_bad_input_is_refused(takes, settings, message):
    with pytest.raises(al.InstepError, match=message):
        al.cluster(takes, **settings)


def test_an_unlike_take_is_not_classified():
    with pytest.raises(al.InstepError, match=r"serve_1.*in common"):
        al.cluster(SIGNALS, 3).classify(al.load(SERVES[0]))


def test_instep_threads_limits_the_threads_that_compare(monkeypatch):
    def noting(*arguments):
        names.add(threading.current_thread().name)
        time.sleep(0.01)  # A pool starts another thread only while all are busy.
        return block(*arguments)

    names, block = set(), pairwise._block
    monkeypatch.setattr(pairwise, "_block", noting)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    takes = [signal(seed % 3, seed) for seed in range(40)]
    counts = []
    for asked in ("1", "4"):
        names.clear()
        monkeypatch.setenv("INSTEP_THREADS", asked)
        al.cluster(takes, groups=3)
        counts.append(len(names))
    assert counts[0] == 1 < counts[1]
