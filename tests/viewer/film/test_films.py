from dataclasses import replace
from functools import cache

import av
import numpy as np
import pytest

import alignment as al
from alignment.errors import Cancelled
from tests.bodies import serve
from tests.driving import SERVES, click, open_files, settle, wait_until
from tests.scene_pixels import coloured
from viewer.cli.main import main
from viewer.dialogs.film import FilmDialog
from viewer.film.moments import sheet_frames
from viewer.film.settings import FilmSettings
from viewer.film.write import write_film
from viewer.model import edits
from viewer.model.state import State
from viewer.model.takes import read_take
from viewer.theme import DARK
from viewer.views.scene.gl.offscreen import offscreen_surface

pytestmark = [
    pytest.mark.usefixtures("application"),
    pytest.mark.filterwarnings("error::DeprecationWarning"),
]
SMALL = FilmSettings(width=320, height=200, rate=10)
RENDER = ["render", *map(str, SERVES[:2]), "--method", "linear", "--key", "199:147"]


@cache
def two_serves():
    return edits.add_takes(State(), [read_take(path) for path in SERVES[:2]])


def decoded(path):
    with av.open(str(path)) as container:
        frames = list(container.decode(video=0))
    return np.array([f.to_ndarray(format="rgb24") for f in frames]) / 255, [f.time for f in frames]


def highest_at(pictures, clip):
    """The picture in which the clip reaches highest: the impact."""
    return np.argmin([coloured(each, DARK.clips[clip]).any(axis=1).argmax() for each in pictures])


@pytest.mark.parametrize("ending", [".mp4", ".gif"])
@pytest.mark.parametrize(("flags", "second"), [([], 20), (["--unaligned"], 15)])
def test_a_film_shows_the_impacts_at_their_times(tmp_path, ending, flags, second):
    path = tmp_path / f"a é%d film{ending}"
    assert main([*RENDER, "-o", str(path), "--size", "320x200", "--rate", "10", *flags]) == 0
    pictures, times = decoded(path)
    assert pictures.shape == (33, 200, 320, 3)
    assert np.allclose(times, np.arange(33) / 10)
    assert (highest_at(pictures, 0), highest_at(pictures, 1)) == (20, second)


def test_speed_and_rate_set_the_length(tmp_path):
    path = tmp_path / "fast.gif"
    assert main([*RENDER, "-o", str(path), "--size", "65x65", "--speed", "4"]) == 0
    assert np.allclose(decoded(path)[1], np.arange(25) / 30, atol=0.006)


def test_a_contact_sheet_has_matched_poses_in_columns(tmp_path):
    path = tmp_path / "sheet.png"
    assert main([*RENDER, "-o", str(path), "--size", "1501x900", "--poses", "5"]) == 0
    (picture,), _ = decoded(path)
    assert picture.shape == (900, 1501, 3)
    tops = [np.argwhere(coloured(picture, DARK.clips[clip]))[0] for clip in (0, 1)]
    assert tops[0][0] < 450 < tops[1][0]
    assert abs(tops[0][1] - tops[1][1]) < 15


def test_a_sheet_includes_keys_and_favours_the_swing():
    clips = [serve(1), serve(2)]
    frames = sheet_frames(clips, al.align(clips, "linear", [(199, 147)]), 9)
    assert [199, 147] in frames.tolist()
    assert frames[[0, -1]].tolist() == [[0, 0], [320, 300]]
    assert np.diff(frames[:, 0]).min() < 25 < np.diff(frames[:, 0])[0]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "x.avi"], ".mp4"),
        (["-o", "x.mp4", "--size", "big"], "1280x720"),
        (["-o", "x.mp4", "--size", "321x200"], "even"),
        (["-o", "x.png", "--size", "99999x200"], "width"),
        (["-o", "x.gif", "--rate", "60"], "frame rate"),
        (["-o", "x.gif", "--speed", "nan"], "speed"),
        (["-o", "x.png", "--poses", "0"], "poses"),
        (["-o", "absent/x.gif"], "cannot be written"),
    ],
)
def test_bad_choices_are_refused(tmp_path, monkeypatch, capsys, flags, cause):
    monkeypatch.chdir(tmp_path)
    assert main([*RENDER, *flags]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", [".mp4", ".gif", ".png"])
def test_cancelling_leaves_the_old_file(tmp_path, ending):
    def cancel(done, stage):
        if done > 0.2:
            raise Cancelled

    path = tmp_path / f"old{ending}"
    path.write_text("old")
    with pytest.raises(Cancelled):
        write_film(path, two_serves(), None, SMALL, offscreen_surface(), progress=cancel)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_hidden_takes_are_left_out_and_inputs_kept(tmp_path):
    first, second = two_serves().takes
    source = tmp_path / "take.mp4"
    source.write_text("a recording")
    state = State((replace(first, hidden=True, path=source), second))
    write_film(tmp_path / "one.png", state, None, SMALL, offscreen_surface())
    picture = decoded(tmp_path / "one.png")[0][0]
    assert coloured(picture, DARK.clips[1]).sum() > 300
    assert (picture[..., 2] - picture[..., 0]).max() < 0.2
    with pytest.raises(al.InstepError, match="is an input"):
        write_film(source, state, None, SMALL, offscreen_surface())


def test_a_film_does_not_replace_a_file_that_an_option_names(tmp_path):
    costs = tmp_path / "costs.png"
    costs.write_text("0,1\n1,0\n")
    state = replace(two_serves(), method="dtw", options={"costs": str(costs)})
    with pytest.raises(al.InstepError, match="is an input"):
        write_film(costs, state, None, SMALL, offscreen_surface())


@pytest.fixture
def dialog(document):
    document.edit("Method", lambda state: edits.set_method(state, "linear"))
    open_files(document, SERVES[:2])
    made = FilmDialog(document)
    made.show()
    yield made
    made.close()
    settle(document)
    made.deleteLater()
    wait_until(lambda: True)


def test_the_dialog_exports_what_was_chosen(dialog, document, tmp_path, monkeypatch):
    asked = "viewer.dialogs.film.ask_where_to_save"
    monkeypatch.setattr(asked, lambda parent, title, name, kinds: tmp_path / name.name)
    dialog.kind.setCurrentIndex(1)
    for field, value in ((dialog.width_field, 160), (dialog.height_field, 120), (dialog.rate, 5)):
        field.setValue(value)
    click(dialog.export_button)
    settle(document)
    assert decoded(tmp_path / "in step.gif")[0].shape == (17, 120, 160, 3)
    assert not dialog.isVisible()


def test_the_dialog_shows_progress_and_cancels(dialog, document, tmp_path):
    dialog.speed.setValue(0.05)
    dialog.export(tmp_path / "long.mp4")
    wait_until(lambda: dialog.bar.value() > 0)
    assert not dialog.export_button.isEnabled()
    click(dialog.cancel_button)
    settle(document)
    assert not list(tmp_path.iterdir())


def test_the_dialog_stays_open_to_say_what_failed(dialog, document, tmp_path):
    dialog.export(tmp_path / "absent" / "film.mp4")
    settle(document)
    assert "cannot be written" in dialog.message.text()
    assert dialog.isVisible() and dialog.export_button.isEnabled()
