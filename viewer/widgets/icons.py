"""Vector icons in the theme's colour, sharp at any scale."""

from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from viewer.resources import ASSETS

SIZE = 18


@cache
def icon(name: str, colour: str) -> QIcon:
    drawing = (ASSETS / "icons" / f"{name}.svg").read_bytes()
    renderer = QSvgRenderer(drawing.replace(b"currentColor", colour.encode()))
    made = QIcon()
    for scale in (1, 1.5, 2, 3):
        pixmap = QPixmap(round(SIZE * scale), round(SIZE * scale))
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        pixmap.setDevicePixelRatio(scale)
        made.addPixmap(pixmap)
    return made
