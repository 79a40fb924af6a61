import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import alignment as al
from alignment.dtw._kernels import prefetch, sweep

KINDS = ({}, {"steps": "slope3"}, {"metric": "manhattan"})


def solve(seed):
    clips = np.random.default_rng(seed).normal(size=(2, 900, 40))
    found = al.align(clips, "dtw", **KINDS[seed % 3])
    return found.cost, found.path.tolist()


@pytest.fixture(scope="module")
def on_one_thread():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("INSTEP_THREADS", "1")
        patch.setattr(prefetch, "offer", lambda *_: pytest.fail("a second thread was used"))
        return [solve(seed) for seed in range(12)]


def test_many_callers_at_once_get_the_results_of_one_thread(on_one_thread):
    with ThreadPoolExecutor(4) as callers:
        assert list(callers.map(solve, range(12))) == on_one_thread


def test_nobody_waits_for_a_second_core_that_is_busy(on_one_thread):
    release = threading.Event()
    prefetch.offer(release.wait, 60)
    try:
        assert [solve(seed) for seed in range(3)] == on_one_thread[:3]
        assert not prefetch.offer(int).done()
    finally:
        release.set()


def test_the_sweep_takes_the_costs_that_were_computed_ahead(on_one_thread, monkeypatch):
    def ahead(spoil):
        def offer(work, costs, *others):
            work(costs._replace(panels=costs.panels + spoil), *others)

        monkeypatch.setattr(prefetch, "offer", offer)
        return solve(1)

    monkeypatch.setattr(prefetch, "available", lambda: True)
    monkeypatch.setattr(sweep, "WORK_PER_CALL", 1 << 23)
    assert ahead(spoil=0) == on_one_thread[1]
    assert ahead(spoil=1) != on_one_thread[1]


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_aligns(on_one_thread):
    solve(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(solve, range(3)).get(60) == on_one_thread[:3]
