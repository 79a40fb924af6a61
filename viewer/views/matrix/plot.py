"""The cost matrix, with the path and the keys that can be dragged on it."""

from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from viewer.model import key_edits
from viewer.model.document import Document
from viewer.model.key_drag import KeyDrag
from viewer.model.matrix_model import MatrixModel
from viewer.model.signals_model import SignalsModel
from viewer.model.state import Keyframe
from viewer.model.view_state import Pin
from viewer.theme import MATRIX_BLANK, MATRIX_INK, MATRIX_PINNED, MATRIX_SHADOW
from viewer.views.key_handles import ADDING, grab_key, nearest_key, paint_key
from viewer.views.matrix import overlays
from viewer.views.matrix.image import MatrixImage, colour_table, render_matrix
from viewer.widgets.graphs import faded
from viewer.widgets.plot.base import Gesture, LivePlot
from viewer.widgets.plot.figures import COLUMN_MM, FigureLayout
from viewer.widgets.plot.labels import LabelRoom
from viewer.widgets.plot.legend import LegendEntry
from viewer.widgets.plot.strokes import CENTRE, RIGHT, inside, pen, warp, write
from viewer.widgets.plot.transform import ViewTransform

_APART = "   ·   "
_FEWEST_FRAMES = 6
_MOST_NAMED_KEYS = 40
"""With more in sight, only the selected ones are named: placing names would slow a drag."""


class MatrixPlot(LivePlot):
    large_type_changed = Signal(bool)
    usual_layout = FigureLayout(COLUMN_MM, 85.0)

    def __init__(
        self,
        document: Document,
        matrix_model: MatrixModel,
        signals_model: SignalsModel,
        drag: KeyDrag,
    ) -> None:
        super().__init__(document)
        self._matrix_model, self._signals_model, self._drag = matrix_model, signals_model, drag
        self.picture: MatrixImage | None = None
        self.readout = ""
        self._reads_cells = True
        self._pointer: QPointF | None = None
        self._pin_gap = ""
        self._asked: tuple[object, ...] = ()
        self._extent: tuple[int, ...] = ()
        self._spans: tuple[tuple[int, int], ...] = ()
        self._band: QRectF | None = None
        self._image = pg.ImageItem(levels=None)
        self.plot = self.add_plot(0, zooms_up=True)
        self.plot.addItem(self._image)
        self.setAccessibleName("Cost matrix")
        self.setMinimumSize(240, 150)
        for signal in (document.clips_changed, document.view_changed, matrix_model.changed):
            signal.connect(self._follow)
        for signal in (document.selection_changed, signals_model.changed, drag.changed):
            signal.connect(self.redraw_still)
        document.preview_changed.connect(self.redraw_still)
        drag.moved.connect(self.redraw_keyed)
        self.restyle()

    @property
    def legend_entries(self) -> list[LegendEntry]:
        document, ground = self._document, QColor(*colour_table()[60].tolist())
        entries = [LegendEntry("path", MATRIX_INK, "line", ground)]
        if self._matrix_model.corridor and document.view.corridor:
            entries.append(LegendEntry("uncertainty", faded(MATRIX_INK, 0.35), "band", ground))
        if self._handles():
            entries.append(LegendEntry("key", document.theme.key, "key"))
        if pinned := document.pinned:
            entries.append(LegendEntry(pinned.label, MATRIX_PINNED, "line", ground))
            entries.append(LegendEntry(self._describe_pin(pinned), "", "none"))
        return entries

    def point_of(self, first: float, second: float) -> QPointF:
        """Where a frame of each clip of the pair is on the widget."""
        return self.view_transform(self.plot).point(first, second)

    def empty_text(self) -> str:
        few = len(self._document.clips) < 2
        return "The cost matrix appears here\nonce two recordings are open." if few else ""

    def fit(self) -> None:
        """Show the frames that are aligned. What is trimmed away is seen by zooming out."""
        if self._spans:
            across, up = ((start - 0.5, stop - 0.5) for start, stop in self._spans)
            self.plot.setRange(xRange=across, yRange=up, padding=0)

    def set_large_type(self, large: bool) -> None:
        self._reads_cells = not large  # A presenter's pointer rests anywhere.
        super().set_large_type(large)
        self.large_type_changed.emit(large)

    def restyle(self) -> None:
        size = self.type.pixelSize()
        digits = len(str(self._extent[1])) if self._extent else 3
        self.grid.layout.setContentsMargins(size + 8, size + 10, 4 * size + 6, size + 8)
        self.plot.getAxis("left").setWidth(overlays.STRIP + 0.65 * size * digits + 8)
        self.plot.getAxis("bottom").setHeight(overlays.STRIP + size + 6)
        for axis in map(self.plot.getAxis, ("left", "bottom")):
            axis.setStyle(tickTextOffset=overlays.STRIP + 2, tickLength=0, maxTickLevel=0)
            axis.setStyle(hideOverlappingLabels=False)
        super().restyle()

    def on_range(self, *_: object) -> None:
        self.redraw()
        if self.isVisible():
            self._ask_for_picture()

    def paint_still(self, painter: QPainter) -> None:
        document, transform, traces = (
            self._document,
            self.view_transform(self.plot),
            self._signals_model.found.traces,
        )
        pair = document.view.pair
        if not self.picture:
            painter.fillRect(transform.rect, MATRIX_BLANK)
        if traces:
            corrupted = [self._signals_model.found.flaws[clip].corrupted for clip in pair]
            overlays.mark_corrupted(painter, transform, corrupted, document.theme.warning)
            colours = [document.colour(clip) for clip in pair]
            overlays.paint_axis_signals(
                painter, transform, [traces[clip] for clip in pair], colours
            )
        if self.picture:
            margin = QRectF(
                transform.rect.topRight(), QPointF(self.width(), transform.rect.bottom())
            )
            overlays.paint_scale(painter, margin, self.picture, document.theme)
        elif self._drag.path is None and not document.failure:
            write(painter, transform.rect, "Not aligned yet", faded(MATRIX_INK, 0.6), CENTRE)
        names = [(document.clips[clip].name, document.colour(clip)) for clip in pair]
        overlays.name_axes(painter, transform.rect, self.height(), names)

    def paint_keyed(self, painter: QPainter) -> None:
        transform = self.view_transform(self.plot)
        with inside(painter, transform.rect):
            self._paint_paths(painter, transform)
        with inside(painter, transform.rect.adjusted(-8, -8, 8, 8)):
            self._paint_keys(painter, transform)

    def paint_live(self, painter: QPainter) -> None:
        document, transform = self._document, self.view_transform(self.plot)
        rect, pair = transform.rect, document.view.pair
        at = transform.point(*(document.playhead.frames[clip] for clip in pair))
        with inside(painter, rect.adjusted(-overlays.STRIP, 0, 0, overlays.STRIP)):
            painter.setPen(pen(faded(document.colour(pair[0]), 0.8)))
            painter.drawLine(at, QPointF(at.x(), rect.bottom() + overlays.STRIP))
            painter.setPen(pen(faded(document.colour(pair[1]), 0.8)))
            painter.drawLine(at, QPointF(rect.left() - overlays.STRIP, at.y()))
            painter.setPen(pen(MATRIX_INK, 1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(at, 4.5, 4.5)
        if document.pinned:
            self._name_pin(painter, transform, document.pinned)
        if self._band:
            painter.fillRect(self._band, faded(document.theme.accent, 0.3))
        above = QRectF(4, 0, self.width() - 8, rect.top())
        write(painter, above, self.readout, document.theme.text, CENTRE)

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture | None:
        if key := nearest_key(self._handles(), at):
            return grab_key(self._document, self._drag, key, at, modifiers, self._frames_at)
        if modifiers & ADDING:
            return Gesture(lambda to: self._select_in(QRectF(at, to)), *[self._end_band] * 2)
        self._document.select(())
        along_second = overlays.strips(self.view_transform(self.plot))[1].right() > at.x()
        self._scrub(at, along_second)
        return Gesture(lambda to: self._scrub(to, along_second))

    def double_click(self, at: QPointF) -> None:
        document = self._document
        if nearest_key(self._handles(), at) or not self.view_transform(self.plot).rect.contains(at):
            return
        picked = self._whole_frames_at(at)
        frames = tuple(picked.get(clip) for clip in range(len(document.clips)))
        key = Keyframe(frames)
        if document.edit("Add key", lambda state: key_edits.add_keys(state, [key])):
            document.select({key.uid} & {each.uid for each in document.state.keys})
            document.playhead.show(frames)

    def hover(self, at: QPointF | None) -> None:
        key = None if at is None else nearest_key(self._handles(), at)
        shape = Qt.CursorShape.SizeAllCursor if key else Qt.CursorShape.CrossCursor
        if shape != self.viewport().cursor().shape():
            self.viewport().setCursor(shape)
        self._pointer, self.readout = at, "" if at is None else self._describe(at, key)
        self.redraw_live()

    def _describe(self, at: QPointF, key: Keyframe | None) -> str:
        document, transform = self._document, self.view_transform(self.plot)
        place = (
            [key.frames[clip] or 0 for clip in document.view.pair] if key else transform.data(at)
        )
        if not (key or (self._reads_cells and transform.rect.contains(at))):
            return ""
        cell = self.picture.cell_at(*place) if self.picture else None
        frames = cell[:2] if cell and not key else place
        rates = [document.clips[clip].fps for clip in document.view.pair]
        parts = [key.name] if key else []
        parts.append(" : ".join(f"{frame:.0f}" for frame in frames))
        seconds = [f"{frame / fps:.3f}" for frame, fps in zip(frames, rates, strict=True)]
        parts.append(time := " : ".join(seconds) + " s")
        if self.picture and cell and not key:
            parts.append(self.picture.describe(cell[2]))
        if QFontMetrics(self.type).horizontalAdvance(_APART.join(parts)) > self.width() - 8:
            parts.remove(time)
        return _APART.join(parts)

    def _frames_at(self, at: QPointF) -> dict[int, float]:
        return dict(
            zip(self._document.view.pair, self.view_transform(self.plot).data(at), strict=True)
        )

    def _whole_frames_at(self, at: QPointF) -> dict[int, int]:
        return {
            clip: min(max(round(frame), 0), self._document.clips[clip].n_frames - 1)
            for clip, frame in self._frames_at(at).items()
        }

    def _scrub(self, at: QPointF, along_second: bool) -> None:
        document, frames = self._document, self._whole_frames_at(at)
        document.playhead.set_playing(False)
        chosen = [document.view.pair[along_second]] if document.view.linked else frames
        for clip in chosen:
            document.playhead.seek(frames[clip], clip)

    def _select_in(self, band: QRectF) -> None:
        self._band = band.normalized()
        self._document.select(key.uid for key, at in self._handles() if band.contains(at))
        self.redraw_live()

    def _end_band(self) -> None:
        self._band = None
        self.redraw_live()

    def _handles(self) -> list[tuple[Keyframe, QPointF]]:
        transform, (first, second) = self.view_transform(self.plot), self._document.view.pair
        placed = ((key, key.frames[first], key.frames[second]) for key in self._drag.keys)
        return [
            (key, transform.point(x, y)) for key, x, y in placed if x is not None and y is not None
        ]

    def _paint_paths(self, painter: QPainter, transform: ViewTransform) -> None:
        document, pair_costs, path = self._document, self._matrix_model.pair_costs, self._drag.path
        if path is not None:
            overlays.shade_unshared(painter, transform, path)
        if pair_costs and self._matrix_model.current and not self._drag.previewing:
            overlays.shade_ruled_out(painter, transform, pair_costs)
            overlays.paint_joint_warps(painter, transform, pair_costs)
        if self._matrix_model.corridor and document.view.corridor and not self._drag.previewing:
            overlays.paint_corridor(painter, transform, self._matrix_model.corridor)
        if pinned := document.pinned:
            theirs = pinned.path[:, list(document.view.pair)]
            warp(painter, transform, theirs, pen(MATRIX_PINNED, 1.5))
            self._pin_gap = self._describe_pin(pinned)
        if path is not None:
            outdated = not (document.current or self._drag.previewing)
            warp(painter, transform, path, pen(faded(MATRIX_INK, 0.45 if outdated else 1), 1.8))
        if preview := document.preview:
            painter.setPen(pen(MATRIX_SHADOW))
            for cell, colour in zip(preview.cells, preview.colours[1:], strict=False):
                painter.setBrush(QColor(colour))
                painter.drawEllipse(transform.point(*cell), 6, 6)

    def _paint_keys(self, painter: QPainter, transform: ViewTransform) -> None:
        document = self._document
        seen = transform.rect.adjusted(-1, -1, 1, 1)
        handles = [(key, at) for key, at in self._handles() if seen.contains(at)]
        for key, at in handles:
            if key.tolerance and key.enabled:
                wide, tall = (key.tolerance / scale for scale in transform.per_pixel)
                box = QRectF(at.x() - wide, at.y() - tall, 2 * wide, 2 * tall)
                painter.fillRect(box, faded(document.theme.key, 0.25))
            paint_key(painter, document, key, at, 6.5)
        named = [(key.name, at) for key, at in handles if key.uid in document.selected]
        if len(handles) <= _MOST_NAMED_KEYS:
            named += [(key.name, at) for key, at in handles if key.uid not in document.selected]
        taken = [QRectF(at.x() - 6, at.y() - 6, 12, 12) for _, at in handles]
        if document.pinned:
            taken.append(self._pin_corner(transform))
        room = LabelRoom(transform.rect, taken)
        for name, at in named[:_MOST_NAMED_KEYS]:
            overlays.name_key(painter, room, transform.rect, at, name)

    def _pin_corner(self, transform: ViewTransform) -> QRectF:
        """Two lines at the bottom of the matrix."""
        return transform.rect.adjusted(
            6, transform.rect.height() - 3 * self.type.pixelSize(), -6, -4
        )

    def _describe_pin(self, pinned: Pin) -> str:
        pair, path = list(self._document.view.pair), self._drag.path
        if path is None:
            return ""
        return overlays.describe_gap(pinned.path[:, pair], path, self._document.clips[pair[1]])

    def _name_pin(self, painter: QPainter, transform: ViewTransform, pinned: Pin) -> None:
        """On screen only, as a figure has it in its legend."""
        upper = self._pin_corner(transform)
        upper.setHeight(upper.height() / 2)
        write(painter, upper, f"Pinned: {pinned.label}", MATRIX_PINNED, RIGHT)
        write(painter, upper.translated(0, upper.height()), self._pin_gap, MATRIX_PINNED, RIGHT)

    def _follow(self) -> None:
        document = self._document
        if self.empty_text():
            self._extent, self._spans = (), ()
        else:
            extent = tuple(document.clips[clip].n_frames for clip in document.view.pair)
            spans = tuple(document.clips[clip].span for clip in document.view.pair)
            if (extent, spans) != (self._extent, self._spans):
                self._extent = wide, tall = extent
                self._spans = spans
                self.plot.setLimits(xMin=-0.5, xMax=wide - 0.5, minXRange=min(_FEWEST_FRAMES, wide))
                self.plot.setLimits(yMin=-0.5, yMax=tall - 0.5, minYRange=min(_FEWEST_FRAMES, tall))
                self.restyle()
                self.fit()
        self._ask_for_picture()
        self.redraw_still()

    def _ask_for_picture(self) -> None:
        pair_costs, transform, jobs = (
            self._matrix_model.pair_costs,
            self.view_transform(self.plot),
            self._document.jobs,
        )
        ratio, accumulated = self.devicePixelRatioF(), self._document.view.accumulated
        if (asked := (pair_costs, transform, ratio, accumulated)) == self._asked:
            return
        self._asked = asked
        if pair_costs is None:
            jobs.cancel("picture")
            self._show(None)
        else:
            work = partial(render_matrix, pair_costs, transform, ratio, accumulated)
            title = "Accumulating costs" if accumulated else ""
            jobs.start("picture", title, work, self._show, lambda _: self._show(None))

    def _show(self, picture: MatrixImage | None) -> None:
        self.picture = picture
        if picture:
            self._image.setImage(picture.pixels, autoLevels=False, rect=picture.rect)
        else:
            self._image.clear()
        # Another cell may now lie under a pointer that has not moved.
        self.hover(None if self.empty_text() else self._pointer)
        self.redraw()
