"""The consistency check of Tumpach and Kán, on the user's own clip."""

from pathlib import Path

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QSpinBox, QStackedWidget, QWidget

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.analysis.consistency.experiment import TIMES, Experiment, inverse
from alignment.analysis.consistency.summary import SummaryRow, save_table
from alignment.core.clip import Clip
from viewer.model.document import Document
from viewer.model.export_job import start_export
from viewer.model.view_state import Preview
from viewer.model.wording import method_title
from viewer.project.file.schema import beside
from viewer.views.check.form import CheckSettings
from viewer.views.check.plot import FoundWarp, WarpPlot
from viewer.views.check.run import Run
from viewer.views.check.table import CheckTable
from viewer.widgets import controls
from viewer.widgets.controls import button, column, holding, row, with_tip
from viewer.widgets.file_dialogs import ask_where_to_save
from viewer.widgets.guard import guarded
from viewer.widgets.when_shown import WhenShown

_CHANNEL, _PREVIEW_CHANNEL = "check", "check preview"
_NARROW, _STACKED_HEIGHT = 900, 250
_LEAST_PLOT_WIDTH, _GAPS = 240, 32
_INVITATION = (
    "Run warps the clip in known ways, and measures how well each method undoes that.\n"
    "To check a warp of your own, draw it on the plot."
)


@guarded
class CheckPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._clip: Clip | None = None
        self._run: Run | None = None
        self._drawn: Floats | None = None
        self.settings, self.table, self.plot = CheckSettings(document), CheckTable(), WarpPlot()
        self.run_button = button("Run", "Start the check, or cancel it", self._run_or_cancel)
        self.export_button = button("Export CSV…", "Save the table", self._ask_and_export)
        self.play_button = button(
            "Play", "Play the original, the warped copy and what the method made of it", self.play
        )
        self.random_button = button(
            "Random warps", "Put the drawn warp away", lambda: self._use_warp(None)
        )
        self.trial = with_tip(QSpinBox(prefix="Trial ", minimum=1), "The warp that is shown")
        self.message, self.remark = controls.placeholder(""), controls.one_line()
        self._lay_out()
        self.table.currentCellChanged.connect(self._show_choice)
        self.trial.valueChanged.connect(self._show_choice)
        self.plot.drawn.connect(self._use_warp)
        document.jobs.changed.connect(self._enable)
        document.clips_changed.connect(self._follow_clips)
        document.theme_changed.connect(WhenShown(self, self.restyle).request)
        self._follow_clips()

    @property
    def rows(self) -> list[SummaryRow]:
        return self._run.rows if self._run else []

    def run(self) -> None:
        """Start the check with the present settings."""
        if not self._document.clips:
            return
        settings, warp = self.settings, None if self._drawn is None else inverse(self._drawn)
        clip, conditions = settings.clip, settings.conditions()
        candidates, properties = settings.candidates(), settings.properties.isChecked()
        keys = settings.keys()

        def prepare(progress: Progress) -> Run:
            experiment = Experiment.on(clip, conditions, warp)
            if keys is not None:
                experiment = experiment.with_keys(clip, keys)
            return Run(experiment, candidates, properties)

        self._clip = clip
        self._document.jobs.start(_CHANNEL, "Checking", prepare, self._begin, self._clear)

    def play(self) -> None:
        """Play the chosen method's trial in the scene."""
        if (run := self._run) and (chosen := self._chosen()) and chosen.check:
            trial = self.trial.value() - 1
            self._document.jobs.start(
                _PREVIEW_CHANNEL, "", lambda _: run.preview(chosen, trial), self._show_preview
            )

    def export(self, path: Path) -> None:
        if self._run:
            experiment, rows = self._run.experiment, list(self.rows)
            inputs = self._document.state.files
            start_export(self._document, path, lambda _: save_table(experiment, rows, path, inputs))

    def restyle(self) -> None:
        self._show()

    def _lay_out(self) -> None:
        self._pages = QStackedWidget()
        self._pages.addWidget(self.message)
        self._pages.addWidget(self.table)
        self._left = column(
            self.settings, row(self.run_button, self.export_button, spacing=3), None, spacing=3
        )
        self._trial_row = holding(row(self.trial, self.play_button, None, self.random_button))
        self._plot_column = column(self.plot, self._trial_row, spacing=3)
        self._results = row(
            column(self._pages, self.remark, spacing=2), self._plot_column, spacing=10
        )
        whole = row(self._left, self._results, margin=6, spacing=10)
        whole.setStretch(1, 1)
        self.setLayout(whole)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow panel the table stands above the plot, or neither could be read."""
        stacked = self.width() < _NARROW and self.height() >= _STACKED_HEIGHT
        way = QBoxLayout.Direction.TopToBottom if stacked else QBoxLayout.Direction.LeftToRight
        if way != self._results.direction():
            self._results.setDirection(way)
            self._results.setSpacing(2 if stacked else 10)
            (self._plot_column if stacked else self._left).removeWidget(self._trial_row)
            (self._left if stacked else self._plot_column).addWidget(self._trial_row)
        self._share_room()

    def _share_room(self) -> None:
        """Half for the table, or more if its columns need it."""
        table = plot = 1
        if self._results.direction() == QBoxLayout.Direction.LeftToRight:
            room = self.width() - self._left.sizeHint().width() - _GAPS
            table = max(room // 2, min(self.table.needed_width, room - _LEAST_PLOT_WIDTH), 1)
            plot = max(room - table, 1)
        self._results.setStretch(0, table)
        self._results.setStretch(1, plot)

    def _run_or_cancel(self) -> None:
        if self._document.jobs.busy(_CHANNEL):
            self._document.jobs.cancel(_CHANNEL)
        else:
            self.run()

    def _use_warp(self, truth: Floats | None) -> None:
        self._drawn = truth
        self._clear(_INVITATION)
        self.run()

    def _begin(self, run: Run) -> None:
        self._run = None
        self.table.begin(run.methods, run.properties)
        self.trial.setMaximum(run.experiment.conditions.trials)
        self._run = run
        self._go_on(run)

    def _go_on(self, run: Run) -> None:
        """Each candidate is a job of its own, so that the table fills as the check goes."""

        def take(found: SummaryRow) -> None:
            run.rows.append(found)
            self._go_on(run)

        if not run.finished:
            self._document.jobs.start(_CHANNEL, "Checking", run.next_row, take)
        self._show()

    def _follow_clips(self) -> None:
        if self._clip not in self._document.clips:
            self._clip = None
            self._document.jobs.cancel(_CHANNEL, _PREVIEW_CHANNEL)
            self._clear(_INVITATION if self._document.clips else "Open a clip to check it.")

    def _clear(self, message: str) -> None:
        self._run = None
        self.message.setText(message)
        self._show()

    def _chosen(self) -> SummaryRow | None:
        if not self._run:
            return None
        method, keys = self.table.chosen
        return self._run.by_method(keys).get(method)

    def _show(self) -> None:
        self._pages.setCurrentWidget(self.table if self._run else self.message)
        if self._run:
            self.table.fill(self.rows, self._run.unaligned_error, self._document.theme)
            self._share_room()
        self._show_choice()

    def _show_choice(self) -> None:
        theme, trial, chosen = self._document.theme, self.trial.value() - 1, self._chosen()
        rows = self._run.by_method(self.table.chosen[1]) if self._run else {}
        found = [
            FoundWarp(
                each.check.found[trial],
                self.table.colour(method, theme),
                each is chosen,
                method_title(method, self.table.chosen[1]),
            )
            for method, each in rows.items()
            if each.check
        ]
        truth = self._run.experiment.truth(trial) if self._run else self._drawn
        self.plot.show_warps(TIMES if truth is None else truth, found, theme)
        self.remark.setText(remark := self._run.remark(chosen) if self._run else "")
        with_tip(self.remark, remark)
        self._enable()

    def _enable(self) -> None:
        busy, chosen = self._document.jobs.busy(_CHANNEL), self._chosen()
        self.run_button.setText("Cancel" if busy else "Run")
        for part in (self.run_button, self.settings, self.plot):
            part.setEnabled(bool(self._document.clips))
        self.export_button.setEnabled(bool(self.rows) and not busy)
        self.play_button.setEnabled(bool(chosen and chosen.check))
        self.trial.setEnabled(self._run is not None)
        self.random_button.setEnabled(self._drawn is not None)

    def _show_preview(self, preview: Preview) -> None:
        self._document.set_preview(preview)
        self._document.playhead.set_playing(True)

    def _ask_and_export(self) -> None:
        if self._clip:
            take = self._document.state.takes[self._document.clips.index(self._clip)]
            suggested = beside(take, "_check.csv")
            kinds = {".csv": "Table"}
            if path := ask_where_to_save(self, "Export the check", suggested, kinds):
                self.export(path)
