"""The open takes or a folder, cut into cycles, as mean curves by condition."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QStackedWidget, QWidget

from alignment._util.progress import Progress
from alignment.analysis.batch.workers import threads
from alignment.analysis.curves.study import Cut, Study, Trial, run_study
from alignment.analysis.curves.tables import FILES, save_study
from alignment.analysis.cycles.cut import recurring_events
from alignment.core.notes import counted
from alignment.features.quantities import by_group
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.model.wording import reword
from viewer.project.study import folder_conditions, read_trials
from viewer.views.curves.plot import StudyPlot
from viewer.widgets.controls import (
    button,
    column,
    combo_box,
    one_line,
    placeholder,
    row,
    set_role,
    with_tip,
)
from viewer.widgets.file_dialogs import TABLES, ask_for_file, ask_for_folder
from viewer.widgets.signal_picker import SignalPicker
from viewer.widgets.when_shown import WhenShown

_HOW = (
    "Mean curves over 0 to 100 % of a movement. Use the open takes, or a folder whose subfolders "
    "are the conditions."
)
_UNCUT = ("Whole takes", None), ("Repetitions found", True)


class StudyInput(NamedTuple):
    takes: list[Trial]
    notes: list[str]
    folder: Path | None = None
    table: Path | None = None


class CurvesPanel(QWidget):
    """A study holds its own takes, so it outlasts any edit of the project."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._input = StudyInput([], [])
        self.study: Study | None = None
        self.open_button = button("Use open takes", "Average those on show", self.use_open)
        self.folder_button = button("Folder…", "Average a folder's takes", self._ask_for_folder)
        self.table_button = button(
            "Conditions…", "Read a table with the columns take and condition", self._ask_for_table
        )
        self.cut = combo_box("Where each curve begins and ends", _UNCUT)
        self.cut.setMinimumContentsLength(15)
        self.signal = SignalPicker("The signal that is plotted")
        self.export_button = button("Export…", f"Write {', '.join(FILES)}", self._ask_to_export)
        self.status, self.plot, self._message = one_line(), StudyPlot(), placeholder(_HOW)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._message)
        self._pages.addWidget(self.plot)
        top = row(self.open_button, self.folder_button, self.table_button, self.cut, self.signal)
        top.addWidget(self.status, 1)
        top.addWidget(self.export_button)
        self.setLayout(column(top, self._pages, margin=6))
        self.cut.activated.connect(self._register)
        self.signal.picked.connect(self._draw)
        document.theme_changed.connect(WhenShown(self, self.restyle).request)
        self._show_message(_HOW)

    def use_open(self) -> None:
        takes = [self._document.state.takes[index] for index in self._document.state.shown]
        conditions = folder_conditions([take.path for take in takes])
        trials = [Trial(take.clip, take.name, conditions[take.path]) for take in takes]
        self._take_input(StudyInput(trials, []))

    def use_folder(self, folder: Path, table: Path | None = None) -> None:
        def read(progress: Progress) -> StudyInput:
            with threads() as workers:
                found = read_trials([folder], table, None, {}, workers, progress)
            return StudyInput(*found, folder, table)

        self._start("Reading", read, self._take_input)

    def export(self, folder: Path) -> None:
        study, tables = self.study, [table for table in [self._input.table] if table]
        assert study
        start_export(self._document, folder, lambda p: save_study(study, folder, tables, p))

    def restyle(self) -> None:
        self._draw(self.signal.chosen)

    def _ask_for_folder(self) -> None:
        if chosen := ask_for_folder(self, "Folder of takes", self._folder_of_takes()):
            self.use_folder(chosen)

    def _ask_for_table(self) -> None:
        if folder := self._input.folder:
            start = self._input.table or (folder if any(folder.glob("*.csv")) else folder.parent)
            if chosen := ask_for_file(self, "Conditions", start, TABLES):
                self.use_folder(folder, chosen)

    def _ask_to_export(self) -> None:
        if chosen := ask_for_folder(self, "Folder for the tables", self._folder_of_takes().parent):
            self.export(chosen)

    def _folder_of_takes(self) -> Path:
        takes = self._document.state.takes
        return (self._input.folder or (takes[0].path.parent if takes else Path())).absolute()

    def _take_input(self, given: StudyInput) -> None:
        self._input, before = given, self.cut.currentText() if self.study else ""
        self.cut.clear()
        events = recurring_events(take.clip for take in given.takes)
        for text, cut in (*((event, event) for event in events), *_UNCUT):
            self.cut.addItem(text, cut)
        self.cut.setCurrentIndex(max(self.cut.findText(before), 0))
        self._register()

    def _register(self) -> None:
        takes = self._input.takes
        cut: Cut = self.cut.currentData()
        self._start(
            "Averaging",
            lambda p: run_study(takes, cut, "auto", {}, "body", (), p),
            self._take_study,
        )

    def _start(
        self, title: str, work: Callable[[Progress], object], done: Callable[..., None]
    ) -> None:
        # The plot goes at once, so that it never stands under a choice that it does not show.
        self._show_message(f"{title}…")
        self._document.jobs.start("curves", title, work, done, self._show_message)

    def _show_message(self, text: str) -> None:
        self._message.setText(text)
        self._pages.setCurrentWidget(self._message)
        self.status.setText("")
        self.table_button.setVisible(self._input.folder is not None)
        self.cut.setVisible(bool(self._input.takes))
        self.signal.hide()
        self.export_button.hide()

    def _take_study(self, study: Study) -> None:
        self.study, notes = study, [reword(note) for note in (*self._input.notes, *study.notes)]
        takes = len({trial.take for trial in study.trials})
        more = f"{len(notes)} notes: " if len(notes) > 1 else ""
        summary = f"{len(study.trials)} curves of {counted(takes, 'take')}."
        self.status.setText(f"{more}{notes[0]}" if notes else summary)
        set_role(self.status, "warning" if notes else "quiet")
        with_tip(self.status, "\n".join([summary, *notes[:20]]))
        self._pages.setCurrentWidget(self.plot)
        self.signal.show()
        self.export_button.show()
        self._draw(self.signal.chosen)

    def _draw(self, chosen: tuple[str, ...]) -> None:
        if self.study:
            names = [signal.name for signal in self.study.signals]
            place = names.index(chosen[0]) if chosen and chosen[0] in names else 0
            groups = by_group((signal.name, signal.group) for signal in self.study.signals)
            self.signal.offer(groups, names[place : place + 1])
            self.plot.draw(self.study, place, self._document.theme)
