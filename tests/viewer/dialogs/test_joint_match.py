import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from alignment.skeleton.roles import match_roles
from tests.bodies import DEMO
from tests.driving import click, open_files, settle, wait_until
from viewer.dialogs.joint_match import JointMatchDialog


@pytest.fixture
def dialog(document):
    made = JointMatchDialog(document)
    made.show()
    open_files(document, [DEMO / "serve_1.bvh", DEMO / "serve_2.bvh"])
    yield made
    made.close()
    made.deleteLater()


def test_it_shows_the_match_of_clips_opened_later(dialog):
    assert dialog.boxes[1, "right_hand"].currentText() == "RightHand (automatic)"
    assert not dialog.reset_button.isEnabled()


def test_a_correction_is_one_undo_step_and_solves_again(dialog, document):
    box, cost = dialog.boxes[1, "right_hand"], document.current.cost
    QTest.keyClick(box, Qt.Key.Key_End)
    settle(document)
    clip = document.clips[1]
    assert match_roles(clip)["right_hand"] == (len(clip.point_names) - 1,)
    assert document.current.cost > cost
    document.undo()
    assert box.currentText() == "RightHand (automatic)"


def test_a_part_can_be_left_out_and_reset_brings_it_back(dialog, document):
    whole = dialog.summary.text()
    QTest.keyClick(dialog.boxes[0, "head"], Qt.Key.Key_Down)
    assert document.clips[0].roles == {"head": None}
    assert dialog.summary.text() != whole
    click(dialog.reset_button)
    assert not document.clips[0].roles
    assert dialog.summary.text() == whole


def test_the_columns_of_many_clips_come_one_by_one(document):
    open_files(document, [DEMO / f"serve_{number}.bvh" for number in (1, 2, 3)])
    made = JointMatchDialog(document)
    assert (2, "right_hand") not in made.boxes
    wait_until(lambda: (2, "right_hand") in made.boxes)
    assert made.boxes[2, "right_hand"].currentText() == "RightHand (automatic)"
    made.deleteLater()
