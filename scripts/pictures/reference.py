"""The pictures of the reference pages."""

from typing import cast

from PySide6.QtWidgets import QDialog

from scripts.pictures.session import Session
from tests import driving
from tests.dialogs import answering
from viewer.dialogs.import_file import ImportDialog
from viewer.gallery import DEMO
from viewer.views.library.panel import LibraryPanel

_LIBRARY = "deep_1", "deep_2", "deep_3", "shallow_1", "shallow_2"
_MEAN_TROPHY = 80
_CHECK_SIZE = 1500, 760


def window(session: Session) -> None:
    session.open(*(file.name for file in DEMO.files))
    for frame in (150, 199):
        session.pause_at(frame)
        session.press("S")
    session.pause_at(150)
    session.save("window", session.window)


def check(session: Session) -> None:
    session.window.resize(*_CHECK_SIZE)
    session.open_gallery("The consistency check")
    session.pause_at(150)
    session.save("check", session.window.tabs)


def search(session: Session) -> None:
    session.open_gallery("Finding repetitions")
    session.pause_at(36)
    session.save("search", session.grab(session.window.tabs, session.window.timeline))


def shared_space(session: Session) -> None:
    session.open_gallery("Skeleton, sensor and video")
    session.pause_at(31)
    session.save("shared_space", session.grab(session.window.scene_panel, session.window.tabs))


def library(session: Session) -> None:
    """Serves among warm-ups."""
    folder = session.examples / "mixed"
    folder.mkdir()
    others = "skeleton", "jacks", "workout"
    for name in (*(f"study/{take}" for take in _LIBRARY), *others):
        take = session.examples / f"{name}.bvh"
        take.rename(folder / take.name)
    session.window.opener.open_paths([folder])
    session.settle()
    panel = cast(LibraryPanel, session.window.tabs.open("library"))
    panel.open_group(0)
    session.settle()
    playhead = session.document.playhead
    playhead.set_playing(False)
    playhead.preview_frame = _MEAN_TROPHY
    playhead.moved.emit()
    session.save("library", session.grab(session.window.scene_panel, session.window.tabs))


def import_dialog(session: Session) -> None:
    def picture(dialog: ImportDialog) -> None:
        driving.wait_until(lambda: dialog.clip and dialog.jobs.idle)
        session.save("import", dialog)
        dialog.reject()

    session.open("player.glb")
    with answering(picture):
        session.choose("import")


def joint_match(session: Session) -> None:
    def picture(dialog: QDialog) -> None:
        session.save("joint_match", dialog)
        dialog.reject()

    session.open("player.glb", "skeleton.bvh", takes=("Serve",))
    with answering(picture):
        session.choose("match_joints")
