"""Asks for the size and the look of a figure."""

from dataclasses import replace

from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from viewer.widgets.controls import button, check_box, column, combo_box, label, row, with_tip
from viewer.widgets.plot.figures import COLUMN_MM, PAGE_MM, FigureLayout

_WIDTHS = (("One column", COLUMN_MM), ("Page width", PAGE_MM), ("Slide", 254.0), ("Other", None))
_WIDTH_RANGE, _HEIGHT_RANGE = (70, 400), (55, 400)
"""Millimetres. In less, the axes leave no room for the plot."""


class FigureDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, layout: FigureLayout) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._offered = layout
        self.preset = combo_box("Usual widths. The height follows.", _WIDTHS)
        self.wide = _millimetres("The width in print", layout.width, _WIDTH_RANGE)
        self.tall = _millimetres("The height, with the legend", layout.height, _HEIGHT_RANGE)
        self.dpi = with_tip(
            QSpinBox(suffix=" dpi", minimum=72, maximum=600, singleStep=50, value=layout.dpi),
            "Of a PNG. PDF and SVG are drawings, sharp at any size.",
        )
        self.light = check_box("On white", "Otherwise in the window's colours", layout.light)
        self.legend = check_box("Legend", "Name the lines and marks under the plot", layout.legend)
        self.pixels = label(role="quiet")
        form = QFormLayout()
        form.addRow("Size", self.preset)
        form.addRow("Width × height", row(self.wide, self.tall))
        form.addRow("Resolution", row(self.dpi, self.pixels))
        form.addRow("", row(self.light, self.legend, None))
        self.export_button = button("Export…", "Choose the file: PDF, SVG or PNG", self.accept)
        self.export_button.setDefault(True)
        buttons = row(None, self.export_button, button("Cancel", "Write nothing", self.reject))
        about = label("Type is 8 to 9 pt at any size, so place the figure unscaled.", "quiet")
        self.setLayout(column(form, about, buttons, margin=14, spacing=12))
        self.preset.activated.connect(self._use_preset)
        for box in (self.wide, self.tall, self.dpi):
            box.valueChanged.connect(self._show_size)
        self._show_size()

    def chosen(self) -> FigureLayout:
        return replace(
            self._offered,
            width=self.wide.value(),
            height=self.tall.value(),
            dpi=self.dpi.value(),
            light=self.light.isChecked(),
            legend=self.legend.isChecked(),
        )

    def _use_preset(self) -> None:
        if width := self.preset.currentData():
            self.tall.setValue(width * self._offered.height / self._offered.width)
            self.wide.setValue(width)

    def _show_size(self) -> None:
        found = self.preset.findData(self.wide.value())
        self.preset.setCurrentIndex(found if found >= 0 else len(_WIDTHS) - 1)
        pixels = self.chosen().pixels
        self.pixels.setText(f"{pixels.width()} × {pixels.height()} as PNG")


def ask_for_layout(parent: QWidget, title: str, layout: FigureLayout) -> FigureLayout | None:
    dialog = FigureDialog(parent, title, layout)
    chosen = dialog.chosen() if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def _millimetres(tip: str, value: float, limits: tuple[int, int]) -> QDoubleSpinBox:
    box = with_tip(QDoubleSpinBox(suffix=" mm", decimals=1, singleStep=5), tip)
    box.setRange(*limits)
    box.setValue(value)
    return box
