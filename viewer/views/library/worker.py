"""What the library panel does off the GUI thread."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from alignment._util.progress import Progress, sub_progress
from alignment.analysis.batch.folders import files_in, read_alike
from alignment.analysis.batch.journal import Journal
from alignment.analysis.batch.workers import threads
from alignment.analysis.clustering.ensemble import Ensemble, ensemble_of
from alignment.analysis.clustering.grouping import ComparedTakes, Grouping, compare_takes
from alignment.analysis.curves.mean import Curves, curves_at
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.features.matching import channels_by_name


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
    curves: Curves
    """At each frame of the mean."""
    n_coordinates: int
    """The first so many signals are of points, in metres. The others are channels."""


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
    ensemble = ensemble_of(grouping, number, progress)
    clips = ensemble.clips
    curves = curves_at(clips, [np.arange(clip.n_frames, dtype=float) for clip in clips])
    n_coordinates = len(curves.names) - len(channels_by_name(clips).names)
    return OpenGroup(number, ensemble, ensemble.mean(), curves, n_coordinates)
