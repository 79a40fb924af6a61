"""The methods `dtw`, `ddtw` and `multiscale`."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import LARGEST, Floats
from alignment._util.progress import Progress, progress_range
from alignment.core.clip import Clip, relative_rates
from alignment.core.cost_model import CLASSIC, CostModel, Ends, Region
from alignment.core.keys import Key
from alignment.core.options import specs_of
from alignment.core.problem import Problem, Solution
from alignment.core.validation import refuse_only_gaps
from alignment.dtw.anchors import anchor_boxes, open_cells
from alignment.dtw.costs import is_finite_and_small
from alignment.dtw.infeasible import touches
from alignment.dtw.matrices import cost_along, local_cost_matrix
from alignment.dtw.multiscale import has_one_level, multiscale_path
from alignment.dtw.regions import band, cell_count, intersection, parallelogram
from alignment.dtw.solve import EXACT_CELLS, best_path
from alignment.dtw.steps import PATTERNS, weight_steps
from alignment.errors import InstepError
from alignment.features.common import common_features, derivatives_on_one_clock
from alignment.io.cost_matrix import given_costs
from alignment.methods.options import RADIUS, DdtwOptions, DtwOptions, MultiscaleOptions
from alignment.signal.scaling import centre, standard_deviation

_FEATURE_OPTIONS = ("metric", "joints", "weights", "standardize", "despike")
"""The options that shape the local costs, and nothing else."""
_SAME_RATE = 0.01
"""The share by which two frame rates may differ, as 29.97 and 30 do, and still count as one."""
_TENTHS = 10
"""A slope that is suggested in an error is a whole number of tenths."""
_SAMPLES = 32
"""Rows and columns from which the mean cost of a cell is estimated."""


def solve_dtw(problem: Problem, options: DtwOptions) -> Solution:
    """Exact DTW on the clips' features, or on the user's own costs."""
    if options.costs is None:
        return _solve(problem, options, *features_of(problem.clips, options))
    n, m = (clip.n_frames for clip in problem.clips)
    costs = given_costs(options.costs, (n, m))
    found = _solve(problem, options, np.zeros((n, 1)), np.zeros((m, 1)), matrix=costs)
    specs = specs_of(DtwOptions)
    notes = (
        f"Your costs stand in for the clips' values, so the option {name} changes nothing."
        for name in _FEATURE_OPTIONS
        if getattr(options, name) != specs[name].default
    )
    return replace(found, notes=(*notes, *found.notes))


def solve_ddtw(problem: Problem, options: DdtwOptions) -> Solution:
    """Exact DTW on the features' derivatives, both taken per frame of the reference."""
    x, y = derivatives_on_one_clock(problem.clips, features_of(problem.clips, options))
    return _solve(problem, options, x, y)


def solve_multiscale(problem: Problem, options: MultiscaleOptions) -> Solution:
    """DTW on the clips' features, from coarse to fine."""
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
    """Build the cost model and solve it: exactly, or by multiscale DTW if there is a `radius`."""
    keys, progress = problem.keys, problem.progress
    steps = PATTERNS[options.steps]
    if options.step_weights is not None:
        steps = weight_steps(steps, *options.step_weights)
    cost_model = CostModel(x=x, y=y, metric=options.metric, matrix=matrix, steps=steps)
    notes = [*_gap_notes(problem.clips, (x, y)), *_rate_notes(problem.clips, options)]
    try:
        ends, price = ends_of(cost_model, options, progress_range(progress, 0.0, 0.0))
        cost_model = replace(cost_model, region=region_of(cost_model, keys, options), ends=ends)
        if radius not in (None, RADIUS) and has_one_level(cost_model, keys):
            notes.append(
                "These clips are short enough to be solved exactly, so the option radius changes "
                "nothing."
            )
        if radius is None and _over_budget(cost_model, keys):
            radius = RADIUS
            notes.append(
                f"There are more than {EXACT_CELLS:,} pairs of frames, so this is multiscale DTW, "
                "which may miss the cheapest path. A band or keys bring exact DTW back in reach."
            )
        if radius is None:
            path, cost = best_path(cost_model, keys, progress)
        else:
            path, cost = multiscale_path(cost_model, keys, radius, progress)
    except InstepError as error:
        names = " and ".join(clip.name for clip in problem.clips)
        raise InstepError(f"{names}: {error}") from None
    if price:
        notes.append(f"Both clips have free ends, so each frame left out costs {price:.3g}.")

    def cost_of(other: Floats) -> float:
        # The difference keeps the price of the free ends, which both paths share.
        return cost + cost_along(cost_model, other) - cost_along(cost_model, path)

    return Solution(path, cost, tuple(notes), cost_model=cost_model, cost_of=cost_of)


def _over_budget(cost_model: CostModel, keys: Sequence[Key]) -> bool:
    n, m = cost_model.shape
    if n * m <= EXACT_CELLS:
        return False
    return cell_count(open_cells(cost_model, anchor_boxes(cost_model, keys))) > EXACT_CELLS


def _gap_notes(clips: Sequence[Clip], features: Sequence[Floats]) -> Iterator[str]:
    for clip, values in zip(clips, features, strict=True):
        if is_finite_and_small(values):
            continue
        gaps = np.isnan(values)
        lost = int(gaps.all(axis=1).sum())
        if partial := int(gaps.any(axis=1).sum()) - lost:
            yield f"{clip.name}: gaps in {partial} of its frames are left out of the distances."
        if lost:
            yield f"{clip.name}: {lost} of its frames had no values and were interpolated."


def _rate_notes(clips: Sequence[Clip], options: DdtwOptions) -> Iterator[str]:
    """Limits on the slope count frames, as in the book, so unequal rates use them up."""
    ratio = relative_rates(clips)[1]
    limited = options.steps != "classic" or options.slope is not None
    if limited and abs(ratio - 1) > _SAME_RATE:
        yield (
            f"The options steps and slope count frames, not seconds. At {clips[0].fps:g} and "
            f"{clips[1].fps:g} Hz, equal speed is already a slope of {max(ratio, 1 / ratio):.3g}."
        )


def features_of(clips: Sequence[Clip], options: DdtwOptions) -> tuple[Floats, Floats]:
    """Two (frames, d) arrays. A weight multiplies its channel's term in the metric's sum."""
    # Features come times the root of their weight, which suits a sum of squares.
    x, y = _weighted_features(clips, options, power=2 if options.metric == "manhattan" else 1)
    if not options.standardize:
        return x, y
    plain_x, plain_y = _weighted_features(clips, options, power=0)
    return _standardize(x, plain_x), _standardize(y, plain_y)


def _weighted_features(clips: Sequence[Clip], options: DdtwOptions, power: int) -> Sequence[Floats]:
    """The features, with every weight above 0 raised to `power`."""
    if isinstance(weights := options.weights, Mapping):
        options = replace(options, weights={name: w and w**power for name, w in weights.items()})
    elif weights is not None:
        options = replace(options, weights=tuple(w and w**power for w in weights))
    features = [clip.channels for clip in clips if clip.bare and clip.channels is not None]
    alike = len(features) == 2 and clips[0].channel_names == clips[1].channel_names
    if not alike or options.joints or weights:
        features = list(common_features(clips, options).values)
    for clip, values in zip(clips, features, strict=True):
        if not is_finite_and_small(values):
            _refuse_unusable(clip, values)
    return features


def _refuse_unusable(clip: Clip, values: Floats) -> None:
    if (huge := np.abs(values) >= LARGEST).any():
        raise InstepError(
            f"{clip.name}: frame {huge.any(axis=1).argmax()} is infinite or too large to compare. "
            "Mark a gap with NaN."
        )
    refuse_only_gaps(clip, values)


def _standardize(weighted: Floats, plain: Floats) -> Floats:
    """`weighted` about its mean, in spreads of `plain`. A constant column becomes 0."""
    spreads = standard_deviation(plain)
    return centre(weighted) / np.where(spreads > 0, spreads, np.inf)


def region_of(cost_model: CostModel, keys: Sequence[Key], options: DdtwOptions) -> Region | None:
    """The cells within the band and the parallelogram, or None without either.

    A limit that rules out a key, or every path, is refused with a value that does not.
    """
    shape, region = cost_model.shape, None
    if options.band is not None:
        region = band(shape, options.band)
        if key := _key_outside(region, cost_model, keys):
            enough = _first_holding_keys(
                lambda width: band(shape, width), max(shape), cost_model, keys
            )
            raise InstepError(
                f"Key {key.label} lies outside the band of {options.band} frames. "
                f"Widen the band to {enough}, or move the key."
            )
    if options.slope is not None:
        _check_lengths(shape, options.slope)
        inside = parallelogram(shape, options.slope)
        if key := _key_outside(inside, cost_model, keys):
            most = 2 * _TENTHS * max(shape)
            tenths = _first_holding_keys(
                lambda at: parallelogram(shape, 1 + at / _TENTHS), most, cost_model, keys
            )
            raise InstepError(
                f"Key {key.label} lies outside the parallelogram of slope {options.slope:g}. "
                f"Raise slope to {1 + tenths / _TENTHS:g}, or move the key."
            )
        region = intersection(inside, region)
    return region


def ends_of(cost_model: CostModel, options: DdtwOptions, progress: Progress) -> tuple[Ends, float]:
    """The free ends, and the price of each frame that is left out.

    Frames of one clip alone are free, as in subsequence DTW. Were those of both free, the best
    path would be one cell in a corner, so then they have a price.
    """
    sides = (options.free_start, options.free_end)
    free = [side in (clip, "either") for side in sides for clip in ("reference", "other")]
    price = 0.0
    if any(free[::2]) and any(free[1::2]):
        price = _frame_price(cost_model, free, progress) * max(options.step_weights or (1,))
    return _price_ends(cost_model, free, price) if any(free) else Ends(), price


def _price_ends(cost_model: CostModel, free: Sequence[bool], price: float) -> Ends:
    rows, columns = (price * np.arange(count) for count in cost_model.shape)
    prices = zip((rows, columns, rows[::-1], columns[::-1]), free, strict=True)
    return Ends(*(each if allowed else None for each, allowed in prices))


def _frame_price(cost_model: CostModel, free: Sequence[bool], progress: Progress) -> float:
    """The price of a frame that is left out: half as much again as a matched frame costs.

    That cost is estimated with pinned ends, and then again with free ones. The price is at least a
    tenth of the mean cost of a cell, or near copies would lose sound frames.
    """
    rows, columns = (np.linspace(0, count - 1, _SAMPLES).astype(int) for count in cost_model.shape)
    sample = local_cost_matrix(cost_model, rows, columns)
    least = float(np.abs(sample[sample < np.inf]).sum()) / sample.size / 10
    price, ends = 0.0, Ends()
    for _ in range(2):
        trial = replace(cost_model, steps=CLASSIC, ends=ends)
        path, cost = multiscale_path(trial, (), RADIUS, progress)
        matched = float((path[-1] - path[0] + 1).sum())
        price = max(1.5 * (cost - price * (sum(cost_model.shape) - matched)) / matched, least)
        ends = _price_ends(cost_model, free, price)
    return price


def _check_lengths(shape: tuple[int, int], slope: float) -> None:
    short, long = sorted(count - 1 for count in shape)
    if long > short * slope * (1 + 1e-12):
        enough = f"Raise slope to {np.ceil(100 * long / short) / 100:g}" if short else "Drop slope"
        raise InstepError(
            f"Lengths of {shape[0]} and {shape[1]} frames are more than {slope:g}:1 apart, so the "
            f"parallelogram is empty. {enough}, or trim the longer clip."
        )


def _key_outside(region: Region, cost_model: CostModel, keys: Sequence[Key]) -> Key | None:
    boxed = zip(keys, anchor_boxes(cost_model, keys), strict=True)
    return next((key for key, box in boxed if not touches(region, box)), None)


def _first_holding_keys(
    region_at: Callable[[int], Region], most: int, cost_model: CostModel, keys: Sequence[Key]
) -> int:
    """The first of a series of growing regions that holds every key."""
    return bisect_left(
        range(most), True, key=lambda at: not _key_outside(region_at(at), cost_model, keys)
    )
