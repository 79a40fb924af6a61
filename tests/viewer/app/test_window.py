import os
import subprocess
import sys
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QScrollBar,
    QTabBar,
    QWidget,
)

from tests.data import recording
from tests.driving import SERVES, click, settle, type_keys, wait_until
from tests.looking import pixels, put_keys
from tests.made import openpose_folder
from viewer.app.menus import shortcuts_of
from viewer.app.tabs import TABS
from viewer.commands.figures import write_figure
from viewer.gallery import DEMO, GALLERY
from viewer.model import edits
from viewer.widgets.plot.figures import FigureLayout

CONTROLS = (
    QAbstractButton,
    QComboBox,
    QLineEdit,
    QAbstractSlider,
    QAbstractSpinBox,
    QAbstractItemView,
)


def drop(window, paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    rest = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(window.windowHandle(), QDragEnterEvent(QPointF(1100, 250), *rest))
    QApplication.sendEvent(window.windowHandle(), QDropEvent(QPointF(1100, 250), *rest))
    settle(window.document)


def controls_of(window):
    parts = QComboBox, QAbstractSpinBox, QTabBar, QHeaderView, QScrollBar
    return [
        widget
        for widget in window.findChildren(QWidget)
        if isinstance(widget, CONTROLS) and widget.isVisible()
        if not isinstance(widget, QHeaderView | QScrollBar)
        and not isinstance(widget.parent(), parts)
    ]


def instep(*words, **environment):
    command = [sys.executable, "-m", "viewer", *map(str, words)]
    settings = {"capture_output": True, "text": True, "timeout": 400}
    return subprocess.run(command, env=os.environ | environment, **settings)


def test_dropped_files_replace_the_demo_and_then_join_each_other(window):
    window.gallery.show(DEMO)
    settle(window.document)
    assert "ynthetic" in window.caption.text and window.document.playhead.playing
    drop(window, SERVES[1:2])
    drop(window, SERVES[:1])
    assert window.document.current.names == ("serve_2", "serve_1")
    assert not window.caption.isVisible()


@pytest.mark.parametrize("content", [b"", b"HIERARCHY\nROOT Hips\n{", b"\x89PNG\0\0\0"])
def test_a_bad_file_is_named_and_the_window_keeps_what_it_had(serves, tmp_path, content):
    (bad := tmp_path / "<i>bad.bvh").write_bytes(content)
    alignment = serves.document.current
    drop(serves, [bad])
    assert "<i>bad.bvh" in serves.scene_panel.problem.text
    assert serves.scene_panel.problem.message.textFormat() == Qt.TextFormat.PlainText
    assert serves.document.current is alignment


def test_a_clip_with_nothing_in_common_leaves_the_alignment_alone(serves, tmp_path):
    (table := tmp_path / "pulse.csv").write_text("time,pulse\n0,1\n1,3\n2,2\n3,5\n")
    drop(serves, [table])
    assert "pulse" in serves.scene_panel.problem.text
    assert serves.document.current.names == ("serve_1", "serve_2")


def test_an_unknown_rate_is_shown_and_can_be_set(window, tmp_path):
    from viewer.dialogs.import_file import ImportDialog

    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("pulse\n1\n3\n2\n5\n")
    drop(window, sorted(tmp_path.iterdir()))
    assert window.scene_panel.advice.text.startswith("a: Assumed")
    click(
        next(b for b in window.scene_panel.advice.findChildren(QPushButton) if "Import" in b.text())
    )
    dialog = window.findChild(ImportDialog)
    wait_until(lambda: dialog.clip)
    dialog.findChild(QAbstractSpinBox).setValue(25)
    wait_until(lambda: dialog.clip and dialog.clip.fps == 25)
    dialog.apply.click()
    settle(window.document)
    take = window.document.state.takes[0]
    assert (take.clip.fps, take.hints["fps"]) == (25, 25)
    assert window.scene_panel.advice.text.startswith("b: Assumed")


def test_a_cancelled_solve_can_be_taken_up_again(serves):
    document = serves.document
    document.edit("Method", lambda state: edits.set_method(state, "linear"))
    serves.status.cancel.click()
    wait_until(serves.status.resume.isVisible)
    assert document.current is None
    serves.status.resume.click()
    settle(document)
    assert document.current.method == "linear"


def test_the_status_bar_says_when_kernels_compile(window):
    import numba

    import alignment._util.jit  # noqa: F401 - it watches numba

    seen = threading.Event()

    def compile_until_seen(progress):
        while not seen.wait(0.001):
            numba.njit(lambda x: x + 1)(1)

    window.document.jobs.start("work", "Aligning", compile_until_seen, lambda _: None)
    try:
        wait_until(lambda: "Compiling" in window.status.activity.text())
    finally:
        seen.set()
    wait_until(window.status.activity.isHidden)


def test_every_gallery_entry_runs_and_quick_switching_ends_on_the_last(window):
    document = window.document
    type_keys(window, "F5")
    assert not (window.timeline.isVisible() or window.menuBar().isVisible())
    for entry in GALLERY:
        type_keys(window, "PgDown")
        settle(document)
        assert window.caption.text == entry.caption
        assert [take.path for take in document.state.takes] == list(entry.files)
        assert len(entry.files) == 1 or document.current.method == entry.method
    for _ in range(len(GALLERY) + 1):
        type_keys(window, "PgDown")
        wait_until(lambda: True)
    settle(document)
    assert window.caption.text == GALLERY[0].caption and document.current
    assert not document.refusals
    type_keys(window, "Esc")
    assert window.timeline.isVisible()


@pytest.mark.parametrize("tab", ["", *TABS])
def test_every_control_has_a_tooltip_and_is_reached_by_tab(serves, tab):
    put_keys(serves.document, (100, 80))
    serves.tabs.open(tab)
    settle(serves.document)
    controls = controls_of(serves)
    assert [widget for widget in controls if not widget.toolTip()] == []
    reached = set()
    for _ in range(2 * len(controls)):
        type_keys(serves, "Tab")
        reached.add(serves.focusWidget())
    assert [widget for widget in controls if widget.isEnabled() and widget not in reached] == []
    assert serves.width() == 1366 and serves.height() == 768


def test_a_control_reached_by_tab_gets_the_space_bar(serves):
    for _ in range(100):
        type_keys(serves, "Tab")
        if serves.focusWidget() is serves.method.more:
            break
    type_keys(serves, "Space")
    assert serves.method.more.isChecked() and not serves.document.playhead.playing


def test_no_shortcut_is_taken_twice_and_shift_f1_lists_each(window):
    from viewer.app.help import HelpSheet

    menus = window.menus.table.values()
    actions = [action for menu in menus for action in menu if action and action.shortcuts]
    keys = [each.toString() for action in actions for each in shortcuts_of(action)]
    assert len(keys) == len(set(keys)) and all(keys)
    type_keys(window, "Shift+F1")
    sheet = window.findChild(HelpSheet)
    assert all(action.tip in sheet.page.toPlainText() for action in actions)
    sheet.close()


def test_the_theme_reaches_every_view_and_is_remembered(serves):
    from viewer.app.window import Window
    from viewer.model.document import Document

    serves.menus.actions["light"].trigger()
    for view in (
        serves.scene_panel.scene,
        serves.matrix,
        serves.signals,
        serves.timeline,
        serves.keys,
    ):
        assert pixels(view)[1, 1].min() > 180
    serves.projects.start_untitled()
    serves.close()
    again = Window(Document())
    assert again.document.theme.name == "light"
    again.projects.close()
    again.deleteLater()


def test_figures_are_written_with_names_as_text(serves, tmp_path):
    document, name = serves.document, "<b>&amp;</b>"
    take = document.state.takes[0].with_clip(name=name)
    document.edit("Rename", lambda state: edits.put_take(state, 0, take))
    settle(document)
    layout = FigureLayout(127, 76.2, light=False)
    for plot in (serves.matrix, serves.signals):
        for ending in ("svg", "png"):
            write_figure(document, plot, tmp_path / f"figure.{ending}", layout)
        settle(document)
        drawing = ElementTree.parse(tmp_path / "figure.svg").getroot()
        assert name in "".join(drawing.itertext())
        assert document.colour(1) in {part.get("stroke") for part in drawing.iter()}
        assert QImage(str(tmp_path / "figure.png")).size().toTuple() == (1500, 900)


def test_an_error_in_a_view_shows_a_dialog_and_keeps_the_work(serves, monkeypatch):
    from viewer.app.application import CrashReport

    put_keys(serves.document, (100, 80))
    report = CrashReport(serves)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "excepthook", report.hook)
        patch.setattr(type(serves.matrix), "paint_live", lambda *_: 1 / 0)
        patch.setattr(type(serves.matrix), "press", lambda *_: [][0])
        serves.matrix.viewport().repaint()
        click(serves.matrix)
    wait_until(report.isVisible)
    assert "Error" in report.detailedText()
    report.close()
    assert len(serves.document.state.keys) == 1


@pytest.mark.parametrize("scale", [1, 2])
def test_a_screenshot_shows_two_real_swings(application, tmp_path, scale):
    swings = [recording(f"cmu/{take}.amc") for take in ("64_01", "64_06")]
    done = instep(*swings, "--screenshot", tmp_path / "s.png", QT_SCALE_FACTOR=str(scale))
    assert (done.returncode, done.stderr) == (0, "")
    image = QImage(str(tmp_path / "s.png")).convertToFormat(QImage.Format.Format_RGBX8888)
    picture = np.array(image.constBits()).reshape(image.height(), -1, 4)
    scene = picture[: image.height() // 2, image.width() // 4 : image.width() * 6 // 10].astype(int)
    warmth = scene[:, :, 0] - scene[:, :, 2]
    assert (warmth > 70).sum() > 400 and (warmth < -70).sum() > 400


def test_a_screenshot_is_written_although_a_thread_is_slow_to_end(application, tmp_path):
    program = """if True:
        import sys, time
        from viewer.app import application, kernel_loader
        from viewer.cli.main import main
        application.run_window.__defaults__, kernel_loader._POLL_MS = (0,), 1
        def load(self, progress):
            while self.jobs.active():
                time.sleep(0.01)
            time.sleep(0.2)
        kernel_loader.KernelLoader._load = load
        sys.exit(main())
    """
    words = [SERVES[0], "--screenshot", tmp_path / "s.png"]
    subprocess.run([sys.executable, "-c", program, *words], check=True)
    assert (tmp_path / "s.png").exists()


def test_a_screenshot_of_bad_input_is_one_message_and_no_file(application, tmp_path):
    (tmp_path / "empty.bvh").touch()
    done = instep(SERVES[0], tmp_path / "empty.bvh", "--screenshot", tmp_path / "s.png")
    assert done.returncode == 2 and "empty.bvh" in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "s.png").exists()


def test_a_folder_of_openposes_frames_is_dropped_as_one_take(window, tmp_path):
    for count, name in enumerate(("slow", "quick"), start=1):
        openpose_folder(tmp_path / name, 60 // count, pace=count)
        drop(window, [tmp_path / name])
        wait_until(lambda name=name: name in [clip.name for clip in window.document.clips])
        settle(window.document)
    assert [clip.n_frames for clip in window.document.clips] == [60, 30]
