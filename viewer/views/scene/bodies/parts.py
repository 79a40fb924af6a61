"""The solids that a body is made of, and how they hang on a clip's points."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Floats, Ints


class Paint(IntEnum):
    BODY = 0
    LEFT = 1
    DARK = 2
    LINK = 3
    PALE = 4


class Axis(IntEnum):
    """Unit vectors of a pose. They follow its points, so that a `Place` can step along them."""

    HIPS_FORWARD = 0
    CHEST_FORWARD = 1
    HEAD_FORWARD = 2
    HEAD_UP = 3
    HEAD_LEFT = 4
    RACKET_ACROSS = 5


Place: TypeAlias = Floats
"""A weight for each point, then for each `Axis`."""


class Solids(NamedTuple):
    """Balls that sweep from one end to the other. A gap in the data is a NaN end."""

    ends: Floats
    """(..., solids, 2, 3)."""
    radii: Floats
    """(solids, 2)."""
    flattening: Floats
    """(..., solids, 3): the thin direction, of length sqrt(1 - thickness ** 2); 0 if round."""


@dataclass(frozen=True)
class Parts:
    nodes: Ints
    """(solids, 2) into the points, then into the rows of `blends`."""
    blends: Floats
    radii: Floats
    paints: Ints
    thin_axes: Ints
    thinness: Floats
    owners: Ints
    """(solids, 2): the point whose tint each end takes."""

    def posed(self, points: Floats, axes: Floats) -> Solids:
        known = np.concatenate([points, axes], axis=-2)
        gaps = np.isnan(known)
        if gaps.any():
            blended = self.blends @ np.where(gaps, 0, known)
            blended[np.abs(self.blends) @ gaps > 0] = np.nan
            axes = np.nan_to_num(axes)
        else:
            blended = self.blends @ known
        ends = np.concatenate([points, blended], axis=-2).take(self.nodes, axis=-2)
        return Solids(ends, self.radii, axes.take(self.thin_axes, axis=-2) * self.thinness)


class Builder:
    """Collects the solids of one body. An end is a point's index or a `Place`."""

    def __init__(self, points: int) -> None:
        self._points = points
        self._blends: list[Place] = []
        self._rows: list[tuple[tuple[int, int], tuple[float, float], int, int, float]] = []

    def mean_of(self, *points: int) -> Place:
        return np.bincount(points, minlength=self._points + len(Axis)) / len(points)

    def along(self, axis: Axis) -> Place:
        return self.mean_of(self._points + axis)

    def add(
        self,
        start: int | Place,
        end: int | Place,
        radii: tuple[float, float],
        paint: Paint = Paint.BODY,
        thin: tuple[Axis, float] = (Axis.HIPS_FORWARD, 1.0),
    ) -> None:
        """`thin` is an axis and the solid's thickness along it, as a share of its width."""
        nodes = self._node(start), self._node(end)
        self._rows.append((nodes, radii, paint, thin[0], (1 - thin[1] ** 2) ** 0.5))

    def ball(self, at: int | Place, radius: float, paint: Paint = Paint.BODY) -> None:
        self.add(at, at, (radius, radius), paint)

    def build(self) -> Parts:
        nodes, radii, paints, axes, thinness = map(np.array, zip(*self._rows, strict=True))
        blends = np.reshape(self._blends, (-1, self._points + len(Axis)))
        owners = np.append(np.arange(self._points), blends[:, : self._points].argmax(axis=1))
        return Parts(nodes, blends, radii, paints, axes, thinness[:, None], owners[nodes])

    def _node(self, end: int | Place) -> int:
        if not isinstance(end, np.ndarray):
            return int(end)
        self._blends.append(end)
        return self._points + len(self._blends) - 1
