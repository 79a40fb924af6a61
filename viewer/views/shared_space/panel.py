"""What GTW and its kin have learnt: warps, bases, shared space, objective and weights."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QSpinBox, QStackedWidget, QWidget

from alignment._util.arrays import Floats
from viewer.model.document import Document
from viewer.theme import Theme
from viewer.views.shared_space.decomposition import DecompositionView
from viewer.views.shared_space.weights import WeightBars
from viewer.views.shared_space.worker import PERCENT, Summary, summary_of
from viewer.widgets.controls import column, holding, one_line, placeholder, row, with_tip
from viewer.widgets.graphs import dress, faded, new_plot
from viewer.widgets.guard import guarded
from viewer.widgets.plot.figures import FigureLayout
from viewer.widgets.plot.legend import LegendEntry

_INVITATION = (
    "Choose Generalized time warping, Canonical time warping or Robust CTW, or open recordings "
    "of different kinds.\nWhat the method learns about them is shown here."
)
_FITTED = (
    "The clips in the shared space, in step. The space was fitted to this very path, so the curves "
    "can agree even where the path is wrong. Go by the verdict above the matrix."
)
_MOST_BASES = 48
_NARROW, _TWO_ROWS_HIGH = 800, 250
_FIRST_ROW = 4
"""How many parts stay in it when there are two."""


class _Chart(pg.PlotWidget):
    """A small plot that only shows. Its curves are kept and refilled, which is quick."""

    def __init__(self, tip: str, bottom: str, scale: bool = False) -> None:
        super().__init__(plotItem=new_plot(bottom))
        with_tip(self, tip)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(70, 60)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.showAxis("left", scale)
        self.curves: list[pg.PlotCurveItem] = []

    def draw(self, x: Floats, curves: Sequence[tuple[Floats, object]], theme: Theme) -> None:
        self.setBackground(theme.canvas)
        dress(self.plotItem, theme)
        while len(self.curves) > len(curves):
            self.plotItem.removeItem(self.curves.pop())
        while len(self.curves) < len(curves):
            self.curves.append(pg.PlotCurveItem())
            self.plotItem.addItem(self.curves[-1])
        for item, (y, colour) in zip(self.curves, curves, strict=True):
            item.setData(x, np.array(y), pen=pg.mkPen(colour))


@guarded
class SharedSpacePanel(QWidget):
    usual_layout = FigureLayout(height=55.0)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: object = None
        self.summary: Summary | None = None
        self.warps = _Chart(
            "How far each clip is through itself as the alignment goes on", "% of the way", True
        )
        self.bases = _Chart("The increasing functions that each warp is a sum of", "% of the way")
        self.before = _Chart("The clips in the shared space, stretched evenly", "% of each clip")
        self.after = _Chart(_FITTED, "% of the way")
        self.objective = _Chart("What the method minimises, after each round", "round", True)
        self.weights = with_tip(WeightBars(), "Each feature's share of its clip's embedding")
        self.decomposition = with_tip(
            DecompositionView(), "Each clip's features over time, split into movement and errors"
        )
        self.axis = with_tip(
            QSpinBox(prefix="Axis ", minimum=1), "Which axis of the shared space is shown"
        )
        self.verdict, self.message = one_line("heading"), placeholder(_INVITATION)
        self._cells: list[QWidget] = []
        """Each part under its heading."""
        self._lay_out()
        self.axis.valueChanged.connect(self._draw)
        for signal in (document.solved, document.view_changed, document.theme_changed):
            signal.connect(self._follow)
        document.jobs.changed.connect(self._follow)

    @property
    def legend_entries(self) -> list[LegendEntry]:
        document, clips = self._document, self.summary.clips if self.summary else ()
        return [LegendEntry(document.clips[clip].name, document.colour(clip)) for clip in clips]

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.summary:
            self._share_width(self.summary)

    def restyle(self) -> None:
        self._follow()

    def _lay_out(self) -> None:
        self._rows = row(spacing=4), row(spacing=4)
        self._page = column(*self._rows, margin=4, spacing=0)
        parts: dict[str, QWidget] = {
            "Warps": self.warps,
            "Bases": self.bases,
            "Before": self.before,
        }
        parts |= {"After, fitted": self.after, "": self.objective, "Weights": self.weights}
        parts["Gross errors"] = self.decomposition
        for title, part in parts.items():
            heading = one_line("heading") if title else self.verdict
            heading.setText(title)
            header = row(heading, self.axis) if part is self.after else row(heading)
            header.setStretch(0, 1)
            self._cells.append(holding(cell := column(header, part, spacing=4)))
            cell.setStretch(1, 1)
            heading.setMinimumHeight(self.axis.sizeHint().height())
            self._rows[0].addWidget(self._cells[-1])
        self._pages = QStackedWidget()
        self._pages.addWidget(self.message)
        self._pages.addWidget(holding(self._page))
        self.setLayout(column(self._pages))
        self.setMinimumWidth(_NARROW // 2)  # that of two rows, or it would never come to them

    def _follow(self) -> None:
        document = self._document
        self.message.setText("Aligning…" if document.jobs.busy("solve") else _INVITATION)
        colours = [take.colour for take in document.state.takes]
        wanted = document.alignment, document.view.pair, document.theme, colours
        if self.isVisible() and wanted != self._shown:
            self._shown = wanted
            self.summary = summary_of(document.alignment, document.view.pair)
            self._pages.setCurrentIndex(self.summary is not None)
            if self.summary:
                self.axis.setMaximum(self.summary.after[0].shape[1])
            self._draw()

    def _draw(self) -> None:
        if (summary := self.summary) is None:
            return
        theme, axis = self._document.theme, self.axis.value() - 1
        colours = {clip: self._document.colour(clip) for clip in summary.clips}
        for chart, curves in (
            (self.warps, summary.warps),
            (self.before, [each[:, axis] for each in summary.before]),
            (self.after, [each[:, axis] for each in summary.after]),
        ):
            chart.draw(PERCENT, list(zip(curves, colours.values(), strict=True)), theme)
        if (bases := summary.bases) is not None:
            some = bases.T[:: (bases.shape[1] - 1) // _MOST_BASES + 1]
            lines = [(each, faded(theme.quiet, 0.8)) for each in some]
            self.bases.draw(np.linspace(0, 100, len(bases)), lines, theme)
        self._draw_objective(summary, theme)
        self.weights.show_weights(summary.weights, colours, theme)
        self.decomposition.show_parts(summary.parts, colours, theme)
        self._share_width(summary)

    def _draw_objective(self, summary: Summary, theme: Theme) -> None:
        # A start that no round improves on is still drawn as a line.
        values = np.array(summary.objective * (1 + (len(summary.objective) == 1)))
        colour = theme.accent if summary.converged else theme.warning
        self.objective.draw(np.arange(len(values), dtype=float), [(values, colour)], theme)
        step = (len(values) - 2) // 4 + 1
        self.objective.getAxis("bottom").setTickSpacing(levels=[(step, 0)])
        self.verdict.setText("Objective" if summary.converged else "Did not converge")
        self.verdict.setStyleSheet("" if summary.converged else f"color: {theme.warning}")

    def _share_width(self, summary: Summary) -> None:
        """A part that the method has nothing for gives its room to the others."""
        split = bool(summary.parts)
        bases = summary.bases is not None and not split
        shares = 4, 3 * bases, 5, 5, 4, 5 * bool(summary.weights), 12 * split
        two_rows = self.width() < _NARROW and self.height() >= _TWO_ROWS_HIGH
        for place, (cell, share) in enumerate(zip(self._cells, shares, strict=True)):
            for line in self._rows:
                line.removeWidget(cell)
            self._rows[two_rows and place >= _FIRST_ROW].addWidget(cell, share)
            cell.setVisible(share > 0)
        self._page.setStretch(0, 1)
        self._page.setStretch(1, two_rows)
