"""A plain look at a clip, in which a wrong rate, up axis or unit shows at once."""

from collections.abc import Collection

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from alignment.core.clip import Clip
from viewer.theme import Theme
from viewer.widgets import controls, graphs

_MOST_TRACES = 8
_MOST_SAMPLES = 2000
_LONGEST_NAME = 24


class ImportPreview(QWidget):
    """Points from the front and the side, against metres; channels against seconds."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self._kept: list[int] = []
        self._clip: Clip | None = None
        self._canvas = pg.GraphicsLayoutWidget()
        self._canvas.setBackground(theme.canvas)
        self._canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.figures: list[pg.GraphItem] = []
        self.traces: list[pg.PlotCurveItem] = []
        self.slider = controls.with_tip(
            QSlider(Qt.Orientation.Horizontal), "The frame that is shown"
        )
        self.slider.valueChanged.connect(self._pose)
        self.setLayout(controls.column(self._canvas, self.slider))

    def show_clip(self, clip: Clip | None, kept: Collection[str]) -> None:
        names = set(kept)
        self._canvas.clear()
        self._clip, self.figures, self.traces = clip, [], []
        points = clip.point_names if clip else None
        self._kept = [index for index, name in enumerate(points or ()) if name in names]
        self.slider.setVisible(bool(self._kept))
        if clip is None:
            return
        if self._kept:
            self._add_figures(clip)
        elif channels := [i for i, name in enumerate(clip.channel_names or ()) if name in names]:
            self._add_traces(clip, channels[:_MOST_TRACES])
        elif clip.video:
            self._canvas.addLabel("A video: only its rate can be set.", color=self._theme.quiet)

    def _plot(self, bottom: str, left: str = "") -> pg.PlotItem:
        plot = graphs.new_plot(bottom, left)
        graphs.dress(plot, self._theme)
        plot.setMouseEnabled(False, False)
        self._canvas.addItem(plot)
        return plot

    def _add_figures(self, clip: Clip) -> None:
        for bottom, left in (("X (m)", "height (m)"), ("Z (m)", "")):
            plot = self._plot(bottom, left)
            plot.setAspectLocked()
            plot.addItem(pg.InfiniteLine(0, 0, pen=self._theme.quiet), ignoreBounds=True)
            self.figures.append(pg.GraphItem())
            plot.addItem(self.figures[-1])
        # Start on the frame nearest the middle of those that show the most.
        some = np.arange(0, clip.n_frames, clip.n_frames // 200 + 1)
        seen = np.isfinite(np.asarray(clip.positions)[some][:, self._kept, 0]).sum(axis=1)
        fullest = some[seen == seen.max()]
        if self.slider.maximum() != clip.n_frames - 1:
            self.slider.setMaximum(clip.n_frames - 1)
            self.slider.setValue(int(fullest[len(fullest) // 2]))
        self._pose(self.slider.value())

    def _pose(self, frame: int) -> None:
        if not (clip := self._clip) or clip.positions is None or not self.figures:
            return
        points = clip.positions[frame, self._kept]
        points = points[np.isfinite(points[:, 0])]
        parents = clip.rig.skeleton.parents if clip.rig else ()
        bones = np.array([pair for pair in enumerate(parents) if pair[1] >= 0], dtype=int)
        colour = self._theme.clip_colour(0)
        for figure, across in zip(self.figures, (0, 2), strict=True):
            figure.setData(
                pos=points[:, [across, 1]],
                adj=bones if len(bones) else None,
                pen=pg.mkPen(colour, width=2),
                size=4 if len(bones) else 7,
                symbolPen=None,
                symbolBrush=colour,
            )
            figure.getViewBox().autoRange(padding=0.15)

    def _add_traces(self, clip: Clip, channels: list[int]) -> None:
        """Each in a lane of its own, as their units differ."""
        plot, step = self._plot("time (s)"), clip.n_frames // _MOST_SAMPLES + 1
        seconds, ticks = np.arange(0, clip.n_frames, step) / clip.fps, []
        for lane, channel in enumerate(channels):
            values = np.asarray(clip.channels)[::step, channel]
            known = values[np.isfinite(values)]
            low, high = (known.min(), known.max()) if known.size else (0, 0)
            scaled = 0.85 * (values - (low + high) / 2) / (high - low or 1) - lane
            pen = self._theme.clip_colour(0)
            self.traces.append(pg.PlotCurveItem(seconds, scaled, pen=pen, connect="finite"))
            plot.addItem(self.traces[-1])
            name = (clip.channel_names or ())[channel]
            ticks.append(
                (-lane, name if len(name) <= _LONGEST_NAME else f"…{name[-_LONGEST_NAME:]}")
            )
        plot.getAxis("left").setTicks([ticks])
