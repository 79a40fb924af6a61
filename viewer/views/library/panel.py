"""A folder of takes, sorted into groups."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QSpinBox, QSplitter, QStackedWidget, QWidget

from alignment.analysis.clustering.grouping import Grouping
from alignment.core.notes import counted
from alignment.signal.scaling import standard_deviation
from viewer.model.document import Document
from viewer.model.view_state import Preview
from viewer.model.wording import method_title, reword
from viewer.views.library import worker
from viewer.views.library.curves import CurvesView
from viewer.views.library.dendrogram import TreeView
from viewer.views.library.exports import LibraryActions
from viewer.views.library.worker import LoadedFolder, OpenGroup
from viewer.widgets.controls import (
    button,
    column,
    combo_box,
    holding,
    label,
    one_line,
    placeholder,
    row,
    with_tip,
)
from viewer.widgets.file_dialogs import ask_for_folder
from viewer.widgets.result_table import ResultTable
from viewer.widgets.when_shown import WhenShown

_MOST_PREVIEWED = 6
"""Takes beside the mean. The mean is of them all."""
_METHODS = ("Poses", "auto"), (method_title("vddtw", with_keys=False), "vddtw")


class LibraryPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.contents: LoadedFolder | None = None
        self.grouping: Grouping | None = None
        self.opened: OpenGroup | None = None
        self._preview: Preview | None = None
        self.commands = LibraryActions(document, self)
        self.method = combo_box("What takes are compared by", _METHODS)
        self.count = with_tip(QSpinBox(minimum=1), "How many groups the tree is cut into")
        self.signal = combo_box("The signal whose mean and spread are drawn")
        self.signal.setMinimumContentsLength(6)
        self.status = one_line()
        self.tree, self.curves = TreeView(), CurvesView()
        self.table = ResultTable(["Group", "Takes", "Prototype"], 2, "Click a group to open it")
        self._pages, self._group_pages = QStackedWidget(), QStackedWidget()
        self._lay_out()
        self._connect()
        self._enable()

    def open_folder(self, path: str | Path) -> None:
        folder, method = Path(path).absolute(), self.method.currentData()
        self._document.jobs.start(
            "library",
            "Grouping",
            lambda progress: worker.read_folder(folder, method, progress),
            self._take_contents,
        )

    def open_group(self, number: int) -> None:
        """Play its takes in step, beside their mean."""
        grouping = self.grouping
        assert grouping
        self.table.select(number)
        self._document.jobs.start(
            "group",
            "Averaging",
            lambda progress: worker.open_group(grouping, number, progress),
            self._take_group,
        )

    def restyle(self) -> None:
        self._draw()

    def _lay_out(self) -> None:
        results = QSplitter()
        for part in (self.tree, self.table, self._group_pages):
            results.addWidget(part)
        results.setSizes([440, 250, 390])
        self._pages.addWidget(placeholder("Open a folder to sort its takes into groups."))
        self._pages.addWidget(results)
        self._group_pages.addWidget(placeholder("Click a group to see its takes and their mean."))
        folder = button("Open folder…", "Sort a folder's takes into groups", self._choose_folder)
        self._classify = button(
            "Classify…", "Find the group of another take", self._ask_to_classify
        )
        self._exports = [
            button("Save mean…", "Write the group's mean motion", self.commands.save_mean),
            button("Save sample…", "Write a new take of this group", self.commands.save_sample),
        ]
        top = row(folder, self.method, label("Groups"), self.count, self._classify)
        top.addWidget(self.status, 1)
        opened = column(self.curves, row(self.signal, *self._exports), spacing=3)
        opened.setStretch(0, 1)
        self._group_pages.addWidget(holding(opened))
        self.setLayout(column(top, self._pages, margin=6))

    def _connect(self) -> None:
        self.method.activated.connect(self._compare_again)
        self.count.valueChanged.connect(self._cut)
        self.signal.currentIndexChanged.connect(self._draw_curves)
        self.tree.cut_moved.connect(self.count.setValue)
        self.tree.pointed.connect(self._say)
        for source in (self.tree.picked, self.table.picked, self.commands.classified):
            source.connect(self.open_group)
        self._document.theme_changed.connect(WhenShown(self, self.restyle).request)
        self._document.playhead.moved.connect(self._show_time)
        self._document.preview_changed.connect(self._show_time)

    def _choose_folder(self) -> None:
        if chosen := ask_for_folder(self, "Folder of takes"):
            self.open_folder(chosen)

    def _ask_to_classify(self) -> None:
        assert self.contents and self.grouping
        self.commands.ask_to_classify(self.grouping, self.contents.folder)

    def _compare_again(self) -> None:
        if self.contents:
            self.open_folder(self.contents.folder)

    def _take_contents(self, contents: LoadedFolder) -> None:
        self.contents = contents
        with QSignalBlocker(self.count):
            self.count.setMaximum(len(contents.files))
            self.count.setValue(len(contents.library.cut().prototypes))
        with_tip(
            self.status, "\n".join(map(reword, contents.problems[:20])) or "Every file was read"
        )
        self._pages.setCurrentIndex(1)
        self._say()
        self._cut(self.count.value())

    def _cut(self, count: int) -> None:
        assert self.contents
        self._document.jobs.cancel("group", "classify")
        if self._is_previewed():
            self._document.set_preview(None)
        self.grouping, self.opened = self.contents.library.cut(count), None
        self.table.clear()
        self._enable()
        self._draw()

    def _take_group(self, group: OpenGroup) -> None:
        assert self.contents
        self.opened, document, members = group, self._document, group.ensemble.members
        with QSignalBlocker(self.signal):
            self.signal.clear()
            self.signal.addItems([name.replace("_", " ") for name in group.curves.names])
            self.signal.setCurrentIndex(int(np.argmax(standard_deviation(group.curves.mean))))
        self._enable()
        self._draw_curves()
        files = [self.contents.files[member] for member in members[:_MOST_PREVIEWED]]
        shown = zip(group.ensemble.clips, files, strict=False)
        clips = group.mean, *(replace(clip, name=file.stem) for clip, file in shown)
        colours = document.theme.text, *[document.theme.clip_colour(group.number)] * len(files)
        edit = "Open these takes", lambda: document.open_files(files, instead=True)
        self._preview = Preview(clips, _caption(group), colours, (edit,))
        document.set_preview(self._preview)
        document.playhead.set_playing(True)

    def _enable(self) -> None:
        self.count.setEnabled(self.grouping is not None)
        self._classify.setEnabled(self.grouping is not None)
        for control in (self.signal, *self._exports):
            control.setEnabled(self.opened is not None)
        self._group_pages.setCurrentIndex(self.opened is not None)
        self.commands.follow(self.contents, self.opened)

    def _say(self, pointed_at: str = "") -> None:
        if self.contents:
            folder, files, _, problems = self.contents
            skipped = f", {len(problems)} skipped" if problems else ""
            self.status.setText(pointed_at or f"{folder.name}: {len(files)} takes{skipped}")

    def _draw(self) -> None:
        if not self.grouping:
            return
        theme, clips, chosen = self._document.theme, self.grouping.library.clips, self.table.row
        self.tree.draw(self.grouping, theme)
        self.table.clear()
        for number in range(len(self.grouping.prototypes)):
            names = [clips[member].name for member in self.grouping.members(number)]
            cells = number, len(names), names[0]
            self.table.add_row(cells, theme.clip_colour(number), "\n".join(names[:30]))
        self.table.select(chosen)
        self._draw_curves()

    def _draw_curves(self) -> None:
        if self.opened:
            self.curves.draw(self.opened, self.signal.currentIndex(), self._document.theme)

    def _is_previewed(self) -> bool:
        return self._preview is not None and self._document.preview is self._preview

    def _show_time(self) -> None:
        if self.opened:
            seconds = self._document.playhead.preview_frame / self.opened.mean.fps
            self.curves.show_time(seconds if self._is_previewed() else None)


def _caption(group: OpenGroup) -> str:
    used, left_out = len(group.ensemble.members), len(group.ensemble.left_out)
    takes = counted(used + left_out, "take")
    of = f"{used} of its {takes}" if left_out else f"its {takes}"
    shown = f", and the {_MOST_PREVIEWED} most typical" if used > _MOST_PREVIEWED else ""
    return f"Group {group.number}: the mean of {of}{shown}"
