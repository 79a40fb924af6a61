"""`viewer.show` up to the point where Qt is needed, so that bad input never loads it."""

import sys
import threading
from collections.abc import Iterable, Sequence

from alignment.core.keys import Key
from alignment.errors import InstepError
from viewer.app.display import start_application
from viewer.model.given import ClipOrPath, Given

_OTHER_BINDINGS = ("PyQt5", "PyQt6", "PySide2")


def show_clips(
    clips: Iterable[ClipOrPath], keys: Iterable[Key | Sequence[float | None]] | None
) -> list[Key]:
    given = Given(clips, keys)
    _check_host()
    application = start_application(as_guest=True)
    from viewer.app.guest import run_as_guest

    return given.keys_in(run_as_guest(application, given))


def _check_host() -> None:
    """Qt would abort the process over either of these, and a notebook's work with it."""
    if threading.current_thread() is not threading.main_thread():
        raise InstepError("A window can only be opened from the main thread. Call show() there.")
    for binding in _OTHER_BINDINGS:
        if f"{binding}.QtCore" in sys.modules:
            raise InstepError(
                f"This process has loaded {binding}, which cannot run beside the window's PySide6. "
                "Start it anew with the environment variable QT_API=pyside6."
            )
