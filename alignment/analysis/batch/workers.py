"""Running jobs, and the threads or processes of this machine to run them on."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from alignment._util.parallel import core_count, one_blas_thread
from alignment._util.progress import Progress, silent
from alignment.errors import Cancelled, InstepError

Result = TypeVar("Result")
Job = Callable[[Progress], Result]
"""A picklable call that takes the progress hook, such as a `functools.partial`."""


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int
    hook: Progress = silent
    """Given to every job. On threads it raises once the work is called off."""
    check: Callable[[], None] | None = None
    """Called while jobs are awaited. It raises if they will never finish."""

    def run(
        self, jobs: Iterable[Job[Result]], total: int, progress: Progress, stage: str
    ) -> Iterator[tuple[int, Result]]:
        """Each job's index and result, as it finishes. Few wait at a time, to bound memory."""
        unsent, done = enumerate(jobs), 0
        running: dict[Future[Result], int] = {}
        try:
            while True:
                progress(done / max(total, 1), stage)
                for index, job in islice(unsent, 2 * self.count - len(running)):
                    running[self.executor.submit(job, self.hook)] = index
                if not running:
                    return
                finished = wait(running, timeout=0.05, return_when=FIRST_COMPLETED).done
                # Failures come last, so that the results beside them reach the journal.
                for future in sorted(finished, key=_has_failed):
                    done += 1
                    yield running.pop(future), future.result()
                if self.check and not finished:
                    self.check()
        except BrokenExecutor:
            raise InstepError(
                "A worker was stopped, perhaps for lack of memory. Run again to resume."
            ) from None


def _has_failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


@contextmanager
def threads() -> Iterator[Workers]:
    """For jobs that spend their time in kernels, and for callers that may not start processes."""
    called_off = threading.Event()

    def stop_if_called_off(done: float, stage: str) -> None:
        if called_off.is_set():
            raise Cancelled

    import_module("scipy.linalg")  # Kernels use its BLAS, which must be loaded to be limited.
    # Every core has a job, so BLAS threads would only fight over them.
    with one_blas_thread(), ThreadPoolExecutor(core_count()) as pool:
        try:
            yield Workers(pool, core_count(), stop_if_called_off)
        finally:
            called_off.set()
            pool.shutdown(cancel_futures=True)


@contextmanager
def processes() -> Iterator[Workers]:
    """For jobs that read and write text files, which holds the GIL."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    pool = ProcessPoolExecutor(core_count(), context, _prepare_process, (theirs,))
    with ours, theirs, pool:
        try:
            yield Workers(pool, core_count())
        except BaseException:
            ours.close()
            raise


def _prepare_process(lifeline: Any) -> None:
    """Leave Ctrl+C to the parent, and end as soon as it gives up or is killed."""

    def end_with_parent() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # For scipy's own copy, which is not loaded yet.
    threadpool_limits(1, "blas")
    threading.Thread(target=end_with_parent, daemon=True).start()
