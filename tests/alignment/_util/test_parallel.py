import os
from types import SimpleNamespace

import pytest
import scipy.linalg  # noqa: F401 - for its own copy of BLAS
from threadpoolctl import threadpool_info, threadpool_limits

from alignment._util.parallel import one_blas_thread
from alignment.analysis.batch import workers


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_callers_setting_comes_back_when_overlapping_solves_have_all_ended():
    with threadpool_limits(2, "blas"):
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 128)])
def test_a_pool_takes_no_more_workers_than_windows_can_wait_for(platform, expected, monkeypatch):
    sizes = []

    def pool(size, *rest):
        sizes.append(size)
        return workers.ThreadPoolExecutor(1)

    monkeypatch.delenv("INSTEP_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(128), raising=False)
    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor", pool)
    monkeypatch.setattr("alignment._util.parallel.sys", SimpleNamespace(platform=platform))
    with workers.processes() as made:
        assert sizes == [made.count] == [expected]
