"""The consistency check of Tumpach and Kán, on the user's own clip."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from PySide6.QtWidgets import QSpinBox, QStackedWidget, QWidget

from alignment.arrays import Floats
from alignment.motion.clip import Clip
from alignment.progress import Progress, part_of
from alignment.quality.consistency import Candidate
from alignment.quality.consistency_copies import warped
from alignment.quality.consistency_experiment import TIMES, Experiment, inverse
from alignment.quality.consistency_table import Row, as_percent, row_of, save_table
from viewer.document.document import Document
from viewer.document.view import Exhibit
from viewer.panels.check_plot import Found, WarpPlot
from viewer.panels.check_settings import CheckSettings
from viewer.panels.check_table import CheckTable
from viewer.widgets import controls
from viewer.widgets.controls import button, column, row, with_tip

_CHANNEL, _EXHIBIT_CHANNEL = "check", "check exhibit"
_INVITATION = (
    "Run warps the clip in known ways, and measures how well each method undoes that.\n"
    "To check a warp of your own, draw it on the plot."
)


@dataclass(eq=False)
class _Run:
    experiment: Experiment
    unaligned_error: float
    candidates: list[Candidate]
    properties: bool
    rows: list[Row] = field(default_factory=list)


class CheckPanel(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._clip: Clip | None = None
        self._run: _Run | None = None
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
        document.theme_changed.connect(self._show)
        self._follow_clips()

    @property
    def rows(self) -> list[Row]:
        return self._run.rows if self._run else []

    def run(self) -> None:
        """Start the check with the present settings."""
        if not self._document.clips:
            return
        settings, warp = self.settings, None if self._drawn is None else inverse(self._drawn)
        clip, conditions = settings.clip, settings.conditions()
        candidates, properties = settings.candidates(), settings.properties.isChecked()

        def prepare(progress: Progress) -> _Run:
            experiment = Experiment.on(clip, conditions, warp)
            return _Run(experiment, experiment.unaligned_error, candidates, properties)

        self._clip = clip
        self._document.jobs.start(_CHANNEL, "Checking", prepare, self._begin, self._clear)

    def play(self) -> None:
        """Put the chosen method's trial on the stage."""
        if self._run and (chosen := self._chosen()):
            experiment, trial = self._run.experiment, self.trial.value() - 1
            self._document.jobs.start(
                _EXHIBIT_CHANNEL, "", lambda _: _exhibit(experiment, chosen, trial), self._stage
            )

    def export(self, path: Path) -> None:
        if self._run:
            experiment, rows = self._run.experiment, list(self.rows)
            self._document.jobs.start(
                f"export {path}",
                "Exporting",
                lambda _: save_table(experiment, rows, path),
                lambda _: self._document.told.emit(f"Wrote {path.name}"),
            )

    def _lay_out(self) -> None:
        self._pages = QStackedWidget()
        self._pages.addWidget(self.message)
        self._pages.addWidget(self.table)
        left = column(
            self.settings, row(self.run_button, self.export_button, spacing=3), None, spacing=3
        )
        under_plot = row(self.trial, self.play_button, None, self.random_button)
        self._columns = row(
            left,
            column(self._pages, self.remark, spacing=2),
            column(self.plot, under_plot, spacing=3),
            margin=6,
            spacing=10,
        )
        self._columns.setStretch(1, 1)
        self._columns.setStretch(2, 1)
        self.setLayout(self._columns)

    def _run_or_cancel(self) -> None:
        if self._document.jobs.busy(_CHANNEL):
            self._document.jobs.cancel(_CHANNEL)
        else:
            self.run()

    def _use_warp(self, truth: Floats | None) -> None:
        self._drawn = truth
        self._clear(_INVITATION)
        self.run()

    def _begin(self, run: _Run) -> None:
        self._run = None
        self.table.begin(
            list(dict.fromkeys(each.method for each in run.candidates)), run.properties
        )
        self.trial.setMaximum(run.experiment.conditions.trials)
        self._columns.setStretch(1, 2 if run.properties else 1)
        self._run = run
        self._go_on(run)

    def _go_on(self, run: _Run) -> None:
        """Each candidate is a job of its own, so that the table fills as the check goes."""

        def work(progress: Progress) -> Row:
            share = part_of(progress, len(run.rows), len(run.candidates))
            candidate = run.candidates[len(run.rows)]
            return row_of(run.experiment, candidate, run.properties and not candidate.keys, share)

        def take(found: Row) -> None:
            run.rows.append(found)
            self._go_on(run)

        if len(run.rows) < len(run.candidates):
            self._document.jobs.start(_CHANNEL, "Checking", work, take)
        self._show()

    def _follow_clips(self) -> None:
        if self._clip not in self._document.clips:
            self._clip = None
            self._document.jobs.cancel(_CHANNEL, _EXHIBIT_CHANNEL)
            self._clear(_INVITATION if self._document.clips else "Open a clip to check it.")

    def _clear(self, message: str) -> None:
        self._run = None
        self.message.setText(message)
        self._show()

    def _chosen(self) -> Row | None:
        rows = {(each.candidate.method, bool(each.candidate.keys)): each for each in self.rows}
        return rows.get(self.table.chosen) if rows else None

    def _show(self) -> None:
        self._pages.setCurrentWidget(self.table if self._run else self.message)
        if self._run:
            self.table.fill(self.rows, self._run.unaligned_error, self._document.theme)
        self._show_choice()

    def _show_choice(self) -> None:
        theme, trial, chosen = self._document.theme, self.trial.value() - 1, self._chosen()
        found = [
            Found(
                check.found[trial],
                self.table.colour(candidate.method, theme),
                candidate.method == self.table.chosen[0],
            )
            for candidate, check, _ in self.rows
            if check and bool(candidate.keys) == self.table.chosen[1]
        ]
        truth = self._run.experiment.truth(trial) if self._run else self._drawn
        self.plot.show_warps(TIMES if truth is None else truth, found, theme)
        self.remark.setText(remark := _remark(self._run, chosen) if self._run else "")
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

    def _stage(self, exhibit: Exhibit) -> None:
        self._document.set_exhibit(exhibit)
        self._document.playhead.set_playing(True)

    def _ask_and_export(self) -> None:
        if self._clip:
            source = self._clip.source.path or Path("clip")
            suggested = source.with_name(f"{source.stem}_check.csv")
            if path := controls.ask_where_to_save(
                self, "Export the check", suggested, {".csv": "Table"}
            ):
                self.export(path)


def _remark(run: _Run, chosen: Row | None) -> str:
    if chosen and (said := " ".join(chosen.check.notes) if chosen.check else chosen.refusal):
        return said
    return f"{run.experiment.original.name}: {as_percent(run.unaligned_error)} without alignment"


def _exhibit(experiment: Experiment, chosen: Row, trial: int) -> Exhibit:
    candidate, check, _ = chosen
    assert check is not None
    original, copy = experiment.original, experiment.copy(trial)
    clips = {"original": original, "warped": copy, "recovered": warped(copy, check.found[trial])}
    method = candidate.method + (" with keys" if candidate.keys else "")
    caption = (
        f"{original.name}, trial {trial + 1}: {method} is {as_percent(check.errors[trial])} off"
    )
    return Exhibit(tuple(replace(clip, name=name) for name, clip in clips.items()), caption)
