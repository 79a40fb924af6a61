"""A racket on the bone of that name. Sizes are shares of its length."""

from itertools import pairwise

import numpy as np

from viewer.views.scene.bodies.anatomy import Anatomy, distance
from viewer.views.scene.bodies.parts import Axis, Builder, Paint, Place

_MIDDLE, _HALF_LENGTH, _HALF_WIDTH = 0.72, 0.28, 0.21
_RIM_PIECES = 18


def add_racket(builder: Builder, anatomy: Anatomy, grip: int, tip: int) -> None:
    length = distance(anatomy.poses[:, grip], anatomy.poses[:, tip])
    start, across = builder.mean_of(grip), builder.along(Axis.RACKET_ACROSS) * length
    along = builder.mean_of(tip) - start

    def on_head(x: float, y: float) -> Place:
        return start + along * (_MIDDLE + y * _HALF_LENGTH) + across * (x * _HALF_WIDTH)

    def rod(first: Place, second: Place, radius: float, paint: Paint) -> None:
        builder.add(first, second, (radius * length, radius * length), paint)

    throat = start + 0.24 * along
    rod(start - 0.09 * along, throat, 0.024, Paint.LINK)
    angles = np.linspace(0, 2 * np.pi, _RIM_PIECES + 1)
    rim = [on_head(np.sin(angle), -np.cos(angle)) for angle in angles]
    for first, second in [*pairwise(rim), (throat, rim[2]), (throat, rim[-3])]:
        rod(first, second, 0.016, Paint.PALE)
    for offset in np.linspace(-0.7, 0.7, 5):
        half = np.sqrt(1 - offset**2)
        rod(on_head(offset, -half), on_head(offset, half), 0.0025, Paint.PALE)
        rod(on_head(-half, offset), on_head(half, offset), 0.0025, Paint.PALE)
