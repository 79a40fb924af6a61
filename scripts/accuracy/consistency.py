"""The consistency check on the CMU takes, beside textbook baselines, and the methods' times."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import alignment as al
from alignment.analysis.consistency.check import PROPERTIES
from alignment.analysis.consistency.copies import Conditions
from alignment.analysis.consistency.experiment import Experiment
from alignment.analysis.keyframes.detect import detect_keys
from scripts.measuring import DATA, best_time, print_table
from viewer.formatting import as_duration, as_percent

METHODS = ("auto", "srvt", "sphere", "gram", "frames", "dtw", "ddtw", "linear")
PAPER = {
    "srvt": "0.95 / 0.93 %",
    "sphere": "1.15 / 1.12 %",
    "gram": "16.30 / 10.20 %",
    "frames": "6.32 / 2.64 %",
    "linear": "- / 4.57 %",
}
"""Table 1 of Tumpach and Kán, on their own tennis recordings: without and with keys."""
LENGTHS = (50, 72, 95, 117, 140, 162, 185)
HARDER: dict[str, dict[str, float]] = {
    "noise 0.2 %": {"noise": 0.002},
    "gaps 20 %": {"gaps": 0.2},
    "turn 120°, size 1.3": {"turn": 120, "size": 1.3},
    "all": {"noise": 0.002, "gaps": 0.2, "turn": 120, "size": 1.3},
}
TEN_JOINTS = "legs,hips,chest,right_elbow,right_hand"


def main(quick: bool) -> None:
    files = sorted(path for path in (DATA / "cmu").iterdir() if path.suffix in (".amc", ".bvh"))
    clips = [al.load(path) for path in files[:: 12 if quick else 1]]
    _print_errors(clips, LENGTHS[::6] if quick else LENGTHS)
    _print_harder(clips)
    _print_properties(clips)
    _print_times(al.load(DATA / "cmu" / "64_01.amc"))


def _checks(
    clips: Sequence[al.Clip], method: str, lengths: Sequence[int], **more: Any
) -> list[list[Any]]:
    """By clip and length, each with a warp of its own."""
    return [
        [al.check(clip, method, 1, frames, 1000 * index + frames, **more) for frames in lengths]
        for index, clip in enumerate(clips)
    ]


def _errors(clips: Sequence[al.Clip], method: str, lengths: Sequence[int], **more: Any) -> Any:
    return np.array(
        [[each.error for each in row] for row in _checks(clips, method, lengths, **more)]
    )


def _print_errors(clips: Sequence[al.Clip], lengths: Sequence[int]) -> None:
    rows = []
    for method in METHODS:
        plain, keyed = (_errors(clips, method, lengths, keys=keys) for keys in (False, True))
        figures = (
            plain.mean(),
            keyed.mean(),
            plain[:, 0].mean(),
            plain[:, -1].mean(),
            plain.mean(1).max(),
        )
        rows.append([method, *map(as_percent, figures), PAPER.get(method, "-")])
    print_table(
        f"Consistency: mean L1 error on {len(clips)} CMU takes at {len(lengths)} lengths",
        ["method", "error", "with keys", "50 frames", "185 frames", "worst take", "paper"],
        rows,
    )


def _print_harder(clips: Sequence[al.Clip]) -> None:
    rows = [
        [
            method,
            *(as_percent(_errors(clips, method, [120], **way).mean()) for way in HARDER.values()),
        ]
        for method in METHODS
    ]
    print_table("Spoilt copies at 120 frames", ["method", *HARDER], rows)


def _print_properties(clips: Sequence[al.Clip]) -> None:
    rows = []
    for method in METHODS:
        checks = _checks(clips, method, [120], properties=True)
        means = np.mean([list(each.properties.values()) for (each,) in checks], axis=0)
        rows.append([method, *map(as_percent, means)])
    print_table("The other properties at 120 frames", ["method", *PROPERTIES], rows)


def _print_times(clip: al.Clip) -> None:
    experiment = Experiment.on(clip, Conditions(frames=185))
    pair = [experiment.original, experiment.copy(0)]
    keys = detect_keys(pair, "elevation")[0]
    rows = []
    for method in METHODS[:-1]:
        runs = (partial(al.align, pair, method, each, joints=TEN_JOINTS) for each in ((), keys))
        rows.append([method, *(as_duration(best_time(run)) for run in runs)])
    print_table(
        "One alignment of 185 frames with ten joints", ["method", "plain", "anchored"], rows
    )
