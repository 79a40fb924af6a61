"""The timeline: a lane a clip with its keys and trim handles, then difference and speed."""

from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QWheelEvent

from alignment._util.arrays import true_runs
from alignment.core.assessment import Assessment
from viewer.formatting import as_number, shortenings
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.key_drag import KeyDrag
from viewer.model.signals_model import Residual, SignalsModel
from viewer.model.state import Keyframe
from viewer.model.traits import TraitsModel
from viewer.model.view_state import RULER_UNITS, Stretch
from viewer.views.key_handles import ADDING, grab_key, nearest_key, paint_key
from viewer.views.timeline import lanes
from viewer.views.timeline.lanes import Lane
from viewer.views.timeline.ruler import Ruler, Ticks
from viewer.widgets.controls import as_markup
from viewer.widgets.graphs import faded
from viewer.widgets.plot.base import Gesture, LivePlot
from viewer.widgets.plot.strokes import RIGHT, inside, pen, write
from viewer.widgets.plot.transform import ViewTransform

_GUTTER, _READING, _RULER, _CURVE_LANE, _MARGIN = 164, 50, 20, 21, 12
_LANE_HEIGHTS = 13, 24
_SHARE_OF_SCREEN = 0.11
_HELP = (
    "Drag to scrub; double-click adds a key; Shift+drag selects a movement; "
    "the handles at each end trim."
)
_RULER_HELP = "Drag to scrub; Shift+drag sets the loop range; Shift+click clears it."
_UNIT_HELP = "Click for seconds, the file's own frame numbers, or timecode."


class Timeline(LivePlot):
    def __init__(
        self, document: Document, signals_model: SignalsModel, traits: TraitsModel, drag: KeyDrag
    ) -> None:
        super().__init__(document)
        self._signals_model, self._traits, self._drag = signals_model, traits, drag
        self._ticks: Ticks | None = None
        self._length = 0.0
        self._shifts: dict[int, float] = {}
        """The seconds by which a clip's lane runs ahead of the ruler, to show its playhead."""
        self._trimming: dict[int, tuple[int, int]] = {}
        self.plot = self.add_plot(0)
        self.plot.showAxes((False, True, False, False), showValues=(False, True, False, False))
        self.plot.getAxis("top").setHeight(_RULER)
        self.plot.getAxis("top").setStyle(tickLength=4, maxTextLevel=0, maxTickLevel=1)
        self.grid.layout.setContentsMargins(_GUTTER + _MARGIN, 0, _MARGIN, 2)
        self.setAccessibleName("Timeline")
        document.clips_changed.connect(self._follow)
        for signal in (document.selection_changed, signals_model.changed, drag.changed):
            signal.connect(self.redraw_still)
        for signal in (document.confidence.changed, traits.changed, document.solved):
            signal.connect(self.redraw_still)
        drag.moved.connect(self.redraw_keyed)
        document.view_changed.connect(self.on_range)
        document.playhead.moved.connect(self._follow_playhead)
        self._follow()
        self.restyle()

    def lanes(self) -> list[Lane]:
        transform, clips = self.view_transform(self.plot), self._document.clips
        height = (transform.rect.height() - 2 * _CURVE_LANE) / max(len(clips), 1)
        first = transform.rect.adjusted(-_MARGIN, 0, _MARGIN, height - transform.rect.height())
        (start, end), rows = transform.across, []
        for index, clip in enumerate(clips):
            shift = min(max(self._shifts.get(index, 0.0), -start), max(self._length - end, 0))
            shifted = transform._replace(across=(start + shift, end + shift))
            rows.append(Lane(clip, first.translated(0, index * height), shifted))
        return rows

    def ruler(self) -> Ruler:
        return Ruler.of(self._document.clips[0], self._document.view.ruler)

    def on_range(self, *_: object) -> None:
        if self._plots and self._document.clips:
            width = self.width() - _GUTTER - 2 * _MARGIN
            first, last = self.plot.getViewBox().viewRange()[0]
            ticks = self.ruler().ticks(first, last, width)
            if ticks != self._ticks:
                self._ticks = ticks
                self.plot.getAxis("top").setTicks(ticks)
            zoomed = last - first < self._length * (1 - 1e-6)
            self._signals_model.set_zoom((first, last) if zoomed else None)
            if not zoomed:
                self._shifts = {}
        super().on_range()

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event)
        if self._document.clips:
            self._show_playheads(self._lane_at(event.position())[0])

    def range_bar(self) -> QRectF | None:
        """The loop range, on the ruler."""
        if not self._document.view.loop_range:
            return None
        bar = self.lanes()[0].bar(*self._document.playhead.played_range())
        return QRectF(bar.left(), 0, bar.width(), _RULER)

    def empty_text(self) -> str:
        return "" if self._document.clips else "Each recording gets a lane here."

    def paint_still(self, painter: QPainter) -> None:
        document, theme, rows = self._document, self._document.theme, self.lanes()
        write(painter, QRectF(8, 0, _GUTTER, _RULER), document.view.ruler, theme.accent)
        names = self._names(painter.fontMetrics())
        for index, lane in enumerate(rows):
            if index == document.playhead.active_clip:
                row = QRectF(0, lane.rect.top(), _GUTTER - 2, lane.rect.height())
                painter.fillRect(row, faded(theme.accent, 0.14))
            write(painter, self._name_cell(lane.rect), names[index], document.colour(index))
            with inside(painter, lane.rect):
                self._paint_lane(painter, lane, index)
                if shift := round(lane.transform.across[0] - rows[0].transform.across[0], 6):
                    lanes.paint_shift(painter, lane, shift, theme)
        shown = self._signals_model.found.shown
        of_poses = all(clip.positions is not None or clip.video for clip in document.clips)
        kind = "fitted" if shown and shown.fitted else "pose" if of_poses else "signal"
        curves = f"{kind} difference", "relative speed"
        for transform, name in zip(self._curve_transforms(), curves, strict=True):
            write(painter, self._name_cell(transform.rect), name, theme.quiet)
        lanes.paint_residuals(painter, document, self._residuals(), *self._curve_transforms())
        if bar := self.range_bar():
            with inside(painter, QRectF(_GUTTER, 0, self.width(), _RULER)):
                painter.fillRect(bar, faded(theme.accent, 0.25))
                for x in (bar.left(), bar.right()):
                    painter.fillRect(QRectF(x - 1, 0, 2, _RULER), theme.accent)

    def paint_keyed(self, painter: QPainter) -> None:
        rows = self.lanes()
        with inside(painter, rows[0].rect.united(rows[-1].rect)):
            for key in self._drag.keys:
                self._paint_key(painter, key, rows)

    def paint_live(self, painter: QPainter) -> None:
        theme, frames, rows = self._document.theme, self._document.playhead.frames, self.lanes()
        heads = [
            (lane.rect, lane.x(at), f"{at:.0f}") for lane, at in zip(rows, frames, strict=True)
        ]
        for transform, reading in zip(self._curve_transforms(), self._readings(), strict=True):
            heads.append((transform.rect, heads[0][1], reading))
        now = self.ruler().reading(frames[0] / rows[0].clip.fps)
        write(painter, QRectF(0, 0, _GUTTER - 8, _RULER), now, theme.text, RIGHT)
        for rect, x, reading in heads:
            cell = QRectF(_GUTTER - _READING - 8, rect.top(), _READING, rect.height())
            write(painter, cell, reading, theme.text, RIGHT)
            lanes.paint_playhead(painter, rect, x, theme.text)

    def press(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture | None:
        document, (clip, lane) = self._document, self._lane_at(at)
        if at.y() < _RULER and (gesture := self._press_ruler(at, modifiers)):
            return gesture
        document.select_clip(clip)
        if at.x() < _GUTTER:
            return None
        if key := self._key_at(at):
            if clip not in document.view.pair:
                document.set_view(pair=(0, clip))
            return grab_key(
                document, self._drag, key, at, modifiers, lambda to: {clip: lane.frame(to)}
            )
        if (end := self._grip_at(at)) is not None:
            return self._trim(clip, lane, end, at)
        if modifiers & ADDING:
            return self._select_stretch(clip, lane, lane.whole_frame(at))
        document.select(())
        self._scrub(clip, lane.whole_frame(at))
        return Gesture(lambda to: self._scrub(clip, lane.whole_frame(to)))

    def double_click(self, at: QPointF) -> None:
        document, (clip, lane) = self._document, self._lane_at(at)
        if at.x() < _GUTTER and at.y() < _RULER:
            self._next_ruler()
        elif at.x() >= _GUTTER and not self._key_at(at):
            self._scrub(clip, lane.whole_frame(at))
            document.add_key()

    def hover(self, at: QPointF | None) -> None:
        key = None if at is None else self._key_at(at)
        movable = key or (at is not None and self._grip_at(at) is not None)
        movable = movable or (at is not None and self._range_end_at(at) is not None)
        shape = Qt.CursorShape.SizeHorCursor if movable else Qt.CursorShape.ArrowCursor
        self.viewport().setCursor(shape)
        tip = "" if at is None else self._describe_place(at)
        self.setToolTip(as_markup(f"Key {key.key.label}" if key else tip or _HELP))

    def _follow_playhead(self) -> None:
        if self._signals_model.zoom:
            playhead = self._document.playhead
            # The lane in the hand must not move under it.
            held = self.underMouse() and not playhead.playing
            self._show_playheads(playhead.active_clip if held or self._gesture else 0)

    def _show_playheads(self, leader: int) -> None:
        """While this clip's playhead is in sight, scroll the lanes that lost theirs under it."""
        rows, frames = self.lanes(), self._document.playhead.frames
        if len(rows) != len(frames) or not rows[leader].shows(frames[leader]):
            return
        if all(map(Lane.shows, rows, frames)):
            return
        starts = [lane.transform.across[0] for lane in rows]
        into = frames[leader] / rows[leader].clip.fps - starts[leader]
        for index, (lane, frame) in enumerate(zip(rows, frames, strict=True)):
            if not lane.shows(frame):
                starts[index] = frame / lane.clip.fps - into
        first, last = rows[0].transform.across
        if starts[0] != first:
            self.plot.setXRange(starts[0], starts[0] + last - first, padding=0)
            first = self.plot.getViewBox().viewRange()[0][0]
        self._shifts = {index: start - first for index, start in enumerate(starts) if index}
        self.redraw_still()

    def _describe_place(self, at: QPointF) -> str:
        if at.y() < _RULER:
            return _UNIT_HELP if at.x() < _GUTTER else _RULER_HELP
        clip, lane = self._lane_at(at)
        flights = self._traits.of(clip).flights if lane.rect.contains(at) else ()
        here = (each for each in flights if each.flight.first <= lane.frame(at) <= each.flight.last)
        lines = [*(f"The {each.describe()}." for each in here), self._describe_doubt(at)]
        return "\n".join(filter(None, lines))

    def _press_ruler(self, at: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture | None:
        """None where the press scrubs, as on a lane."""
        document, lane = self._document, self.lanes()[0]
        before = document.view.loop_range
        if at.x() < _GUTTER:
            return Gesture(finish=self._next_ruler)
        if modifiers & ADDING:
            anchor = lane.whole_frame(at)
            document.set_view(loop_range=None)
        elif (end := self._range_end_at(at)) is not None:
            anchor = round(document.playhead.played_range()[1 - end])
        else:
            return None

        def move(to: QPointF) -> None:
            first, last = sorted((anchor, lane.whole_frame(to)))
            document.set_view(loop_range=(first, last) if first < last else None)

        return Gesture(move, cancel=lambda: document.set_view(loop_range=before))

    def _next_ruler(self) -> None:
        place = RULER_UNITS.index(self._document.view.ruler)
        self._document.set_view(ruler=RULER_UNITS[(place + 1) % len(RULER_UNITS)])

    def _range_end_at(self, at: QPointF) -> int | None:
        if at.y() >= _RULER or not (bar := self.range_bar()):
            return None
        distances = [abs(at.x() - x) for x in (bar.left(), bar.right())]
        return int(np.argmin(distances)) if min(distances) <= lanes.GRIP else None

    def _assessment_of(self, clip: int) -> Assessment | None:
        """The reference's lane shows the doubts of the matrix's second clip."""
        return self._document.confidence.assessments.get(clip or self._document.view.pair[1])

    def _describe_doubt(self, at: QPointF) -> str:
        document, (clip, lane) = self._document, self._lane_at(at)
        if not ((found := self._assessment_of(clip)) and lane.rect.contains(at)):
            return ""
        first, last = lanes.stretches_to_mark(found, min(clip, 1)).T
        if not ((first <= lane.frame(at)) & (lane.frame(at) <= last)).any():
            return ""
        name = document.clips[clip or document.view.pair[1]].name
        return f"{name}: {found.describe(document.clips[0].name)}\nSuggest a key (G) goes there."

    def _lane_at(self, at: QPointF) -> tuple[int, Lane]:
        """The ruler and the curves run in the reference's time."""
        rows = list(enumerate(self.lanes()))
        return next(((i, r) for i, r in rows if r.rect.top() <= at.y() < r.rect.bottom()), rows[0])

    def _key_at(self, at: QPointF) -> Keyframe | None:
        clip, lane = self._lane_at(at)
        if self._grip_at(at, slack=0) is not None:
            return None
        placed = ((key, key.frames[clip]) for key in self._drag.keys)
        return nearest_key(((key, lane.point(on)) for key, on in placed if on is not None), at)

    def _grip_at(self, at: QPointF, slack: int = 3) -> int | None:
        _, lane = self._lane_at(at)
        if lane.clip.period:
            return None  # Its trim is its cycle.
        grips = (grip.adjusted(-slack, 0, slack, 0) for grip in lane.grips(lane.clip.span))
        return next((end for end, grip in enumerate(grips) if grip.contains(at)), None)

    def _scrub(self, clip: int, frame: int) -> None:
        self._document.playhead.set_playing(False)
        self._document.playhead.seek(frame, clip)

    def _trim(self, clip: int, lane: Lane, end: int, taken: QPointF) -> Gesture:
        start, stop = lane.clip.span

        def move(to: QPointF) -> None:
            shift = round(lane.frame(to) - lane.frame(taken))
            if end:
                span = start, min(max(stop + shift, start + 2), lane.clip.n_frames)
            else:
                span = max(min(start + shift, stop - 2), 0), stop
            self._trimming = {clip: span}
            self._scrub(clip, span[end] - end)
            self.redraw_still()

        def cancel() -> None:
            self._trimming = {}
            self.redraw_still()

        def finish() -> None:
            if span := self._trimming.get(clip):
                self._document.edit("Trim", lambda state: edits.set_trim(state, clip, *span))
            cancel()

        return Gesture(move, finish, cancel)

    def _select_stretch(self, clip: int, lane: Lane, anchor: int) -> Gesture:
        def move(to: QPointF) -> None:
            first, last = sorted((anchor, lane.whole_frame(to)))
            self._document.select_stretch(Stretch(clip, first, last + 1) if last > first else None)
            self._scrub(clip, lane.whole_frame(to))

        self._document.select_stretch(None)
        return Gesture(move, cancel=lambda: self._document.select_stretch(None))

    def _names(self, metrics: QFontMetrics) -> list[str]:
        """Names that would be cut lose what they share, not the ending in which they differ."""
        ways = shortenings([clip.name for clip in self._document.clips])
        room = self._name_cell(QRectF()).width()
        fitting = (way for way in ways if max(map(metrics.horizontalAdvance, way)) <= room)
        return next(fitting, ways[-1])

    def _name_cell(self, row: QRectF) -> QRectF:
        return QRectF(8, row.top(), _GUTTER - _READING - 8, row.height())

    def _curve_transforms(self) -> tuple[ViewTransform, ViewTransform]:
        transform = self.view_transform(self.plot)
        last = transform.rect.adjusted(0, transform.rect.height() - _CURVE_LANE + 2, 0, 0)
        return transform._replace(rect=last.translated(0, -_CURVE_LANE)), transform._replace(
            rect=last
        )

    def _residuals(self) -> tuple[Residual, ...]:
        return self._signals_model.found.residuals

    def _readings(self) -> tuple[str, str]:
        """Of the matrix's second clip, at the playhead."""
        frame = self._document.playhead.frames[0]
        for clip, frames, difference, speed in self._residuals():
            if clip == self._document.view.pair[1] and frames[0] <= frame <= frames[-1]:
                apart = np.interp(frame, frames, difference)
                pace = f"{np.interp(frame, frames, speed):.2f}×"
                return (as_number(round(apart, 5), 2) if np.isfinite(apart) else ""), pace
        return "", ""

    def _paint_lane(self, painter: QPainter, lane: Lane, index: int) -> None:
        document, theme, alignment = self._document, self._document.theme, self._document.alignment
        span = self._trimming.get(index, lane.clip.span)
        shared = alignment.path[[0, -1], index] if alignment else None
        colour = theme.quiet if document.state.takes[index].hidden else document.colour(index)
        lanes.paint_clip(painter, lane, span, shared, colour)
        tags: list[QRectF] = []
        if assessment := self._assessment_of(index):
            tags = lanes.paint_doubts(painter, lane, assessment, min(index, 1), theme)
        for gaps, corrupted in self._signals_model.found.flaws[index : index + 1]:
            lanes.paint_flaws(painter, lane, true_runs(gaps), theme.text, top=False)
            lanes.paint_flaws(painter, lane, true_runs(corrupted), theme.warning, top=True)
        lanes.paint_seams(painter, lane, theme)
        lanes.paint_flights(painter, lane, self._traits.of(index).flights, theme, tags)
        lanes.paint_events(painter, lane, theme, tags)
        if (stretch := document.stretch) and stretch.clip == index:
            painter.setPen(pen(theme.text))
            painter.setBrush(faded(theme.text, 0.25))
            painter.drawRect(lane.bar(stretch.start, stretch.stop - 1))

    def _paint_key(self, painter: QPainter, key: Keyframe, rows: list[Lane]) -> None:
        theme = self._document.theme
        placed = [(lane, at) for lane, at in zip(rows, key.frames, strict=True) if at is not None]
        points = [lane.point(at) for lane, at in placed]
        if all(not -_MARGIN < point.x() < self.width() + _MARGIN for point in points):
            return
        painter.setPen(pen(faded(theme.key, 0.5 if key.enabled else 0.2)))
        painter.drawLines([QLineF(*ends) for ends in pairwise(points)])
        for (lane, at), point in zip(placed, points, strict=True):
            if key.tolerance:
                reach = lane.bar(at - key.tolerance, at + key.tolerance)
                painter.fillRect(reach, faded(theme.key, 0.25))
            if key.straight:
                painter.setPen(pen(theme.key, 1.5))
                painter.drawLine(point, point + QPointF(16, 0))
            paint_key(painter, self._document, key, point, min(6, lane.rect.height() / 2 - 1))

    def _follow(self) -> None:
        clips = self._document.clips
        count = max(len(clips), 2)
        room = self.screen().availableSize().height() * _SHARE_OF_SCREEN
        height = min(count * np.clip(room / count, *_LANE_HEIGHTS), 2 * room)
        self.setMinimumHeight(_RULER + 2 * _CURVE_LANE + int(height) + 4)
        length = max((max(clip.n_frames - 1, 1) / clip.fps for clip in clips), default=1.0)
        if length != self._length:
            self._length = length
            shortest = min((8 / clip.fps for clip in clips), default=length)
            self.plot.setLimits(xMin=0, xMax=length, minXRange=min(shortest, length))
            self.fit()
        self.on_range()
