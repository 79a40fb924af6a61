"""`Alignment.plot`."""

import pickle
import sys
from dataclasses import replace
from io import StringIO
from itertools import combinations

import numpy as np
import pytest

import alignment as al

matplotlib = pytest.importorskip("matplotlib")
X, Y = np.sin(np.linspace(0, 6, 60)), np.sin(6 * np.linspace(0, 1, 80) ** 1.5)


@pytest.fixture(autouse=True)
def _no_windows():
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def test_it_shows_the_costs_the_path_the_keys_and_the_signals():
    result = al.align([X, Y], "dtw", [al.Key((15, 32), "top")], metric="sqeuclidean")
    matrix, before, after = result.plot().axes[:3]
    np.testing.assert_allclose(matrix.images[0].get_array(), (X - Y[:, None]) ** 2, atol=1e-6)
    assert list(matrix.images[0].get_extent()) == [-0.5, 59.5, -0.5, 79.5]
    np.testing.assert_array_equal(matrix.lines[0].get_xydata(), result.path)
    assert matrix.collections[0].get_offsets().tolist() == [[15, 32]]
    assert [text.get_text() for text in matrix.texts] == ["top"]
    np.testing.assert_array_equal(before.lines[1].get_ydata(), Y)
    frames, values = after.lines[1].get_data()
    assert np.abs(np.interp(frames, np.arange(60), X) - values).max() < 0.1


def test_names_stay_text_and_never_collide():
    names = [r"$\nosuch$", "_b"]
    clips = [
        replace(al.Clip.from_channels(values, 50, ["$x^$"]), name=name)
        for values, name in zip((X, Y), names, strict=True)
    ]
    keys = [al.Key((20 + at, 30 + at), rf"$\key{at}$") for at in range(6)]
    figure = al.align(clips, "linear", keys).plot(signal="$x^$")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(drawing := StringIO(), format="svg")
    assert all(text in drawing.getvalue() for text in (*names, "$x^$", r"$\key0$"))
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) > 1 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_unlike_clips_and_pickled_results_are_drawn_too():
    points = al.Clip.from_positions(np.sin(np.arange(360.0)).reshape(40, 3, 3))
    result = al.align([al.Clip.from_channels(X), points], "linear")
    assert "standardised" in result.plot().axes[1].get_title("left")
    assert len(pickle.loads(pickle.dumps(result)).plot().axes[0].lines) == 1


def test_refusals_name_the_cure(monkeypatch):
    result = al.align([X, Y], "linear")
    for wrong, cure in (({"clip": 0}, "reference"), ({"clip": 2}, "0 to 1")):
        with pytest.raises(al.InstepError, match=cure):
            result.plot(**wrong)
    with pytest.raises(al.InstepError, match=r"They share: .*channel 0"):
        result.plot(signal="knee")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(al.InstepError, match=r"instep\[plot\]"):
        result.plot()
