"""The cost matrix with its buttons, the choice of its pair, the verdict and the decisions."""

from collections.abc import Mapping
from itertools import combinations

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from viewer.model.document import Document
from viewer.views.matrix.decisions import DecisionList
from viewer.views.matrix.plot import MatrixPlot
from viewer.views.matrix.verdict import VerdictBar
from viewer.widgets.controls import column, combo_box, holding, label, row, tool_button

_MOST_CLIPS_IN_ANY_PAIR = 12
"""With more, the list holds only pairs with the reference."""
_LARGE_TYPE = "QLabel, QPushButton { font-size: 14pt; }"


class MatrixPanel(QWidget):
    def __init__(
        self, document: Document, plot: MatrixPlot, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document = document
        self._pairs: list[tuple[int, int]] = []
        self._title = label(" Cost matrix", "heading")
        self.pair = combo_box("The two clips that the matrix shows")
        self.pair.setMinimumContentsLength(14)
        self.pair.activated.connect(lambda index: document.set_view(pair=self._pairs[index]))
        names = ("accumulated", "corridor", "pin", "snap", "fit")
        buttons = [tool_button(actions[name]) for name in names]
        suggest = tool_button(actions["suggest"], with_text=True)
        layout = row(self._title, self.pair, None, suggest, *buttons, margin=2, spacing=1)
        layout.setStretchFactor(self.pair, 8)
        self.header = holding(layout)
        self.verdict, self.decisions = VerdictBar(document), DecisionList(document)
        whole = column(self.header, self.verdict, plot, self.decisions, spacing=0)
        whole.setStretchFactor(plot, 1)
        self.setLayout(whole)
        plot.large_type_changed.connect(self._set_large_type)
        document.clips_changed.connect(self._list_pairs)
        document.view_changed.connect(self._show_pair)
        self._list_pairs()

    def _set_large_type(self, large: bool) -> None:
        self.verdict.setStyleSheet(_LARGE_TYPE if large else "")

    def _list_pairs(self) -> None:
        clips = self._document.clips
        pairs = combinations(range(len(clips)), 2)
        self._pairs = [
            pair for pair in pairs if len(clips) <= _MOST_CLIPS_IN_ANY_PAIR or not pair[0]
        ]
        self.pair.clear()
        self.pair.addItems([f"{clips[a].name} × {clips[b].name}" for a, b in self._pairs])
        self.pair.setVisible(len(clips) > 2)
        self._title.setVisible(len(clips) <= 2)
        self._show_pair()

    def _show_pair(self) -> None:
        pair = self._document.view.pair
        self.pair.setCurrentIndex(self._pairs.index(pair) if pair in self._pairs else -1)
