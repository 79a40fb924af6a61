"""One frame of the scene as plain arrays and images, ready for the renderer."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QImage

from alignment._util.arrays import Floats
from viewer.views.scene.gl.mesh_data import MeshDraw


class Box(NamedTuple):
    """A rectangle in device pixels from the top left."""

    left: float
    top: float
    width: float
    height: float


class TexturedQuad(NamedTuple):
    """An image, stretched over a box."""

    image: QImage
    """Premultiplied RGBA. It is uploaded once for as long as each frame shows it."""
    box: Box
    within: Box | None = None
    """What falls outside this is cut off."""
    opacity: float = 1.0


@dataclass
class Layer:
    """Capsules and meshes that hide each other, and are drawn over all that came before."""

    capsules: list[Floats] = field(default_factory=list)
    meshes: list[MeshDraw] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.capsules or self.meshes)


@dataclass
class DrawList:
    """What to draw, in the order of the fields. A row of an array is one instance of a shader."""

    size: tuple[int, int]
    background: Floats
    shadows: Layer = field(default_factory=Layer)
    floors: list[Floats] = field(default_factory=list)
    panels: list[TexturedQuad] = field(default_factory=list)
    onion_skins: Layer = field(default_factory=Layer)
    bodies: Layer = field(default_factory=Layer)
    veils: list[Layer] = field(default_factory=list)
    """Bodies that show through the others. Of each, only the nearest surface is drawn."""
    highlights: Layer = field(default_factory=Layer)
    labels: list[TexturedQuad] = field(default_factory=list)
    draft: bool = False
    """Whether the edges of meshes are left rough, to save time."""

    @property
    def is_dark(self) -> bool:
        return bool(self.background.mean() < 0.5)


def rgb(colour: str) -> Floats:
    """From "#rrggbb" to red, green and blue from 0 to 1."""
    return np.frombuffer(bytes.fromhex(colour[1:7]), np.uint8) / 255


def mix(first: Floats, second: Floats, share: Floats | float) -> Floats:
    """Linear interpolation, as GLSL's function of this name."""
    return first + (second - first) * share
