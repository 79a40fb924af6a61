"""What the library panel does off the GUI thread."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, sub_progress
from alignment.analysis.batch.folders import files_in, read_alike
from alignment.analysis.batch.journal import Journal
from alignment.analysis.batch.workers import threads
from alignment.analysis.clustering.ensemble import Ensemble, ensemble_of
from alignment.analysis.clustering.grouping import ComparedTakes, Grouping, compare_takes
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.features.common import common_features, counts_points
from alignment.signal.gaps import fill_gaps


class LoadedFolder(NamedTuple):
    folder: Path
    files: list[Path]
    """One for each of the library's clips."""
    library: ComparedTakes
    problems: list[str]


class OpenGroup(NamedTuple):
    number: int
    ensemble: Ensemble
    mean: Clip
    signals: tuple[str, ...]
    unit: str
    middle: Floats
    """(frames, signals) the mean over the takes."""
    spread: Floats
    """(frames, signals) their standard deviation."""


def read_folder(folder: Path, method: str, progress: Progress) -> LoadedFolder:
    options = FeatureOptions()
    with threads() as workers:
        batch = read_alike(files_in([folder]), {}, workers, sub_progress(progress, 0, 2))
        batch.require_any()
        journal = Journal.of_run("cluster", [folder], (method, options))
        clips = list(batch.results.values())
        library = compare_takes(
            clips, method, options, workers, journal, sub_progress(progress, 1, 2)
        )
    return LoadedFolder(folder, list(batch.results), library, list(batch.problems.values()))


def open_group(grouping: Grouping, number: int, progress: Progress) -> OpenGroup:
    ensemble, options = ensemble_of(grouping, number, progress), FeatureOptions()
    features = common_features(ensemble.clips, options)
    stack = np.array([fill_gaps(values) for values in features.values])
    unit = "body heights" if counts_points(ensemble.clips, options) else ""
    spread = stack.std(axis=0, ddof=min(len(stack) - 1, 1))
    return OpenGroup(number, ensemble, ensemble.mean(), features.names, unit, stack.mean(0), spread)
