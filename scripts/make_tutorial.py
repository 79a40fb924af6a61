"""Take the steps of docs/tutorial.md, and make its pictures: python scripts/make_tutorial.py

It needs a display and Blender. The window is worked with mouse and key events, so a step that
no longer works as the page says stops the script.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import numpy as np  # noqa: E402
from PySide6.QtCore import QRect, Qt  # noqa: E402
from PySide6.QtGui import QColor, QImage, QPainter  # noqa: E402
from PySide6.QtTest import QTest  # noqa: E402
from PySide6.QtWidgets import QWidget  # noqa: E402
from scipy.cluster.vq import kmeans2  # noqa: E402

from scripts.assets.character import ANIMATIONS, FPS, REHEARSED, START_FRAME  # noqa: E402
from scripts.outside_tools import blender  # noqa: E402
from tests import driving  # noqa: E402
from tests.dialogs import answering  # noqa: E402
from viewer.app.application import make_window  # noqa: E402
from viewer.app.display import start_application  # noqa: E402
from viewer.app.window import Window  # noqa: E402
from viewer.cli.hints import read_takes  # noqa: E402
from viewer.dialogs.export import ExportDialog  # noqa: E402
from viewer.resources import ASSETS  # noqa: E402
from viewer.theme import DARK  # noqa: E402

KEY = (60, 177)
"""The racket meets the ball, in the serve and in the second swing of the rehearsed one."""
_WINDOW, _SHOT = (1366, 768), (280, 360)
_CAPTION_HEIGHT = 30
_PALETTE, _EXACT = 256, 32


def make(pictures: Path, work: Path) -> None:
    pictures.mkdir(parents=True, exist_ok=True)
    player = Path(shutil.copy(ASSETS / "gallery" / "player.glb", work))
    window = make_window(start_application())
    driving.show_with_focus(window, *_WINDOW)
    hints = [("0", f"take={ANIMATIONS[0]}"), ("1", f"take={REHEARSED}")]
    window.opener.open_takes(lambda progress: read_takes([player] * 2, {}, hints, progress))
    _show_impact(window, pictures / "opened.png")

    driving.double_click(window.matrix, window.matrix.point_of(*KEY))
    _show_impact(window, pictures / "mended.png")
    (key,) = window.document.state.keys
    assert key.frames == KEY, key

    def choose(dialog: ExportDialog) -> None:
        driving.wait_until(dialog.export_button.isEnabled)
        QTest.keyClick(dialog.fields["animation"].choice, Qt.Key.Key_Down)
        _grab(dialog, pictures / "export.png")
        driving.click(dialog.export_button)

    with answering(choose, exported := work / "player_in_step.glb"):
        driving.type_keys(window, "Ctrl+E")
    driving.settle(window.document)
    window.hide()
    _save(_in_blender(exported), pictures / "blender.png")


def _show_impact(window: Window, path: Path) -> None:
    driving.settle(window.document)
    window.document.playhead.set_playing(False)
    window.document.playhead.seek(KEY[0])
    driving.settle(window.document)
    driving.wait_until(lambda: not window.scene_panel.scene.is_busy)
    _grab(window, path)


def _in_blender(exported: Path) -> QImage:
    """The file's animations side by side, at the frame on which the first one strikes."""
    names = ANIMATIONS[0], REHEARSED, f"{REHEARSED}_retimed"
    frame, (width, height) = START_FRAME + KEY[0], _SHOT
    shots = [(name, frame, exported.with_name(f"{name}.png")) for name in names]
    with blender(exported.parent) as ask:
        ask("render", path=exported, fps=FPS, shots=shots, size=_SHOT)
    sheet = QImage(width * len(shots), height + _CAPTION_HEIGHT, QImage.Format.Format_RGB32)
    sheet.fill(QColor(DARK.line))
    with QPainter(sheet) as painter:
        painter.setPen(QColor(DARK.text))
        for place, (name, _, file) in enumerate(shots):
            painter.drawImage(place * width, 0, QImage(str(file)))
            below = QRect(place * width, height, width, _CAPTION_HEIGHT)
            painter.drawText(below, Qt.AlignmentFlag.AlignCenter, f"{name}, frame {frame}")
    return sheet


def _grab(widget: QWidget, path: Path) -> None:
    driving.wait_until(lambda: True)
    _save(widget.grab().toImage(), path)


def _save(image: QImage, path: Path) -> None:
    """With a palette, to be small: the commonest colours exactly, and means of all the others."""
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    colours, counts = np.unique(np.frombuffer(image.constBits(), np.uint32), return_counts=True)
    palette = colours[np.argsort(-counts)]
    if len(palette) > _PALETTE:
        others = palette[_EXACT:].view(np.uint8).reshape(-1, 4).astype(float)
        means, _ = kmeans2(others, _PALETTE - _EXACT, minit="++", seed=0)
        palette = np.append(palette[:_EXACT], means.round().astype(np.uint8).view(np.uint32))
    image.convertToFormat(QImage.Format.Format_Indexed8, palette.tolist()).save(str(path))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "docs" / "tutorial")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["INSTEP_HOME"] = scratch  # So that nobody's own layout or choices are pictured.
        make(parser.parse_args().folder, Path(scratch))
