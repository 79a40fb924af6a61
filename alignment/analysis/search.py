"""Finding a movement in long takes, by subsequence DTW (Müller, Dynamic Time Warping, 4.4)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, progress_range, silent, sub_progress
from alignment.analysis.measures import extract_series, measure_for
from alignment.core.clip import Clip
from alignment.core.cost_model import CostModel
from alignment.core.options import FeatureOptions
from alignment.dtw.steps import run_spans, sloped_steps, staircase_cells
from alignment.dtw.subsequence import distance_function, ranked_matches
from alignment.errors import InstepError
from alignment.features.series import Series, resample_series
from alignment.io.in_memory import ClipLike, as_clip, as_clips
from alignment.tracking.movement import comparable

_PENALTY = 4
"""Times a match's cost. Without it, the ends give way to the noise in the query's end speeds."""
_MOST_REFINED = 1_000_000
"""Cells. The ends of a longer match are left at the nearest sample."""


@dataclass(frozen=True)
class Match:
    """One place where the query occurs.

    Attributes
    ----------
    clip : int
        The index of the take, among those that were searched.
    start, stop : int
        The match is frames `start` to `stop - 1`, in that take's own numbering.
    cost : float
        The mean squared difference over the query. 0 is an exact copy.
    """

    clip: int
    start: int
    stop: int
    cost: float


class Scan(NamedTuple):
    """One take, searched."""

    frames: Floats
    costs: Floats
    """The distance function: the cost of the best match that ends at each of `frames`."""
    matches: list[Match]


def search(
    query: ClipLike,
    clips: Iterable[ClipLike],
    limit: int = 5,
    *,
    progress: Progress | None = None,
) -> list[Match]:
    """Find where a movement occurs in longer takes, by subsequence DTW.

    A match runs at half to twice the query's pace. Bodies are compared by pose, limb speeds and
    travel, whatever their skeletons and frame rates; channels are matched by name.

    Parameters
    ----------
    query : Clip or array_like
        The movement. An array is (frames,) or (frames, d).
    clips : iterable of Clip or array_like
        The takes to search.
    limit : int, default 5
        The most matches to return, over all the takes.
    progress : callable, optional
        Called with the share done and the stage. It cancels by raising.

    Returns
    -------
    list of Match
        Distinct places, the best first. Each has `clip` (the take's index), `start`, `stop` and
        `cost`. The best places are returned however poor they are, so look at the cost.

    Raises
    ------
    InstepError
        If a take has no joints or channels in common with the query, or `limit` is below 1.

    Examples
    --------
    >>> import alignment as al
    >>> serves = [al.load("serve_1.bvh"), al.load("serve_2.bvh")]
    >>> own, other = al.search(serves[0].crop(150, 230), serves, limit=2)
    >>> own.clip, abs(own.start - 150) <= 2, abs(own.stop - 230) <= 2
    (0, True, True)
    >>> other.clip, other.cost > own.cost
    (1, True)
    """
    check_limit(limit)
    wanted, takes, options = as_clip(query), as_clips(clips), FeatureOptions()
    scans = (
        scan(
            wanted, take, index, limit, options, sub_progress(progress or silent, index, len(takes))
        )
        for index, take in enumerate(takes)
    )
    return best_of([match for each in scans for match in each.matches], limit)


def check_limit(limit: object) -> None:
    """Refuse a limit that is not a whole number from 1 up."""
    if not isinstance(limit, Integral) or isinstance(limit, bool) or int(limit) < 1:
        raise InstepError(f"The limit must be a whole number from 1 up, not {limit!r:.60}.")


def best_of(matches: Sequence[Match], limit: int) -> list[Match]:
    """The `limit` cheapest matches, ties in the order of the takes and of time."""
    return sorted(matches, key=lambda match: (match.cost, match.clip, match.start))[:limit]


def scan(
    query: Clip, take: Clip, index: int, limit: int, options: FeatureOptions, progress: Progress
) -> Scan:
    """Search one take, whose matches get `index` as their clip."""
    pair = comparable((query, take), progress_range(progress, 0, 0))
    measure = measure_for(pair, "auto", options)
    wanted, whole = extract_series(pair, measure, options, sub_progress(progress, 0, 2)).series
    costs, starts = _distances(wanted, whole, 0.0, sub_progress(progress, 1, 2))
    left_over = (query.span[1] - 1 - wanted.frames[-1]) * take.fps / query.fps
    matches: list[Match] = []
    for start, stop, cost in ranked_matches(costs, starts, limit):
        progress(1.0, "Searching")
        first, last = _refine_ends(wanted, whole, start, stop, cost)
        span = round(first), min(round(last + left_over) + 1, take.span[1])
        matches.append(Match(index, *_trim_overlap(*span, matches), cost))
    return Scan(whole.frames, costs, matches)


def _distances(
    query: Series, take: Series, penalty: float, progress: Progress
) -> tuple[Floats, Ints]:
    """The mean cost of the best match that ends at each sample of the take, and its start.

    A match is half to twice as long as the query, and pays once for each of the query's samples.
    So a short match is no cheaper than a long one. A step off the diagonal also pays `penalty`.
    """
    steps = sloped_steps(
        run_spans([2]),
        lambda rows, columns: staircase_cells(rows, columns, weight=rows),
        lambda rows, columns: penalty * (rows != columns),
    )
    cost_model = CostModel(x=query.values, y=take.values, metric="sqeuclidean", steps=steps)
    costs, starts = distance_function(cost_model, progress_range(progress, 0, 1, "Searching"))
    return np.maximum(costs, 0) / len(query.values), starts


def _refine_ends(
    query: Series, take: Series, start: int, stop: int, cost: float
) -> tuple[float, float]:
    """A match's first and last frame, found again between the samples."""
    stride = float(np.ptp(take.frames[:2]))
    if stride < 1.5 or len(query.values) * (stop - start) * stride**2 > _MOST_REFINED:
        return take.frames[start], take.frames[stop - 1]
    around = Series(*(each[max(start - 1, 0) : stop + 1] for each in take))
    around = resample_series(around, 1 / stride)
    costs, starts = _distances(resample_series(query, 1 / stride), around, _PENALTY * cost, silent)
    end = int(np.argmin(costs))
    if np.isinf(costs[end]):
        return take.frames[start], take.frames[stop - 1]
    return around.frames[starts[end]], around.frames[end]


def _trim_overlap(start: int, stop: int, better: Sequence[Match]) -> tuple[int, int]:
    """A span less the frames that better matches have, as repetitions often share a few."""
    for match in better:
        if match.start <= start < match.stop < stop:
            start = match.stop
        elif start < match.start < stop <= match.stop:
            stop = match.start
    return start, stop
