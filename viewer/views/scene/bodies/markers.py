"""A body for points without a hierarchy: a ball each, and links between those that move as one."""

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.skeleton.mirror import exchange_sides
from alignment.skeleton.roles import both_sides
from viewer.views.scene.bodies.anatomy import Anatomy
from viewer.views.scene.bodies.parts import Material, PartsBuilder

_MOST_LINKED = 300
"""More points are a cloud: linking them takes quadratic time and hides them."""
_POSES_COMPARED = 24
_LIMBS = [
    pair
    for upper, lower in (
        ("shoulder", "elbow"),
        ("elbow", "hand"),
        ("hip", "knee"),
        ("knee", "foot"),
        ("foot", "toe"),
        ("hip", "shoulder"),
    )
    for pair in zip(both_sides(upper), both_sides(lower), strict=True)
]
_BONES = [*_LIMBS, both_sides("hip"), both_sides("shoulder"), ("neck", "head")]


def add_markers(builder: PartsBuilder, anatomy: Anatomy) -> None:
    """Add a ball on each marker, bones between known roles, and thin links where rigid."""
    size = anatomy.size
    on_left = _left_points(anatomy)
    radius = size * (0.013 if len(anatomy.names) <= _MOST_LINKED else 0.005)
    hidden = _segment_axes(anatomy.names)
    markers = [point for point, name in enumerate(anatomy.names) if name not in hidden]
    for point in markers:
        builder.add_ball(point, radius, Material(point in on_left))
    for first, second in _BONES:
        if anatomy.has(first, second):
            ends = builder.mean_of(*anatomy.roles[first]), builder.mean_of(*anatomy.roles[second])
            left = first.startswith("left") and second.startswith("left")
            builder.add(*ends, (0.0075 * size, 0.0075 * size), Material(left))
    points = np.intersect1d(markers, np.flatnonzero(anatomy.seen))
    if 1 < len(points) <= _MOST_LINKED:
        poses = anatomy.poses[:: max(len(anatomy.poses) // _POSES_COMPARED, 1), points]
        for start, end in points[rigid_links(poses, size)]:
            builder.add(start, end, (0.003 * size, 0.003 * size), Material.LINK)


def rigid_links(poses: Floats, size: float) -> Ints:
    """(links, 2): a spanning forest of near points that keep their distance, and braces."""
    costs = _link_costs(poses, size)
    links = set(_spanning_forest(costs))
    for point, nearest in enumerate(np.argsort(costs, axis=1)[:, :2].tolist()):
        links |= {(point, other) for other in nearest if costs[point, other] < 0.3 * size}
    return np.array(sorted({tuple(sorted(link)) for link in links}), dtype=int).reshape(-1, 2)


def _link_costs(poses: Floats, size: float) -> Floats:
    """Length plus wobble; infinite for pairs that are too loose or never seen together."""
    columns = np.moveaxis(poses - np.nanmean(poses, axis=(0, 1)), 2, 0).astype(np.float32)
    lengths = np.sqrt(sum((axis[:, :, None] - axis[:, None]) ** 2 for axis in columns))
    together = np.isfinite(lengths)
    count = np.maximum(together.sum(axis=0), 1)
    mean = np.nansum(lengths, axis=0) / count
    wobble = np.sqrt(np.nansum((lengths - mean) ** 2, axis=0) / count)
    fit = together.any(axis=0) & (wobble < 0.15 * mean + 0.004 * size) & (mean < 0.7 * size)
    np.fill_diagonal(fit, False)
    return np.where(fit, mean + 12 * wobble, np.inf)


def _spanning_forest(costs: Floats) -> list[tuple[int, int]]:
    """A minimum spanning forest, by Prim's algorithm. SciPy's would be imported at start-up."""
    links = []
    outside = np.ones(len(costs), bool)
    cheapest = np.full(len(costs), np.inf)
    via = np.zeros(len(costs), int)
    while outside.any():
        point = int(np.flatnonzero(outside)[cheapest[outside].argmin()])
        if np.isfinite(cheapest[point]):
            links.append((int(via[point]), point))
        outside[point] = False
        closer = costs[point] < cheapest
        cheapest[closer] = costs[point, closer]
        via[closer] = point
    return links


def _segment_axes(names: tuple[str, ...]) -> set[str]:
    """The axis tips that Vicon's models add to each origin: PELA, PELL and PELP to PELO."""
    known = set(names)
    tips = [{name[:-1] + axis for axis in "ALP"} for name in names if name.endswith("O")]
    return {name for three in tips if three <= known for name in three}


def _left_points(anatomy: Anatomy) -> set[int]:
    """The left one of each pair of points that mirroring exchanges."""
    twins = exchange_sides(anatomy.names)[1]
    # Twins differ only in "left" or "l" against "right" or "r".
    counts = [name.lower().count("l") for name in anatomy.names]
    return {point for point, twin in enumerate(twins) if counts[point] > counts[twin]}
