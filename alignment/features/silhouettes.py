"""The outline of whoever moves before a still camera, by background subtraction."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from alignment._util.arrays import Bools, Floats, Pixels

_LEAST_CONTRAST = 12.0
"""Grey levels. Compression and sensor noise stay below it."""
_SETTLED = 0.75
"""A pixel that keeps its usual colour for this share of the time shows the background."""
_SQUARE = np.ones((3, 3), dtype=bool)


class Background(NamedTuple):
    colours: Floats
    """(height, width, 3)."""
    contrast: float
    """How far from it a pixel of the performer is."""

    def silhouette(self, picture: Pixels) -> Bools:
        """The largest thing that differs from the background, with the pieces next to it."""
        differs = _distance(picture, self.colours) > self.contrast
        differs = ndimage.binary_closing(np.pad(differs, 1), _SQUARE)[1:-1, 1:-1]
        solid = ndimage.binary_opening(differs, np.ones((2, 2)))
        labels, count = ndimage.label(ndimage.binary_dilation(solid, _SQUARE, iterations=2))
        if not count:
            return solid
        return solid & (labels == np.bincount(labels[solid]).argmax())


def background_of(pictures: Pixels) -> Background:
    """From (samples, height, width, 3) pictures spread over the video.

    The median over time is the background where the performer only passes. Of one who moves on
    the spot it keeps the trunk, so there a plain background is guessed from the sides instead.
    """
    median = np.median(pictures, axis=0).astype(np.float32)
    distances = np.array([_distance(picture, median) for picture in pictures])
    contrast = _contrast(distances)
    hidden = _lingered_on(np.mean(distances < contrast, axis=0) < _SETTLED)
    colours = _bridged(median, hidden)
    hidden &= _plain_rows(median, hidden, contrast)[:, None]
    colours[~hidden] = median[~hidden]
    # Wherever the performer did step aside, the pictures are better than the guess.
    samples = pictures[:, hidden]
    misses = _distance(samples, colours[hidden])
    alike = (misses < np.minimum(misses.min(axis=0) + contrast / 2, 1.5 * contrast))[..., None]
    seen = alike.sum(axis=0)
    means = (samples * alike).sum(axis=0) / np.maximum(seen, 1)
    colours[hidden] = np.where(seen > 0, means, colours[hidden])
    return Background(colours, contrast)


def _distance(pictures: Pixels | Floats, colours: Floats) -> Floats:
    apart = pictures - colours
    return np.sqrt(np.einsum("...c,...c->...", apart, apart) / 3)


def _contrast(distances: Floats) -> float:
    """Well above the noise, and well below what the performer's clothes usually reach."""
    floor = max(_LEAST_CONTRAST, 4 * float(np.median(distances)))
    clear = distances[distances > floor]
    return max(floor, 0.4 * float(np.median(clear))) if len(clear) else floor


def _lingered_on(restless: Bools) -> Bools:
    """The restless pixels, and those between them, which a body may never have left."""
    reach = max(restless.shape) // 30 + 1
    solid = np.pad(ndimage.binary_opening(restless, np.ones((2, 2))), reach)
    closed = ndimage.binary_fill_holes(ndimage.binary_closing(solid, _SQUARE, iterations=reach))
    return ndimage.binary_dilation(closed, _SQUARE, iterations=2)[reach:-reach, reach:-reach]


def _bridged(colours: Floats, hidden: Bools) -> Floats:
    """Along the rows, since walls, floors and horizons run that way and people stand upright."""
    bridged, columns = colours.copy(), np.arange(colours.shape[1])
    for row, gaps in zip(bridged, hidden, strict=True):
        if gaps.any() and not gaps.all():
            for shade in row.T:
                shade[gaps] = np.interp(columns[gaps], columns[~gaps], shade[~gaps])
    return bridged


def _plain_rows(colours: Floats, hidden: Bools, contrast: float) -> Bools:
    """Where bridging can be trusted: tried on the rim of the hidden part, it was mostly right."""
    rim = ndimage.binary_dilation(hidden, np.ones((1, 3)), iterations=max(hidden.shape) // 20 + 1)
    right = _distance(colours, _bridged(colours, rim)) < 1.5 * contrast
    tried = (rim & ~hidden).sum(axis=1)
    passed = (rim & ~hidden & right).sum(axis=1)
    near = np.ones(len(hidden) // 8 + 1)
    return ndimage.convolve1d(passed - _SETTLED * tried, near) > 0
