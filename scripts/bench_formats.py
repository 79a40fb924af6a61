"""How long loading takes: beside other readers, at ten times the length, and for a refusal."""

import argparse
import re
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.io.save import WRITABLE
from scripts.measuring import DATA, best_time, print_table

DEMO = Path(__file__).resolve().parents[1] / "assets" / "demo" / "serve_1.bvh"
LONG_TAKE = DATA / "cmu" / "14_20.amc"


def milliseconds(work: Callable[[], object], repeats: int) -> float:
    return round(1000 * best_time(work, repeats), 1)


def peers() -> dict[str, dict[str, Callable[[str], object]]]:
    """Each ends with the positions of all points, as `load` does."""
    import c3d
    import ezc3d
    import pybvh

    def by_frames(path: str) -> object:
        with Path(path).open("rb") as file, warnings.catch_warnings(action="ignore"):
            return list(c3d.Reader(file).read_frames())

    return {
        ".bvh": {"pybvh": lambda path: pybvh.read_bvh_file(path).node_positions()},
        ".c3d": {"c3d": by_frames, "ezc3d": ezc3d.c3d},
        ".csv": {"numpy.genfromtxt": partial(np.genfromtxt, delimiter=",", skip_header=1)},
    }


def repeated_amc(folder: Path, times: int) -> Path:
    header, *frames = re.split(r"(?m)^\d+\s*$", LONG_TAKE.read_text())
    path = folder / f"14_{times}.amc"
    path.write_text(header + "".join(f"{n}{f}" for n, f in enumerate(frames * times, start=1)))
    (folder / "14.asf").write_bytes(LONG_TAKE.with_name("14.asf").read_bytes())
    return path


def loading(clip: al.Clip, folder: Path, with_amc: bool, repeats: int) -> None:
    longer = resample_clip(clip, np.linspace(0, clip.n_frames - 1, 10 * clip.n_frames))
    pairs = [[repeated_amc(folder, times) for times in (1, 10)]] if with_amc else []
    for ending in WRITABLE:
        pairs.append([folder / f"{name}{ending}" for name in ("once", "tenfold")])
        for one, path in zip((clip, longer), pairs[-1], strict=True):
            al.save(one, path)
    rows, others = [], peers()
    for once, tenfold in pairs:
        short, long = (milliseconds(partial(al.load, path), repeats) for path in (once, tenfold))
        beside = ", ".join(
            f"{name} {milliseconds(partial(read, str(once)), repeats)}"
            for name, read in others.get(once.suffix, {}).items()
        )
        megabytes = f"{tenfold.stat().st_size / 1e6:.0f}"
        rows.append((once.suffix, short, beside, long, megabytes, f"{long / short:.1f}"))
    header = ("format", "load (ms)", "others (ms)", "tenfold (ms)", "tenfold (MB)", "ratio")
    print_table(f"{clip.n_frames} frames of {len(clip.point_names or ())} points", header, rows)


def refusing(folder: Path, repeats: int) -> None:
    lying_bvh, lying_npy = folder / "lying.bvh", folder / "lying.npy"
    lying_bvh.write_text(re.sub(r"Frames: \d+", "Frames: 2000000000", DEMO.read_text()))
    with lying_npy.open("wb") as file:
        claim = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 3)}
        np.lib.format.write_array_header_1_0(file, claim)

    def refuse(path: Path) -> None:
        with suppress(al.InstepError):
            al.load(path)
            sys.exit(f"{path.name} was not refused.")

    rows = []
    for path in (lying_bvh, lying_npy):
        time = milliseconds(partial(refuse, path), repeats)
        tracemalloc.start()
        refuse(path)
        rows.append((path.suffix, time, f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}"))
        tracemalloc.stop()
    print_table("A header that claims billions of frames", ("format", "ms", "peak MB"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the demo take, timed once")
    quick = parser.parse_args().quick
    real, repeats = LONG_TAKE.exists() and not quick, 1 if quick else 3
    with tempfile.TemporaryDirectory() as folder:
        loading(al.load(LONG_TAKE if real else DEMO), Path(folder), real, repeats)
        refusing(Path(folder), repeats)


if __name__ == "__main__":
    main()
