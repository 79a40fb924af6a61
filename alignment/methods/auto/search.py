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
from functools import cache
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel, Ends, Steps
from alignment.core.keys import Key
from alignment.core.paths import resample_path
from alignment.dtw.multiscale import pyramid_path
from alignment.dtw.regions import tube
from alignment.dtw.solve import best_path
from alignment.dtw.steps import LONGEST, run_spans, sloped_steps
from alignment.methods.auto.tracks import MotionTrack, Tracks
from alignment.signal.local_regression import local_fit

_CELLS_PER_TAU = 12
"""Finer grids give the refinement no better start."""
_COARSE_CELLS_PER_TAU = 4
"""The coarsest grid that still shows every swing of the movement."""
_FEWEST_CELLS = 48
_FULL_SEARCH_CELLS = 1 << 22
"""The most cells that are searched without a coarser path to guide the search."""
_FINE_SEARCH_CELLS = _FULL_SEARCH_CELLS // 12
_NARROWEST_TUBE = 32
_COARSER = 3
_POSE = 0.4
"""w, how much pose counts beside motion. More tells phases apart, but follows style."""
_SKIP_REST = 0.5
_SKIP_MOVEMENT = 0.8
"""The price of leaving a frame out, and what is added where it moves. Lower prices would match a
jump to the other take's standing still; higher ones stretch rest over movement."""
_REST_WEIGHT = 0.25
"""How much the rest before and after a movement counts, matched or left out. At 1, two takes with
seconds of standing about are aligned by how they stand, and not by what they do."""
_COPY = 2.0
"""The closeness from which on two clips are one performance."""
_STRETCH = 0.3
_STALL = 0.5
"""The penalties on a change of speed, and on a step in one clip alone."""
_OVER_THE_LIMIT = 20.0
"""The penalty on a stall under a speed limit: far more than any fit can gain."""
_RUNS = (2, 3, 5)
"""The slopes, and their inverses, that a step can have besides 1."""


class SearchTerms(NamedTuple):
    """What a search adapts to the pair at hand."""

    extra_skip_cost: float = 0.0
    """Added to the price of skipping a frame."""
    closeness: float = 1.0
    """Above 1, a factor on the weight of the poses."""
    speed_limit: float | None = None
    """The steepest slope, and the inverse of the flattest, that a path takes unless keys force
    it."""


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
        first, second = (track.motion[at] for track, at in self.matched())
        return float(np.sum((first - second) ** 2) / (np.sum(first**2 + second**2) + 1e-9))

    @property
    def correlations(self) -> Floats:
        """(d,): the correlation of each column along the path."""
        poses = (track.pose[at] for track, at in self.matched())
        first, second = (pose - pose.mean(axis=0) for pose in poses)
        energies = (first**2).sum(axis=0, dtype=float) * (second**2).sum(axis=0)
        return (first * second).sum(axis=0) / np.sqrt(energies + 1e-60)

    def matched(self) -> Iterator[tuple[MotionTrack, Ints]]:
        for track, frames in zip(self.tracks, self.path.T, strict=True):
            yield track, np.rint(frames / track.stride).astype(int)


def match_coarsely(
    tracks: Tracks, terms: SearchTerms, keys: Sequence[Key], progress: Progress
) -> CoarseMatch:
    """The best path on a coarse grid, which is quick enough to compare readings of a pair."""
    density = min(
        cells_per_tau(tracks, _COARSE_CELLS_PER_TAU), _densest(tracks, _FULL_SEARCH_CELLS)
    )
    cost_model = build_cost_model(tracks, density, terms)
    path, cost = best_path(cost_model, keys, progress)
    (top, left), (bottom, right) = np.rint(cost_model.cells_of(path[[0, -1]])).astype(int)
    rows, columns = cost_model.ends[:2]
    assert rows is not None and columns is not None
    whole = rows[-1] + columns[-1]
    shared = rows[bottom] - rows[top] + columns[right] - columns[left]
    misfit = (cost - whole + shared) / shared if shared else math.inf
    return CoarseMatch(tracks, terms, path, cost / whole, misfit)


def sharpen(match: CoarseMatch, keys: Sequence[Key], progress: Progress) -> CoarseMatch:
    """The match on a grid that shows every swing, if the clips were too long for that at first."""
    wanted = cells_per_tau(match.tracks, _COARSE_CELLS_PER_TAU)
    densest = _densest(match.tracks, _FULL_SEARCH_CELLS)
    if wanted <= densest:
        return match
    path, _ = _descend(match.tracks, match.terms, keys, (match.path, densest), wanted, progress)
    return match._replace(path=path)


def search(
    tracks: Tracks, terms: SearchTerms, keys: Sequence[Key], guide: Floats, progress: Progress
) -> tuple[Floats, CostModel]:
    """A path in frames, and its cost model. A large grid is searched only near the coarse
    `guide`."""
    wanted = cells_per_tau(tracks, _CELLS_PER_TAU)
    if wanted <= _densest(tracks, _FINE_SEARCH_CELLS):
        cost_model = build_cost_model(tracks, wanted, terms)
        return best_path(cost_model, keys, progress)[0], cost_model
    return _descend(tracks, terms, keys, (guide, _COARSE_CELLS_PER_TAU), wanted, progress)


def near(cost_model: CostModel, path: Floats, radius: int) -> CostModel:
    """With only the cells within `radius` of a path in frames, and those beyond its ends."""
    cells = cost_model.cells_of(path)
    steps = np.rint(resample_path(cells, int(np.ptp(cells, axis=0).sum()) + 2)).astype(int)
    return replace(cost_model, region=tube(steps, 1, radius, cost_model.shape))


def _descend(
    tracks: Tracks,
    terms: SearchTerms,
    keys: Sequence[Key],
    guide: tuple[Floats, float],
    wanted: float,
    progress: Progress,
) -> tuple[Floats, CostModel]:
    """From a path, and the cells a time scale at which it was found, to the `wanted` ones."""
    densities = [wanted]
    while densities[0] > 1.01 * _COARSER * guide[1]:
        densities.insert(0, densities[0] / _COARSER)
    models = [build_cost_model(tracks, density, terms) for density in densities]
    radii = [
        max(_budget(density) // 2 // sum(model.shape), _NARROWEST_TUBE)
        for density, model in zip(densities, models, strict=True)
    ]
    levels = [near(models[0], guide[0], radii[0]), *models[1:]]
    return pyramid_path(levels, radii, keys, progress)[0], models[-1]


def _budget(density: float) -> int:
    """A grid that shows every swing is a safe guide, so finer ones need not be searched widely."""
    return _FULL_SEARCH_CELLS if density < 2 * _COARSE_CELLS_PER_TAU else _FINE_SEARCH_CELLS


def cells_per_tau(tracks: Tracks, wanted: float) -> float:
    """Cells a time scale: more for a short clip, but never more than two for a sample."""
    taus = min(track.last / track.tau for track in tracks)
    enough = min(_FEWEST_CELLS / taus, 4 * wanted)
    return min(max(wanted, enough), 2 * max(track.tau for track in tracks))


def _densest(tracks: Tracks, cells: int) -> float:
    return math.sqrt(cells / math.prod(track.last / track.tau for track in tracks))


def build_cost_model(tracks: Tracks, density: float, terms: SearchTerms) -> CostModel:
    (x, rows, down), (y, columns, across) = (_cells(track, density, terms) for track in tracks)
    ends = Ends(rows, columns, rows[-1] - rows, columns[-1] - columns)
    return CostModel(x=x, y=y, steps=_steps(terms.speed_limit), ends=ends, stride=(down, across))


def _cells(track: MotionTrack, density: float, terms: SearchTerms) -> tuple[Floats, Floats, float]:
    """Each cell's features, the price of skipping all before it, and the frames in a cell."""
    count = max(round(track.last / track.tau * density), 1) + 1
    at, step = np.linspace(0, track.last, count, retstep=True)
    activity = local_fit(track.activity[:, None], at, step / 3)[:, 0]
    # Poses cannot be told apart more finely than they change from cell to cell.
    weight = _POSE * max(min(terms.closeness, 1.5 * density), 1 + 1 / track.pose.shape[1])
    # A copy's rest tells its timing as well as its movement does.
    attention = _attention(track, at, step) if terms.closeness < _COPY else np.ones(count)
    parts = [
        weight * attention[:, None] * local_fit(track.pose, at, step / 3),
        local_fit(track.motion, at, step / 3),
    ]
    if density < 2:  # Movements cancel within so long a cell, but which parts are busy still tells.
        parts.append(2 * local_fit(np.abs(track.motion), at, step / 2))
    prices = (_SKIP_REST + terms.extra_skip_cost) * attention + _SKIP_MOVEMENT * activity
    skipped = np.append(0, np.cumsum(prices[1:] + prices[:-1], dtype=float) / 2)
    return np.hstack(parts, dtype=float), skipped, float(step * track.stride)


def _attention(track: MotionTrack, at: Floats, step: float) -> Floats:
    """1 from the first movement to the last, and down to `_REST_WEIGHT` before and after."""
    moving = np.clip(2 * local_fit(track.activity[:, None], at, max(track.tau, step))[:, 0], 0, 1)
    between = np.minimum(np.maximum.accumulate(moving), np.maximum.accumulate(moving[::-1])[::-1])
    return _REST_WEIGHT + (1 - _REST_WEIGHT) * between


@cache
def _steps(speed_limit: float | None) -> Steps:
    """Every frame of either clip pays once, and stretching pays a penalty on top."""

    def penalty(rows: int, columns: int) -> float:
        slope = max(rows, columns) / min(rows, columns)
        return _STRETCH * min(rows, columns) * (math.sqrt(slope) - 1) ** 2

    if speed_limit is None:
        return sloped_steps(run_spans(_RUNS), penalty=penalty, stall=_STALL)
    spans = [span for span in run_spans(_RUNS) if max(span) <= speed_limit]
    if speed_limit < 2:
        short = min(math.ceil(1 / (speed_limit - 1) - 1e-9), LONGEST - 1)
        spans += [(short + 1, short), (short, short + 1)]
    return sloped_steps(spans, penalty=penalty, stall=_OVER_THE_LIMIT)
