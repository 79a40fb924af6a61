"""The list of clips."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QColor, QResizeEvent
from PySide6.QtWidgets import QComboBox, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from alignment._util.progress import Progress
from alignment.core.assessment import Verdict
from alignment.skeleton.roles.plausibility import NO_PLAUSIBLE_BODY
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.state import State
from viewer.model.takes import Take
from viewer.model.traits import TraitsModel
from viewer.model.wording import VERDICT_WORDS, describe_verdict, reword
from viewer.views.sidebar.lengths import describe_lengths
from viewer.views.sidebar.offers import OfferList
from viewer.widgets.controls import (
    as_markup,
    column,
    combo_box,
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
_AROUND_CHOICES = 32
"""Pixels of a chooser for its margins and arrow, and of its open list for the scroll bar."""


@guarded
class ClipsPanel(QWidget):
    menu_wanted = Signal(QPoint)

    def __init__(
        self, document: Document, traits: TraitsModel, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document, self._traits = document, traits
        self.offers = OfferList(document, traits, actions)
        self.animations: dict[int, QComboBox] = {}
        """By clip, for those whose file holds several."""
        self._choosers_below = False
        self.list = with_tip(QTreeWidget(), "The clips. The tick shows or hides one.")
        self.list.setColumnCount(3)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setItemsExpandable(False)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # takes differ at either end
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
        names = "reference", "mirror", "remove", "add_clips"
        buttons = [tool_button(actions[name]) for name in names]
        header = row(label(" Clips", "heading"), None, *buttons, margin=2, spacing=1)
        layout = column(header, self.list, self._empty, self.offers, spacing=0)
        layout.setStretchFactor(self._empty, 1)
        self.setLayout(layout)
        document.clips_changed.connect(self._fill)
        document.theme_changed.connect(self._fill)
        document.confidence.changed.connect(self._show_verdicts)
        document.selection_changed.connect(self._show_selection)
        traits.changed.connect(self._show_faults)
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
        self._add_animations()
        self._show_faults()
        self.list.setVisible(bool(takes))
        self._empty.setVisible(not takes)
        self._show_selection()
        self._show_verdicts()

    def _add_animations(self) -> None:
        self.animations = {}
        for index, take in enumerate(self._document.state.takes):
            source, item = take.clip.source, self.list.topLevelItem(index)
            if item and _has_choice(take):
                tip = f"Which recording of {take.path.name} this is: {describe_lengths(take)[0]}"
                box = combo_box(tip, ((name, name) for name in source.takes))
                box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + _AROUND_CHOICES)
                box.setCurrentIndex(box.findData(source.take))
                box.textActivated.connect(partial(self._choose_animation, take))
                self._place_chooser(item, box)
                self.animations[index] = box

    def _place_chooser(self, item: QTreeWidgetItem, box: QComboBox) -> None:
        self.list.removeItemWidget(item, 1)
        item.takeChildren()
        if self._choosers_below:
            line = QTreeWidgetItem(item)
            with QSignalBlocker(self.list):
                line.setFlags(Qt.ItemFlag.ItemIsEnabled)
            line.setFirstColumnSpanned(True)
            item.setExpanded(True)
            self.list.setItemWidget(line, 0, box)
        else:
            text = self.fontMetrics().horizontalAdvance(box.currentText())
            box.setMinimumContentsLength(1)
            box.setMinimumWidth(text + _AROUND_CHOICES)
            self.list.setItemWidget(item, 1, box)

    def _choose_animation(self, chosen: Take, name: str) -> None:
        def read(state: State, progress: Progress) -> State:
            for index, take in enumerate(state.takes):
                if take.loaded is chosen.loaded:
                    other = take.with_animation(name, progress)
                    return edits.put_other_recording(state, index, other)
            return state

        if name != chosen.clip.source.take:
            self._document.rework("Choose animation", read)
        # The box shows what the clip is, which the new one is not yet, and may never be.
        for index, box in self.animations.items():
            box.setCurrentIndex(box.findData(self._document.clips[index].source.take))

    def _show_faults(self) -> None:
        document = self._document
        self.list.blockSignals(True)
        for index, take in enumerate(document.state.takes):
            if item := self.list.topLevelItem(index):
                fault = self._traits.of(index).body_fault
                item.setForeground(
                    0, QColor(document.theme.warning if fault else document.theme.text)
                )
                item.setToolTip(0, as_markup(_describe(take, index, fault)))
                item.setToolTip(1, item.toolTip(0))
        self.list.blockSignals(False)

    def _show_facts(self) -> None:
        """Names come first: lengths are put more briefly, and choosers move below, to fit."""
        takes, width = self._document.state.takes, self.fontMetrics().horizontalAdvance
        verdicts = (
            0 if self.list.isColumnHidden(_VERDICT) else self.list.sizeHintForColumn(_VERDICT)
        )
        names = max((width(take.name) for take in takes), default=0)
        room = self.width() - _AROUND_TEXTS - verdicts - names
        choices = [take.clip.source.take or "" for take in takes if _has_choice(take)]
        below = any(width(choice) + _AROUND_CHOICES > room for choice in choices)
        if below != self._choosers_below:
            self._choosers_below = below
            self._add_animations()
        wordings = zip(*map(describe_lengths, takes), strict=True)
        fitting = (texts for texts in wordings if max(map(width, texts)) <= room)
        lengths = next(fitting, ["missing" * take.missing for take in takes])
        self.list.blockSignals(True)
        for index, length in enumerate(lengths):
            if item := self.list.topLevelItem(index):
                item.setText(1, "" if index in self.animations and not below else length)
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
            waiting = "…" if document.current else ""
            item.setText(_VERDICT, VERDICT_WORDS[found.verdict] if found else waiting)
            item.setFont(_VERDICT, font)
            item.setForeground(_VERDICT, QColor(theme.warning if alarming else theme.quiet))
            reference = document.clips[0].name
            tip = f"{item.text(0)}: {describe_verdict(found, reference)}" if found else ""
            item.setToolTip(_VERDICT, tip and as_markup(tip))
        self.list.blockSignals(False)
        # That all is well is said above the matrix.
        assessments = document.confidence.assessments.values()
        self.list.setColumnHidden(_VERDICT, all(a.verdict is Verdict.SOUND for a in assessments))
        self._show_facts()

    def _item(self, index: int, take: Take) -> QTreeWidgetItem:
        theme = self._document.theme
        item = QTreeWidgetItem([take.name])
        item.setCheckState(0, Qt.CheckState.Unchecked if take.hidden else Qt.CheckState.Checked)
        shape = (
            "star" if index == 0 else "cycle" if take.loop else "mirror" if take.mirrored else "dot"
        )
        item.setIcon(0, icon(shape, self._document.colour(index)))
        item.setForeground(1, QColor(theme.warning if take.missing else theme.quiet))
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


def _describe(take: Take, index: int, body_fault: str) -> str:
    clip = take.clip
    counts = f"{len(clip.point_names or ())} points, {len(clip.channel_names or ())} channels."
    lines = [str(take.path), f"{describe_lengths(take)[0]}; {counts}"]
    lines += ["The reference."] * (index == 0) + ["Mirrored."] * take.mirrored
    if take.loop and clip.period:
        lines.append(f"A cycle of {clip.period} frames, looped {take.loop.cycles} times.")
    # The file's own note on its joints is outdated once the match has been corrected.
    notes = [reword(note) for note in clip.source.notes if not note.startswith(NO_PLAUSIBLE_BODY)]
    return "\n".join([*lines, *[f"{NO_PLAUSIBLE_BODY}: {body_fault}."] * bool(body_fault), *notes])


def _has_choice(take: Take) -> bool:
    return len(take.clip.source.takes) > 1
