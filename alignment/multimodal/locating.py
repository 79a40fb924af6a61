"""Where in a long signal a short one lies."""

from collections.abc import Callable, Sequence

import numpy as np

from alignment.arrays import Floats
from alignment.features.modal_filters import blurred, resampled
from alignment.motion.resampling import interpolate
from alignment.progress import Progress
from alignment.warping.keys import Key

_SCALES = np.geomspace(0.5, 2, 17)
_PRICE_OF_SCALE = 0.15
"""Of the squared logarithm, against a score of at most 1."""
_SAMPLES = 48, 256
_WINDOWS_AT_ONCE = 2**20
_RIDGE = 0.02

Score = Callable[[Floats, Floats], Floats]
"""From a centred (samples, d) signal and (windows, samples, e) windows to at most 1 a window."""


def located(
    short: Floats, long: Floats, expected: float, score: Score, progress: Progress
) -> tuple[float, Floats]:
    """The best window's score, and its first and last frame. It is near `expected` frames long."""
    count = int(np.clip(len(short), *_SAMPLES)) if score is agreement else _SAMPLES[0]
    query = resampled(short, count)
    query -= query.mean(axis=0)
    best, last = (-np.inf, np.array([0.0, len(long) - 1])), len(long) - 1
    for span in np.unique(np.minimum(_SCALES * max(expected, 1), last)):
        smooth, offsets = blurred(long, span / count / 2), np.linspace(0, span, count)
        starts = np.linspace(0, last - span, int((last - span) / max(span / count, 1)) + 1)
        parts = min(len(starts) * count * long.shape[1] // _WINDOWS_AT_ONCE + 1, len(starts))
        for some in np.array_split(starts, parts):
            progress(0.0, "Looking for the shorter clip in the longer")
            windows = interpolate(smooth, some[:, None] + offsets)
            scores = score(query, windows - windows.mean(axis=1, keepdims=True))
            scores -= _PRICE_OF_SCALE * np.log(span / max(expected, 1)) ** 2
            if scores.max() > best[0]:
                best = float(scores.max()), some[scores.argmax()] + np.array([0, span])
    return best[0], np.rint(best[1])


def around_keys(keys: Sequence[Key], short_last: int, long_last: int, pace: float) -> Floats:
    """The window that (short, long) keys imply, at `pace` long frames for each short one."""
    frames = np.array([key.frames for key in keys], dtype=float)
    (first, start), (final, stop) = frames.min(axis=0), frames.max(axis=0)
    window = np.floor(start - first * pace), np.ceil(stop + (short_last - final) * pace)
    return np.clip(window, 0, long_last)


def agreement(query: Floats, windows: Floats) -> Floats:
    """For columns that mean the same in both: their correlation."""
    sizes = np.sqrt(np.einsum("wsd,wsd->w", windows, windows) * np.sum(query**2))
    return np.einsum("wsd,sd->w", windows, query) / np.maximum(sizes, 1e-300)


def relatedness(query: Floats, windows: Floats) -> Floats:
    """For columns that do not: the share of the query that a linear map of the window explains."""
    spread = windows.swapaxes(1, 2) @ windows
    ridge = _RIDGE * np.einsum("wee->w", spread) / windows.shape[2] + 1e-12
    cross = windows.swapaxes(1, 2) @ query
    maps = np.linalg.solve(spread + ridge[:, None, None] * np.eye(windows.shape[2]), cross)
    return np.einsum("wed,wed->w", cross, maps) / max(np.sum(query**2), 1e-300)
