"""Where in a long signal a short one lies."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.keys import Key
from alignment.signal.filters import gaussian_smooth
from alignment.signal.resample import interpolate, resample
from alignment.signal.scaling import centre

_SCALES = np.geomspace(0.5, 2, 17)
_PRICE_OF_SCALE = 0.15
"""Of the squared logarithm, against a score of at most 1."""
_SAMPLES = 48, 256
_WINDOWS_AT_ONCE = 2**20
_RIDGE = 1e-3
_LEEWAY = 0.15

Score = Callable[[Floats, Floats], Floats]
"""From a centred (samples, d) signal and (windows, samples, e) windows to at most 1 a window."""


def locate(
    short: Floats, long: Floats, expected: float, score: Score, progress: Progress
) -> Iterator[tuple[float, Floats]]:
    """Windows about `expected` frames long, the best first and each apart from those before it.

    A window comes as its score, and its first and last frame.
    """
    count = _SAMPLES[0] if score is regression_score else int(np.clip(len(short), *_SAMPLES))
    query, last, expected = centre(resample(short, count)), len(long) - 1, max(expected, 1)
    found = []
    for span in np.unique(np.minimum(_SCALES * expected, last)):
        smooth, offsets = gaussian_smooth(long, span / count / 2), np.linspace(0, span, count)
        starts = np.linspace(0, last - span, int((last - span) / max(span / count, 1)) + 1)
        parts = min(len(starts) * count * long.shape[1] // _WINDOWS_AT_ONCE + 1, len(starts))
        price = _PRICE_OF_SCALE * np.log(max(span, 1) / expected) ** 2
        for some in np.array_split(starts, parts):
            progress(0.0, "Looking for the shorter clip in the longer")
            windows = interpolate(smooth, some[:, None] + offsets)
            scores = score(query, windows - windows.mean(axis=1, keepdims=True))
            found.append(np.column_stack([scores - price, some, some + span]))
    left = np.concatenate(found)
    while len(left):
        best = left[left[:, 0].argmax()]
        yield float(best[0]), np.rint(best[1:])
        left = left[np.abs(left[:, 1:] - best[1:]).max(axis=1) > expected / 3]


def around_keys(keys: Sequence[Key], short_last: int, long_last: int, pace: float) -> Floats:
    """The window that (short, long) keys imply, at `pace` long frames for each short one."""
    frames = np.array([key.frames for key in keys], dtype=float)
    (first, start), (final, stop) = frames.min(axis=0), frames.max(axis=0)
    window = np.floor(start - first * pace), np.ceil(stop + (short_last - final) * pace)
    return np.clip(window, 0, long_last)


def passes_keys(window: Floats, keys: Sequence[Key], short_last: int) -> bool:
    """Whether the window holds each (short, long) key, at about its place in the short clip."""
    short, long = np.array([key.frames for key in keys], dtype=float).T
    places = (long - window[0]) / max(window[1] - window[0], 1)
    near = np.abs(places - short / max(short_last, 1)) < _LEEWAY
    return bool(np.all(near & (places >= 0) & (places <= 1)))


def correlation(query: Floats, windows: Floats) -> Floats:
    """For columns that mean the same in both: their correlation."""
    sizes = np.sqrt(np.einsum("wsd,wsd->w", windows, windows) * np.sum(query**2))
    return np.einsum("wsd,sd->w", windows, query) / np.maximum(sizes, 1e-300)


def linear_cka(query: Floats, windows: Floats) -> Floats:
    """For columns that do not: whether the same pairs of moments are alike in both."""
    turned = windows.swapaxes(1, 2)
    sizes = np.linalg.norm(turned @ windows, axis=(1, 2)) * np.linalg.norm(query.T @ query)
    return np.sum((turned @ query) ** 2, axis=(1, 2)) / np.maximum(sizes, 1e-300)


def regression_score(query: Floats, windows: Floats) -> Floats:
    """How little of the query a linear map of the window leaves, on a logarithmic scale."""
    spread = windows.swapaxes(1, 2) @ windows
    ridge = _RIDGE * np.einsum("wee->w", spread) / windows.shape[2] + 1e-12
    cross = windows.swapaxes(1, 2) @ query
    maps = np.linalg.solve(spread + ridge[:, None, None] * np.eye(windows.shape[2]), cross)
    explained = np.einsum("wed,wed->w", cross, maps) / max(np.sum(query**2), 1e-300)
    return np.log(1 + _RIDGE - np.minimum(explained, 1)) / np.log(_RIDGE)
