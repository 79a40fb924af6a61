"""Time DTW, path included, beside four other libraries; then long takes, with their peak memory.

python scripts/bench_dtw.py [--quick]
"""

import argparse
import contextlib
import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeAlias
from unittest.mock import patch

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import alignment as al
from alignment._util.arrays import Floats
from scripts.measuring import DATA, best_time, peak_megabytes, print_table

Solver: TypeAlias = Callable[[Floats, Floats], float]
"""Finds the path, and returns its sum of squared distances."""

SIZES = ((2000, 2200, 1), (500, 550, 60), (2000, 2200, 60), (5000, 5500, 60))
LONG = (("dtw", 50_000), ("multiscale", 43_200), ("multiscale", 432_000))
_ROUNDS, _TURN = 3, 0.4
"""All take turns of so many seconds, so that a slow spell does not fall on one alone."""
_SPINNING = 0.3
"""Seconds for which a peer's BLAS threads may keep both cores busy after it has returned."""


def peers() -> dict[str, Solver]:
    with contextlib.redirect_stdout(io.StringIO()):
        import dtw
    from dtaidistance import dtw as dtw_1d
    from dtaidistance import dtw_ndim
    from librosa import sequence
    from tslearn import metrics

    def by_dtaidistance(x: Floats, y: Floats) -> float:
        if x.shape[1] == 1:
            rows, columns = np.transpose(dtw_1d.warping_path(x[:, 0], y[:, 0], use_c=True))
        else:
            rows, columns = np.transpose(dtw_ndim.warping_path(x, y, use_c=True))
        return float(np.square(x[rows] - y[columns]).sum())

    return {
        "dtaidistance": by_dtaidistance,
        "tslearn": lambda x, y: metrics.dtw_path(x, y)[1] ** 2,
        "dtw-python": lambda x, y: dtw.dtw(x, y, "sqeuclidean", "symmetric1").distance,
        "librosa": lambda x, y: sequence.dtw(x.T, y.T, metric="sqeuclidean")[0][-1, -1],
    }


def ours(x: Floats, y: Floats, metric: str = "sqeuclidean", **options: Any) -> float:
    return al.align([x, y], "dtw", metric=metric, **options).cost


def pairs(quick: bool) -> Iterator[tuple[str, Floats, Floats]]:
    sizes, rng = SIZES[:2] if quick else SIZES, np.random.default_rng(0)
    for n, m, depth in sizes:
        x, y = (rng.normal(size=(count, depth)).cumsum(axis=0) for count in (n, m))
        yield "random walks", x, y
    if DATA.is_dir():
        first, second = poses("13_29", "13_30"), poses("14_20", "86_01")
        for n, m, depth in sizes:
            yield "real takes", first[:n, -depth:].copy(), second[:m, -depth:].copy()


def poses(*takes: str) -> Floats:
    """Twenty joints relative to the hips, one take after the other."""
    clips = [al.load(DATA / "cmu" / f"{take}.amc") for take in takes]
    points = np.concatenate([clip.positions for clip in clips if clip.positions is not None])
    return (points[:, 1:21] - points[:, :1]).reshape(len(points), -1)


def against_peers(quick: bool) -> None:
    others, rows = peers(), []
    for name, x, y in pairs(quick):
        cost = ours(x, y)
        for peer, solve in others.items():
            if not np.isclose(solve(x, y), cost, rtol=1e-9, atol=0):
                sys.exit(f"{peer} finds another cost than {cost} on {name} of {x.shape}.")
        rounds = [_one_round(others.values(), x, y) for _ in range(_ROUNDS)]
        *times, two, one = np.min(rounds, axis=0)
        size = f"{len(x)} x {len(y)} x {x.shape[1]}"
        leads = (f"{min(times) / seconds:.1f}" for seconds in (two, one))
        rows.append([name, size, *(f"{1000 * each:.2f}" for each in (*times, two, one)), *leads])
    header = ["data", "size", *others, "Instep", "one thread", "times faster", "on one thread"]
    print_table("Exact DTW with its path, squared Euclidean, in ms", header, rows)


def _one_round(others: Iterable[Solver], x: Floats, y: Floats) -> list[float]:
    times = [_best_in_turn(partial(solve, x, y)) for solve in others]
    time.sleep(_SPINNING)
    times.append(_best_in_turn(partial(ours, x, y)))
    with patch.dict(os.environ, INSTEP_THREADS="1"):
        return [*times, _best_in_turn(partial(ours, x, y))]


def _best_in_turn(work: Callable[[], object]) -> float:
    """The best of as many runs as fit into a turn, which is equally long for every library."""
    return best_time(work, max(int(_TURN / best_time(work, 1)), 1))


def with_constraints() -> None:
    x, y = np.random.default_rng(0).normal(size=(2, 2000, 60)).cumsum(axis=1)
    cases: dict[str, dict[str, Any]] = {
        "none": {},
        "euclidean": {"metric": "euclidean"},
        "manhattan": {"metric": "manhattan"},
        "steps slope3": {"steps": "slope3"},
        "band 100": {"band": 100},
        "1 key": {"keys": [(1000, 1000)]},
        "9 keys": {"keys": [(at, at) for at in range(200, 2000, 200)]},
    }
    rows = [
        [name, f"{1000 * _best_in_turn(partial(ours, x, y, **options)):.2f}"]
        for name, options in cases.items()
    ]
    print_table("Options, on random walks of 2000 x 2000 x 60", ["option", "ms"], rows)


def warped_pair(n: int) -> tuple[Floats, Floats, Floats]:
    """Twenty smooth channels, a copy at a changing speed, and the copy's frames in the first."""
    from scipy.ndimage import gaussian_filter1d

    x, y = np.empty((2, n, 20))
    frames, rng = np.arange(n), np.random.default_rng(0)
    waves = np.pi * frames / (n - 1)
    truth = frames + 0.03 * n * np.sin(2 * waves) + 40 * np.sin(n // 1000 * waves)
    for channel in range(20):
        signal = gaussian_filter1d(rng.normal(size=n), 10)
        x[:, channel], y[:, channel] = signal, np.interp(truth, frames, signal)
    return x, y, truth


def long_take(method: str, n: int) -> list[str]:
    """Run in a process of its own, whose peak memory includes Python and the two inputs."""
    x, y, truth = warped_pair(n)
    al.align([x[:3000], y[:3000]], method)
    began = time.perf_counter()
    found = al.align([x, y], method)
    seconds = time.perf_counter() - began
    error = np.abs(found.map(np.arange(n), 1, 0) - truth).max()
    return [method, f"{n:,}", f"{seconds:.2f}", peak_megabytes(), f"{error:.2f}"]


def long_takes(quick: bool) -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = [
            pool.submit(long_take, name, n // (10 if quick else 1)).result() for name, n in LONG
        ]
    header = ["method", "frames of each", "seconds", "peak MB", "worst error, frames"]
    print_table("Long takes of 20 channels with a known warp", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes only")
    quick = parser.parse_args().quick
    # First, as a new process starts with the peak memory of the one that made it.
    long_takes(quick)
    against_peers(quick)
    with_constraints()


if __name__ == "__main__":
    main()
