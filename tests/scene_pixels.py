"""Reading what the scene has drawn."""

import numpy as np
from PySide6.QtGui import QImage

from tests.driving import wait_until
from viewer.theme import DARK
from viewer.views.scene.drawables import SceneItem
from viewer.views.scene.gl.draw_list import rgb


def show(scene, clips, frames, theme=DARK, **fields):
    scene.set_theme(theme)
    scene.set_items(
        [SceneItem(c, theme.clip_colour(i), c.name, **fields) for i, c in enumerate(clips)]
    )
    scene.set_frames(frames)
    pixels_of(scene)  # Drawing asks for the videos' pictures.
    wait_until(lambda: not scene.is_busy)
    return pixels_of(scene)


def pixels_of(scene):
    """(height, width, 3) shares."""
    image = scene.grabFramebuffer().convertToFormat(QImage.Format.Format_RGBX8888)
    values = np.frombuffer(image.constBits(), np.uint8)
    return values.reshape(image.height(), image.width(), 4)[..., :3] / 255


def coloured(pixels, colour):
    """Where the hue is the colour's, however it is lit or paled."""
    ours, theirs = (c - c.mean(axis=-1, keepdims=True) for c in (pixels, rgb(colour)))
    strength = np.linalg.norm(ours, axis=-1)
    return (strength > 0.045) & (ours @ theirs > 0.95 * strength * np.linalg.norm(theirs))


def at(pixels, place):
    return pixels[int(place[1]), int(place[0])]


def joint(scene, item, clip, name):
    return scene.point_pixels()[item][clip.point_names.index(name)]
