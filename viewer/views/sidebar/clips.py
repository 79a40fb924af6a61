"""The list of clips."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction, QColor, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from alignment.core.assessment import Verdict
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.takes import Take
from viewer.widgets.controls import (
    as_markup,
    column,
    label,
    placeholder,
    row,
    tool_button,
    with_tip,
)
from viewer.widgets.guard import guarded
from viewer.widgets.icons import icon

_VERDICT = 2
"""The column."""
_AROUND_TEXTS = 64
"""Pixels of a row for its tick, its icon and the columns' margins."""


@guarded
class ClipsPanel(QWidget):
    menu_wanted = Signal(QPoint)

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document = document
        self.list = with_tip(QTreeWidget(), "The clips. The tick shows or hides one.")
        self.list.setColumnCount(3)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setMinimumHeight(44)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for cell in (1, _VERDICT):
            self.list.header().setSectionResizeMode(cell, QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setMinimumSectionSize(0)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(self._ask_for_menu)
        self.list.itemSelectionChanged.connect(self._on_selected)
        # Queued, because the edit rebuilds the list whose item is still being handled.
        self.list.itemChanged.connect(lambda: self._ticked.emit())
        self._ticked.connect(self._on_ticked, Qt.ConnectionType.QueuedConnection)
        self._empty = placeholder("No recordings yet. Add some with +.")
        buttons = [tool_button(actions[n]) for n in ("reference", "mirror", "remove", "add_clips")]
        header = row(label(" Clips", "heading"), None, *buttons, margin=2, spacing=1)
        layout = column(header, self.list, self._empty, spacing=0)
        layout.setStretchFactor(self._empty, 1)
        self.setLayout(layout)
        document.clips_changed.connect(self._fill)
        document.theme_changed.connect(self._fill)
        document.confidence.changed.connect(self._show_verdicts)
        document.selection_changed.connect(self._show_selection)
        self._fill()

    _ticked = Signal()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_facts()

    def _fill(self) -> None:
        takes = self._document.state.takes
        self.list.blockSignals(True)
        self.list.clear()
        self.list.addTopLevelItems([self._item(index, take) for index, take in enumerate(takes)])
        self.list.blockSignals(False)
        self.list.setVisible(bool(takes))
        self._empty.setVisible(not takes)
        self._show_selection()
        self._show_verdicts()

    def _show_facts(self) -> None:
        """The number of frames gives way where it would cut the names short."""
        takes, width = self._document.state.takes, self.fontMetrics().horizontalAdvance
        verdicts = max(self.list.sizeHintForColumn(_VERDICT), width(Verdict.SOUND))
        room = self.width() - _AROUND_TEXTS - verdicts
        brief = any(width(take.name + _describe_length(take)) > room for take in takes)
        self.list.blockSignals(True)
        for index, take in enumerate(takes):
            if item := self.list.topLevelItem(index):
                item.setText(1, _describe_length(take, brief))
        self.list.blockSignals(False)

    def _show_verdicts(self) -> None:
        document, theme = self._document, self._document.theme
        self.list.blockSignals(True)
        for index in range(1, len(document.clips)):
            if not (item := self.list.topLevelItem(index)):
                continue
            found = document.confidence.assessments.get(index)
            alarming = found is not None and found.verdict is not Verdict.SOUND
            font = self.list.font()
            font.setBold(alarming)
            item.setText(_VERDICT, found.verdict if found else "…" if document.current else "")
            item.setFont(_VERDICT, font)
            item.setForeground(_VERDICT, QColor(theme.warning if alarming else theme.quiet))
            tip = f"{item.text(0)}: {found.describe(document.clips[0].name)}" if found else ""
            item.setToolTip(_VERDICT, tip and as_markup(tip))
        self.list.blockSignals(False)
        self._show_facts()

    def _item(self, index: int, take: Take) -> QTreeWidgetItem:
        clip, theme = take.clip, self._document.theme
        item = QTreeWidgetItem([take.name])
        item.setCheckState(0, Qt.CheckState.Unchecked if take.hidden else Qt.CheckState.Checked)
        shape = "star" if index == 0 else "mirror" if take.mirrored else "dot"
        item.setIcon(0, icon(shape, self._document.colour(index)))
        item.setForeground(1, QColor(theme.warning if take.missing else theme.quiet))
        states = ["The reference."] * (index == 0) + ["Mirrored."] * take.mirrored
        counts = f"{len(clip.point_names or ())} points, {len(clip.channel_names or ())} channels."
        tip = "\n".join([str(take.path), f"{clip.n_frames} frames, {counts}", *states])
        for cell in (0, 1):
            item.setToolTip(cell, as_markup("\n".join([tip, *clip.source.notes])))
        return item

    def _show_selection(self) -> None:
        if item := self.list.topLevelItem(self._document.playhead.active_clip):
            self.list.blockSignals(True)
            self.list.setCurrentItem(item)
            self.list.blockSignals(False)

    def _on_selected(self) -> None:
        for item in self.list.selectedItems():
            self._document.select_clip(self.list.indexOfTopLevelItem(item))

    def _on_ticked(self) -> None:
        for index, take in enumerate(self._document.state.takes):
            item = self.list.topLevelItem(index)
            if item and (item.checkState(0) == Qt.CheckState.Unchecked) != take.hidden:
                title = "Show clip" if take.hidden else "Hide clip"
                self._document.edit(
                    title, partial(edits.set_hidden, index=index, hidden=not take.hidden)
                )
                return

    def _ask_for_menu(self, at: QPoint) -> None:
        self.menu_wanted.emit(self.list.viewport().mapToGlobal(at))


def _describe_length(take: Take, brief: bool = False) -> str:
    if take.missing:
        return "missing"
    assumed = "?" if "fps" in take.clip.source.assumed else ""
    rate = f"{take.clip.fps:.4g}{assumed} Hz"
    return rate if brief else f"{take.clip.n_frames} at {rate}"
