"""A control for each kind of option, made from its `Spec`."""

from collections.abc import Callable
from math import floor, log10
from typing import Any, NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit, QSlider, QWidget

from alignment.core.options import Spec, as_text
from viewer.widgets.controls import button, check_box, combo_box, holding, row, with_tip
from viewer.widgets.file_dialogs import ask_for_file

Commit = Callable[[Any], None]
_SLIDER_STEPS = 20
_LARGEST_SHOWN = 999_999
_JOINT_GROUPS = ("body", "arms", "legs", "left_arm", "right_arm", "left_leg", "right_leg")


class Field(NamedTuple):
    widget: QWidget
    show: Callable[[Any], None]


class NumberBox(QDoubleSpinBox):
    """A spin box with the range, default and help of a "whole" or "number" `Spec`.

    With the `unit` "%" it shows a share as per cent. `step` is in the unit that is shown.
    """

    def __init__(self, name: str, spec: Spec, unit: str = "", step: float = 1) -> None:
        suffix = f" {unit}" if unit == "%" else unit
        super().__init__(suffix=suffix, decimals=max(-floor(log10(step)), 0), singleStep=step)
        self._scale = 100 if unit == "%" else 1
        with_tip(self, spec.help)
        self.setAccessibleName(name)
        self.setRange(spec.low * self._scale, min(spec.high * self._scale, _LARGEST_SHOWN))
        self.setValue(spec.default * self._scale)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 10))

    def option_value(self) -> float:
        """The value as the option takes it."""
        return self.value() / self._scale


def field_for(name: str, spec: Spec, commit: Commit) -> Field:
    """`commit` gets the value once the person has settled on it, so that it is one undo step."""
    if spec.kind == "flag":
        box = check_box("", spec.help)
        box.clicked.connect(commit)
        return Field(box, box.setChecked)
    if spec.kind == "choice":
        choice = combo_box(spec.help, ((each, each) for each in spec.choices))
        choice.textActivated.connect(commit)
        return Field(choice, choice.setCurrentText)
    if name == "joints":
        return _joints(spec, commit)
    if spec.kind == "number" and (spec.low, spec.high) == (0, 1) and spec.default is not None:
        return _slider(spec, commit)
    line = with_tip(QLineEdit(), f"{spec.help}\nGive {spec.expectation}.")
    typed = _text_field(line, spec, commit)
    return _with_file_button(typed, commit) if spec.kind == "matrix" else typed


def _text_field(line: QLineEdit, spec: Spec, commit: Commit) -> Field:
    def finish() -> None:
        if line.isModified():
            line.setModified(False)
            commit(line.text().strip() or spec.default)

    line.setPlaceholderText(as_text(spec.default) or "not set")
    line.editingFinished.connect(finish)
    # Typing is over, so Space and the arrows go back to playback.
    line.returnPressed.connect(lambda: QTimer.singleShot(0, line, line.clearFocus))
    return Field(line, lambda value: line.setText(as_text(value)))


def _joints(spec: Spec, commit: Commit) -> Field:
    choice = combo_box(spec.help, ((each, each) for each in _JOINT_GROUPS))
    line = QLineEdit()
    choice.setLineEdit(line)
    choice.setCompleter(None)  # type: ignore[arg-type]
    choice.setInsertPolicy(choice.InsertPolicy.NoInsert)
    choice.setMinimumContentsLength(4)
    choice.textActivated.connect(commit)
    choice.textActivated.connect(choice.clearFocus)
    typed = _text_field(line, spec, commit)
    line.setPlaceholderText("all")
    return Field(choice, typed.show)


def _slider(spec: Spec, commit: Commit) -> Field:
    slider = with_tip(QSlider(Qt.Orientation.Horizontal), spec.help)
    slider.setRange(0, _SLIDER_STEPS)
    slider.setPageStep(2)
    slider.setTracking(False)
    slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    slider.valueChanged.connect(lambda step: commit(step / _SLIDER_STEPS))
    line = with_tip(QLineEdit(), spec.help)
    line.setFixedWidth(44)
    typed = _text_field(line, spec, commit)

    def show(value: float) -> None:
        slider.blockSignals(True)
        slider.setValue(round(value * _SLIDER_STEPS))
        slider.blockSignals(False)
        typed.show(value)

    return Field(holding(row(slider, line)), show)


def _with_file_button(typed: Field, commit: Commit) -> Field:
    def browse() -> None:
        kinds = "Tables (*.csv *.npy)"
        if path := ask_for_file(typed.widget, "Choose a file", "", kinds):
            commit(str(path))

    return Field(holding(row(typed.widget, button("…", "Choose a file", browse))), typed.show)
