"""The band, the parallelogram and the free ends that the options ask for."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from alignment.dtw.anchors import boxes_of
from alignment.dtw.multiscale import multiscale_path
from alignment.dtw.obstacles import touches
from alignment.dtw.options import RADIUS, DdtwOptions
from alignment.dtw.pictures import cost_picture
from alignment.dtw.regions import band, intersection, parallelogram
from alignment.errors import InstepError
from alignment.progress import Progress
from alignment.warping.keys import Key
from alignment.warping.landscape import CLASSIC, Ends, Landscape, Region

_TENTHS = 10
_SAMPLES = 32


def region_of(landscape: Landscape, keys: Sequence[Key], options: DdtwOptions) -> Region | None:
    """A limit that rules out a key, or every path, is refused with a value that does not."""
    shape, region = landscape.shape, None
    if options.band is not None:
        region = band(shape, options.band)
        if key := _outside(region, landscape, keys):
            enough = _least(lambda width: band(shape, width), max(shape), landscape, keys)
            raise InstepError(
                f"Key {key.label} lies outside the band of {options.band} frames. "
                f"Widen the band to {enough}, or move the key."
            )
    if options.slope is not None:
        _check_lengths(shape, options.slope)
        inside = parallelogram(shape, options.slope)
        if key := _outside(inside, landscape, keys):
            most = 2 * _TENTHS * max(shape)
            tenths = _least(
                lambda at: parallelogram(shape, 1 + at / _TENTHS), most, landscape, keys
            )
            raise InstepError(
                f"Key {key.label} lies outside the parallelogram of slope {options.slope:g}. "
                f"Raise slope to {1 + tenths / _TENTHS:g}, or move the key."
            )
        region = intersection(inside, region)
    return region


def ends_of(landscape: Landscape, options: DdtwOptions, progress: Progress) -> tuple[Ends, float]:
    """The free ends, and the price of each frame that is left out.

    Frames of one clip alone are free, as in subsequence DTW. Were those of both free, the best
    path would be one cell in a corner, so then they have a price.
    """
    sides = (options.free_start, options.free_end)
    free = [side in (clip, "either") for side in sides for clip in ("reference", "other")]
    price = 0.0
    if any(free[::2]) and any(free[1::2]):
        price = _frame_price(landscape, free, progress) * max(options.step_weights or (1,))
    return _priced(landscape, free, price) if any(free) else Ends(), price


def _priced(landscape: Landscape, free: Sequence[bool], price: float) -> Ends:
    rows, columns = (price * np.arange(count) for count in landscape.shape)
    prices = zip((rows, columns, rows[::-1], columns[::-1]), free, strict=True)
    return Ends(*(each if allowed else None for each, allowed in prices))


def _frame_price(landscape: Landscape, free: Sequence[bool], progress: Progress) -> float:
    """Half as much again as a matched frame costs: first with pinned ends, then with free ones.

    It is at least a tenth of what any two frames cost, or near copies would lose sound frames.
    """
    rows, columns = (np.linspace(0, count - 1, _SAMPLES).astype(int) for count in landscape.shape)
    sample = cost_picture(landscape, rows, columns)
    least = float(np.abs(sample[sample < np.inf]).sum()) / sample.size / 10
    price, ends = 0.0, Ends()
    for _ in range(2):
        trial = replace(landscape, steps=CLASSIC, ends=ends)
        path, cost = multiscale_path(trial, (), RADIUS, progress)
        matched = float((path[-1] - path[0] + 1).sum())
        price = max(1.5 * (cost - price * (sum(landscape.shape) - matched)) / matched, least)
        ends = _priced(landscape, free, price)
    return price


def _check_lengths(shape: tuple[int, int], slope: float) -> None:
    short, long = sorted(count - 1 for count in shape)
    if long > short * slope * (1 + 1e-12):
        enough = f"Raise slope to {np.ceil(100 * long / short) / 100:g}" if short else "Drop slope"
        raise InstepError(
            f"Lengths of {shape[0]} and {shape[1]} frames are more than {slope:g}:1 apart, so the "
            f"parallelogram is empty. {enough}, or trim the longer clip."
        )


def _outside(region: Region, landscape: Landscape, keys: Sequence[Key]) -> Key | None:
    boxed = zip(keys, boxes_of(landscape, keys), strict=True)
    return next((key for key, box in boxed if not touches(region, box)), None)


def _least(
    region_at: Callable[[int], Region], most: int, landscape: Landscape, keys: Sequence[Key]
) -> int:
    """The first of a series of growing regions that holds every key."""
    return bisect_left(
        range(most), True, key=lambda at: not _outside(region_at(at), landscape, keys)
    )
