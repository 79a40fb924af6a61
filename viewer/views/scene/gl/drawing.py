"""One frame of the scene, ready for the renderer."""

from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtGui import QImage

from alignment._util.arrays import Floats


class Box(NamedTuple):
    """In device pixels from the top left."""

    left: float
    top: float
    width: float
    height: float


class TexturedQuad(NamedTuple):
    image: QImage
    """Premultiplied RGBA. It is uploaded once for as long as each frame shows it."""
    box: Box


@dataclass
class Drawing:
    """Drawn in the order of the fields. The rows of the arrays are the shaders' instances."""

    size: tuple[int, int]
    canvas: Floats
    shadows: list[Floats] = field(default_factory=list)
    floors: list[Floats] = field(default_factory=list)
    cards: list[TexturedQuad] = field(default_factory=list)
    ghosts: list[Floats] = field(default_factory=list)
    solids: list[Floats] = field(default_factory=list)
    marks: list[Floats] = field(default_factory=list)
    labels: list[TexturedQuad] = field(default_factory=list)

    @property
    def is_dark(self) -> bool:
        return bool(self.canvas.mean() < 0.5)
