"""The sidebar: clips, method and keys."""

from PySide6.QtWidgets import QSplitter, QTabBar, QWidget

from viewer.model.document import Document
from viewer.widgets.controls import as_markup, column

_KEYS = 1
"""The index of its tab."""


class Sidebar(QWidget):
    """`panels` holds all three. While it is compact, `method` and `keys` take turns."""

    def __init__(
        self, document: Document, panels: QSplitter, method: QWidget, keys: QWidget
    ) -> None:
        super().__init__()
        self._document, self._turns = document, (method, keys)
        self._selected = document.selected
        self.tabs = QTabBar(shape=QTabBar.Shape.RoundedSouth, expanding=False, drawBase=False)
        for title, tip in (("Method", "The method and its options"), ("Keys", "The table of keys")):
            self.tabs.setTabToolTip(self.tabs.addTab(title), as_markup(tip))
        self.tabs.hide()
        self.setLayout(column(panels, self.tabs, spacing=0))
        self.tabs.currentChanged.connect(self._arrange)
        document.changed.connect(self._count_keys)
        document.selection_changed.connect(self._follow_selection)

    def set_compact(self, compact: bool) -> None:
        self.tabs.setVisible(compact)
        self._arrange()

    def show_keys(self) -> None:
        self.tabs.setCurrentIndex(_KEYS)

    def _arrange(self) -> None:
        for index, panel in enumerate(self._turns):
            panel.setVisible(self.tabs.isHidden() or index == self.tabs.currentIndex())

    def _count_keys(self) -> None:
        count = len(self._document.state.keys)
        self.tabs.setTabText(_KEYS, f"Keys ({count})" if count else "Keys")

    def _follow_selection(self) -> None:
        before, self._selected = self._selected, self._document.selected
        if self._selected - before:
            self.show_keys()
