"""A study as tables, with a row for each trial and a column for each percent."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.atomic_write import refuse_overwrite
from alignment._util.progress import Progress
from alignment.analysis.curves.mean import PERCENT, save_signal_list
from alignment.analysis.curves.study import Study, Trial
from alignment.io.csv import write_csv
from alignment.io.result_tables import MEANS, TRIALS

FILES = ("curves.csv", "timing.csv", "mean.csv", "signals.csv")
_PERCENTS = [f"{percent:.0f}" for percent in PERCENT]

Rows = Iterator[Sequence[object]]


def save_study(study: Study, folder: Path, inputs: Sequence[Path], progress: Progress) -> None:
    """Write `FILES` into a folder that exists. None may be the study's or another of `inputs`."""
    inputs = (*study.inputs, *inputs)
    curves, timing, mean, signals = paths = [folder / name for name in FILES]
    for path in paths:
        refuse_overwrite(path, inputs)
    write_csv(curves, _curves(study, progress), inputs)
    write_csv(timing, _timing(study), inputs)
    write_csv(mean, _means(study), inputs)
    save_signal_list(study.signals, signals, inputs)


def _curves(study: Study, progress: Progress) -> Rows:
    yield *TRIALS, "signal", "unit", *_PERCENTS
    for place, signal in enumerate(study.signals):
        progress(place / len(study.signals), "Writing")
        for trial, values in zip(study.trials, study.values[:, :, place], strict=True):
            yield *_label(trial), signal.name, signal.unit, *_cells(values)


def _timing(study: Study) -> Rows:
    yield *TRIALS, "first_frame", "last_frame", "seconds", "confidence", *_PERCENTS
    columns = study.trials, study.frames[:, [0, -1]], study.confidence, study.timing
    for trial, (first, last), confidence, timing in zip(*columns, strict=True):
        facts = trial.start + first, trial.start + last, (last - first) / trial.clip.fps, confidence
        yield *_label(trial), *_cells(np.array(facts)), *_cells(timing.round(6) + 0.0)


def _means(study: Study) -> Rows:
    yield *MEANS, *_PERCENTS
    for condition in study.conditions:
        curves = study.curves_of(condition)
        for place, signal in enumerate(study.signals):
            for name, values in (
                ("mean", curves.mean),
                ("sd", curves.spread),
                ("n", curves.counts),
            ):
                yield condition, signal.name, signal.unit, name, *_cells(values[:, place])


def _label(trial: Trial) -> tuple[object, ...]:
    return trial.take, trial.cycle, trial.condition


def _cells(values: Floats) -> list[float | None]:
    """Numbers of seven digits, and an empty cell for a gap."""
    return [float(f"{value:.7g}") if value == value else None for value in values.tolist()]
