"""The main window: it makes the views, lays them out and connects them to the commands."""

from typing import cast

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QMainWindow, QWidget

from viewer.app.menus import Menus
from viewer.app.presentation import Presentation
from viewer.app.tabs import Tabs
from viewer.commands import open as opening
from viewer.commands.export import ExportCommands
from viewer.commands.gallery import GalleryCommands
from viewer.commands.project import ProjectCommands
from viewer.model.document import Document
from viewer.model.key_drag import KeyDrag
from viewer.model.matrix_model import MatrixModel
from viewer.model.signals_model import SignalsModel
from viewer.project.settings import settings
from viewer.theme import DARK, THEMES
from viewer.views.matrix.panel import MatrixPanel
from viewer.views.matrix.plot import MatrixPlot
from viewer.views.scene.panel import ScenePanel
from viewer.views.sidebar.clips import ClipsPanel
from viewer.views.sidebar.keys import KeysPanel
from viewer.views.sidebar.method import MethodPanel
from viewer.views.signals import SignalsPlot
from viewer.views.status import Status
from viewer.views.timeline.plot import Timeline
from viewer.views.timeline.transport import Transport
from viewer.widgets.controls import column, holding, row
from viewer.widgets.guard import guarded
from viewer.widgets.icons import icon
from viewer.widgets.notice import Notice
from viewer.widgets.splitters import ACROSS, DOWN, Splitters
from viewer.widgets.style import apply_theme

_SIDEBAR = 272
_OPENING_SIZE = QSize(1600, 900)
_Key = Qt.Key
_CONTROL_KEYS = (_Key.Key_Space, _Key.Key_Left, _Key.Key_Right, _Key.Key_Up, _Key.Key_Down)


@guarded
class Window(QMainWindow):
    """The parts listed here are those that actions and commands work on."""

    document: Document
    study: MatrixModel
    menus: Menus
    stage: ScenePanel
    matrix: MatrixPlot
    keys: KeysPanel
    tabs: Tabs
    projects: ProjectCommands
    exports: ExportCommands
    gallery: GalleryCommands
    presentation: Presentation

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._tabbed_to: QWidget | None = None
        self._splitters = Splitters(self)
        document.theme = THEMES.get(str(settings().value("theme")), DARK)
        self._apply_theme()
        self.study, self.comparison = MatrixModel(document), SignalsModel(document)
        self.drag = KeyDrag(document, self.study)
        self.menus = Menus(self)
        self._make_views()
        self._lay_out()
        self.projects, self.exports = (
            ProjectCommands(document, self),
            ExportCommands(document, self),
        )
        self.gallery, self.presentation = GalleryCommands(self), Presentation(self)
        self.menus.follow()
        self.projects.changed.connect(self._show_title)
        document.theme_changed.connect(self._apply_theme)
        document.takes_added.connect(lambda takes: opening.advise_on(self, takes))
        self.clips.menu_wanted.connect(lambda at: self.menus.menus["Clip"].popup(at))
        for view in (self.keys, self.matrix, self.timeline):
            view.menu_wanted.connect(lambda at: self.menus.menus["Keys"].popup(at))
        self.setAcceptDrops(True)
        self.installEventFilter(self)
        self._show_title()
        self.matrix.setFocus()

    def escape(self) -> None:
        if (
            any(plot.cancel_gesture() for plot in (self.matrix, self.timeline))
            or self.stage.dismiss()
        ):
            return
        if self.presentation.active:
            self.presentation.set_active(False)
        self.stage.set_picking(False)
        self.document.select(())
        self.document.select_stretch(None)
        self.matrix.setFocus()

    def frame_all(self) -> None:
        self.stage.scene.frame_all()
        for plot in (self.matrix, self.signals, self.timeline):
            plot.fit()

    def shown_signals(self) -> SignalsPlot:
        self.tabs.open("")
        return self.signals

    def show_help(self) -> None:
        from viewer.app.help import HelpSheet

        sheet = HelpSheet(self)
        sheet.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        sheet.show()

    def focusNextPrevChild(self, forward: bool) -> bool:
        moved = super().focusNextPrevChild(forward)
        self._tabbed_to = self.focusWidget()
        return moved

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and self._control_wants(
            cast(QKeyEvent, event)
        ):
            event.accept()
            return True
        return False

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        files = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        opening.open_paths(self, files)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.projects.may_discard():
            event.ignore()
            return
        if self.presentation.active:
            self.presentation.set_active(False)
        self.document.playhead.set_playing(False)
        settings().setValue("theme", self.document.theme.name)
        self._splitters.save(settings())
        self.projects.close()

    def _control_wants(self, event: QKeyEvent) -> bool:
        """A control that was reached by Tab gets the keys that work it, and an editor gets Esc."""
        focus = self.focusWidget()
        if event.key() == _Key.Key_Escape:
            return focus is not None and focus.parentWidget() is self.keys.table.viewport()
        if isinstance(focus, QAbstractItemView) and self.tabs.isAncestorOf(focus):
            return event.key() in (_Key.Key_Up, _Key.Key_Down)
        return focus is not None and focus is self._tabbed_to and event.key() in _CONTROL_KEYS

    def _make_views(self) -> None:
        document, actions = self.document, self.menus.actions
        self.clips, self.method = ClipsPanel(document, actions), MethodPanel(document, actions)
        self.keys = KeysPanel(document, self.drag, actions)
        self.stage = ScenePanel(document, self.comparison, actions)
        self.matrix = MatrixPlot(document, self.study, self.comparison, self.drag)
        self.matrix_panel = MatrixPanel(document, self.matrix, actions)
        self.signals = SignalsPlot(document, self.comparison, self.drag)
        self.tabs = Tabs(document, self.comparison, self.signals)
        self.transport = Transport(document, actions)
        self.transport.setFixedWidth(_SIDEBAR + 3)
        self.timeline = Timeline(document, self.comparison, self.drag)
        self.caption, self.status = Notice("notice", closable=False), Status(document)

    def _lay_out(self) -> None:
        share, beside = self._splitters.share, self._splitters.beside
        sidebar = share("sidebar", DOWN, {self.clips: 13, self.method: 23, self.keys: 24})
        pictures = share("pictures", ACROSS, {self.stage: 59, self.matrix_panel: 50})
        captioned = column(pictures, self.caption, spacing=0)
        captioned.setStretch(0, 1)
        work = share("work", DOWN, {holding(captioned): 44, self.tabs: 15})
        upper = beside("upper", ACROSS, {sidebar: _SIDEBAR, work: None})
        lower = holding(row(self.transport, self.timeline, spacing=0))
        self.setCentralWidget(beside("whole", DOWN, {upper: None, lower: 1}))
        self.setStatusBar(self.status)
        self.resize(self.screen().availableSize().boundedTo(_OPENING_SIZE))
        self._splitters.restore(settings())
        headers = self.stage.header, self.matrix_panel.header
        self.furniture = [*self.menus.bars, sidebar, lower, self.status, *headers]
        """What presentation mode hides."""

    def _apply_theme(self) -> None:
        apply_theme(cast(QApplication, QApplication.instance()), self.document.theme)
        self.setWindowIcon(icon("instep", self.document.theme.accent))

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.projects.title}{' •' * self.projects.unsaved} – Instep")
