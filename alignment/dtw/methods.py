"""The methods `dtw`, `ddtw` and `multiscale`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from alignment.arrays import Floats
from alignment.dtw.anchors import boxes_of, open_cells
from alignment.dtw.costs import ordinary
from alignment.dtw.given import given_costs
from alignment.dtw.limits import ends_of, region_of
from alignment.dtw.multiscale import multiscale_path
from alignment.dtw.options import RADIUS, DdtwOptions, DtwOptions, MultiscaleOptions
from alignment.dtw.regions import cell_count
from alignment.dtw.routes import between
from alignment.dtw.signals import features_of, slopes_of
from alignment.dtw.solver import EXACT_CELLS, best_path
from alignment.dtw.steps import PATTERNS, weighted
from alignment.errors import InstepError
from alignment.motion.clip import Clip
from alignment.warping.keys import Key
from alignment.warping.landscape import Landscape
from alignment.warping.problem import Problem, Solution


def solve_dtw(problem: Problem, options: DtwOptions) -> Solution:
    if options.costs is None:
        return _solve(problem, options, *features_of(problem.clips, options))
    n, m = (clip.n_frames for clip in problem.clips)
    costs = given_costs(options.costs, (n, m))
    return _solve(problem, options, np.zeros((n, 1)), np.zeros((m, 1)), matrix=costs)


def solve_ddtw(problem: Problem, options: DdtwOptions) -> Solution:
    (x, y), (first, second) = features_of(problem.clips, options), problem.clips
    return _solve(problem, options, slopes_of(x), slopes_of(y) * (second.fps / first.fps))


def solve_multiscale(problem: Problem, options: MultiscaleOptions) -> Solution:
    x, y = features_of(problem.clips, options)
    return _solve(problem, options, x, y, radius=options.radius)


def _solve(
    problem: Problem,
    options: DdtwOptions,
    x: Floats,
    y: Floats,
    matrix: Floats | None = None,
    radius: int | None = None,
) -> Solution:
    keys, progress = problem.keys, problem.progress
    steps = PATTERNS[options.steps]
    if options.step_weights is not None:
        steps = weighted(steps, *options.step_weights)
    landscape = Landscape(x=x, y=y, metric=options.metric, matrix=matrix, steps=steps)
    notes = list(_gap_notes(problem.clips, (x, y)))
    try:
        ends, price = ends_of(landscape, options, between(progress, 0.0, 0.0))
        landscape = replace(landscape, region=region_of(landscape, keys, options), ends=ends)
        if radius is None and _over_budget(landscape, keys):
            radius = RADIUS
            notes.append(
                f"There are more than {EXACT_CELLS:,} pairs of frames, so this is multiscale DTW, "
                "which may miss the cheapest path. A band or keys bring exact DTW back in reach."
            )
        if radius is None:
            path, cost = best_path(landscape, keys, progress)
        else:
            path, cost = multiscale_path(landscape, keys, radius, progress)
    except InstepError as error:
        names = " and ".join(clip.name for clip in problem.clips)
        raise InstepError(f"{names}: {error}") from None
    if price:
        notes.append(f"Both clips have free ends, so each frame left out costs {price:.3g}.")
    return Solution(path, cost, tuple(notes), landscape)


def _over_budget(landscape: Landscape, keys: Sequence[Key]) -> bool:
    n, m = landscape.shape
    if n * m <= EXACT_CELLS:
        return False
    return cell_count(open_cells(landscape, boxes_of(landscape, keys))) > EXACT_CELLS


def _gap_notes(clips: Sequence[Clip], features: Sequence[Floats]) -> Iterator[str]:
    for clip, values in zip(clips, features, strict=True):
        if ordinary(values):
            continue
        gaps = np.isnan(values)
        lost = int(gaps.all(axis=1).sum())
        if partial := int(gaps.any(axis=1).sum()) - lost:
            yield f"{clip.name}: gaps in {partial} of its frames are left out of the distances."
        if lost:
            yield f"{clip.name}: {lost} of its frames had no values and were interpolated."
