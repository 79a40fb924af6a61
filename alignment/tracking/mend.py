"""Repairs to what the network found, picture by picture."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from alignment._util.arrays import Bools, Floats, true_runs
from alignment.features.picture import mend_swapped_sides
from alignment.signal.filters import gaussian_smooth, running_median
from alignment.signal.gaps import fill_gaps
from alignment.skeleton.roles.by_layout import MEDIAPIPE_NAMES
from alignment.skeleton.roles.by_name import opposite

NAMES = MEDIAPIPE_NAMES
TWINS = np.array([NAMES.index(opposite(name)) for name in NAMES])
COLUMNS = 6
"""A point's values as they are found: x and y in the picture, visibility, x, y and z in space."""

_SHOULDERS, _HIPS, _ANKLES = [11, 12], [23, 24], [27, 28]
_LEGS = slice(25, 33)
_COLLAPSED = 0.7
"""The share of their usual width under which shoulders are a mistake. Set on Pose2Sim's videos."""
_SHORTEST_SIGHTING = 0.15
_LONGEST_BRIDGE = 0.3
"""Seconds. A shorter sighting is a mistake, and a longer loss stays a gap."""
_SMOOTHING = 0.012
"""Seconds, for a point that is sure. It leaves a golf swing at 30 Hz as it is."""
_LEAST_VISIBILITY = 0.1
_ZOOM_SECONDS = 0.5
"""Over which the scale of the picture is averaged."""
_UPRIGHT = np.radians(35)


class Track(NamedTuple):
    """One person through a video. Points are in the order of NAMES, and NaN where unseen."""

    pixels: Floats
    """(frames, 33, 2): right and down from the top left of the full picture, as shown."""
    visibility: Floats
    """(frames, 33), from 0 to 1."""
    space: Floats
    """(frames, 33, 3), estimated metres: right, up and towards the camera."""
    metres_a_pixel: float


def mend(found: Floats, size: tuple[int, int], rate: float) -> Track | None:
    """From (pictures, 33, COLUMNS). None if nobody is seen for long enough."""
    seen = np.isfinite(found[:, 0, 0])
    for start, stop in true_runs(seen):
        seen[start:stop] = stop - start >= min(_SHORTEST_SIGHTING * rate, len(found) / 2)
    if seen.sum() < 2:
        return None
    seen[seen] = ~_is_collapsed(found[seen])
    values = np.full(found.shape, np.nan)
    values[seen] = _unswap(found[seen].astype(float))
    visibility = np.nan_to_num(values[..., 2])
    inside = ((values[..., :2] >= 0) & (values[..., :2] < size)).all(axis=2)
    kept = _bridged(inside | (visibility > 0.5), rate)
    weights = np.where(seen[:, None], np.maximum(visibility, _LEAST_VISIBILITY) ** 2, 0)
    smooth = _smooth(values[..., [0, 1, 3, 4, 5]], weights, rate)
    pixels = smooth[..., :2]
    space, scale = _in_space(pixels, smooth[..., 2:], weights * kept + 1e-9, seen, rate)
    pixels[~kept] = space[~kept] = np.nan
    return Track(pixels, visibility, space, scale)


def _is_collapsed(found: Floats) -> Bools:
    """Between front and back, the network gives a mean of the two: a body without width.

    Such pictures hide the jump by which a swap is known. A true turn keeps its width in space.
    """
    widths = np.linalg.norm(found[:, _SHOULDERS[0], 3:] - found[:, _SHOULDERS[1], 3:], axis=1)
    return widths < _COLLAPSED * np.nanmedian(widths)


def _unswap(values: Floats) -> Floats:
    """Of pictures without gaps. Either the whole body is swapped, or the legs are."""
    for part in slice(0, len(NAMES)), _LEGS:
        twins = TWINS[part] - part.start
        points = values[:, part, :3] * [1, 1, 0]
        swapped = (mend_swapped_sides(points, twins) != points).any(axis=(1, 2))
        values[swapped, part] = values[swapped, part][:, twins]
        if part is not _LEGS:  # The depth is that of a body that faces the other way.
            values[swapped, :, 5] = np.nan
    return values


def _bridged(seen: Bools, rate: float) -> Bools:
    """(pictures, points) with the short gaps closed that have a sighting on either side."""
    kept = seen.copy()
    for point in kept.T:
        for start, stop in true_runs(~point):
            inner = start > 0 and stop < len(point)
            point[start:stop] = inner and stop - start <= max(_LONGEST_BRIDGE * rate, 1)
    return kept


def _smooth(values: Floats, weights: Floats, rate: float) -> Floats:
    """Whittaker's smoother: the less a point weighs, the more it follows its own course."""
    filled = fill_gaps(values)
    if len(values) < 3:
        return filled.copy()
    ones = np.ones(len(values) - 2)
    bands = np.zeros((3, len(values)))
    bands[0] = np.convolve(ones, [1, 4, 1])
    bands[1, :-1] = np.convolve(ones, [-2, -2])
    bands[2, :-2] = ones
    stiffness = (_SMOOTHING * rate) ** 4
    # A trace of weight on the straight bridge keeps a long gap from swinging wide.
    weights = weights + 1e-3 * min(stiffness, 1)
    smooth = np.empty_like(filled)
    for point, weight in enumerate(weights.T):
        system = stiffness * bands
        system[0] += weight
        smooth[:, point] = solveh_banded(system, weight[:, None] * filled[:, point], lower=True)
    return smooth


def _in_space(
    pixels: Floats, space: Floats, weights: Floats, seen: Bools, rate: float
) -> tuple[Floats, float]:
    """Y-up points, and the usual metres a pixel.

    The points in the picture are more exact than the network's in space, so those give only the
    depth and the scale. The hips travel as they do in the picture.
    """
    hips = pixels[:, _HIPS].mean(axis=1)
    about_hips = pixels - hips[:, None]
    shares = (weights / weights.sum(axis=1, keepdims=True))[..., None]

    def spread(points: Floats) -> Floats:
        centred = points - (shares * points).sum(axis=1, keepdims=True)
        return np.sqrt((shares * centred**2).sum(axis=(1, 2))) + 1e-9

    scales = np.where(seen, np.log(spread(space[..., :2]) / spread(pixels)), np.nan)
    usual = float(np.exp(np.nanmedian(scales)))
    reach = round(_ZOOM_SECONDS * rate)
    scales = np.exp(gaussian_smooth(fill_gaps(running_median(scales, reach)), reach / 2))
    poses = np.dstack([about_hips * scales[:, None, None], space[..., 2]]) * [1, -1, -1]
    steps = np.diff(hips, axis=0, prepend=hips[:1]) * scales[:, None] * [1, -1]
    points = _levelled(poses, seen)
    points[..., :2] += np.cumsum(steps, axis=0)[:, None]
    points[..., 1] -= np.quantile(points[seen, :, 1].min(axis=1), 0.05)
    return points, usual


def _levelled(poses: Floats, seen: Bools) -> Floats:
    """A standing body that leans to or from the camera throughout does so by the camera's tilt."""
    axis = poses[seen][:, _SHOULDERS].mean(axis=1) - poses[seen][:, _ANKLES].mean(axis=1)
    _, up, towards = np.median(axis, axis=0)
    if abs(tilt := np.arctan2(towards, up)) > _UPRIGHT:
        return poses
    cos, sin = np.cos(tilt), np.sin(tilt)
    return poses @ np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
