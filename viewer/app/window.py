"""The main window: it makes the views, lays them out and connects them to the commands."""

from typing import cast

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QMainWindow, QWidget

from viewer.app import actions
from viewer.app.compact import CompactLayout
from viewer.app.help import HelpCommands
from viewer.app.menus import Menus
from viewer.app.presentation import Presentation
from viewer.app.tabs import Tabs
from viewer.commands.captions import Captions
from viewer.commands.export import ExportCommands
from viewer.commands.gallery import GalleryCommands
from viewer.commands.open import OpenCommands
from viewer.commands.project import ProjectCommands
from viewer.commands.video import VideoCommands
from viewer.gallery import Entry
from viewer.model.document import Document
from viewer.model.key_drag import KeyDrag
from viewer.model.matrix_model import MatrixModel
from viewer.model.signals_model import SignalsModel
from viewer.model.traits import TraitsModel
from viewer.project.settings import settings
from viewer.theme import DARK, THEMES
from viewer.views.caption import Caption
from viewer.views.matrix.panel import MatrixPanel
from viewer.views.matrix.plot import MatrixPlot
from viewer.views.scene.panel import ScenePanel
from viewer.views.sidebar.clips import ClipsPanel
from viewer.views.sidebar.keys import KeysPanel
from viewer.views.sidebar.method import MethodPanel
from viewer.views.sidebar.panel import Sidebar
from viewer.views.signals import SignalsPlot
from viewer.views.status import Status
from viewer.views.timeline.plot import Timeline
from viewer.views.timeline.transport import Transport
from viewer.widgets.controls import column, holding, row
from viewer.widgets.guard import guarded
from viewer.widgets.icons import icon
from viewer.widgets.notice import Notice
from viewer.widgets.screen_fit import maximise_if_too_large
from viewer.widgets.splitters import ACROSS, DOWN, Splitters
from viewer.widgets.style import building_in_theme, change_theme

_SIDEBAR = 272
_OPENING_SIZE = QSize(1600, 900)
_Key = Qt.Key
_CONTROL_KEYS = (_Key.Key_Space, _Key.Key_Left, _Key.Key_Right, _Key.Key_Up, _Key.Key_Down)


@guarded
class Window(QMainWindow):
    """Owns the models, views and commands, and hands each the others that it needs."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._tabbed_to: QWidget | None = None
        self._splitters = Splitters(self)
        document.theme = THEMES.get(str(settings().value("theme")), DARK)
        self._draw_icon()
        self.matrix_model = MatrixModel(document)
        self.signals_model = SignalsModel(document)
        self.traits = TraitsModel(document)
        self.drag = KeyDrag(document, self.matrix_model)
        self.menus = Menus(self, document)
        with building_in_theme(cast(QApplication, QApplication.instance()), document.theme):
            self._make_views()
            chrome = self._lay_out()
        self._restore_geometry()
        scene = self.scene_panel.scene
        self.presentation = Presentation(scene, self.matrix, self.caption, self.tabs, chrome)
        self._make_commands()
        self._make_menus()
        self._connect()
        self.setAcceptDrops(True)
        self.installEventFilter(self)
        self._show_title()
        self.matrix.setFocus()

    def escape(self) -> None:
        if (
            any(plot.cancel_gesture() for plot in (self.matrix, self.timeline))
            or self.scene_panel.dismiss()
        ):
            return
        if not self.video_notice.isHidden():
            self.video_notice.clear()
            return
        if self.presentation.active:
            self.presentation.set_active(False)
        self.scene_panel.set_picking(False)
        self.document.select(())
        self.document.select_stretch(None)
        self.matrix.setFocus()

    def frame_all(self) -> None:
        self.scene_panel.scene.frame_all()
        for plot in (self.matrix, self.signals, self.timeline):
            plot.fit()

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
        self.opener.open_paths(files)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.gallery.may_close():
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
        document, by_name = self.document, self.menus.actions
        self.clips = ClipsPanel(document, self.traits, by_name)
        self.method = MethodPanel(document, by_name)
        self.keys = KeysPanel(document, self.drag, by_name)
        self.scene_panel = ScenePanel(document, self.signals_model, by_name)
        self.matrix = MatrixPlot(document, self.matrix_model, self.signals_model, self.drag)
        self.matrix_panel = MatrixPanel(document, self.matrix, by_name)
        self.signals = SignalsPlot(document, self.signals_model, self.drag)
        self.tabs = Tabs(document, self.signals_model, self.signals)
        self.transport = Transport(document, by_name)
        self.transport.setFixedWidth(_SIDEBAR + 3)
        self.timeline = Timeline(document, self.signals_model, self.traits, self.drag)
        self.caption = Caption()
        self.video_notice = Notice("notice")
        self.status = Status(document)

    def _lay_out(self) -> list[QWidget]:
        """Arrange the views, and return the widgets that presentation mode hides."""
        share, beside = self._splitters.share, self._splitters.beside
        panels = share("sidebar", DOWN, {self.clips: 15, self.method: 21, self.keys: 24})
        sidebar = self.sidebar = Sidebar(self.document, panels, self.method, self.keys)
        pictures = share("pictures", ACROSS, {self.scene_panel: 59, self.matrix_panel: 50})
        captioned = column(pictures, self.video_notice, self.caption, spacing=0)
        captioned.setStretch(0, 1)
        work = share("work", DOWN, {(above := holding(captioned)): 44, self.tabs: 15})
        upper = beside("upper", ACROSS, {sidebar: _SIDEBAR, work: None})
        lower = holding(row(self.transport, self.timeline, spacing=0))
        self.setCentralWidget(beside("whole", DOWN, {upper: None, lower: 1}))
        self.setStatusBar(self.status)
        self.compact = CompactLayout(self.document, upper, sidebar, above, pictures, self.tabs)
        headers = self.scene_panel.header, self.matrix_panel.header
        return [
            *self.menus.bars,
            sidebar,
            lower,
            self.status,
            *headers,
            self.matrix_panel.decisions,
        ]

    def _restore_geometry(self) -> None:
        self.resize(_OPENING_SIZE)
        self._splitters.restore(settings())
        # A window that was closed while presenting must not open without its title bar.
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowFullScreen)
        maximise_if_too_large(self)

    def _make_commands(self) -> None:
        document, advice = self.document, self.scene_panel.advice
        self.projects = ProjectCommands(document, self)
        self.exports = ExportCommands(document, self)
        self.gallery = GalleryCommands(document, self.projects, self)
        self._captions = Captions(document, self.gallery, self.caption, self)
        self.opener = OpenCommands(document, self.projects, self.gallery, advice, self)
        self.help = HelpCommands(document, self.menus, self)
        self.videos = VideoCommands(document, self.gallery, self.video_notice, self)

    def _make_menus(self) -> None:
        document, projects, panel = self.document, self.projects, self.scene_panel
        table = {
            "&File": actions.file_menu(document, projects, self.opener, self.close),
            "&Edit": actions.edit_menu(document, panel, self.tabs, self.escape),
            "&Clip": actions.clip_menu(document, projects, self),
            "Vide&o": actions.video_menu(document, self.videos),
            "&Keys": actions.keys_menu(
                document, self.matrix_model, projects, self._rename_key, self
            ),
            "&Play": actions.play_menu(document),
            "&View": actions.view_menu(document, panel, self.matrix, self.frame_all),
            "E&xport": actions.export_menu(
                document, self.exports, projects, self.matrix, self.tabs, panel.scene
            ),
            "&Gallery": actions.gallery_menu(self.gallery, self.presentation, self.opener),
            "&Help": actions.help_menu(
                self.help.show_manual, self.help.show_shortcuts, self.opener
            ),
        }
        self.menus.fill(table)
        self.menus.show_only_while("Video", lambda: any(clip.video for clip in document.clips))
        self.menus.add_recent(projects.recent, self.opener.open_paths)

    def _connect(self) -> None:
        self.document.theme_changed.connect(self._change_theme)
        self.projects.changed.connect(self._show_title)
        self.opener.folder_wanted.connect(self.tabs.open_folder)
        self.gallery.opened.connect(self.scene_panel.advice.clear)
        self.gallery.changed.connect(self._show_slide)
        self.scene_panel.person_picked.connect(self.videos.follow_clicked)
        self.gallery.tab_wanted.connect(self._show_tab_of)
        self.presentation.toggled.connect(self.compact.set_presenting)
        self.presentation.toggled.connect(self._captions.set_presenting)
        self.presentation.toggled.connect(self.scene_panel.set_presenting)
        self.presentation.toggled.connect(self.video_notice.set_withheld)
        self.presentation.arrows.stepped.connect(self.gallery.step)
        self.presentation.toggled.connect(lambda _: self.menus.refresh())
        self.matrix_model.changed.connect(self.menus.refresh)
        self.clips.menu_wanted.connect(lambda at: self.menus.menus["Clip"].popup(at))
        for view in (self.keys, self.matrix, self.timeline):
            view.menu_wanted.connect(lambda at: self.menus.menus["Keys"].popup(at))

    def _rename_key(self) -> None:
        self.sidebar.show_keys()
        self.keys.rename()

    def _show_slide(self) -> None:
        self.scene_panel.say_when_empty(self.gallery.failure)
        self.menus.refresh()

    def _show_tab_of(self, entry: Entry | None) -> None:
        tab = entry.tab if entry else ""
        self.tabs.open_soon(tab)
        self.presentation.show_tabs(needed := tab in ("search", "check"))
        if not needed:
            self.tabs.show_scene()
        if entry and entry.selection:
            self.tabs.find_movement()
        elif tab == "check":
            self.tabs.run_check()

    def _change_theme(self) -> None:
        change_theme(self, self.document.theme)
        self._draw_icon()

    def _draw_icon(self) -> None:
        self.setWindowIcon(icon("instep", self.document.theme.accent))

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.projects.title}{' •' * self.projects.unsaved} – Instep")
