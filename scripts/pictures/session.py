"""A window as a new user finds it, with the example files at hand."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from scripts.pictures.saving import save_png
from tests import driving
from viewer import samples
from viewer.app.application import make_window
from viewer.app.display import start_application
from viewer.cli.hints import read_takes
from viewer.gallery import DEMO, GALLERY
from viewer.widgets.signal_picker import SignalPicker

SIZE = 1280, 760
_PATIENCE_SECONDS = 60


class Session:
    """`examples` is what `instep examples` makes, and `output` is the folder for the pictures."""

    def __init__(self, examples: Path, output: Path) -> None:
        self.examples, self.output = examples, output
        self.window = make_window(start_application())
        self.document = self.window.document
        self.faults: list[str] = []
        self.document.refused.connect(self.faults.append)
        self.document.jobs.crashed.connect(self.faults.append)
        driving.show_with_focus(self.window, *SIZE)

    def open(self, *names: str, takes: tuple[str, ...] = ()) -> None:
        """Open example files. `takes` names the animation of each, from the first on."""
        files = [self.examples / name for name in names]
        hints = [(str(place), f"take={take}") for place, take in enumerate(takes)]
        self.window.opener.open_takes(lambda progress: read_takes(files, {}, hints, progress))
        self.settle()

    def open_gallery(self, title: str) -> None:
        self.window.gallery.show(next(entry for entry in (DEMO, *GALLERY) if entry.title == title))
        self.settle()

    def choose(self, action: str) -> None:
        """Choose an entry of the menus, by its name in `viewer.app.actions`."""
        self.window.menus.refresh()
        entry = self.window.menus.actions[action]
        assert entry.isEnabled(), action
        entry.trigger()

    def press(self, keys: str) -> None:
        """Without a window manager, a dialog that closes does not hand the keyboard back."""
        self.window.activateWindow()
        driving.wait_until(self.window.isActiveWindow)
        driving.type_keys(self.window, keys)

    def pick_signal(self, picker: SignalPicker, name: str) -> None:
        driving.click(picker)
        QTest.keyClicks(picker.search, name)
        QTest.keyClick(picker.search, Qt.Key.Key_Return)
        self.settle()
        assert name in picker.chosen[0], picker.chosen

    def point_away(self) -> None:
        """Take the pointer off the plots, which would read out what lies under it."""
        panel = self.window.scene_panel
        driving.move(panel, panel.rect().center())

    def pause_at(self, frame: float) -> None:
        self.settle()
        self.document.playhead.set_playing(False)
        self.document.playhead.seek(frame)
        self.settle()

    def settle(self) -> None:
        """Wait until nothing is being worked out or loaded. Anything that went wrong is raised."""
        for _ in range(2):  # What the scene loads may start another job.
            driving.settle(self.document)
            driving.wait_until(lambda: not self.window.scene_panel.scene.is_busy)
        assert not (self.faults or self.document.failure), self.faults or self.document.failure

    def grab(self, *parts: QWidget) -> QImage:
        """A picture of the rectangle that holds these parts of one window."""
        self.settle()
        top, area = parts[0].window(), QRect()
        for part in parts:
            area |= QRect(part.mapTo(top, part.rect().topLeft()), part.size())
        return top.grab(area).toImage()

    def save(self, name: str, picture: QImage | QWidget) -> None:
        image = picture if isinstance(picture, QImage) else self.grab(picture)
        save_png(image, self.output / f"{name}.png")


@contextmanager
def new_session(output: Path) -> Iterator[Session]:
    with tempfile.TemporaryDirectory() as scratch:
        # So that nobody's own layout, theme or journals are pictured or touched.
        os.environ["INSTEP_HOME"] = str(Path(scratch) / "home")
        samples.copy_examples(examples := Path(scratch) / "examples")
        session = Session(examples, output)
        try:
            yield session
        finally:
            session.document.playhead.set_playing(False)
            session.window.hide()
            session.document.jobs.close(_PATIENCE_SECONDS)
