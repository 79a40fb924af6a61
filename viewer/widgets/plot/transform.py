"""From a plot's data to its pixels and back."""

from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF

from alignment._util.arrays import Floats


class ViewTransform(NamedTuple):
    rect: QRectF
    across: tuple[float, float]
    """The data at the left and right edges."""
    up: tuple[float, float]
    """The data at the bottom and top edges."""

    @classmethod
    def of(cls, plot: pg.PlotItem) -> "ViewTransform":
        box = plot.getViewBox()
        across, up = box.viewRange()
        return cls(box.mapRectToScene(box.rect()), tuple(across), tuple(up))

    @property
    def per_pixel(self) -> tuple[float, float]:
        return (
            (self.across[1] - self.across[0]) / max(self.rect.width(), 1) or 1.0,
            (self.up[1] - self.up[0]) / max(self.rect.height(), 1) or 1.0,
        )

    def xs(self, data: ArrayLike) -> Floats:
        return self.rect.left() + np.subtract(data, self.across[0]) / self.per_pixel[0]

    def ys(self, data: ArrayLike) -> Floats:
        return self.rect.bottom() - np.subtract(data, self.up[0]) / self.per_pixel[1]

    def point(self, x: float, y: float) -> QPointF:
        wide, tall = self.per_pixel
        left, bottom = self.rect.left(), self.rect.bottom()
        return QPointF(left + (x - self.across[0]) / wide, bottom - (y - self.up[0]) / tall)

    def x(self, data: float) -> float:
        return self.point(data, 0).x()

    def data(self, point: QPointF) -> tuple[float, float]:
        wide, tall = self.per_pixel
        return (
            self.across[0] + (point.x() - self.rect.left()) * wide,
            self.up[0] + (self.rect.bottom() - point.y()) * tall,
        )


def limits(*curves: Floats, margin: float = 0.06) -> tuple[float, float]:
    """A range that shows every finite value, and is never empty."""
    seen = [curve[np.isfinite(curve)] for curve in curves]
    low = min((float(values.min()) for values in seen if values.size), default=0.0)
    high = max((float(values.max()) for values in seen if values.size), default=0.0)
    pad = (high - low) * margin or max(abs(high) * 1e-3, 1.0)
    return low - pad, high + pad
