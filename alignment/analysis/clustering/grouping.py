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
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from alignment.io.in_memory import ClipLike, as_clip, as_clips
from alignment.tracking.movement import comparable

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
        """The groups at a cut of the tree, which is given as for `cluster`."""
        check_cut(len(self.clips), groups, max_distance)
        if groups is None and max_distance is None and self.measure != "pose":
            groups = self.tree.count_at_widest_gap()
        count = groups or self.tree.count_at(_ONE_ACTION if max_distance is None else max_distance)
        return self.grouped(self.tree.labels(count))

    def grouped(self, labels: Ints) -> "Grouping":
        """The grouping with these labels, which need not come from the tree."""
        members = (np.flatnonzero(labels == group) for group in range(labels.max() + 1))
        prototypes = tuple(most_typical(self.distances, each) for each in members)
        labels.flags.writeable = False
        return Grouping(labels, prototypes, self)


@dataclass(frozen=True, eq=False, repr=False)
class Grouping:
    """Takes sorted into groups, as `cluster` returns them.

    Programs may use the attributes below and `classify`.

    Attributes
    ----------
    labels : ndarray of int, shape (clips,)
        Each clip's group. Groups are numbered from 0 in the order of their first clips.
    prototypes : tuple of int
        For each group, the index of the clip that is nearest to the rest of it.
    distances : ndarray, shape (clips, clips)
        The distance between any two clips, in the unit of `max_distance`.
    """

    labels: Ints
    prototypes: tuple[int, ...]
    library: ComparedTakes
    _models: dict[object, Models] = field(default_factory=dict, init=False)

    @property
    def distances(self) -> Floats:
        """The (clips, clips) distances, in the unit of `max_distance`. They are read-only."""
        return self.library.distances

    def classify(self, clip: ClipLike, weights: Weights | None = None) -> int:
        """Find the group whose model makes a clip most likely.

        Parameters
        ----------
        clip : Clip or array_like
            A take with joints or channels in common with the grouped ones.
        weights : mapping or sequence of float, optional
            Weights by joint, body part or channel, such as ``{"arms": 2}``. Others weigh 1.

        Returns
        -------
        int
            The group's number. Every clip gets one, however badly it fits.

        Examples
        --------
        >>> import alignment as al
        >>> first, second, third = (al.load(f"serve_{number}.bvh") for number in (1, 2, 3))
        >>> hands = al.cluster([first, second, first.mirrored(), second.mirrored()], groups=2)
        >>> hands.classify(third), hands.classify(third.mirrored(), weights={"arms": 2})
        (0, 1)
        """
        return int(np.argmax(self.likelihoods(as_clip(clip), weights)))

    def likelihoods(
        self, clip: Clip, weights: Weights | None = None, progress: Progress = silent
    ) -> Floats:
        """(groups,) the clip's log-likelihood for each parameter of each group's model."""
        library = self.library
        clip = comparable([library.clips[0], clip], progress)[1]
        measure, options = library.measure, library.options
        if weights is not None:
            options = replace(options, weights=weights)  # type: ignore[arg-type]
        # The models are of the joints that the clip has too, and one take of a kind tells which.
        kinds = {kind_of(each): each for each in library.clips}
        probe = [library.clips[0], *kinds.values(), clip]
        if measure_for(probe, "vddtw" if measure == "vddtw" else "auto", options) != measure:
            raise InstepError(f"{clip.name}: has no joints in common with the grouped takes.")
        features = extract_series(probe, measure, options)
        key = features.names, features.weights.tobytes()
        if (models := self._models.get(key)) is None:
            whole = extract_series([*library.clips, clip], measure, options, progress)
            models = fit_models(whole, self.labels, self.prototypes, measure, progress)
            if whole.names == features.names:
                self._models[key] = models
            features = whole
        return models.likelihoods(features.series[-1], progress)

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
    """Sort takes into groups of the same movement.

    The two groups whose union has the least mean distance inside it are merged, again and again
    (Kulbacki, Segen and Bak, "Unsupervised Learning Motion Models Using Dynamic Time Warping").

    Parameters
    ----------
    clips : iterable of Clip or array_like
        The takes. An array is (frames,) or (frames, d).
    groups : int, optional
        Stop at this many groups.
    max_distance : float, optional
        Stop where the mean distance inside a group would pass this. With neither this nor `groups`,
        merging stops at a pose distance of 1, and for other distances at the widest gap.
    method : {"auto", "vddtw"}, default "auto"
        "auto" is the pose distance for bodies, and DTW for channels and arrays. "vddtw" is the
        paper's value-derivative discrepancy.
    progress : callable, optional
        Called with the share done and the stage. It cancels by raising.

    Returns
    -------
    Grouping
        With `labels`, `prototypes`, `distances` and `classify`.

    Raises
    ------
    InstepError
        If the takes have no joints or channels in common, or both `groups` and `max_distance` are
        given.

    Notes
    -----
    The time grows with the square of the number of takes. Every core is used, or as many as the
    environment variable INSTEP_THREADS says.

    Examples
    --------
    >>> import alignment as al
    >>> serves = [al.load(f"serve_{number}.bvh") for number in (1, 2, 3)]
    >>> found = al.cluster([*serves, serves[0].mirrored(), serves[1].mirrored()], groups=2)
    >>> found.labels.tolist()
    [0, 0, 0, 1, 1]
    >>> found.distances.shape
    (5, 5)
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
    """Find the distances between all the takes, and the tree of their merges."""
    clips = comparable(clips, progress_range(progress, 0, 0))
    measure = measure_for(clips, method, options)
    features = extract_series(clips, measure, options, progress_range(progress, 0, 0))
    distances = all_pairs(features.series, measure, workers, journal, progress)
    distances.flags.writeable = False
    tree = agglomerate(distances, progress_range(progress, 1, 1))
    return ComparedTakes(tuple(clips), measure, options, distances, tree)


def check_cut(takes: int, groups: object, max_distance: object) -> None:
    """Refuse a number of groups or a greatest distance that cannot cut so many takes."""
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
