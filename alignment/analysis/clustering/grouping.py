"""Sorting takes into groups, and new takes into those groups."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, progress_range, silent
from alignment.analysis.batch.journal import Journal
from alignment.analysis.batch.workers import Workers, threads
from alignment.analysis.clustering.agglomeration import Tree, agglomerate, most_typical
from alignment.analysis.clustering.models import Models, fit_models
from alignment.analysis.clustering.pairwise import all_pairs
from alignment.analysis.measures import Measure, extract_series, kind_of, measure_for
from alignment.core.clip import Clip, ClipLike, as_clip, as_clips
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError

Weights = Mapping[str, float] | Sequence[float]

_ONE_ACTION = 1.0
"""The pose distance is scaled so that groups of one action stay below this."""


@dataclass(frozen=True, eq=False)
class ComparedTakes:
    """Takes that have been compared, ready to be cut into any number of groups."""

    clips: tuple[Clip, ...]
    measure: Measure
    options: FeatureOptions
    distances: Floats
    tree: Tree

    def cut(self, groups: int | None = None, max_distance: float | None = None) -> "Grouping":
        check_cut(len(self.clips), groups, max_distance)
        if groups is None and max_distance is None and self.measure != "pose":
            groups = self.tree.count_at_widest_gap()
        count = groups or self.tree.count_at(_ONE_ACTION if max_distance is None else max_distance)
        return self.grouped(self.tree.labels(count))

    def grouped(self, labels: Ints) -> "Grouping":
        members = (np.flatnonzero(labels == group) for group in range(labels.max() + 1))
        prototypes = tuple(most_typical(self.distances, each) for each in members)
        labels.flags.writeable = False
        return Grouping(labels, prototypes, self)


@dataclass(frozen=True, eq=False, repr=False)
class Grouping:
    """Offered to programs are `labels`, `prototypes`, `distances` and `classify`."""

    labels: Ints
    """Each clip's group. Groups are numbered from 0 in the order of their first clips."""
    prototypes: tuple[int, ...]
    """For each group, the index of its most typical clip."""
    library: ComparedTakes
    _models: dict[object, Models] = field(default_factory=dict, init=False)

    @property
    def distances(self) -> Floats:
        """(clips, clips), in the unit of `max_distance`."""
        return self.library.distances

    def classify(self, clip: ClipLike, weights: Weights | None = None) -> int:
        """The group whose model makes the clip most likely. `weights` are by joint or channel."""
        return int(np.argmax(self.likelihoods(as_clip(clip), weights)))

    def likelihoods(
        self, clip: Clip, weights: Weights | None = None, progress: Progress = silent
    ) -> Floats:
        library, measure = self.library, self.library.measure
        options = library.options
        if weights is not None:
            options = replace(options, weights=weights)  # type: ignore[arg-type]
        # The models are of the joints that the clip has too, and one take of a kind tells which.
        kinds = {kind_of(each): each for each in library.clips}
        probe = [library.clips[0], *kinds.values(), clip]
        if measure_for(probe, "vddtw" if measure == "vddtw" else "auto", options) != measure:
            raise InstepError(f"{clip.name}: has no joints in common with the grouped takes.")
        described = extract_series(probe, measure, options)
        key = described.names, described.weights.tobytes()
        if (models := self._models.get(key)) is None:
            whole = extract_series([*library.clips, clip], measure, options, progress)
            models = fit_models(whole, self.labels, self.prototypes, measure, progress)
            if whole.names == described.names:
                self._models[key] = models
            described = whole
        return models.likelihoods(described.series[-1], progress)

    def members(self, group: int) -> list[int]:
        """The prototype, then the others from the nearest to it."""
        prototype, inside = self.prototypes[group], np.flatnonzero(self.labels == group).tolist()
        return sorted(inside, key=lambda each: (each != prototype, self.distances[prototype, each]))

    def __repr__(self) -> str:
        return f"<Grouping of {len(self.labels)} clips into {len(self.prototypes)} groups>"


def cluster(
    clips: Iterable[ClipLike],
    groups: int | None = None,
    *,
    max_distance: float | None = None,
    method: str = "auto",
    progress: Progress | None = None,
) -> Grouping:
    """Sort clips, or plain (frames,) or (frames, d) arrays, into groups of the same movement.

    Merging stops at `groups` groups, or where the mean distance inside a group would pass
    `max_distance`; with neither, where the takes suggest. `method` is "auto" or "vddtw".
    """
    takes = as_clips(clips)
    check_cut(len(takes), groups, max_distance)
    with threads() as workers:
        library = compare_takes(
            takes, method, FeatureOptions(), workers, Journal(), progress or silent
        )
    return library.cut(groups, max_distance)


def compare_takes(
    clips: Sequence[Clip],
    method: str,
    options: FeatureOptions,
    workers: Workers,
    journal: Journal,
    progress: Progress,
) -> ComparedTakes:
    measure = measure_for(clips, method, options)
    described = extract_series(clips, measure, options, progress_range(progress, 0, 0))
    distances = all_pairs(described.series, measure, workers, journal, progress)
    distances.flags.writeable = False
    tree = agglomerate(distances, progress_range(progress, 1, 1))
    return ComparedTakes(tuple(clips), measure, options, distances, tree)


def check_cut(takes: int, groups: object, max_distance: object) -> None:
    if not takes:
        raise InstepError("There is nothing to group. Give at least one take.")
    if groups is not None and max_distance is not None:
        raise InstepError("Give the number of groups or the greatest distance, not both.")
    whole = isinstance(groups, Integral) and not isinstance(groups, bool)
    if groups is not None and not (whole and groups in range(1, takes + 1)):
        raise InstepError(f"{takes} takes make 1 to {takes} groups, not {groups!r:.60}.")
    if max_distance is not None and not (
        isinstance(max_distance, Real) and 0 <= float(max_distance) <= math.inf
    ):
        raise InstepError(f"The greatest distance must be 0 or more, not {max_distance!r:.60}.")
