"""What a frame of playback and a move of a dragged key cost, beside a window that only clears."""

import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QCoreApplication, QPointF
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

import alignment as al
from alignment.dtw.forward_backward import ForwardBackward
from alignment.editing.retime import resample_clip
from scripts.measuring import DATA, print_table
from scripts.responsiveness import hands
from viewer.app.window import Window
from viewer.model.takes import Take
from viewer.views.scene.gl.context import gl_functions

_FRAMES, _REPEATS = 2000, 150
_GL_COLOUR_BIT = 0x4000


class _Clearing(QOpenGLWidget):
    def paintGL(self) -> None:
        functions = gl_functions()
        functions.glClearColor(0.1, 0.1, 0.1, 1)
        functions.glClear(_GL_COLOUR_BIT)


def long_takes(count: int) -> list[Take]:
    """Stretches of a real exercise routine, each at its own uneven pace."""
    whole, even = al.load(DATA / "cmu" / "13_29.amc"), np.linspace(0, 1, _FRAMES)
    warps = (
        2100 * (even + 0.04 * np.sin(np.pi * number * even) / max(number, 1))
        for number in range(count)
    )
    clips = [replace(resample_clip(whole, warp), name=f"take {i}") for i, warp in enumerate(warps)]
    return [Take(Path(clip.name), clip, clip, "") for clip in clips]


def main() -> None:
    window = hands.open_window()
    takes = long_takes(10)
    window.document.add_takes(takes[:2])
    floors = [floor_ms(window)]
    costs: dict[str, tuple[float, float]] = {"playback, two takes": (playback_ms(window), 4)}
    floors.append(floor_ms(window))
    costs["pointer move to path on screen"] = _drag(window), 2.5
    path = _path_alone(window)
    window.document.add_takes(takes[2:])
    costs["playback, ten takes"] = playback_ms(window), 8
    floor = min(*floors, floor_ms(window))
    rows = [("a window that only clears its GL view", f"{floor:.1f}", "1", "")]
    rows += [
        (name, f"{ms:.1f}", f"{ms / floor:.1f}", f"{most}×") for name, (ms, most) in costs.items()
    ]
    rows.append(("the new path alone", f"{path:.2f}", "", "5 ms"))
    print_table("Median frame at 1600 × 900", ("", "ms", "× floor", "target"), rows)


def median_ms(
    step: Callable[[int], object], view: QOpenGLWidget | None = None, repeats: int = _REPEATS
) -> float:
    """With a view, a step lasts until the window has been put on screen."""
    swaps, times = [], []
    link = view and view.frameSwapped.connect(lambda: swaps.append(True))
    for number in range(repeats):
        began = time.perf_counter()
        swaps.clear()
        step(number)
        while view and not swaps:
            QCoreApplication.processEvents()
        times.append(time.perf_counter() - began)
    if link:
        QOpenGLWidget.disconnect(link)
    return 1000 * statistics.median(times)


def floor_ms(window: Window) -> float:
    """A window of the same size, whose GL view is no larger than our scene."""
    hands.settle(window)
    bare = QWidget()
    view = _Clearing(bare)
    view.resize(window.scene_panel.scene.size())
    bare.resize(*hands.SIZE)
    bare.show()
    hands.pause(0.3)
    cost = median_ms(lambda _: view.update(), view)
    bare.hide()
    window.activateWindow()
    hands.pause(0.3)
    return cost


def playback_ms(window: Window) -> float:
    hands.settle(window)
    return median_ms(lambda _: window.document.playhead.advance(1 / 60), window.scene_panel.scene)


def _drag(window: Window) -> float:
    window.document.add_key((1000, 1070))
    hands.settle(window)
    matrix, start = window.matrix, window.matrix.point_of(1000, 1070)
    hands.mouse(QTest.MouseAction.MousePress, matrix, start)
    hands.settle(window)

    def move(number: int) -> None:
        to = start + QPointF(5 + number % 40, 5 + number % 23)
        hands.mouse(QTest.MouseAction.MouseMove, matrix, to)

    cost = median_ms(move, window.scene_panel.scene)
    window.escape()
    hands.mouse(QTest.MouseAction.MouseRelease, matrix, start)
    return cost


def _path_alone(window: Window) -> float:
    assert window.matrix_model.pair_costs
    through = ForwardBackward(window.matrix_model.pair_costs.cost_model)
    return median_ms(lambda number: through.path((900 + number, 1100 - number)))
