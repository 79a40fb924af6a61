"""What the benchmarks share."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from alignment._util.fallback import retire_fallback

_BESIDE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"
DATA = Path(os.environ.get("INSTEP_DATA") or _BESIDE_CHECKOUT).expanduser().absolute()
"""The folder of real recordings, for benchmarks and tests alike. See docs/data.md."""

# What is measured is a process that has been at work for a while. Starting has its own benchmark.
retire_fallback()


def use_pose_model() -> None:
    """The user's own if there is one, and else the networks that the tests use."""
    from alignment.tracking.model import VARIABLE, model_path
    from scripts import environment

    if not model_path():
        if not environment.fetch_pose_model(Path(sys.executable)):
            sys.exit("This benchmark needs the pose model: see docs/video.md.")
        os.environ[VARIABLE] = str(environment.MODEL_FOLDER)


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several wall-clock times, in seconds, after one run that may compile."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_megabytes() -> str:
    """The most memory that this process has held so far, in millions of bytes."""
    if sys.platform == "win32":
        import psutil

        peak = psutil.Process().memory_info().peak_wset
    elif sys.platform == "linux":
        # In a new process, getrusage starts from the peak of its parent.
        peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    else:
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak / 1e6:.0f}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for row in cells:
        print("| " + " | ".join(map(str.ljust, row, widths)) + " |", flush=True)
