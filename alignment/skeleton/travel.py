"""How far a cycle takes a body, and carrying points and rigs on by that much."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment.skeleton import quaternions
from alignment.skeleton.heading import fit_over_floor, rotate_about_y
from alignment.skeleton.rig import Rig, relative_to_parents

FEWEST_FOR_A_POSE = 3
"""Fewer points have no pose apart from where they are."""
_CLEAR_TURN = np.radians(10)
_CLEAR_RISE = 0.15
"""In radii of the body: 7 cm for a person. The ends of a captured stride differ by a few degrees
and millimetres, which would add up to a curve and a slope if they were carried on."""
_STILL = 1e-6
"""In radii of the body."""
_MOST_LEFT_BEHIND = 1 / 3
"""If more of the points never move, they are the body itself and not an origin or a prop."""


class Travel(NamedTuple):
    """A turn about Y through the origin, and then a shift."""

    turn: float = 0.0
    shift: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @property
    def is_none(self) -> bool:
        return not (self.turn or any(self.shift))

    def move(self, points: Floats) -> Floats:
        return rotate_about_y(points, self.turn) + self.shift

    def repeated(self, counts: Ints) -> tuple[Floats, Floats]:
        """The turns (n,) and the shifts (n, 3) of doing it so many times."""
        turns = self.turn * np.arange(counts.max() + 1)
        legs = rotate_about_y(np.tile(self.shift, (len(turns), 1, 1)), turns)[:, 0]
        return turns[counts], (np.cumsum(legs, axis=0) - legs)[counts]


def travelling_points(positions: Floats) -> Bools:
    """Which of the gapless points go along. A rig's origin or a marker on the floor does not."""
    moves = np.ptp(positions, axis=0).max(axis=1) > _STILL * radius_of(positions[0])
    return moves if np.mean(~moves) <= _MOST_LEFT_BEHIND else np.ones_like(moves)


def radius_of(pose: Floats) -> float:
    return distance_between(pose, pose.mean(axis=0))


def distance_between(pose: Floats, other: Floats) -> float:
    """The root mean square over the points."""
    return float(np.sqrt(np.mean(np.sum((pose - other) ** 2, axis=-1))))


def fit_travel(pose: Floats, onto: Floats, turns: bool = True, rises: bool = True) -> Travel:
    """What best lays one (points, 3) pose on another."""
    turn = fit_over_floor(pose, onto)[0] if turns and len(pose) >= FEWEST_FOR_A_POSE else 0.0
    x, y, z = np.mean(onto - rotate_about_y(pose, turn), axis=0).tolist()
    return Travel(turn, (x, y if rises else 0.0, z))


def travel_between(start: Floats, end: Floats, step: float) -> Travel:
    """The travel of a cycle between these poses, whose points move by about `step` a frame.

    A turn, a rise or a shift counts if it is large, or if it explains half of what is left.
    """
    best, radius = fit_travel(start, end), radius_of(start)
    left = distance_between(best.move(start), end)

    def matters(without: Travel) -> bool:
        missed = distance_between(without.move(start), end)
        return len(start) >= FEWEST_FOR_A_POSE and missed > 2 * left + _STILL * radius

    turns = abs(best.turn) > _CLEAR_TURN or matters(fit_travel(start, end, turns=False))
    rises = abs(best.shift[1]) > max(_CLEAR_RISE * radius, step)
    travel = fit_travel(start, end, turns, rises or matters(fit_travel(start, end, rises=False)))
    goes_far = distance_between(travel.move(start), start) > step + _STILL * radius
    return travel if goes_far or matters(Travel()) else Travel()


def carry_points(positions: Floats, going: Bools, turns: Floats, shifts: Floats) -> Floats:
    """(frames, points, 3), with those that are `going` turned and shifted in each frame."""
    return np.where(going[:, None], rotate_about_y(positions, turns) + shifts[:, None], positions)


def carry_rig(rig: Rig, going: Bools, turns: Floats, shifts: Floats, up: Floats) -> Rig:
    """The same for a rig, in its file's units and with its `up`. Only the top joints that move
    get other values, as the rest hang from them."""
    parents = rig.skeleton.parents
    places, rotations = rig.in_world()
    going = going | (np.abs(np.sum(rotations * rotations[0], axis=-1)).min(axis=0) < 1 - 1e-12)
    tops = going.copy()
    for joint, parent in enumerate(parents):
        if parent >= 0 and going[parent]:
            going[joint], tops[joint] = True, False
    turn = quaternions.from_vectors(np.outer(turns, up))[:, None]
    places = np.where(going[:, None], quaternions.rotate(turn, places) + shifts[:, None], places)
    rotations = np.where(going[:, None], quaternions.multiply(turn, rotations), rotations)
    rotations, translations = relative_to_parents(parents, places, rotations)
    return Rig(
        rig.skeleton,
        np.where(tops[:, None], rotations, rig.rotations),
        np.where(tops[:, None], translations, rig.translations),
    )
