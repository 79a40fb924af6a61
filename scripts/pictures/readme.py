"""The README's animation: a character and a video in step, and a key dragged on the matrix."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from alignment._util.arrays import Pixels
from scripts.assets.character import ANIMATIONS
from scripts.measuring import use_pose_model
from scripts.pictures.session import Session
from tests import driving
from viewer.film.encoding import write_gif
from viewer.theme import MATRIX_INK, MATRIX_SHADOW

_REHEARSAL, _SERVE = (44, 40), (44, 135)
"""The trophy pose of the character, with that of each of the video's two swings."""
_SIZE, _RATE = (1400, 840), 15
_DRAG_STEPS, _HELD = 24, 6
_ARROW = (0, 0), (0, 19), (5, 15), (8, 22), (11, 21), (8, 14), (14, 14)


def demo(session: Session) -> None:
    use_pose_model()
    driving.show_with_focus(session.window, *_SIZE)
    session.open("player.glb", "rehearsed.mp4", takes=ANIMATIONS[:1])
    matrix = session.window.matrix
    driving.double_click(matrix, matrix.point_of(*_REHEARSAL))
    pictures = list(_story(session))
    assert len({picture.shape for picture in pictures}) == 1
    size = pictures[0].shape[1], pictures[0].shape[0]
    write_gif(session.output / "demo.gif", pictures, size, _RATE, pictures[::_HELD])


def _story(session: Session) -> Iterator[Pixels]:
    """Play up to the key, drag it to the other swing, and play all of that."""
    matrix, reference = session.window.matrix, session.document.clips[0]
    frames = np.arange(0, reference.n_frames, reference.fps / _RATE)
    session.point_away()
    for frame in frames[frames <= _REHEARSAL[0]]:
        session.pause_at(frame)
        yield _picture(session)
    at = matrix.point_of(*_REHEARSAL)
    driving.press(matrix, at)
    yield from [_picture(session, at)] * _HELD
    for share in (1 - np.cos(np.linspace(0, np.pi, _DRAG_STEPS))) / 2:
        at = matrix.point_of(*np.add(_REHEARSAL, share * np.subtract(_SERVE, _REHEARSAL)))
        driving.move(matrix, at)
        yield _picture(session, at)
    driving.release(matrix, at)
    yield from [_picture(session, at)] * _HELD
    assert session.document.state.keys[0].frames == _SERVE
    session.point_away()
    for frame in (*frames[frames > _SERVE[0]], *frames):
        session.pause_at(frame)
        yield _picture(session)


def _picture(session: Session, pointer: QPointF | None = None) -> Pixels:
    """The scene and the matrix. A grab lacks the pointer, which is drawn where the events went."""
    window = session.window
    image = session.grab(window.scene_panel, window.matrix_panel)
    if pointer is not None:
        at = window.matrix.mapTo(window, pointer) - window.scene_panel.mapTo(window, QPointF())
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(MATRIX_SHADOW), 1.5))
            painter.setBrush(QColor(MATRIX_INK))
            painter.drawPolygon(QPolygonF([at + QPointF(*corner) for corner in _ARROW]))
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)
    return pixels[..., :3].copy()
