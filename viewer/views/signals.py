"""One signal of every clip: before alignment, with links between matched frames, and after."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from alignment._util.arrays import Floats
from alignment.core.paths import as_function, extrapolate
from alignment.core.solving import timebase_of
from alignment.core.units import with_unit
from alignment.signal.resample import interpolate
from viewer.formatting import as_number
from viewer.model.document import Document
from viewer.model.key_drag import KeyDrag
from viewer.model.playhead import frames_together
from viewer.model.signals_model import PlottedSignals, SignalsModel
from viewer.views import signal_marks
from viewer.widgets.graphs import faded
from viewer.widgets.plot.base import Gesture, LivePlot
from viewer.widgets.plot.legend import LegendEntry
from viewer.widgets.plot.strokes import CENTRE, RIGHT, curve, inside, outline, pen, write
from viewer.widgets.plot.transform import ViewTransform, limits

_AXIS_NAME = 18
"""Pixels under the plots of a figure. On screen the axes are named above, to save room."""
_AXIS_WIDTH = 46
_PIXELS_PER_LINK = 14
_MOST_THICK_CURVES = 4
_LEAST_HEIGHT, _LANE_HEIGHT = 72, 60
_AFTER_FITTING = "After: fitted to this path, so agreement is no proof"


class _Lane(NamedTuple):
    title: str
    traces: tuple[Floats, ...]
    """(frames,) a clip, as they are drawn."""


class SignalsPlot(LivePlot):
    """Time is the reference's, as on the timeline. Before alignment, the clips start together."""

    def __init__(self, document: Document, signals_model: SignalsModel, drag: KeyDrag) -> None:
        super().__init__(document)
        self._signals_model, self._drag = signals_model, drag
        self._ends: tuple[float, ...] = ()
        self._lanes: list[_Lane] = []
        self._in_print = False
        self.before, self.after = self.add_plot(0), self.add_plot(1)
        self.grid.layout.setContentsMargins(0, 20, 10, 0)
        for plot in (self.before, self.after):
            plot.getAxis("left").setWidth(_AXIS_WIDTH)
            plot.getAxis("bottom").setHeight(20)
            for side in ("left", "bottom"):
                plot.getAxis(side).setStyle(maxTickLevel=0, tickLength=3)
        self.setAccessibleName("Signals before and after")
        self.setMinimumSize(240, _LEAST_HEIGHT)
        signals_model.changed.connect(self._follow)
        signals_model.zoomed.connect(self._follow_zoom)
        document.clips_changed.connect(self._follow)
        document.view_changed.connect(self.redraw_still)
        drag.changed.connect(self.redraw_still)
        drag.moved.connect(self.redraw_keyed)
        self.restyle()

    def empty_text(self) -> str:
        if self._signals_model.found.traces:
            return ""
        return "A signal of each recording is plotted here, before and after alignment."

    def paint_still(self, painter: QPainter) -> None:
        document, found = self._document, self._signals_model.found
        before, after = self.view_transform(self.before), self.view_transform(self.after)
        title_before = f"Before: {self._lanes[0].title}" if len(self._lanes) == 1 else "Before"
        fitted = found.shown is not None and found.shown.is_fitted(found.signal)
        clock = f"seconds of {document.clips[0].name}"
        shifted = len({clip.span[0] / clip.fps for clip in document.clips}) > 1
        for transform, title, time in (
            (before, title_before, f"{clock}; all start together" if shifted else "seconds"),
            (after, _AFTER_FITTING if fitted else "After", clock),
        ):
            above = QRectF(transform.rect.left(), 0, transform.rect.width(), transform.rect.top())
            room = painter.fontMetrics().horizontalAdvance(title) + 12
            write(painter, above, title, document.theme.text)
            if self._in_print:
                below = QRectF(above.left(), self.height() - _AXIS_NAME, above.width(), _AXIS_NAME)
                write(painter, below, time, document.theme.quiet, CENTRE)
            else:
                write(painter, above.adjusted(room, 0, 0, 0), time, document.theme.quiet, RIGHT)
        with inside(painter, before.rect):
            for clip in self._shown():
                for lane in self._lanes:
                    self._paint_curve(painter, before, lane, clip, clip)
            for place, lane in enumerate(self._lanes if len(self._lanes) > 1 else ()):
                top = QPointF(before.rect.left() + 4, before.point(0, 1 - place).y())
                line = QRectF(top, QSizeF(before.rect.width(), painter.fontMetrics().height()))
                write(painter, line, lane.title, document.theme.text)
        self._paint_after(
            painter, [clip for clip in self._shown() if clip != document.view.pair[1]]
        )

    def paint_keyed(self, painter: QPainter) -> None:
        before = self.view_transform(self.before)
        with inside(painter, before.rect):
            self._paint_links(painter, before)
        second = self._document.view.pair[1]
        self._paint_after(painter, [clip for clip in self._shown() if clip == second])

    @property
    def legend_entries(self) -> list[LegendEntry]:
        return signal_marks.legend_of(self._document, signal_marks.has_spread(self._document))

    @contextmanager
    def in_print(self) -> Iterator[None]:
        *sides, bottom = self.grid.layout.getContentsMargins()
        self.grid.layout.setContentsMargins(*sides, bottom + _AXIS_NAME)
        self._in_print = True
        try:
            yield
        finally:
            self._in_print = False
            self.grid.layout.setContentsMargins(*sides, bottom)
            self.redraw()

    def paint_figure(self, painter: QPainter) -> None:
        super().paint_figure(painter)
        document, traces = self._document, self._lanes[0].traces
        before, after = self.view_transform(self.before), self.view_transform(self.after)
        if signal_marks.has_spread(document):
            signal_marks.paint_spread(painter, after, document, traces)
        signal_marks.paint_keys(painter, before, after, document, traces)

    def paint_live(self, painter: QPainter) -> None:
        document, frames = self._document, self._document.playhead.frames
        before, after = self.view_transform(self.before), self.view_transform(self.after)
        with inside(painter, before.rect):
            painter.setPen(pen(document.theme.canvas))
            for clip in self._shown():
                at = self._point(before, clip, frames[clip])
                painter.setBrush(QColor(document.colour(clip)))
                if np.isfinite(at.y()):
                    painter.drawEllipse(at, 4.5, 4.5)
        with inside(painter, after.rect):
            x = after.x(float(self._seconds(frames[0], 0)))
            painter.setPen(pen(document.theme.text))
            painter.drawLine(QLineF(x, after.rect.top(), x, after.rect.bottom()))

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture:
        document, plot = self._document, self.plot_at(at)
        transform = self.view_transform(plot)
        clip = self._nearest_curve(transform, at) if plot is self.before else 0

        def scrub(to: QPointF) -> None:
            document.playhead.set_playing(False)
            document.playhead.seek(round(float(self._frames(transform.data(to)[0], clip))), clip)

        scrub(at)
        return Gesture(scrub)

    def _shown(self) -> list[int]:
        return self._document.state.shown

    def _seconds(self, frames: Floats | float, clip: int) -> Floats:
        return signal_marks.seconds_of(self._document.clips, frames, clip)

    def _frames(self, seconds: tuple[float, float] | float, clip: int) -> Floats:
        return (seconds - self._seconds(0, clip)) * self._document.clips[clip].fps

    def _point(self, transform: ViewTransform, clip: int, frame: float) -> QPointF:
        value = interpolate(self._lanes[0].traces[clip], frame)
        return transform.point(float(self._seconds(frame, clip)), float(value))

    def _nearest_curve(self, transform: ViewTransform, at: QPointF) -> int:
        def distance(clip: int) -> float:
            frame = float(self._frames(transform.data(at)[0], clip))
            ended = frame > self._document.clips[clip].span[1]
            gap = abs(self._point(transform, clip, frame).y() - at.y())
            return np.inf if ended or np.isnan(gap) else gap

        return min(self._shown(), key=distance, default=0)

    def _map_frames(self, frames: Floats, source: int, target: int) -> Floats:
        """By the alignment, or by the path that a dragged key previews."""
        document, path = self._document, self._drag.path
        if self._drag.previewing and path is not None and {source, target} == {*document.view.pair}:
            knots = as_function(*(path.T if source < target else path.T[::-1]))
            return extrapolate(
                frames, *knots, *(timebase_of(document.clips[i]) for i in (source, target))
            )
        return document.alignment.map(frames, source, target) if document.alignment else frames

    def _paint_after(self, painter: QPainter, clips: list[int]) -> None:
        after = self.view_transform(self.after)
        with inside(painter, after.rect):
            for clip in clips if self._document.alignment else ():
                for lane in self._lanes:
                    self._paint_curve(painter, after, lane, clip, 0)

    def _paint_curve(
        self, painter: QPainter, transform: ViewTransform, lane: _Lane, clip: int, clock: int
    ) -> None:
        """`clock` is the clip in whose time the curve is drawn."""
        values = lane.traces[clip]
        first, stop = self._document.clips[clip].span
        start, end = self._map_frames(self._frames(transform.across, clock), clock, clip)
        frames = outline(values, start, end, transform.rect.width())
        frames = frames[(frames >= first) & (frames < stop)]
        times = self._seconds(self._map_frames(frames.astype(float), clip, clock), clock)
        width = 1.6 if len(self._document.clips) <= _MOST_THICK_CURVES else 1.0
        curve(
            painter,
            transform.xs(times),
            transform.ys(values[frames]),
            pen(self._document.colour(clip), width),
        )

    def _paint_links(self, painter: QPainter, transform: ViewTransform) -> None:
        path, pair = self._drag.path, self._document.view.pair
        if path is None or not set(pair) <= set(self._shown()):
            return
        frames = self._frames(transform.across, pair[0])
        start, stop = np.searchsorted(path[:, 0], frames)
        steps = np.linspace(
            start, min(stop, len(path) - 1), int(transform.rect.width() / _PIXELS_PER_LINK)
        )
        ends = [
            (transform.xs(self._seconds(at, clip)), transform.ys(interpolate(traces, at)))
            for clip, at in zip(pair, interpolate(path, steps).T, strict=True)
            for traces in [self._lanes[0].traces[clip]]
        ]
        lines = np.column_stack([*ends[0], *ends[1]])
        painter.setPen(pen(faded(self._document.theme.quiet, 0.4)))
        painter.drawLines(
            [QLineF(*line) for line in lines[np.isfinite(lines).all(axis=1)].tolist()]
        )

    def _follow(self) -> None:
        clips, traces = self._document.clips, self._signals_model.found.traces
        self._lanes = _lanes_of(self._signals_model.found)
        self.setMinimumHeight(_LEAST_HEIGHT + _LANE_HEIGHT * max(len(self._lanes) - 1, 0))
        if traces and len(traces) == len(clips):
            lengths = [max(clip.span[1] - 1 - clip.span[0], 1) / clip.fps for clip in clips]
            seen = limits(
                *(trace[slice(*clip.span)] for trace, clip in zip(traces, clips, strict=True))
            )
            if stacked := len(self._lanes) > 1:
                seen = 1.0 - len(self._lanes), 1.0
            start = clips[0].span[0] / clips[0].fps
            for plot, length in ((self.before, max(lengths)), (self.after, lengths[0])):
                shortest = min(4 / clips[0].fps, length)
                plot.setLimits(xMin=start, xMax=start + length, minXRange=shortest)
                plot.setYRange(*seen, padding=0)
                plot.getAxis("left").setWidth(self._room_for_values(plot, seen))
                plot.getAxis("left").setTicks([[]] if stacked else None)
            if self._ends != (start, *lengths):
                self._ends = start, *lengths
                self._follow_zoom()
        self.redraw()

    def _room_for_values(self, plot: pg.PlotItem, seen: tuple[float, float]) -> int:
        """pyqtgraph leaves out a label that is wider than its axis."""
        axis = plot.getAxis("left")
        spacing, values = axis.tickValues(*seen, _LEAST_HEIGHT)[0]
        labels = axis.tickStrings(values, 1, spacing)
        widest = max(map(QFontMetrics(self.type).horizontalAdvance, labels), default=0)
        return max(widest + 14, _AXIS_WIDTH)

    def _follow_zoom(self) -> None:
        """Show what the timeline shows of the reference, and what goes with it in the others."""
        document, zoom = self._document, self._signals_model.zoom
        if zoom is None or not document.clips:
            self.fit()
            return
        start, stop = document.clips[0].span
        frames = self._frames(zoom, 0).clip(start, stop - 1)
        matched = frames_together(document.clips, document.in_step, frames)
        times = [self._seconds(matched[:, clip], clip) for clip in {0, *self._shown()}]
        self.before.setXRange(np.min(times), np.max(times), padding=0)
        self.after.setXRange(*self._seconds(frames, 0), padding=0)


def _lanes_of(found: PlottedSignals) -> list[_Lane]:
    """One signal keeps its values. Of several, each is scaled into a band, and states its range."""
    if not found.shown:
        return []
    lanes = []
    for place, (name, traces) in enumerate({found.signal: found.traces, **found.further}.items()):
        unit = found.shown.unit_of(name)
        if not found.further:
            return [_Lane(with_unit(name, unit), traces)]
        spans = (trace[slice(*clip.span)] for trace, clip in zip(traces, found.clips, strict=True))
        low, high = limits(*spans, margin=1e-9)
        scaled = tuple(0.03 + 0.65 * (trace - low) / (high - low) - place for trace in traces)
        lanes.append(_Lane(f"{name}: {as_number(low)} to {as_number(high)} {unit}", scaled))
    return lanes
