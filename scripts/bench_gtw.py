"""GTW's time and memory as three clips of 5, 12 and 40 channels grow longer."""

import argparse
import sys
import tracemalloc
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import alignment as al
from alignment.analysis.consistency.warps import path_error
from scripts.accuracy.multimodal_cases import mixtures
from scripts.measuring import best_time, print_table


def measured(frames: int) -> tuple[str, ...]:
    clips, truth, _ = mixtures(np.random.default_rng(0), [frames] * 3, (5, 12, 40), rank=4)
    seconds = best_time(lambda: al.align(clips, "gtw"), 1 if frames > 10_000 else 5)
    tracemalloc.start()
    path = al.align(clips, "gtw").path
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (
        f"{frames:,}",
        f"{1e3 * seconds:.0f}",
        f"{1e6 * seconds / frames:.0f}",
        f"{peak / 1e6:.1f}",
        f"{peak / frames / 1e3:.1f}",
        f"{100 * path_error(path, truth) / frames:.2f} %",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="stop at 10,000 frames")
    lengths = (300, 1_000, 10_000, 100_000)[: 3 if parser.parse_args().quick else None]
    print_table(
        "GTW on three clips (target: 300 frames in under 100 ms, and linear growth)",
        ("frames", "ms", "µs a frame", "peak MB", "kB a frame", "error, of the length"),
        map(measured, lengths),
    )


if __name__ == "__main__":
    main()
