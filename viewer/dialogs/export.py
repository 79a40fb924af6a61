"""The dialog that exports retimed takes, their time-remap keys, or a blend."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QFrame,
    QLabel,
    QScrollArea,
    QWidget,
)

from alignment.core.assessment import Verdict
from alignment.core.options import as_text, specs_of
from alignment.editing.export import ExportOptions
from alignment.errors import InstepError
from viewer.dialogs import questions
from viewer.dialogs.export_fields import BlendShares, ClipTicks, OptionField
from viewer.model.document import Document
from viewer.project.export_plan import ExportFindings, ExportPlan, examine
from viewer.project.settings import settings
from viewer.widgets import controls
from viewer.widgets.file_dialogs import ask_where_to_save
from viewer.widgets.screen_fit import resize_within_screen

_CHANNEL = "examine export"
_SPECS = specs_of(ExportOptions)
_TITLES = {
    "range": "Range",
    "rate": "Rate",
    "start_frame": "Start frame",
    "animation": "Animation",
    "tolerance": "Keys within",
}
_ANIMATIONS = {
    "replace": "Replace it, in a copy of its file",
    "add": "Add it as a new one, in a copy of its file",
    "alone": "Write it alone, on a bare skeleton",
}
_WIDTH, _REPORT_HEIGHT, _LEAST_REPORT = 560, 170, 70
_DOUBTS_TOLD = 2
"""More would push what the format loses out of sight."""


class ExportDialog(QDialog):
    """Once it is accepted, `plan` is to be written to `path`."""

    def __init__(
        self, document: Document, parent: QWidget, ticked: Collection[int], blend: bool = False
    ) -> None:
        super().__init__(parent)
        self._document, self._state = document, document.state
        self._findings: ExportFindings | None = None
        self._failure = ""
        self._chosen: dict[str, Any] = {}
        """What the person has set this time. It is remembered if they export."""
        self._stored = _stored_choices()
        self.plan = ExportPlan(self._state)
        self.folder: Path | None = None
        """The one to suggest, if not that of the take."""
        self.path: Path | None = None
        self.setWindowTitle("Export")
        self._add_fields(ticked, blend)
        self.summary, self.losses = _text(), _text("quiet")
        self.warning = _text("warning")
        self.export_button = controls.button("Export…", "Choose the file and write it", self._ask)
        self.export_button.setDefault(True)
        cancel = controls.button("Cancel", "Write nothing", self.reject)
        buttons = controls.row(None, cancel, self.export_button)
        self.setLayout(controls.column(self._form, self._report(), buttons, margin=14, spacing=12))
        self._refresh()
        height = self.minimumSizeHint().height() + _REPORT_HEIGHT - _LEAST_REPORT
        resize_within_screen(self, _WIDTH, height)
        work = partial(examine, self._state, document.current)
        document.jobs.start(_CHANNEL, "", work, self._take_findings, self._fail)
        document.confidence.changed.connect(self._show_report)

    def done(self, result: int) -> None:
        self._document.jobs.cancel(_CHANNEL)
        super().done(result)

    def _add_fields(self, ticked: Collection[int], blend: bool) -> None:
        takes, reference = self._state.takes, self._state.clips[0]
        subjects = [("Each clip in step", False), ("One blend of the clips", True)]
        self.subject = controls.combo_box("Either has the timing of the reference", subjects)
        self.subject.setCurrentIndex(int(blend))
        self.clips, self.shares = ClipTicks(takes, ticked), BlendShares(takes)
        for changed in (self.subject.activated, self.clips.changed, self.shares.changed):
            changed.connect(self._refresh)
        self.format = controls.combo_box("Only formats that can hold these clips are offered")
        self.format.activated.connect(self._choose_format)
        start, stop = reference.span
        ranges = [
            (f"The reference's trim (frames {start} to {stop - 1})", "trim"),
            ("The part that the clips share", "shared"),
            (f"All of the reference (frames 0 to {reference.n_frames - 1})", "all"),
        ]
        rates = [
            ("Each clip's own", "own"),
            (f"The reference's ({reference.fps:g} Hz)", "reference"),
        ]
        rate = QDoubleSpinBox(decimals=3, suffix=" Hz", value=30)
        first = QDoubleSpinBox(decimals=0, value=1)
        tolerance = QDoubleSpinBox(suffix=" frames", singleStep=0.25)
        animations = [(text, choice) for choice, text in _ANIMATIONS.items()]
        self.fields = {
            "range": OptionField(_SPECS["range"], ranges),
            "rate": OptionField(_SPECS["rate"], rates, rate, "Another"),
            "start_frame": OptionField(
                _SPECS["start_frame"], [("As in the source", None)], first, "Another"
            ),
            "animation": OptionField(_SPECS["animation"], animations),
            "tolerance": OptionField(_SPECS["tolerance"], number=tolerance),
        }
        self._form = QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._form.addRow("Write", self.subject)
        self._form.addRow("Clips", self.clips)
        self._form.addRow("Shares", self.shares)
        self._form.addRow("Format", self.format)
        for name, field in self.fields.items():
            self._form.addRow(_TITLES[name], field)
            field.changed.connect(partial(self._choose, name))

    def _report(self) -> QScrollArea:
        """It scrolls, so that the dialog fits the screen however much there is to say."""
        parts = self.summary, self.warning, self.losses, None
        area = QScrollArea(widgetResizable=True)
        area.setMinimumHeight(_LEAST_REPORT)
        area.setWidget(sheet := QFrame())
        sheet.setLayout(controls.column(*parts, margin=8, spacing=8))
        controls.set_role(sheet, "calm")
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        return area

    def _choose(self, name: str) -> None:
        self._chosen[name] = self.fields[name].value
        self._refresh()

    def _choose_format(self) -> None:
        self._chosen[_format_setting(self.plan)] = self.format.currentData()
        self._refresh()

    def _refresh(self) -> None:
        is_blend = self.subject.currentData()
        weights = self.shares.weights() if is_blend else None
        plan = ExportPlan(self._state, self._findings, self.clips.ticked(), weights)
        self._form.setRowVisible(self.clips, not is_blend)
        self._form.setRowVisible(self.shares, is_blend)
        if plan.subjects:
            self._offer_formats(plan)
        plan = replace(plan, ending=self.format.currentData() or "")
        values, unused = _usual_choices(plan) | self._stored | self._chosen, plan.unused_options()
        for name, field in self.fields.items():
            if name not in self._chosen:
                field.show_value(values[name])
            self._form.setRowVisible(field, name not in unused)
        used = {name: field.value for name, field in self.fields.items() if name not in unused}
        self.plan = replace(plan, options=ExportOptions(**used))
        self._show_report()

    def _offer_formats(self, plan: ExportPlan) -> None:
        kinds, setting = plan.kinds(), _format_setting(plan)
        self.format.clear()
        for ending, name in kinds.items():
            self.format.addItem(f"{name} ({ending})", ending)
        chosen = [value for name, value in self._chosen.items() if name.startswith("format")]
        wanted = [self._chosen.get(setting), *chosen, settings().value(f"export/{setting}")]
        offered = (each for each in wanted if isinstance(each, str) and each in kinds)
        self.format.setCurrentIndex(max(self.format.findData(next(offered, None)), 0))

    def _show_report(self) -> None:
        plan = self.plan
        obstacle = plan.obstacle() if self._findings else self._failure
        ready = bool(self._findings) and not obstacle
        self.export_button.setEnabled(ready)
        if not ready:
            _say(self.summary, [] if obstacle else ["Checking the clips…"])
            _say(self.warning, [obstacle])
            _say(self.losses, [])
            return
        several = ["Each file gets its clip's name added."] * (len(plan.subjects) > 1)
        _say(self.summary, [*plan.summary(), *several])
        _say(self.warning, [*plan.warnings(), *self._doubts()])
        confidence = self._document.confidence
        pending = ["Checking the alignment…"] * (not (confidence.complete or confidence.failure))
        _say(self.losses, [*(f"• {sentence}" for sentence in plan.losses()), *pending])

    def _doubts(self) -> list[str]:
        if not self._document.state.same_problem(self._state):  # A file that was being read is in.
            return []
        plan, takes = self.plan, self._state.takes
        weights = plan.weights
        used = plan.clips if weights is None else [at for at, share in enumerate(weights) if share]
        doubts = [
            f"{takes[clip].name} is in doubt: {found.describe(takes[0].name)}"
            for clip, found in self._document.confidence.assessments.items()
            if clip in used and found.verdict is not Verdict.SOUND
        ]
        if len(doubts) <= _DOUBTS_TOLD:
            return doubts
        return [f"{len(doubts)} of these clips are in doubt. The clip list says which."]

    def _take_findings(self, findings: ExportFindings) -> None:
        self._findings = findings
        self._refresh()

    def _fail(self, message: str) -> None:
        self._failure = message
        self._show_report()

    def _ask(self) -> None:
        plan, stored = self.plan, settings()
        suggested = plan.suggested_path()
        suggested = (self.folder or suggested.parent) / suggested.name
        kinds = {plan.ending: plan.kinds()[plan.ending]}
        path = ask_where_to_save(self, "Export", suggested, kinds)
        if path is None or not self._may_replace(plan.files(path), asked=path):
            return
        for name, value in self._chosen.items():
            stored.setValue(f"export/{name}", as_text(value))
        self.path = path
        self.accept()

    def _may_replace(self, files: Iterable[Path], asked: Path) -> bool:
        """The file dialog has asked only about the name that was typed."""
        there = [file.name for file in files if file != asked and os.path.lexists(file)]
        question, answers = "Replace what is already there?", ["Replace", "Cancel"]
        return not there or questions.ask(self, question, ", ".join(there), answers) == "Replace"


def _usual_choices(plan: ExportPlan) -> dict[str, Any]:
    """An animator's scene keeps its rate, whereas measurements are compared row by row."""
    clips = plan.subjects.values()
    animated = all(clip.rig or clip.video or clip.source.animation for clip in clips)
    defaults = {name: spec.default for name, spec in _SPECS.items()}
    return defaults | {"range": "trim", "rate": "own" if animated else "reference"}


def _stored_choices() -> dict[str, Any]:
    stored, found = settings(), {}
    for name in _TITLES:
        if isinstance(text := stored.value(f"export/{name}"), str) and text:
            with suppress(InstepError):  # The file may have been edited by hand.
                found[name] = _SPECS[name].accept(name, text)
    return found


def _format_setting(plan: ExportPlan) -> str:
    """The format is remembered for each kind of source: BVH chosen once must not strip a GLB."""
    first = plan.state.takes[next(iter(plan.subjects), 0)]
    return f"format_for_{first.path.suffix[1:].lower()}"


def _text(role: str = "") -> QLabel:
    made = controls.one_line(role)
    made.setWordWrap(True)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


def _say(label: QLabel, lines: Iterable[str]) -> None:
    label.setText("\n".join(filter(None, lines)))
    label.setVisible(bool(label.text()))
