"""Asks how much of each take goes into a blend."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QSlider, QWidget

from viewer.model.takes import Take
from viewer.widgets.controls import button, column, label, row, with_tip


class WeightsDialog(QDialog):
    def __init__(self, parent: QWidget, takes: Sequence[Take]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a blend")
        self.sliders = [QSlider(Qt.Orientation.Horizontal) for _ in takes]
        self._shares = [label("100 %") for _ in takes]
        grid = QGridLayout()
        for index, (take, slider) in enumerate(zip(takes, self.sliders, strict=True)):
            slider.setRange(0, 100)
            slider.setValue(50)
            slider.setMinimumWidth(220)
            slider.valueChanged.connect(self._show_shares)
            share = self._shares[index]
            share.setMinimumWidth(share.sizeHint().width())
            grid.addWidget(label(take.name[:40]), index, 0)
            grid.addWidget(with_tip(slider, f"How much of {take.name} goes in"), index, 1)
            grid.addWidget(share, index, 2)
        self.proceed = button("Export…", "Choose the file to write", self.accept)
        self.proceed.setDefault(True)
        buttons = row(None, self.proceed, button("Cancel", "Write nothing", self.reject))
        about = label("The blend has the timing of the reference.", "quiet")
        self.setLayout(column(about, grid, buttons, margin=14, spacing=12))
        self._show_shares()

    def weights(self) -> list[float]:
        """They sum to 1, unless all are 0."""
        total = sum(slider.value() for slider in self.sliders)
        return [slider.value() / max(total, 1) for slider in self.sliders]

    def _show_shares(self) -> None:
        for share, weight in zip(self._shares, self.weights(), strict=True):
            share.setText(f"{100 * weight:.0f} %")
        self.proceed.setEnabled(any(self.weights()))


def ask_for_weights(parent: QWidget, takes: Sequence[Take]) -> list[float] | None:
    dialog = WeightsDialog(parent, takes)
    weights = dialog.weights() if dialog.exec() else None
    dialog.deleteLater()
    return weights
