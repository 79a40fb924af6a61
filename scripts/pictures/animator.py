"""The steps of docs/tutorials/animator.md."""

from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtTest import QTest

from scripts.assets.character import ANIMATIONS, FPS, REHEARSED, START_FRAME
from scripts.outside_tools import blender
from scripts.pictures.session import Session
from tests import driving
from tests.dialogs import answering
from viewer.dialogs.export import ExportDialog
from viewer.theme import DARK

KEY = (60, 177)
"""The racket meets the ball, in the serve and in the second swing of the rehearsed one."""
_SHOT = 280, 360
_CAPTION_HEIGHT = 30


def tutorial(session: Session) -> None:
    window = session.window
    for action in ("open", "add_clips"):
        with answering(session.examples / "player.glb"):
            session.choose(action)
        session.settle()
    QTest.keyClicks(window.clips.animations[1], REHEARSED[0])
    session.settle()
    assert [clip.source.take for clip in session.document.clips] == [ANIMATIONS[0], REHEARSED]
    session.pause_at(KEY[0])
    session.save("animator_opened", window)

    driving.double_click(window.matrix, window.matrix.point_of(*KEY))
    session.point_away()
    session.pause_at(KEY[0])
    (key,) = session.document.state.keys
    assert key.frames == KEY, key
    session.save("animator_mended", session.grab(window.scene_panel, window.matrix_panel))

    def choose(dialog: ExportDialog) -> None:
        driving.wait_until(dialog.export_button.isEnabled)
        QTest.keyClick(dialog.fields["animation"].choice, Qt.Key.Key_Down)
        driving.wait_until(dialog.export_button.isEnabled)
        session.save("animator_export", dialog)
        driving.click(dialog.export_button)

    with answering(choose, exported := session.examples / "player_in_step.glb"):
        session.press("Ctrl+E")
    session.settle()
    session.save("animator_blender", _in_blender(exported))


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
