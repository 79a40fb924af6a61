"""Flight: the stretches in which a body is off the ground and falls freely."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, true_runs
from alignment.core.clip import Clip
from alignment.core.units import GRAVITY
from alignment.features.body import filled_role_positions, size_from_bones
from alignment.features.picture import is_picture
from alignment.signal.filters import gaussian_smooth
from alignment.skeleton.roles import both_sides

_USUAL_HEIGHT = 1.75
_PEOPLE = (1.0, 2.2)
"""Heights in metres. A character of another size is taken to fall as a person scaled to it."""
_MASSES = {
    ("hips", "hips"): 0.13,
    ("hips", "neck"): 0.33,
    ("neck", "head"): 0.09,
    **dict.fromkeys(zip(both_sides("shoulder"), both_sides("elbow"), strict=True), 0.028),
    **dict.fromkeys(zip(both_sides("elbow"), both_sides("hand"), strict=True), 0.022),
    **dict.fromkeys(zip(both_sides("hip"), both_sides("knee"), strict=True), 0.115),
    **dict.fromkeys(zip(both_sides("knee"), both_sides("foot"), strict=True), 0.045),
    **{(foot, foot): 0.015 for foot in both_sides("foot")},
}
"""Rough shares of a person's mass, each midway between two joints."""
_SMOOTHING = 0.015
"""Seconds. More would blur a run's flights away, and less lets marker noise split a jump's."""
_FALLING = 0.3
_FREELY = 0.5
"""The shares of gravity by which the body sinks in every frame of a flight, and over all of it.
They are low so that a floaty flight is still found."""
_CLEARANCE = 0.01
"""In body heights: how far the lowest joint has to be above the floor."""
_SHORTEST = 0.07
_LONGEST_DOUBT = 0.05
"""Seconds: of a flight, and of a moment within it when noise hides the fall."""


class Flight(NamedTuple):
    first: int
    last: int
    """The frames of take-off and touch-down."""
    gravity: float
    """In m/s²: that of the parabola which fits the centre of mass best."""


def find_flights(clip: Clip) -> list[Flight]:
    """Those within the clip's span. There are none without a body in space and a known rate."""
    start, stop = clip.span
    if clip.positions is None or not clip.rate_known or stop - start < 5:
        return []
    joints = {role: track[start:stop] for role, track in filled_role_positions(clip).items()}
    size = size_from_bones(joints)
    has_legs = all(role in joints for role in ("hips", *both_sides("foot")))
    if not (size and has_legs) or is_picture(clip.positions[start:stop]):
        return []
    gravity = GRAVITY * (1 if _PEOPLE[0] <= size <= _PEOPLE[1] else size / _USUAL_HEIGHT)
    heights = _height_of_mass(joints)
    smooth = gaussian_smooth(heights, _SMOOTHING * clip.fps)
    falls = np.pad(-np.diff(smooth, 2) * clip.fps**2, 1, mode="edge") > _FALLING * gravity
    lowest = np.min([track[:, 1] for track in joints.values()], axis=0)
    is_up = lowest > np.quantile(lowest, 0.05) + _CLEARANCE * size
    for first, end in true_runs(~falls).tolist():
        if first and end < len(falls) and end - first < _LONGEST_DOUBT * clip.fps:
            falls[first:end] = True
    flights = []
    for first, end in true_runs(falls & is_up).tolist():
        if end - first < max(_SHORTEST * clip.fps, 3):
            continue
        fall = -2 * np.polyfit(np.arange(end - first) / clip.fps, heights[first:end], 2)[0]
        # Dropping into a squat on a box is a fall above the floor too, but the feet stay put.
        feet_move = np.ptp(lowest[first:end]) > _CLEARANCE * size / 2
        if feet_move and fall > _FREELY * gravity:
            flights.append(Flight(start + first, start + end - 1, float(fall)))
    return flights


def _height_of_mass(joints: dict[str, Floats]) -> Floats:
    """A jumper's hips leave the parabola as the legs are tucked. The centre of mass does not."""
    parts = {ends: mass for ends, mass in _MASSES.items() if set(ends) <= set(joints)}
    middles = [(joints[one][:, 1] + joints[other][:, 1]) / 2 for one, other in parts]
    return np.average(middles, axis=0, weights=list(parts.values()))
