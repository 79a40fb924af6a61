"""Reading the window's pixels, and setting up what its tests look at."""

import numpy as np
from PySide6.QtGui import QColor, QImage

from tests.driving import settle
from viewer.model import key_edits
from viewer.model.state import Keyframe


def pixels(widget):
    """(height, width, 3) of what the widget shows."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), -1, 4)[:, :, :3].astype(int)


def shows(widget, point, colour, reach=2, within=40):
    """Whether a pixel near `point` has about this colour."""
    x, y = round(point.x()), round(point.y())
    patch = pixels(widget)[y - reach : y + reach + 1, x - reach : x + reach + 1]
    return bool((np.abs(patch - QColor(colour).getRgb()[:3]).max(axis=2) <= within).any())


def put_keys(document, *frames, **details):
    keys = [Keyframe(each, **details) for each in frames]
    assert document.edit("Add keys", lambda state: key_edits.add_keys(state, keys))
    settle(document)
    return keys


def frames_of_keys(document):
    return [key.frames for key in document.state.keys]
