"""The steps of docs/tutorials/presenter.md."""

import os
from unittest.mock import patch

from PySide6.QtWidgets import QPushButton

from alignment.tracking.model import VARIABLE
from scripts.pictures.session import SIZE, Session
from tests import driving
from tests.dialogs import answering

_SLIDES = {"1 Warm-up": ("video.mp4", "phone.mp4"), "2 Serves": ("serve_1.bvh", "serve_2.bvh")}
_JUMP, _BEND = 34, 110


def tutorial(session: Session) -> None:
    with patch.dict(os.environ):
        os.environ.pop(VARIABLE, None)  # A new user has no pose model.
        _make_slides(session)
        _present(session)


def _make_slides(session: Session) -> None:
    window = session.window
    for name, files in _SLIDES.items():
        with answering(_quoted(session, *files)):
            session.choose("open")
        session.settle()
        if session.document.clips[0].video:
            session.pause_at(_JUMP)
            session.save("presenter_videos", window)
            buttons = window.video_notice.findChildren(QPushButton)
            driving.click(next(each for each in buttons if each.text() == "Go on without"))
        with answering(session.examples / f"{name}.instep"):
            session.press("Ctrl+S")
        session.settle()


def _present(session: Session) -> None:
    window = session.window
    with answering(_quoted(session, *(f"{name}.instep" for name in _SLIDES))):
        session.choose("choose_slides")
    session.settle()
    session.press("F5")
    window.resize(*SIZE)  # The same picture on any screen.
    for keys, name in (("PgDown", "Serves"), ("PgUp", "Warm-up")):
        session.press(keys)
        session.settle()
        assert name in window.caption.text, window.caption.text
    session.pause_at(_BEND)
    session.save("presenter_slide", window)
    session.press("Esc")


def _quoted(session: Session, *names: str) -> str:
    """Several files, as one types them into a dialog."""
    return " ".join(f'"{session.examples / name}"' for name in names)
