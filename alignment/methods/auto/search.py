"""The first stage of `auto`: DTW with priced free ends, from coarse to fine.

Over paths that start and end on any edge of the grid, it minimises

    sum over the matched cells of  |(w x, u)(s) - (w y, v)(t)|  +  the penalties of the steps
    + sum over the cells left out of  (_SKIP_REST + _SKIP_MOVEMENT activity)

Each cell of either clip pays once, matched or left out, so short paths have no advantage.
Directions of motion have about length 1, so unrelated frames cost about 1.4.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, sub_progress
from alignment.core.cost_model import CostModel, Ends, Step, Steps
from alignment.core.keys import Key
from alignment.dtw.regions import tube
from alignment.dtw.solve import best_path
from alignment.methods.auto.tracks import Track, Tracks
from alignment.signal.local_regression import local_fit

_CELLS_PER_TAU = 12
"""Finer grids give the refinement no better start."""
_COARSE_CELLS_PER_TAU = 4
"""The coarsest grid that still shows every swing of the movement."""
_FEWEST_CELLS = 48
_FULL_SEARCH_CELLS = 1 << 22
"""The most cells that are searched without a coarser path to guide the search."""
_NARROWEST_TUBE = 32
_COARSER = 3
_POSE = 0.3
"""w, how much pose counts beside motion. More tells phases apart, but follows style."""
_SKIP_REST = 0.5
_SKIP_MOVEMENT = 0.8
"""The price of leaving a frame out, and what is added where it moves. Lower prices would match a
jump to the other take's standing still; higher ones stretch rest over movement."""
_STRETCH = 0.3
_STALL = 0.5
"""The penalties on a change of speed, and on a step in one clip alone."""
_RUNS = (2, 3, 5)
"""The slopes, and their inverses, that a step can have besides 1."""


class SearchTerms(NamedTuple):
    """What a search adapts to the pair at hand."""

    extra_skip_cost: float = 0.0
    """Added to the price of skipping a frame."""
    closeness: float = 1.0
    """Above 1, a factor on the weight of the poses."""


class CoarseMatch(NamedTuple):
    """How well a normalisation explains two clips, from a search on a coarse grid."""

    tracks: Tracks
    terms: SearchTerms
    path: Floats
    cost: float
    """As a share of the price of skipping everything."""
    misfit: float
    """The same, of the shared part alone."""

    @property
    def motion_error(self) -> float:
        """0 where the clips move the same way along the path, and 1 where they are unrelated."""
        first, second = (track.motion[at] for track, at in self._matched())
        return float(np.sum((first - second) ** 2) / (np.sum(first**2 + second**2) + 1e-9))

    @property
    def correlations(self) -> Floats:
        """(d,): the correlation of each column along the path."""
        poses = (track.pose[at] for track, at in self._matched())
        first, second = (pose - pose.mean(axis=0) for pose in poses)
        energies = (first**2).sum(axis=0, dtype=float) * (second**2).sum(axis=0)
        return (first * second).sum(axis=0) / np.sqrt(energies + 1e-60)

    def _matched(self) -> Iterator[tuple[Track, Ints]]:
        for track, frames in zip(self.tracks, self.path.T, strict=True):
            yield track, np.rint(frames / track.stride).astype(int)


def match_coarsely(
    tracks: Tracks, terms: SearchTerms, keys: Sequence[Key], progress: Progress
) -> CoarseMatch:
    """The best path on a coarse grid, which is quick enough to compare readings of a pair."""
    density = min(_density(tracks, _COARSE_CELLS_PER_TAU), _densest(tracks, _FULL_SEARCH_CELLS))
    cost_model = _cost_model(tracks, density, terms)
    path, cost = best_path(cost_model, keys, progress)
    (top, left), (bottom, right) = np.rint(cost_model.cells_of(path[[0, -1]])).astype(int)
    rows, columns = cost_model.ends[:2]
    assert rows is not None and columns is not None
    whole = rows[-1] + columns[-1]
    shared = rows[bottom] - rows[top] + columns[right] - columns[left]
    misfit = (cost - whole + shared) / shared if shared else math.inf
    return CoarseMatch(tracks, terms, path, cost / whole, misfit)


def search(
    tracks: Tracks, terms: SearchTerms, keys: Sequence[Key], progress: Progress
) -> tuple[Floats, CostModel]:
    """A path in frames, and the cost model in which it is the best, or nearly so if huge."""
    densities = [_density(tracks, _CELLS_PER_TAU)]
    while densities[0] > _densest(tracks, _budget(densities[0])):
        densities.insert(0, densities[0] / _COARSER)
    path = None
    for level, density in enumerate(densities):
        cost_model = narrowed = _cost_model(tracks, density, terms)
        if path is not None:
            cells = np.rint(cost_model.cells_of(path)).astype(int)
            radius = max(_budget(density) // 2 // sum(cost_model.shape), _NARROWEST_TUBE)
            narrowed = replace(cost_model, region=tube(cells, 1, radius, cost_model.shape))
        path, _ = best_path(narrowed, keys, sub_progress(progress, level, len(densities)))
    assert path is not None
    return path, cost_model


def _budget(density: float) -> int:
    """A grid that shows every movement is a safe guide, so finer ones need not be searched
    widely."""
    return (
        _FULL_SEARCH_CELLS
        if density < _COARSER * _COARSE_CELLS_PER_TAU / 1.5
        else _FULL_SEARCH_CELLS // 12
    )


def _density(tracks: Tracks, wanted: float) -> float:
    """Cells a time scale: more for a short clip, but never more than two for a sample."""
    taus = min(track.last / track.tau for track in tracks)
    enough = min(_FEWEST_CELLS / taus, 4 * wanted)
    return min(max(wanted, enough), 2 * max(track.tau for track in tracks))


def _densest(tracks: Tracks, cells: int) -> float:
    return math.sqrt(cells / math.prod(track.last / track.tau for track in tracks))


def _cost_model(tracks: Tracks, density: float, terms: SearchTerms) -> CostModel:
    (x, rows, down), (y, columns, across) = (_cells(track, density, terms) for track in tracks)
    ends = Ends(rows, columns, rows[-1] - rows, columns[-1] - columns)
    return CostModel(x=x, y=y, steps=_steps(), ends=ends, stride=(down, across))


def _cells(track: Track, density: float, terms: SearchTerms) -> tuple[Floats, Floats, float]:
    """Each cell's features, the price of skipping all before it, and the frames in a cell."""
    count = max(round(track.last / track.tau * density), 1) + 1
    at, step = np.linspace(0, track.last, count, retstep=True)
    activity = local_fit(track.activity[:, None], at, step / 3)[:, 0]
    # Poses cannot be told apart more finely than they change from cell to cell.
    weight = _POSE * max(min(terms.closeness, 1.5 * density), 1 + 1 / track.pose.shape[1])
    parts = [weight * local_fit(track.pose, at, step / 3), local_fit(track.motion, at, step / 3)]
    if density < 2:  # Movements cancel within so long a cell, but which parts are busy still tells.
        parts.append(2 * local_fit(np.abs(track.motion), at, step / 2))
    prices = _SKIP_REST + terms.extra_skip_cost + _SKIP_MOVEMENT * activity
    skipped = np.append(0, np.cumsum(prices[1:] + prices[:-1], dtype=float) / 2)
    return np.hstack(parts, dtype=float), skipped, float(step * track.stride)


def _steps() -> Steps:
    """Every frame of either clip pays once, and stretching pays a penalty on top.

    The last two moves stall a clip. They are dear, but let a path reach any key.
    """
    moves = [Step(1, 1, ((0, 0, 2.0),))]
    for run in _RUNS:
        penalty, weight = _STRETCH * (math.sqrt(run) - 1) ** 2, 1 + 1 / run
        behind = range(run - 1, -1, -1)
        moves.append(Step(run, 1, tuple((back, 0, weight) for back in behind), penalty))
        moves.append(Step(1, run, tuple((0, back, weight) for back in behind), penalty))
    return (*moves, Step(1, 0, penalty=_STALL), Step(0, 1, penalty=_STALL))
