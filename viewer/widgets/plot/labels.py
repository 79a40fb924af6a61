"""Placing labels so that none covers another."""

from collections.abc import Iterable

from PySide6.QtCore import QRectF


class LabelRoom:
    """An area, and what is taken of it."""

    def __init__(self, area: QRectF, taken: Iterable[QRectF] = ()) -> None:
        self._area, self._taken = area, list(taken)

    def claim(self, places: Iterable[QRectF]) -> QRectF | None:
        """Take the first of these places that is free and inside the area."""
        for place in places:
            if self._area.contains(place) and not any(map(place.intersects, self._taken)):
                self._taken.append(place)
                return place
        return None
