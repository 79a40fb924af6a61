import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from tests.bodies import serve
from tests.driving import LEFT, PLAIN, click, drag, wait_until
from tests.scene_pixels import at, coloured, joint, pixels_of, show
from viewer.theme import DARK
from viewer.widgets.controls import row

BUTTON = Qt.MouseButton


@pytest.fixture
def place(scene):
    """Where a joint of the first of two serves is."""
    show(scene, [serve(1), serve(2)], [100, 65])
    return lambda name: joint(scene, 0, serve(1), name)


def test_a_left_drag_orbits(scene, place):
    assert place("LeftHand")[0] > place("RightHand")[0]
    drag(scene, QPoint(150, 50), QPoint(540, 50))
    assert place("LeftHand")[0] < place("RightHand")[0]
    assert at(coloured(pixels_of(scene), DARK.clips[0]), place("LeftHand"))


@pytest.mark.parametrize("button", [BUTTON.RightButton, BUTTON.MiddleButton])
def test_other_buttons_pan_with_the_pointer(scene, place, button):
    before = place("Head")
    drag(scene, QPoint(100, 100), QPoint(160, 130), button)
    assert np.allclose(place("Head") - before, (60, 30), atol=1)
    scene.frame_all()
    assert np.allclose(place("Head"), before)


def test_the_wheel_zooms_on_the_pointer(scene, place):
    head, foot = place("Head"), place("LeftFoot")
    where, turned = QPointF(*head), QPoint(0, 360)
    phase = Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(where, where, QPoint(), turned, BUTTON.NoButton, PLAIN, phase, False)
    QApplication.sendEvent(scene, wheel)
    assert np.allclose(place("Head"), head, atol=1)
    assert place("LeftFoot")[1] - head[1] > 1.4 * (foot[1] - head[1])


def test_framing_an_item_centres_it(scene, place):
    assert place("Hips")[0] < 300
    scene.frame_item(0)
    assert abs(place("Hips")[0] - 375) < 50


def test_a_click_picks_the_joint_and_a_drag_does_not(scene, place):
    picks, knee = [], QPointF(*place("RightLeg"))
    scene.point_picked.connect(lambda *pick: picks.append(pick))
    click(scene, QPoint(5, 5))
    click(scene, knee, LEFT)
    drag(scene, knee, knee + QPointF(12, 0))
    index = serve(1).point_names.index("RightLeg")
    assert picks == [(0, index)]
    scene.set_picked([frozenset({index})])
    assert at(coloured(pixels_of(scene), DARK.key), place("RightLeg"))


def test_it_draws_again_in_another_window(scene, place):
    other = QWidget()
    other.setLayout(row(scene))
    other.resize(600, 400)
    other.show()
    wait_until(scene.isValid)
    assert at(coloured(pixels_of(scene), DARK.clips[0]), place("Chest"))
    scene.setParent(None)
    other.deleteLater()
