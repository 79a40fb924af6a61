"""The capsules that a body is made of, and how they hang on a clip's points."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Floats, Ints


class Material(IntEnum):
    """The shade of the clip's colour that a capsule has."""

    BODY = 0
    LEFT = 1
    DARK = 2
    LINK = 3
    PALE = 4


class BodyAxis(IntEnum):
    """Unit vectors that turn with the body, so that `PointWeights` can step along them."""

    HIPS_FORWARD = 0
    CHEST_FORWARD = 1
    HEAD_FORWARD = 2
    HEAD_UP = 3
    HEAD_LEFT = 4
    RACKET_ACROSS = 5


PointWeights: TypeAlias = Floats
"""A place on the body as a weighted sum: a weight for each point, then for each `BodyAxis`."""


class Capsules(NamedTuple):
    """Tapered capsules: balls that sweep from end to end. A gap in the data is a NaN end."""

    ends: Floats
    """(..., capsules, 2, 3)."""
    radii: Floats
    """(capsules, 2)."""
    flattening: Floats
    """(..., capsules, 3): the thin direction, of length sqrt(1 - thickness ** 2); 0 if round."""

    @classmethod
    def uniform(cls, starts: Floats, ends: Floats, radius: Floats | float) -> "Capsules":
        """Round capsules that do not taper; balls where a start is its end."""
        radii = np.broadcast_to(np.reshape(radius, (-1, 1)), (len(starts), 2))
        return cls(np.stack([starts, ends], axis=1), radii, np.zeros(3))


@dataclass(frozen=True)
class BodyParts:
    """The capsules of one body, apart from any pose."""

    nodes: Ints
    """(capsules, 2) into the points, then into the rows of `blends`."""
    blends: Floats
    """Rows of `PointWeights`."""
    radii: Floats
    materials: Ints
    thin_axes: Ints
    thinness: Floats
    owners: Ints
    """(capsules, 2): the point whose tint each end takes."""

    def pose(self, points: Floats, axes: Floats) -> Capsules:
        """The capsules on `points` (..., points, 3) with these `axes` (..., axes, 3)."""
        known = np.concatenate([points, axes], axis=-2)
        gaps = np.isnan(known)
        if gaps.any():
            blended = self.blends @ np.where(gaps, 0, known)
            blended[np.abs(self.blends) @ gaps > 0] = np.nan
            axes = np.nan_to_num(axes)
        else:
            blended = self.blends @ known
        ends = np.concatenate([points, blended], axis=-2).take(self.nodes, axis=-2)
        return Capsules(ends, self.radii, axes.take(self.thin_axes, axis=-2) * self.thinness)


class PartsBuilder:
    """Collects the capsules of one body. An end is a point's index or `PointWeights`."""

    def __init__(self, points: int) -> None:
        self._points = points
        self._blends: list[PointWeights] = []
        self._rows: list[tuple[tuple[int, int], tuple[float, float], int, int, float]] = []

    def mean_of(self, *points: int) -> PointWeights:
        """The middle of some points."""
        return np.bincount(points, minlength=self._points + len(BodyAxis)) / len(points)

    def along(self, axis: BodyAxis) -> PointWeights:
        """A step of one unit along an axis."""
        return self.mean_of(self._points + axis)

    def add(
        self,
        start: int | PointWeights,
        end: int | PointWeights,
        radii: tuple[float, float],
        material: Material = Material.BODY,
        thin: tuple[BodyAxis, float] = (BodyAxis.HIPS_FORWARD, 1.0),
    ) -> None:
        """Add a capsule. `thin` is an axis, and the thickness along it as a share of the width."""
        nodes = self._node(start), self._node(end)
        self._rows.append((nodes, radii, material, thin[0], (1 - thin[1] ** 2) ** 0.5))

    def add_ball(
        self, at: int | PointWeights, radius: float, material: Material = Material.BODY
    ) -> None:
        self.add(at, at, (radius, radius), material)

    def build(self) -> BodyParts:
        nodes, radii, materials, axes, thinness = map(np.array, zip(*self._rows, strict=True))
        blends = np.reshape(self._blends, (-1, self._points + len(BodyAxis)))
        owners = np.append(np.arange(self._points), blends[:, : self._points].argmax(axis=1))
        return BodyParts(nodes, blends, radii, materials, axes, thinness[:, None], owners[nodes])

    def _node(self, end: int | PointWeights) -> int:
        if not isinstance(end, np.ndarray):
            return int(end)
        self._blends.append(end)
        return self._points + len(self._blends) - 1
