"""The export dialog's compound fields."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QFrame, QGridLayout, QScrollArea, QSlider, QWidget

from alignment.core.options import Spec
from viewer.model.takes import Take
from viewer.widgets import controls

_ROWS_SHOWN = 5
_LONGEST_NAME = 48
_NUMBER = "number"


class ClipTicks(QScrollArea):
    """A box to tick for each clip."""

    changed = Signal()

    def __init__(self, takes: Sequence[Take], ticked: Collection[int]) -> None:
        super().__init__()
        self.boxes = []
        grid = QGridLayout()
        for index, take in enumerate(takes):
            tip = f"Write {take.name} in step with the reference"
            tip = tip if index else "The reference is not retimed, only cut to the range and rate"
            self.boxes.append(controls.check_box(_title(take), tip, index in ticked))
            self.boxes[-1].toggled.connect(self.changed)
            grid.addWidget(self.boxes[-1], index, 0)
            grid.addWidget(controls.label("" if index else "reference", "quiet"), index, 1)
        grid.setColumnStretch(1, 1)
        _scroll(self, grid)

    def ticked(self) -> list[int]:
        return [index for index, box in enumerate(self.boxes) if box.isChecked()]


class BlendShares(QScrollArea):
    """A slider for each clip."""

    changed = Signal()

    def __init__(self, takes: Sequence[Take]) -> None:
        super().__init__()
        self.sliders = [QSlider(Qt.Orientation.Horizontal) for _ in takes]
        self._shares = [controls.label("100 %") for _ in takes]
        grid = QGridLayout()
        for index, (take, slider) in enumerate(zip(takes, self.sliders, strict=True)):
            slider.setRange(0, 100)
            slider.setValue(50)
            slider.valueChanged.connect(self._show_shares)
            share = self._shares[index]
            share.setMinimumWidth(share.sizeHint().width())
            grid.addWidget(controls.label(_title(take)), index, 0)
            grid.addWidget(controls.with_tip(slider, f"How much of {take.name} goes in"), index, 1)
            grid.addWidget(share, index, 2)
        _scroll(self, grid)
        self._show_shares()

    def weights(self) -> list[float]:
        """They sum to 1, unless all are 0."""
        total = sum(slider.value() for slider in self.sliders)
        return [slider.value() / max(total, 1) for slider in self.sliders]

    def _show_shares(self) -> None:
        for share, weight in zip(self._shares, self.weights(), strict=True):
            share.setText(f"{100 * weight:.0f} %")
        self.changed.emit()


class OptionField(QWidget):
    """Named choices, a number, or either: then the number shows while the last choice is made."""

    changed = Signal()
    """Emitted only for what the person does."""

    def __init__(
        self,
        spec: Spec,
        choices: Iterable[tuple[str, object]] = (),
        number: QDoubleSpinBox | None = None,
        other: str = "",
    ) -> None:
        super().__init__()
        self.choice = controls.combo_box(spec.help, [*choices, *[(other, _NUMBER)] * bool(other)])
        self.choice.activated.connect(self._on_edit)
        self.number = number
        layout = controls.row()
        layout.addWidget(self.choice, 1)
        if number:
            number.setRange(spec.low, spec.high)
            number.setFixedWidth(number.fontMetrics().horizontalAdvance("0" * 17))
            number.valueChanged.connect(self._on_edit)
            layout.addWidget(controls.with_tip(number, spec.help))
        if not self.choice.count():
            self.choice.hide()
            layout.addStretch(1)
        self.setLayout(layout)

    @property
    def value(self) -> Any:
        return self.number.value() if self.number and self._is_number else self.choice.currentData()

    def show_value(self, value: Any) -> None:
        values = [self.choice.itemData(index) for index in range(self.choice.count())]
        self.choice.setCurrentIndex(values.index(value) if value in values else len(values) - 1)
        if self.number:
            if self._is_number:
                self.number.blockSignals(True)
                self.number.setValue(value)
                self.number.blockSignals(False)
            self.number.setVisible(self._is_number)

    @property
    def _is_number(self) -> bool:
        return not self.choice.count() or self.choice.currentData() == _NUMBER

    def _on_edit(self) -> None:
        if self.number:
            self.number.setVisible(self._is_number)
        self.changed.emit()


def _title(take: Take) -> str:
    animation = take.clip.source.take
    title = f"{take.name} ({animation})" if animation and animation not in take.name else take.name
    return title if len(title) <= _LONGEST_NAME else f"{title[:_LONGEST_NAME]}…"


def _scroll(area: QScrollArea, grid: QGridLayout) -> None:
    """Put the grid into the area, which is as high as its first few rows."""
    grid.setContentsMargins(0, 2, 0, 2)
    grid.setVerticalSpacing(4)
    area.setWidget(rows := controls.holding(grid))
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFixedHeight(round(rows.sizeHint().height() * min(_ROWS_SHOWN / grid.rowCount(), 1)))
