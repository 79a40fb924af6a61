"""What a figure of the signals shows besides the curves: keys, and the spread of the takes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from alignment._util.arrays import Floats, true_runs
from alignment.core.clip import Clip
from alignment.signal.resample import interpolate
from viewer.model.document import Document
from viewer.widgets.graphs import faded
from viewer.widgets.plot.labels import LabelRoom
from viewer.widgets.plot.legend import LegendEntry
from viewer.widgets.plot.strokes import area, curve, diamond, inside, pen, write
from viewer.widgets.plot.transform import ViewTransform

_FEWEST_FOR_SPREAD = 3
_BAND_OPACITY = 0.16
_SAMPLES_PER_PIXEL = 2
_NAME_ROWS = 4


def seconds_of(clips: Sequence[Clip], frames: ArrayLike, clip: int) -> Floats:
    """On the reference's clock, as the timeline reads it, with all clips starting together."""
    own, reference = clips[clip], clips[0]
    return np.subtract(frames, own.span[0]) / own.fps + reference.span[0] / reference.fps


def legend_of(document: Document, with_spread: bool) -> list[LegendEntry]:
    theme, shown = document.theme, document.state.shown
    entries = [LegendEntry(document.clips[clip].name, document.colour(clip)) for clip in shown]
    if with_spread:
        entries.append(LegendEntry(f"mean (n = {len(shown)})", theme.text))
        entries.append(LegendEntry("± 1 SD", faded(theme.text, _BAND_OPACITY), "band"))
    if document.state.active_keys():
        entries.append(LegendEntry("key", theme.key, "key"))
    return entries


def has_spread(document: Document) -> bool:
    return document.alignment is not None and len(document.state.shown) >= _FEWEST_FOR_SPREAD


def mean_and_deviation(
    document: Document, traces: Sequence[Floats], frames: Floats
) -> tuple[Floats, Floats]:
    """Of the shown clips at these frames of the reference. NaN unless all are there."""
    alignment, values = document.alignment, []
    assert alignment is not None
    for clip in document.state.shown:
        ours, _ = alignment.knots(0, clip) if clip else (frames, frames)
        shared = (frames >= ours[0]) & (frames <= ours[-1])
        own = interpolate(traces[clip], alignment.map(frames, 0, clip))
        values.append(np.where(shared, own, np.nan))
    return np.mean(values, axis=0), np.std(values, axis=0, ddof=1)


def paint_spread(
    painter: QPainter, transform: ViewTransform, document: Document, traces: Sequence[Floats]
) -> None:
    reference, ink = document.clips[0], document.theme.text
    seconds = np.linspace(*transform.across, int(_SAMPLES_PER_PIXEL * transform.rect.width()) + 2)
    mean, sd = mean_and_deviation(document, traces, seconds * reference.fps)
    xs, low, high = transform.xs(seconds), transform.ys(mean - sd), transform.ys(mean + sd)
    with inside(painter, transform.rect):
        for start, stop in true_runs(np.isfinite(mean)):
            run = slice(start, stop)
            rim = np.append(xs[run], xs[run][::-1]), np.append(low[run], high[run][::-1])
            area(painter, *rim, faded(ink, _BAND_OPACITY))
        curve(painter, xs, transform.ys(mean), pen(ink, 1.4))


def paint_keys(
    painter: QPainter,
    before: ViewTransform,
    after: ViewTransform,
    document: Document,
    traces: Sequence[Floats],
) -> None:
    """Before, a diamond on each clip's curve. After, where they coincide, one named line."""
    theme, room, metrics = document.theme, LabelRoom(after.rect), painter.fontMetrics()
    dashed = pen(theme.key)
    dashed.setStyle(Qt.PenStyle.DashLine)

    def seconds(frame: float, clip: int) -> float:
        return float(seconds_of(document.clips, frame, clip))

    for key in document.state.active_keys():
        placed = {clip: frame for clip, frame in enumerate(key.frames) if frame is not None}
        for clip in placed.keys() & document.state.shown:
            value = float(interpolate(traces[clip], placed[clip]))
            at = before.point(seconds(placed[clip], clip), value)
            if np.isfinite(value) and before.rect.contains(at):
                diamond(painter, at, 4, QColor(theme.key), pen(theme.canvas))
        if document.alignment is None:
            continue
        clip, frame = next(iter(placed.items()))
        x = after.x(seconds(float(document.alignment.map(frame, clip, 0)), 0))
        if after.rect.left() <= x <= after.rect.right():
            wide, line = metrics.horizontalAdvance(key.name) + 2, metrics.height()
            places = (
                QRectF(left, after.rect.top() + row * line, wide, line)
                for left in (x + 3, x - 3 - wide)
                for row in range(_NAME_ROWS)
            )
            # The line starts at its name, which tells whose that is where keys lie close.
            place = room.claim(places)
            painter.setPen(dashed)
            painter.drawLine(QLineF(x, (place or after.rect).top(), x, after.rect.bottom()))
            if place:
                painter.fillRect(place, faded(theme.canvas, 0.75))
                write(painter, place, key.name, theme.text)
