"""Controls that always have a tooltip, and in which users' text stays text."""

import html
from collections.abc import Callable, Iterable
from typing import TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from viewer.widgets.icons import ICON_SIZE

AnyWidget = TypeVar("AnyWidget", bound=QWidget)
Box = TypeVar("Box", bound=QBoxLayout)


def as_markup(text: str) -> str:
    """For whatever reads HTML: tooltips and pyqtgraph's labels and titles."""
    return "<span>" + html.escape(text).replace("\n", "<br>") + "</span>"


def as_menu_text(text: str) -> str:
    """For buttons, tabs and menus, in which & marks a shortcut."""
    return text.replace("&", "&&")


def with_tip(widget: AnyWidget, tip: str) -> AnyWidget:
    widget.setToolTip(as_markup(tip))
    widget.setAccessibleDescription(tip)
    return widget


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """`role` picks a look from the style sheet: "quiet", "heading" or "warning"."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    return made


def set_role(widget: QWidget, role: str) -> None:
    """Give a widget another look from the style sheet."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def one_line(role: str = "quiet") -> QLabel:
    """A label whose text, however long, never widens its panel."""
    made = label(role=role)
    made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return made


def placeholder(text: str) -> QLabel:
    """What an empty panel says."""
    made = label(text, "quiet", wrap=True)
    made.setAlignment(Qt.AlignmentFlag.AlignCenter)
    made.setMargin(8)
    return made


def button(text: str, tip: str, clicked: Callable[[], object]) -> QPushButton:
    made = with_tip(QPushButton(as_menu_text(text)), tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: clicked())
    return made


def tool_button(action: QAction, with_text: bool = False) -> QToolButton:
    made = QToolButton()
    made.setDefaultAction(action)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setIconSize(QSize(ICON_SIZE, ICON_SIZE))
    if with_text:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made


def holding(layout: QLayout) -> QWidget:
    """A layout as a widget, which can be hidden."""
    made = QWidget()
    made.setLayout(layout)
    return made


def check_box(text: str, tip: str, checked: bool = False) -> QCheckBox:
    made = with_tip(QCheckBox(as_menu_text(text)), tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setChecked(checked)
    return made


def combo_box(tip: str, items: Iterable[tuple[str, object]] = ()) -> QComboBox:
    """`items` are (text, data). Long texts do not widen it."""
    made = with_tip(QComboBox(), tip)
    made.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(8)
    made.setMaxVisibleItems(20)
    for text, data in items:
        made.addItem(text, data)
    return made


def row(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    """None stands for stretch."""
    return _fill(QHBoxLayout(), parts, margin, spacing)


def column(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, spacing)


def empty(layout: QLayout) -> None:
    """Take out its widgets and delete them."""
    while item := layout.takeAt(0):
        if old := item.widget():
            old.hide()
            old.deleteLater()


def _fill(layout: Box, parts: Iterable[QWidget | QLayout | None], margin: int, spacing: int) -> Box:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
