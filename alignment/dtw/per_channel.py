"""Value-derivative DTW of each channel on its own, and the channel warped along its path.

After Kulbacki, Segen and Bak, "Unsupervised Learning Motion Models Using Dynamic Time Warping".
"""

from collections.abc import Iterator

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.jit import kernel
from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.cost_model import Region
from alignment.errors import InstepError
from alignment.signal.derivatives import backward_difference

_BYTES_A_BATCH = 200_000_000
"""For the choices of the channels that are swept together. More fill the vectors better."""
_MOST_CELLS = 1_000_000_000
"""One channel's choices take a byte a cell, so this is a gigabyte."""
_CELLS_A_CALL = 10_000_000
"""Cells times channels between two calls of the progress hook."""
_DIAGONAL, _DOWN, _ACROSS = range(3)


def discrepancies(x: Floats, y: Floats, progress: Progress = silent) -> Floats:
    """(d,) least costs of (n, d) against (m, d), under equation 4."""
    return _accumulate(x, y, 1.0, None, np.empty((0, 0, 0), np.uint8), progress)


def channel_paths(
    x: Floats,
    y: Floats,
    rates: float = 1.0,
    region: Region | None = None,
    progress: Progress = silent,
) -> Iterator[tuple[Ints, float]]:
    """Each channel's path and cost. `rates` is y's frame rate over x's, to compare the slopes."""
    cells = len(x) * len(y)
    if cells > _MOST_CELLS:
        raise InstepError(
            f"{len(x)} by {len(y)} frames are too many for vddtw. Trim them, or use multiscale."
        )
    firsts = range(0, x.shape[1], max(_BYTES_A_BATCH // cells, 1))
    for index, first in enumerate(firsts):
        ours, theirs = (values[:, first : first + firsts.step] for values in (x, y))
        choices = np.empty((len(x), *theirs.shape), np.uint8)
        hook = sub_progress(progress, index, len(firsts))
        for channel, cost in enumerate(_accumulate(ours, theirs, rates, region, choices, hook)):
            if not np.isfinite(cost):
                raise InstepError("The values are too large to compare. Scale them down.")
            yield _walk_back(choices, channel), float(cost)


def warp_channels(y: Floats, paths: list[Ints]) -> Floats:
    """(m, d) with the reference's n frames, each channel along its own path."""
    return np.column_stack([_warp_channel(*each) for each in zip(y.T, paths, strict=True)])


def _warp_channel(signal: Floats, path: Ints) -> Floats:
    """Substitution copies a sample, deletion takes a mean, and insertion follows a spline.

    The Timmer cubic around a sample runs from halfway to its one neighbour to halfway to the
    other and passes through the sample at its middle, which is where a lone frame falls.
    """
    frames, samples = path.T
    copies = np.bincount(samples)
    t = (np.arange(len(path)) - (np.cumsum(copies) - copies)[samples] + 0.5) / copies[samples]
    padded = np.pad(signal, 1, mode="edge")
    before, value, after = padded[samples], padded[samples + 1], padded[samples + 2]
    lean = (after - before) / 8
    curve = (
        (1 - 2 * t) * (1 - t) ** 2 * (before + value) / 2
        + 4 * t * (1 - t) ** 2 * (value - lean)
        + 4 * t**2 * (1 - t) * (value + lean)
        + (2 * t - 1) * t**2 * (value + after) / 2
    )
    return np.bincount(frames, curve) / np.bincount(frames)


def _accumulate(
    x: Floats, y: Floats, rates: float, region: Region | None, choices: Ints, progress: Progress
) -> Floats:
    """Each channel's least cost. `choices`, unless empty, gets the step into every cell."""
    ours = np.ascontiguousarray(np.stack([x, backward_difference(x)], axis=1))
    theirs = np.ascontiguousarray(np.stack([y, backward_difference(y) * rates], axis=1))
    bounds = np.empty((len(x), 2), dtype=np.int64)
    bounds[:] = (0, len(y)) if region is None else np.column_stack(region)
    totals = np.full((2, len(y) + 1, y.shape[1]), np.inf)
    totals[0, 0] = 0
    rows = max(_CELLS_A_CALL // y.size, 1)
    for first in range(0, len(x), rows):
        progress(first / len(x), "Warping each degree of freedom")
        _sweep(ours, theirs, bounds, first, min(first + rows, len(x)), totals, choices)
    return totals[len(x) % 2, -1]


@kernel()
def _sweep(
    x: Floats, y: Floats, bounds: Ints, first: int, stop: int, totals: Floats, choices: Ints
) -> None:
    """Accumulate rows `first` to `stop - 1`.

    The channels are the innermost loop, as they are independent and so fill a vector.
    """
    for i in range(first, stop):
        old, new = totals[i % 2], totals[1 - i % 2]
        new.fill(np.inf)
        for j in range(bounds[i, 0], bounds[i, 1]):
            diagonal, down, across, here = old[j], old[j + 1], new[j], new[j + 1]
            for c in range(x.shape[2]):
                cost = abs((y[j, 0, c] - x[i, 0, c]) * (y[j, 1, c] - x[i, 1, c]))
                here[c] = cost + min(diagonal[c], min(down[c], across[c]))
            if len(choices):
                for c in range(x.shape[2]):
                    straight = _DOWN if down[c] <= across[c] else _ACROSS
                    slanted = diagonal[c] <= min(down[c], across[c])
                    choices[i, j, c] = _DIAGONAL if slanted else straight


@kernel()
def _walk_back(choices: Ints, channel: int) -> Ints:
    i, j = choices.shape[0] - 1, choices.shape[1] - 1
    path = np.zeros((i + j + 1, 2), np.int64)
    step = i + j
    while i or j:
        path[step, 0], path[step, 1] = i, j
        choice = choices[i, j, channel]
        # Along an edge there is one way back, whatever an overflow left in the table.
        i, j = max(i - (choice != _ACROSS or not j), 0), max(j - (choice != _DOWN or not i), 0)
        step -= 1
    return path[step:]
