"""Asks for the rate of the table of synchronised recordings."""

from collections.abc import Sequence

from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QWidget

from alignment.core.clip import Clip
from alignment.editing.synchronised import usual_rate
from viewer.widgets.controls import button, column, label, row, with_tip


class RateDialog(QDialog):
    def __init__(self, parent: QWidget, clips: Sequence[Clip]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export the synchronised table")
        self.rate = with_tip(QDoubleSpinBox(suffix=" Hz", decimals=3), "Rows a second")
        self.rate.setRange(0.001, max(1e6, usual_rate(clips)))
        self.rate.setValue(usual_rate(clips))
        rates = ", ".join(f"{fps:g}" for fps in sorted({clip.fps for clip in clips}))
        about = (
            f"One table of every clip, on the reference's clock. They were recorded at {rates} Hz. "
            "A clip that is faster than the table is filtered against aliasing."
        )
        self.proceed = button("Export…", "Choose the file to write", self.accept)
        self.proceed.setDefault(True)
        buttons = row(None, self.proceed, button("Cancel", "Write nothing", self.reject))
        parts = label(about, "quiet", wrap=True), row(label("Rate"), self.rate, None), buttons
        self.setLayout(column(*parts, margin=14, spacing=12))


def ask_for_rate(parent: QWidget, clips: Sequence[Clip]) -> float | None:
    dialog = RateDialog(parent, clips)
    rate = dialog.rate.value() if dialog.exec() else None
    dialog.deleteLater()
    # The field rounds a rate such as 30000/1001, which would resample every row.
    return usual_rate(clips) if rate == round(usual_rate(clips), 3) else rate
