"""A theme as Qt's palette and style sheet."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from viewer.resources import ASSETS
from viewer.theme import Theme

_SHEET = """
QToolTip {{ background: {t.field}; color: {t.text}; border: 1px solid {t.line}; padding: 4px; }}
QLabel[role="quiet"] {{ color: {t.quiet}; }}
QLabel[role="warning"] {{ color: {t.warning}; }}
QLabel[role="heading"] {{ color: {t.quiet}; font-weight: 600; }}
QMainWindow, QMenuBar, QStatusBar, QSplitter::handle {{ background: {t.window}; }}
QMenuBar::item {{ padding: 6px 9px; background: transparent; }}
QMenuBar::item:selected {{ background: {t.field}; }}
QMenu {{ background: {t.panel}; border: 1px solid {t.line}; padding: 3px; }}
QMenu::item {{ padding: 4px 20px 4px 8px; }}
QMenu::item:selected {{ background: {wash}; }}
QMenu::item:disabled {{ color: {t.quiet}; }}
QMenu::separator {{ background: {t.line}; height: 1px; margin: 3px 6px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QStatusBar QLabel {{ padding-left: 4px; }}
QStatusBar QPushButton {{ padding: 0 8px; }}
QStatusBar::item {{ border: none; }}
QFrame[role="notice"] {{ background: {t.field}; border-left: 3px solid {t.accent};
    padding-left: 4px; }}
QFrame[role="problem"] {{ background: {t.field}; border-left: 3px solid {t.warning};
    padding-left: 4px; }}
QFrame[role="calm"] {{ background: {t.canvas}; border-left: 3px solid {t.canvas};
    padding-left: 4px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 2px; }}
QToolButton:hover {{ background: {t.line}; }}
QToolButton:checked {{ background: {wash}; }}
QFileDialog #backButton:enabled, QFileDialog #forwardButton:enabled,
QFileDialog #toParentButton:enabled {{ background: {t.quiet}; }}
QToolButton::menu-indicator {{ image: none; }}
QPushButton {{ background: {t.field}; border: 1px solid {t.line}; border-radius: 4px;
    padding: 4px 10px; }}
QPushButton[role="small"] {{ padding: 1px 8px; }}
QPushButton:hover {{ background: {t.line}; }}
QPushButton:checked {{ background: {wash}; }}
QPushButton:disabled {{ background: {t.panel}; }}
QLineEdit, QComboBox, QAbstractSpinBox {{ background: {t.field}; border: 1px solid {t.line};
    border-radius: 4px; padding: 2px 5px; min-height: 16px; }}
QComboBox QLineEdit {{ border: none; padding: 0; min-height: 0; }}
QComboBox::drop-down {{ border: none; width: 18px; }}
QAbstractSpinBox::up-button, QAbstractSpinBox::down-button {{ border: none; width: 16px; }}
QComboBox::down-arrow, QAbstractSpinBox::down-arrow {{ image: url("{icons}/arrow-down.svg");
    width: 10px; height: 10px; }}
QAbstractSpinBox::up-arrow {{ image: url("{icons}/arrow-up.svg"); width: 10px; height: 10px; }}
QCheckBox::indicator, QAbstractItemView::indicator {{ width: 12px; height: 12px;
    border: 1px solid {t.quiet}; border-radius: 3px; background: {t.field}; }}
QCheckBox::indicator:checked, QAbstractItemView::indicator:checked {{ background: {t.accent};
    border-color: {t.accent}; image: url("{icons}/tick.svg"); }}
QToolButton:focus, QPushButton:focus, QPushButton:default, QLineEdit:focus, QComboBox:focus,
QAbstractSpinBox:focus {{ border-color: {t.accent}; }}
QTableView, QListView, QTreeView {{ background: {t.panel}; border: none;
    gridline-color: {t.line}; selection-background-color: {wash}; selection-color: {t.text}; }}
QHeaderView::section {{ background: {t.panel}; color: {t.quiet}; border: none;
    border-bottom: 1px solid {t.line}; padding: 2px 4px; }}
QTabWidget::pane {{ border: none; }}
QTabBar::tab {{ color: {t.quiet}; padding: 4px 12px; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {t.text}; border-color: {t.accent}; }}
QTabBar::tab:hover, QTabBar::tab:focus {{ background: {t.field}; }}
QProgressBar {{ background: {t.field}; border: none; border-radius: 2px; text-align: center; }}
QProgressBar::chunk {{ background: {t.accent}; border-radius: 2px; }}
QSlider::groove:horizontal {{ background: {t.line}; height: 4px; border-radius: 2px; }}
QSlider::handle:horizontal {{ background: {t.quiet}; width: 12px; margin: -4px 0;
    border-radius: 6px; }}
QSlider::handle:horizontal:hover, QSlider::handle:horizontal:focus {{ background: {t.accent}; }}
QScrollArea {{ border: none; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 9px; }}
QScrollBar:horizontal {{ height: 9px; }}
QScrollBar::handle {{ background: {t.line}; border-radius: 3px; margin: 1px; min-width: 7px;
    min-height: 7px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
"""


def apply_theme(application: QApplication, theme: Theme) -> None:
    with building_in_theme(application, theme):
        pass


@contextmanager
def building_in_theme(application: QApplication, theme: Theme) -> Iterator[None]:
    """The style sheet comes last, as under one Qt restyles a widget whenever it gets a parent."""
    if not application.styleSheet():
        application.setStyle("Fusion")
    # Qt takes three times as long to swap one sheet for another as to drop one and apply one.
    application.setStyleSheet("")
    application.setPalette(_palette(theme))
    yield
    application.setStyleSheet(_sheet(theme))


def change_theme(window: QWidget, theme: Theme) -> None:
    """For a window and its dialogs, after `apply_theme`, in less than half the time."""
    QApplication.setPalette(_palette(theme))
    window.setStyleSheet(_sheet(theme))


def _sheet(theme: Theme) -> str:
    accent = QColor(theme.accent)
    wash = f"rgba({accent.red()}, {accent.green()}, {accent.blue()}, 60)"
    return _SHEET.format(t=theme, wash=wash, icons=(ASSETS / "icons").as_posix())


def _palette(theme: Theme) -> QPalette:
    palette, role = QPalette(QColor(theme.field), QColor(theme.panel)), QPalette.ColorRole
    for part, colour in {
        role.Base: theme.field,
        role.AlternateBase: theme.panel,
        role.Highlight: theme.accent,
        role.Accent: theme.accent,
        role.Link: theme.accent,
        role.HighlightedText: theme.canvas,
        role.PlaceholderText: theme.quiet,
    }.items():
        palette.setColor(part, QColor(colour))
    disabled = QColor(theme.quiet)
    disabled.setAlpha(150)
    for part in (role.Text, role.WindowText, role.ButtonText, role.ToolTipText):
        palette.setColor(part, QColor(theme.text))
        palette.setColor(QPalette.ColorGroup.Disabled, part, disabled)
    return palette
