import scipy.linalg  # noqa: F401 - for its own copy of BLAS
from threadpoolctl import threadpool_info, threadpool_limits

from alignment._util.parallel import one_blas_thread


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
