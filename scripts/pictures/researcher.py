"""The steps of docs/tutorials/researcher.md."""

from typing import cast

from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from scripts.pictures.session import SIZE, Session
from tests import driving
from tests.dialogs import answering
from viewer.dialogs.figure import FigureDialog
from viewer.views.curves.panel import CurvesPanel
from viewer.views.review.window import ReviewWindow
from viewer.views.scene.widget import SceneView

KEYS = {"trophy": 90, "impact": 118}
"""In deep_1."""
_REVIEW_SIZE = 1200, 680
_FIGURE_DPI = 150


def tutorial(session: Session) -> None:
    _place_keys(session)
    _review(session)
    _make_figure(session)


def _place_keys(session: Session) -> None:
    window = session.window
    session.open("study/deep_1.bvh", "study/shallow_1.bvh")
    for name, frame in KEYS.items():
        session.pause_at(frame)
        driving.type_keys(window, "S")
        session.settle()
        driving.type_keys(window, "N")
        QTest.keyClicks(window.focusWidget(), name)
        driving.type_keys(window, "Return")
    session.pause_at(KEYS["impact"])
    placed = {key.name: key.frames[0] for key in session.document.state.keys}
    assert placed == KEYS, placed
    session.save("researcher_keys", window)


def _review(session: Session) -> None:
    with answering(session.examples / "study", "Use the open clips' keys"):
        session.choose("label_folder")
    session.settle()
    (window,) = session.window.findChildren(ReviewWindow)
    review = window.review
    driving.show_with_focus(window, *_REVIEW_SIZE)
    driving.wait_until(lambda: not review.takes_unlabelled and window.accept.isEnabled())
    driving.type_keys(window, "Return")
    driving.wait_until(lambda: window.accept.isEnabled() and "1 accepted" in window.status.text())
    session.settle()
    driving.wait_until(lambda: "…" not in window.status.text())
    driving.wait_until(lambda: not cast(SceneView, window.stage).is_busy)
    session.save("review", window)
    with answering(table := session.examples / "events.csv"):
        driving.type_keys(window, "Ctrl+E")
    session.settle()
    assert len(table.read_text("utf-8").splitlines()) == 1 + 10 * len(KEYS)
    window.close()
    driving.show_with_focus(session.window, *SIZE)


def _make_figure(session: Session) -> None:
    panel = cast(CurvesPanel, session.window.tabs.open("curves"))
    for button, answer in ((panel.folder_button, "study"), (panel.table_button, "conditions.csv")):
        session.settle()
        with answering(session.examples / answer):
            driving.click(button)
    session.settle()
    session.pick_signal(panel.signal, "left knee flexion")

    def choose(dialog: FigureDialog) -> None:
        dialog.dpi.setValue(_FIGURE_DPI)
        driving.click(dialog.export_button)

    with answering(choose, figure := session.examples / "knee.png"):
        session.choose("export_mean_curves")
    driving.wait_until(figure.exists)
    session.save("researcher_figure", QImage(str(figure)))
