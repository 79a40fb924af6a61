from itertools import combinations

import numpy as np
import pytest

from viewer.theme import THEMES
from viewer.views.scene.gl.draw_list import rgb


def luminance(colour):
    return ((rgb(colour) + 0.055) / 1.055) ** 2.4 @ (0.2126, 0.7152, 0.0722) + 0.05


@pytest.mark.parametrize("theme", THEMES.values(), ids=THEMES)
def test_forty_takes_have_colours_of_their_own_that_stand_out_from_the_canvas(theme):
    colours = [theme.clip_colour(index) for index in range(40)]
    assert min(np.linalg.norm(rgb(a) - rgb(b)) for a, b in combinations(colours, 2)) > 0.1
    contrasts = np.array([luminance(colour) for colour in colours]) / luminance(theme.canvas)
    assert np.maximum(contrasts, 1 / contrasts).min() > 2.9
