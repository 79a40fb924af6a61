import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

import alignment as al
from tests.driving import SERVES, click, drag, wait_until
from tests.made import table, walker, wandering
from viewer.dialogs.import_file import ImportDialog
from viewer.theme import DARK


@pytest.fixture
def dialog_for(document):
    made = []

    def show(path, **hints):
        made.append(ImportDialog(path, hints, DARK))
        made[-1].show()
        return settled(made[-1])

    yield show
    for dialog in made:
        assert dialog.jobs.close(patience=60)
        dialog.close()
        dialog.deleteLater()
    wait_until(lambda: True)


@pytest.fixture
def sensors(tmp_path):
    np.savez(tmp_path / "sensors.npz", left=wandering(101, 3), right=wandering(201, 2))
    return tmp_path / "sensors.npz"


def settled(dialog):
    wait_until(lambda: dialog.jobs.idle)
    return dialog


def test_only_open_questions_need_answers(sensors):
    assert not al.load(SERVES[0]).source.unclear
    assert al.load(sensors, fps=50).source.unclear
    assert al.load(sensors, take=0).source.unclear
    assert not al.load(sensors, fps=50, take=0).source.unclear


def test_answers_reach_the_preview_and_the_hints(dialog_for, sensors):
    dialog = dialog_for(sensors)
    assert dialog.hints() == {"fps": 100, "take": "left"}
    dialog.take.setCurrentIndex(1)
    settled(dialog).rate.setValue(50)
    settled(dialog).columns.item(0).setCheckState(Qt.CheckState.Unchecked)
    assert [trace.xData[-1] for trace in dialog.preview.traces] == [4.0]
    click(dialog.apply)
    assert dialog.result() == dialog.DialogCode.Accepted
    clip = al.load(sensors, **dialog.hints())
    assert (clip.fps, clip.n_frames, clip.channel_names) == (50, 201, ("channel 1",))
    assert dialog_for(sensors, **dialog.hints()).hints() == dialog.hints()


def test_no_column_cannot_be_applied(dialog_for, sensors):
    dialog = dialog_for(sensors, columns=[1])
    dialog.columns.item(1).setCheckState(Qt.CheckState.Unchecked)
    assert not dialog.apply.isEnabled()


def test_the_figure_follows_unit_and_up_axis(dialog_for):
    dialog = dialog_for(SERVES[0])
    heights = dialog.preview.figures[0].pos[:, 1]
    dialog.up.setCurrentText("-Y")
    dialog.unit.setCurrentText("mm")
    np.testing.assert_allclose(settled(dialog).preview.figures[0].pos[:, 1], -heights / 10)


def test_a_file_that_cannot_be_read_says_why(dialog_for, tmp_path):
    dialog = dialog_for(tmp_path / "gone.csv")
    assert "cannot be opened" in dialog.problem.text()
    assert not dialog.apply.isEnabled()


def test_the_user_says_which_columns_are_time_and_points(dialog_for, tmp_path):
    joints, path = walker(), tmp_path / "unnamed.csv"
    places = np.hstack([joints["Head"], joints["LeftAnkle"]])
    path.write_text(table("uhr,a,b,c,d,e,f,load", np.arange(60) / 30, *places.T, wandering(60)))
    dialog = dialog_for(path)
    dialog.time.setCurrentText("uhr")
    settled(dialog).points.setCurrentText("x, y, z")
    assert "7 columns do not make points" in settled(dialog).problem.text()
    assert not dialog.apply.isEnabled()
    view = dialog.point_columns
    drag(view.viewport(), *(view.visualItemRect(view.item(row)).center() for row in (1, 6)))
    hints = settled(dialog).hints()
    assert (hints["time"], hints["points"]) == ("uhr", ["xyz", *"abcdef"])
    clip = al.load(path, **hints)
    assert (clip.fps, clip.channel_names) == (30, ("load",))
    np.testing.assert_allclose(clip.source.to_file(clip.positions).reshape(60, 6), places)
    again = dialog_for(path, **hints)
    assert (again.hints(), len(again.point_columns.selectedItems())) == (hints, 6)


def test_a_file_refused_for_its_times_opens_with_the_rate_that_is_offered(window, tmp_path):
    path, document = tmp_path / "clock.csv", window.document
    path.write_text("time,x\n" + "".join(f"{row % 25 / 50},{row**2}\n" for row in range(40)))
    window.opener.open_paths([path])
    wait_until(lambda: document.refusals)
    assert "set Rate in Import settings" in document.refusals[0]
    buttons = window.scene_panel.advice.findChildren(QPushButton)
    next(each for each in buttons if each.text() == "Import settings…").click()
    dialog = settled(window.findChild(ImportDialog))
    assert dialog.rate.isVisible() and "set Rate to" in dialog.problem.text()
    dialog.rate.setValue(50)
    settled(dialog).apply.click()
    wait_until(lambda: document.clips)
    assert (document.clips[0].fps, document.clips[0].n_frames) == (50, 40)
