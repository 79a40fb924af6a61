from itertools import combinations

import pytest
from PySide6.QtCore import QRectF

from tests.bodies import serve
from viewer.views.scene import text_images
from viewer.views.scene.drawables import Drawables, SceneItem
from viewer.views.scene.scene import Scene

TRIALS = [f"subject3_trial{number}_walk" for number in range(12)]
LONG = "a take with a name that is far wider than the body which stands above it"


@pytest.mark.parametrize(
    ("names", "overlaid", "written"),
    [
        ([LONG], False, [LONG]),
        (TRIALS[:5], False, TRIALS[:5]),
        (TRIALS, True, TRIALS),
        ([LONG + name for name in TRIALS], False, [f"…trial{number}…" for number in range(12)]),
    ],
)
def test_a_film_keeps_names_whole_or_else_the_part_that_differs(
    application, monkeypatch, names, overlaid, written
):
    texts, elide, clip = [], text_images.elide, serve(1)
    text_images.render_text.cache_clear()
    monkeypatch.setattr(text_images, "elide", lambda *all: texts.append(elide(*all)) or texts[-1])
    drawables = Drawables([SceneItem(clip, "#ffffff", name) for name in names])
    labels = Scene(drawables, font_size=20, overlaid=overlaid).compose((1280, 720)).labels
    assert texts == written
    places = [QRectF(*label.box) for label in labels]
    assert all(map(QRectF(0, 0, 1280, 720).contains, places))
    assert not any(one.intersects(other) for one, other in combinations(places, 2))
