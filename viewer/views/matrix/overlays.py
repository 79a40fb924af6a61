"""What is drawn on and around the cost matrix."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QLinearGradient, QPainter

from alignment._util.arrays import Bools, Floats, true_runs
from alignment.core.clip import Clip
from alignment.core.paths import as_function
from viewer.formatting import as_number
from viewer.model.guidance import Corridor
from viewer.model.matrix_model import PairCosts
from viewer.theme import MATRIX_INK, MATRIX_SHADOW, MATRIX_UNSHARED, Theme
from viewer.views.matrix.image import MatrixImage, colour_table
from viewer.widgets.graphs import faded
from viewer.widgets.plot.labels import LabelRoom
from viewer.widgets.plot.strokes import (
    CENTRE,
    area,
    curve,
    inside,
    outline,
    pen,
    warp,
    write,
)
from viewer.widgets.plot.transform import ViewTransform, limits

STRIP = 26
"""Pixels for each clip's signal, along its axis."""
_MOST_JOINT_WARPS = 24
_CORRIDOR_CORNERS = 300


def shade_ruled_out(painter: QPainter, transform: ViewTransform, pair_costs: PairCosts) -> None:
    """Dims the cells that the band, the slope and the keys keep the path from."""
    if pair_costs.allowed is None:
        return
    cost_model, (starts, stops) = pair_costs.cost_model, pair_costs.allowed
    (left, bottom), (wide, tall) = cost_model.origin, cost_model.stride
    edges = cost_model.cells_of(np.array([transform.across, transform.up]).T)[:, 0]
    first, last = np.clip([np.floor(edges[0]), np.ceil(edges[1])], 0, len(starts) - 1)
    rows = np.unique(np.linspace(first, last, int(transform.rect.width())).round().astype(int))
    row_sides = left + (np.append(rows, rows[-1] + 1) - 0.5) * wide
    # The region holds a key only to within a step of cells, but the finished path meets it exactly.
    keys = np.array([(*key.frames, key.tolerance) for key in pair_costs.keys], float).reshape(-1, 3)
    lowest, highest = keys[:, :2] - keys[:, 2:], keys[:, :2] + keys[:, 2:]
    sides = np.union1d(row_sides, np.append(lowest[:, 0], highest[:, 0]).clip(*row_sides[[0, -1]]))
    middles = (sides[1:, None] + sides[:-1, None]) / 2
    shown = rows[np.searchsorted(row_sides, sides[:-1], side="right") - 1]
    floor, ceiling, *rims = (
        bottom + (cells - 0.5) * tall
        for cells in (starts[shown], stops[shown], 0, cost_model.shape[1])
    )
    passed = np.where(middles > highest[:, 0], lowest[:, 1], -np.inf).max(axis=1, initial=-np.inf)
    coming = np.where(middles < lowest[:, 0], highest[:, 1], np.inf).min(axis=1, initial=np.inf)
    xs = transform.xs(np.repeat(sides, 2))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for bound, rim in zip(
        (np.maximum(floor, passed), np.minimum(ceiling, coming)), rims, strict=True
    ):
        ys = transform.ys(np.concatenate([[rim], np.repeat(bound, 2), [rim]]))
        area(painter, xs, ys, faded(MATRIX_SHADOW, 0.5))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def shade_unshared(painter: QPainter, transform: ViewTransform, path: Floats) -> None:
    """Greys out the frames of either clip that the path does not cover."""
    (left, bottom), (right, top) = path[0] - 0.5, path[-1] + 0.5
    shared, whole = (
        QRectF(transform.point(left, top), transform.point(right, bottom)),
        transform.rect,
    )
    shared = shared.intersected(whole)
    beside = (
        QRectF(whole.topLeft(), QPointF(shared.left(), whole.bottom())),
        QRectF(QPointF(shared.right(), whole.top()), whole.bottomRight()),
        QRectF(QPointF(shared.left(), whole.top()), shared.topRight()),
        QRectF(shared.bottomLeft(), QPointF(shared.right(), whole.bottom())),
    )
    for part in (whole,) if shared.isEmpty() else beside:
        painter.fillRect(part, faded(MATRIX_UNSHARED, 0.6))


def paint_corridor(painter: QPainter, transform: ViewTransform, corridor: Corridor) -> None:
    """Frames that share a corner give it their widest bounds, so zooming out never thins it."""
    start, stop = np.searchsorted(corridor.frames, transform.across)
    seen = slice(max(start - 1, 0), stop + 1)
    frames = corridor.frames[seen]
    corners = np.arange(0, len(frames), len(frames) // _CORRIDOR_CORNERS + 1)
    corners = np.append(corners, len(frames) - 1)
    xs = transform.xs(frames[corners])
    low = transform.ys(np.minimum.reduceat(corridor.low[seen], corners) - 0.5)
    high = transform.ys(np.maximum.reduceat(corridor.high[seen], corners) + 0.5)
    area(painter, np.append(xs, xs[::-1]), np.append(low, high[::-1]), faded(MATRIX_INK, 0.24))
    for edge in (low, high):
        curve(painter, xs, edge, pen(faded(MATRIX_INK, 0.4)))


def paint_joint_warps(painter: QPainter, transform: ViewTransform, pair_costs: PairCosts) -> None:
    for joint_warp in pair_costs.joint_warps[
        :: len(pair_costs.joint_warps) // _MOST_JOINT_WARPS + 1
    ]:
        warp(painter, transform, joint_warp, pen(faded(MATRIX_INK, 0.22)))


def strips(transform: ViewTransform) -> tuple[QRectF, QRectF]:
    """Below the matrix, and to its left."""
    rect = transform.rect
    return (
        QRectF(rect.left(), rect.bottom() + 2, rect.width(), STRIP - 3),
        QRectF(rect.left() - STRIP + 1, rect.top(), STRIP - 3, rect.height()),
    )


def paint_axis_signals(
    painter: QPainter, transform: ViewTransform, signals: list[Floats], colours: list[str]
) -> None:
    (below, beside), (first, second) = strips(transform), signals
    frames = outline(first, *transform.across, below.width())
    ys = ViewTransform(below, transform.across, limits(first[frames])).ys(first[frames])
    with inside(painter, below):
        curve(painter, transform.xs(frames), ys, pen(colours[0]))
    frames = outline(second, *transform.up, beside.height())
    xs = ViewTransform(beside, limits(second[frames])[::-1], transform.up).xs(second[frames])
    with inside(painter, beside):
        curve(painter, xs, transform.ys(frames), pen(colours[1]))


def mark_corrupted(
    painter: QPainter, transform: ViewTransform, flags: list[Bools], colour: str
) -> None:
    """The pair's corrupted frames, behind their signals."""
    if not any(map(np.any, flags)):
        return
    (below, beside), wash = strips(transform), faded(colour, 0.35)
    for left, right in np.unique(transform.xs(true_runs(flags[0]) - 0.5).round(), axis=0).tolist():
        painter.fillRect(below & QRectF(left, below.top(), max(right - left, 1), STRIP), wash)
    for bottom, top in np.unique(transform.ys(true_runs(flags[1]) - 0.5).round(), axis=0).tolist():
        painter.fillRect(beside & QRectF(beside.left(), top, STRIP, max(bottom - top, 1)), wash)


def name_key(painter: QPainter, room: LabelRoom, rect: QRectF, at: QPointF, name: str) -> None:
    """Below right of the key, or else above left: the two corners that the path never enters.

    A name that finds no room is left out; the pointer and the table still tell it.
    """
    metrics = painter.fontMetrics()
    line, wide = metrics.height(), min(metrics.horizontalAdvance(name) + 2, rect.width() / 2 - 9)
    right = QRectF(at.x() + 9, min(at.y() + 2, rect.bottom() - line), wide, line)
    left = QRectF(at.x() - 9 - wide, max(at.y() - line, rect.top()), wide, line)
    if place := room.claim((right, left)):
        write(painter, place, name, MATRIX_INK)


def describe_gap(pinned: Floats, path: Floats, clip: Clip) -> str:
    """How far two (steps, 2) paths are apart in the time of the second `clip`."""
    first, last = max(pinned[0, 0], path[0, 0]), min(pinned[-1, 0], path[-1, 0])
    frames = np.arange(np.ceil(first), np.floor(last) + 1)
    if not len(frames):
        return "no frames in common"
    one, other = (np.interp(frames, *as_function(*each.T)) for each in (pinned, path))
    apart, unit = np.abs(one - other), "frames"
    if clip.rate_known:
        apart, unit = apart * 1000 / clip.fps, "ms"
    mean, most = (f"{each:.{int(each < 10)}f}" for each in (apart.mean(), apart.max()))
    return f"off by {mean} {unit} (mean), {most} at most"


def name_axes(painter: QPainter, rect: QRectF, bottom: float, names: list[tuple[str, str]]) -> None:
    """`names` are each clip's name and colour."""
    line = painter.fontMetrics().height() + 6
    level = QLineF(rect.left(), bottom - line, rect.right(), bottom - line)
    upright = QLineF(0, rect.bottom(), 0, rect.top())
    for (name, colour), edge in zip(names, (level, upright), strict=True):
        painter.save()
        painter.translate(edge.p1())
        painter.rotate(-edge.angle())
        write(painter, QRectF(0, 0, edge.length(), line), f"{name} (frames)", colour, CENTRE)
        painter.restore()


def paint_scale(painter: QPainter, rect: QRectF, picture: MatrixImage, theme: Theme) -> None:
    """The colour bar, in a margin `rect` beside the matrix."""
    line = painter.fontMetrics().height()
    tall = max(rect.height() - 5 * line - 4, 0)
    bar = QRectF(rect.center().x() - 4, rect.top() + 3 * line + 2, 8, tall)
    shades = QLinearGradient(bar.bottomLeft(), bar.topLeft())
    for index in range(0, 256, 15):
        shades.setColorAt(index / 255, QColor(*colour_table()[index].tolist()))
    painter.fillRect(bar, shades)
    low, high = (as_number(level, 2) for level in picture.levels)
    worst, best = ("high", "low") if picture.accumulated else ("unlike", "alike")
    for top, text in (
        (rect.top(), "total" if picture.accumulated else "cost"),
        (rect.top() + line, high),
        (rect.top() + 2 * line, worst),
        (rect.bottom() - 2 * line, best),
        (rect.bottom() - line, low),
    ):
        write(painter, QRectF(rect.left(), top, rect.width(), line), text, theme.quiet, CENTRE)
