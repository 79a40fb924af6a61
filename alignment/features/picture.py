"""Points in a picture, as a pose estimator or a tracker gives them.

Such points have no floor, no metres and no heading. The camera pans, zooms and cuts, the performer
can only face left or right, and the estimator takes one side of the body for the other.
"""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, vector_lengths
from alignment.signal.filters import running_median
from alignment.signal.gaps import fill_point_gaps

_FEWEST_POINTS = 5
"""With fewer, a change of size or place is more likely the movement than the camera."""
_ZOOMS = 1.5
"""The ratio of a body's large to its small sizes that a pose alone hardly explains. Taking a crouch
for a zoom loses part of the movement; missing a zoom loses all of it."""
_ZOOM_REACH = 5
"""Frames on either side, of the running median of the size. A median keeps a cut sharp."""
_ELONGATED = 0.8
"""The usual cosine between a pose's horizontal coordinates and their main axis, from which on the
sign of that cosine tells the facing, as it does for an animal seen from the side."""
_TURN = 4.0
"""What a change of facing costs, in frames of clear evidence against it."""
_CLEARLY_OPPOSED = -0.5
"""The cosine between two clips' mean shapes along an axis below which one has it turned over."""
_SWAP = 0.3
"""What a frame costs with its sides exchanged, in usual steps. Lower mends longer swaps, but also
takes a true turn of the body for one."""


def is_picture(points: Floats) -> bool:
    """Whether (frames, points, 3) have no depth, and are enough to show a pose."""
    some = points[:: len(points) // 100 + 1].reshape(-1, 3)
    extent = np.fmax.reduce(some) - np.fmin.reduce(some)
    return points.shape[1] >= _FEWEST_POINTS and bool(extent[2] <= 1e-9 * extent[:2].min())


def picture_scales(clouds: Sequence[Floats], twins: Sequence[int]) -> list[Floats]:
    """(frames, 3) factors a clip that give gapless, centred points a radius of 1 and one facing.

    A negative factor turns an axis over: where the performer faces the other way, and where one
    file counts its rows downwards and another upwards. `twins` has each point's opposite.
    """
    radii = [
        running_median(np.sqrt(cloud.var(axis=1).sum(axis=1)), _ZOOM_REACH) for cloud in clouds
    ]
    radii = [np.maximum(radius, 1e-3 * radius.max() + 1e-300) for radius in radii]
    if not any(np.quantile(radius, 0.95) > _ZOOMS * np.quantile(radius, 0.05) for radius in radii):
        radii = [np.full(len(radius), np.median(radius)) for radius in radii]
    scales: list[Floats] = [np.ones((len(radius), 3)) / radius[:, None] for radius in radii]
    for cloud, scale in zip(clouds, scales, strict=True):
        scale[_faces_away(cloud[:, :, 0], twins), 0] *= -1
    shapes = [np.mean(c * s[:, None], axis=0)[:, :2] for c, s in zip(clouds, scales, strict=True)]
    for shape, scale in zip(shapes[1:], scales[1:], strict=True):
        sizes = vector_lengths(shape.T) * vector_lengths(shapes[0].T)
        scale[:, :2] *= np.where((shape * shapes[0]).sum(axis=0) < _CLEARLY_OPPOSED * sizes, -1, 1)
    return scales


def mend_swapped_sides(points: Floats, twins: Ints) -> Floats:
    """(frames, points, 3) with left and right put back wherever they jump across and back.

    `twins` has each point's opposite. The choice minimises the way that the points travel.
    """
    poses = fill_point_gaps(points)
    poses = poses - poses.mean(axis=1, keepdims=True)
    kept = vector_lengths(np.diff(poses, axis=0)).sum(axis=1)
    # No swap can pay where the sides lie further apart than twice the step.
    fast = np.flatnonzero(2 * kept > vector_lengths(poses[1:] - poses[1:, twins]).sum(axis=1))
    if not (vector_lengths(poses[fast + 1] - poses[fast][:, twins]).sum(axis=1) < kept[fast]).any():
        return points
    crossed = vector_lengths(poses[1:] - poses[:-1, twins]).sum(axis=1)
    swapped = _two_states(np.full(len(poses), _SWAP * np.median(kept)), crossed - kept)
    return np.where(swapped[:, None, None], points[:, twins], points)


def _faces_away(across: Floats, twins: Sequence[int]) -> Bools:
    """The frames in which centred (frames, points) horizontal coordinates are mirrored."""
    unit = across / np.maximum(vector_lengths(across), 1e-300)[:, None]
    cosines = unit @ np.linalg.eigh(unit.T @ unit)[1][:, -1]
    cosines *= np.sign(cosines.sum()) or 1
    if np.median(np.abs(cosines)) < _ELONGATED or cosines.min() >= 0:
        return np.zeros(len(across), dtype=bool)
    away = _two_states(cosines, np.full(len(across) - 1, _TURN))
    midline, sides = unit + unit[:, twins], unit - unit[:, twins]
    if np.diff(away).sum() > 1 and np.linalg.norm(sides) > np.linalg.norm(midline):
        # Seen from the side, each step mirrors the one before. Only a turn mirrors the midline too.
        turned, usual = midline[away].mean(axis=0), midline[~away].mean(axis=0)
        if turned @ usual >= _CLEARLY_OPPOSED * np.linalg.norm(turned) * np.linalg.norm(usual):
            away[:] = False
    return away


def _two_states(costs: Floats, switches: Floats) -> Bools:
    """The cheapest series of states, by Viterbi. True costs `costs`, and a change `switches`."""
    lead, came_from = float(costs[0]), []  # How much dearer the best series that ends in True is.
    for cost, switch in zip(costs[1:].tolist(), switches.tolist(), strict=True):
        came_from.append((lead + switch < 0, lead < switch))
        lead = min(lead, switch) + cost - min(0.0, lead + switch)
    states = [lead < 0]
    for before in reversed(came_from):
        states.append(before[states[-1]])
    return np.array(states[::-1])
