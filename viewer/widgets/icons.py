"""Vector icons in the theme's colour, sharp at any scale."""

from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from viewer.resources import ASSETS

ICON_SIZE = 18
_OPACITIES = {QIcon.Mode.Normal: 1.0, QIcon.Mode.Disabled: 0.3}


@cache
def icon(name: str, colour: str) -> QIcon:
    """Drawn once for each screen's scale."""
    drawing = (ASSETS / "icons" / f"{name}.svg").read_bytes()
    renderer = QSvgRenderer(drawing.replace(b"currentColor", colour.encode()))
    made = QIcon()
    for scale in {2.0, *(screen.devicePixelRatio() for screen in QGuiApplication.screens())}:
        for mode, opacity in _OPACITIES.items():
            made.addPixmap(_render(renderer, scale, opacity), mode)
    return made


def _render(renderer: QSvgRenderer, scale: float, opacity: float) -> QPixmap:
    pixmap = QPixmap(round(ICON_SIZE * scale), round(ICON_SIZE * scale))
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setOpacity(opacity)
        renderer.render(painter)
    pixmap.setDevicePixelRatio(scale)
    return pixmap
