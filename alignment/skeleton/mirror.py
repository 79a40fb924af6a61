"""A movement done with the other side of the body."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig, Skeleton
from alignment.skeleton.roles import HasPoints, match_roles
from alignment.skeleton.roles.by_name import opposite, other_side, side_of

_SIDE_LETTER = re.compile(r"(?<![A-Za-z])[LRlr]|[LR](?![a-z])|(?<![a-z])[lr](?![a-z])")


class Reflection(NamedTuple):
    """The points of a mirror image."""

    names: tuple[str, ...]
    twins: list[int]
    """For each point, the point of the original that it shows."""
    rig: Rig | None
    roles: dict[str, str | None]
    """The corrections of the joint match, on their new sides."""


def reflect_points(clip: HasPoints, up: int) -> Reflection:
    """Left and right exchanged. `up` is the axis of the rig that points up."""
    assert clip.point_names is not None
    names, twins = exchange_sides(clip.point_names)
    if names == clip.point_names and twins == sorted(twins):
        twins = _twins_by_role(clip, len(names))
    roles = {
        opposite(role): name and names[twins[clip.point_names.index(name)]]
        for role, name in clip.roles.items()
        if name is None or name in clip.point_names
    }
    if not clip.rig:
        return Reflection(names, twins, None, roles)
    if not _is_symmetric(clip.rig.skeleton.parents, twins):
        # The joints stay where they are in the hierarchy, and their names change sides instead.
        names, twins = tuple(names[twin] for twin in twins), sorted(twins)
    return Reflection(names, twins, _reflect_rig(clip.rig, twins, up), roles)


def _reflect_rig(rig: Rig, twins: list[int], up: int) -> Rig:
    """Reflected along the axis that changes the rest pose least, so that it fits the same rig."""
    skeleton, flips = rig.skeleton, 1 - 2 * np.eye(3)
    bones = np.array(skeleton.parents)[:, None] >= 0
    changes = [
        np.abs(bones * (skeleton.offsets[twins] * f - skeleton.offsets)).sum() for f in flips
    ]
    inner = int(np.argmin(changes))
    outer = (inner + 1) % 3 if inner == up else inner
    flip = np.where(bones, flips[inner], flips[outer])
    rotations = rig.rotations[:, twins] * np.append(-flips[inner], 1)
    if inner != outer:  # Two reflections make half a turn about the third axis.
        roots = ~bones[:, 0]
        rotations[:, roots] = quaternions.multiply(
            np.eye(4)[3 - inner - outer], rotations[:, roots]
        )
    return Rig(
        Skeleton(
            skeleton.parents,
            skeleton.offsets[twins] * flip,
            tuple(skeleton.channels[twin] for twin in twins),
            frozenset(twins[tip] for tip in skeleton.tips),
        ),
        rotations,
        rig.translations[:, twins] * flip,
    )


def exchange_sides(names: Sequence[str]) -> tuple[tuple[str, ...], list[int]]:
    """Each name's twin; one that has a side but no twin is renamed to the other side."""
    places = {name: index for index, name in enumerate(names)}
    renamed, twins = list(names), list(range(len(names)))
    for index, name in enumerate(names):
        spellings = list(_other_spellings(name))
        if (twin := next((places[s] for s in spellings if s in places), None)) is not None:
            if twins[index] == index and twins[twin] == twin:
                twins[index], twins[twin] = twin, index
        elif side := side_of(name):
            renamed[index] = next((s for s in spellings if side_of(s) == opposite(side)), name)
        else:
            renamed[index] = opposite(name)
    return tuple(renamed), twins


def _other_spellings(name: str) -> Iterator[str]:
    if (spelt := opposite(name)) != name:
        yield spelt
    for letter in _SIDE_LETTER.finditer(name):
        yield name[: letter.start()] + other_side(letter) + name[letter.end() :]


def _twins_by_role(clip: HasPoints, count: int) -> list[int]:
    """Where names tell no sides: the points of opposite roles and, in a rig, their whole limbs."""
    match, twins = match_roles(clip), list(range(count))
    for role, (left, *_) in match.items():
        right = match.get(opposite(role), (left,))[0]
        for one, other in (
            _limbs(clip.rig.skeleton.parents, left, right) if clip.rig else [(left, right)]
        ):
            if twins[one] == one and twins[other] == other:
                twins[one], twins[other] = other, one
    return twins


def _limbs(parents: Sequence[int], left: int, right: int) -> list[tuple[int, int]]:
    """Two joints' limbs side by side, from where they part down to their tips."""
    while min(parents[left], parents[right]) >= 0 and parents[left] != parents[right]:
        left, right = parents[left], parents[right]
    pairs = [(left, right)] if left != right else []
    for pair in pairs:
        below = ([j for j, parent in enumerate(parents) if parent == joint] for joint in pair)
        pairs += zip(*below, strict=False)
    return pairs


def _is_symmetric(parents: Sequence[int], twins: Sequence[int]) -> bool:
    return all(
        parents[twin] == (twins[parent] if parent >= 0 else parent)
        for parent, twin in zip(parents, twins, strict=True)
    )
