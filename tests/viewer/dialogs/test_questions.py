from PySide6.QtWidgets import QWidget

from tests.dialogs import answering
from tests.driving import wait_until
from viewer.dialogs.questions import offer
from viewer.widgets.file_dialogs import ask_for_file


def test_an_offered_action_runs_once_the_box_is_done_with_the_click(application, tmp_path):
    """An action may open a dialog, whose event loop would delete the box under its own handler."""
    parent, events = QWidget(), []

    def choose_file():
        events.append("action")
        ask_for_file(parent, "Relink", tmp_path, "Tables (*.csv)")

    def click_first(box):
        box.destroyed.connect(lambda: events.append("destroyed"))
        box.defaultButton().click()
        events.append("clicked")

    with answering(click_first, None):
        offer(parent, "It is missing.", "", {"Relink…": choose_file, "Later": lambda: None})
    wait_until(lambda: len(events) == 3)
    assert events[0] == "clicked", events
    parent.deleteLater()
