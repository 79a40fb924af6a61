"""Table 1 of the check: a line a method, filled in as the results come."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from alignment.analysis.consistency.check import PROPERTIES
from alignment.analysis.consistency.summary import SummaryRow
from alignment.methods import METHODS
from viewer.formatting import as_duration, as_percent
from viewer.model.wording import method_title, reword
from viewer.theme import Theme
from viewer.widgets.controls import as_markup, with_tip

_COLUMNS = (
    ("Method", "Choose a line to see its warp"),
    ("Error", "The mean distance from the true warp, as a share of the duration"),
    ("Time", "The median time of one alignment"),
    ("With keys", "The error when anchored on keyframes that are detected in both clips"),
    ("Time", "The median time of one anchored alignment, with the detection"),
    ("Refl.", "Reflexivity: how far the clip against itself is from no warp at all"),
    ("Symm.", "Symmetry: how much the warp changes when the clips swap places"),
    ("Equiv.", "Equivariance: how much the match changes when both clips are warped alike"),
    ("Trans.", "Transitivity: how far A to B to C is from A to C"),
)
_PLAIN, _KEYED, _PROPERTIES = 1, 3, 5
_FITTED = 0, _KEYED
"""The columns that are as wide as their text. The others share the rest."""
_FAILING = 0.25
"""An error above this share of the error without alignment is marked."""


class CheckTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(_COLUMNS))
        self.methods: list[str] = []
        with_tip(self, "Choose a cell to see the warps without or with keys")
        for place, (title, tip) in enumerate(_COLUMNS):
            self.setHorizontalHeaderItem(place, _cell(title, tip, left=not place))
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setMinimumSectionSize(self.fontMetrics().horizontalAdvance("0" * 7))
        for place in _FITTED:
            self.horizontalHeader().setSectionResizeMode(
                place, QHeaderView.ResizeMode.ResizeToContents
            )
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 2)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)

    @property
    def chosen(self) -> tuple[str, bool]:
        """The method, and whether it is its run with keys."""
        return self.methods[max(self.currentRow(), 0)], _KEYED <= self.currentColumn() < _PROPERTIES

    @property
    def needed_width(self) -> int:
        """At which no column is cut."""
        header = self.horizontalHeader()
        widths = (
            header.sectionSize(place) if place in _FITTED else header.minimumSectionSize()
            for place in range(len(_COLUMNS))
            if not self.isColumnHidden(place)
        )
        return sum(widths) + self.verticalScrollBar().sizeHint().width()

    def colour(self, method: str, theme: Theme) -> str:
        return theme.clip_colour(self.methods.index(method))

    def begin(self, methods: Sequence[str], properties: bool) -> None:
        same = self.methods == list(methods)
        self.methods = list(methods)
        self.setRowCount(len(methods))
        for place in range(_PROPERTIES, len(_COLUMNS)):
            self.setColumnHidden(place, not properties)
        if not same:
            self.setCurrentCell(0, _PLAIN)

    def fill(self, rows: Sequence[SummaryRow], unaligned_error: float, theme: Theme) -> None:
        for line, name in enumerate(self.methods):
            method = METHODS[name]
            cells = {0: _cell(method.title, f"{method.summary}\nIn scripts: {name}", left=True)}
            if (anchored := method_title(name, with_keys=True)) != method.title:
                cells[0].setText(f"{method.title} / {anchored}")
            cells[0].setIcon(_swatch(self.colour(name, theme)))
            for row in rows:
                if row.candidate.method == name:
                    cells |= _cells(row, _FAILING * unaligned_error, theme)
            for place in range(len(_COLUMNS)):
                self.setItem(line, place, cells.get(place) or _cell("", ""))


def _cells(row: SummaryRow, limit: float, theme: Theme) -> Iterator[tuple[int, QTableWidgetItem]]:
    first, check = _KEYED if row.candidate.keys else _PLAIN, row.check
    if check is None:
        yield first, _cell("–", reword(row.refusal), theme.quiet)
        return
    title = method_title(row.candidate.method, bool(row.candidate.keys))
    tip = "\n".join(
        [title, f"Worst trial: {as_percent(max(check.errors))}", *map(reword, check.notes)]
    )
    yield first, _cell(as_percent(check.error), tip, theme.warning if check.error > limit else "")
    yield first + 1, _cell(as_duration(check.seconds), "", theme.quiet)
    for name, breach in check.properties.items():
        yield _PROPERTIES + PROPERTIES.index(name), _cell(as_percent(breach), "")


def _cell(text: str, tip: str, colour: str = "", left: bool = False) -> QTableWidgetItem:
    cell = QTableWidgetItem(text)
    side = Qt.AlignmentFlag.AlignLeft if left else Qt.AlignmentFlag.AlignRight
    cell.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
    cell.setToolTip(tip and as_markup(tip))
    if colour:
        cell.setForeground(QColor(colour))
    return cell


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(12, 3)
    pixmap.fill(QColor(colour))
    return QIcon(pixmap)
