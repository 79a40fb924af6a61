"""The time and memory that `auto` and its confidence take, on real takes of up to an hour."""

import sys
import time
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np

import alignment as al
from alignment.analysis.consistency.warps import random_warp
from alignment.editing.retime import resample_clip
from alignment.signal.resample import interpolate
from alignment.skeleton.roles import role_positions
from scripts.measuring import DATA, best_time, peak_megabytes, print_table

_LONG_TAKES = ("13_29", "14_20", "13_30", "86_01")
_PIECE = 1200
_HOUR = 3600 * 120


def main() -> None:
    takes = [al.load(DATA / "cmu" / f"{name}.amc") for name in _LONG_TAKES]
    first, second = (take.crop(0, 2000) for take in takes[:2])
    copy = resample_clip(first, 1999 * random_warp(np.random.default_rng(0), 2000))
    rows = []
    for title, pair in ("two performers", [first, second]), ("a warped copy", [first, copy]):
        path = best_time(partial(al.align, pair))
        both = best_time(partial(_confidence, pair))
        peer = best_time(partial(al.align, pair, "multiscale"))
        rows.append([title, *(f"{1000 * seconds:.0f}" for seconds in (path, both, peer))])
    header = ["Takes", "Path", "With the confidence", "`multiscale`, path"]
    print_table("Two takes of 2,000 frames, in ms", header, rows)
    _print_hour(takes)


def _confidence(pair: list[al.Clip]) -> float:
    return al.align(pair).confidence


def _print_hour(takes: list[al.Clip]) -> None:
    """Pieces of ten seconds in a random order, and a warped copy of them."""
    rng, names = np.random.default_rng(0), tuple(role_positions(takes[0]))
    joints = [np.stack(list(role_positions(take).values()), axis=1) for take in takes]
    shown = (_HOUR - 1) * random_warp(rng, _HOUR, strength=0.1)
    # Filled in place, so that making the clips takes no more memory than holding them.
    hour, copy = np.empty((2, _HOUR, len(names), 3))
    for piece in hour.reshape(-1, _PIECE, len(names), 3):
        source = joints[rng.integers(len(joints))]
        piece[:] = source[rng.integers(len(source) - _PIECE) :][:_PIECE]
    for start in range(0, _HOUR, _PIECE):
        copy[start : start + _PIECE] = interpolate(hour, shown[start : start + _PIECE])
    clips = [al.Clip(fps=120, positions=each, point_names=names) for each in (copy, hour)]
    began = time.perf_counter()
    result = al.align(clips)
    rows = [["the path", f"{time.perf_counter() - began:.1f}", peak_megabytes()]]
    confidence = result.confidence
    rows.append(["and the confidence", f"{time.perf_counter() - began:.1f}", peak_megabytes()])
    error = np.abs(result.map(np.arange(_HOUR)) - shown).mean()
    title = f"An hour at 120 Hz: {error:.2f} frames off, confidence {confidence:.2f}"
    print_table(title, ["Until", "Seconds", "MB, the whole process"], rows)


if __name__ == "__main__":
    main()
