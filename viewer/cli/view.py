"""`instep [FILE...]`: the window."""

import argparse
import gc
import sys
from pathlib import Path

from alignment.errors import InstepError
from viewer.app.display import start_application
from viewer.cli.common import add_hint_flags, hints_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="recordings, one .instep project or one folder; with none, the demo",
    )
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="OUT.png",
        help="write a picture of the window once the alignment is there, and leave",
    )
    add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    gc.disable()  # Until `GarbageCollector` takes over. It would take a tenth of the start-up.
    application = start_application()
    from PySide6.QtCore import QTimer

    from viewer.app.application import CrashReport, make_window, run_window
    from viewer.app.screenshot import Screenshot
    from viewer.gallery import DEMO

    window = make_window(application)

    def open_work() -> None:
        if not arguments.screenshot and window.projects.offer_recovery():
            return
        if arguments.files:
            window.opener.open_paths(arguments.files, hints_of(arguments))
        else:
            window.gallery.show(DEMO)

    QTimer.singleShot(0, open_work)
    if arguments.screenshot:
        shot = Screenshot(window, arguments.screenshot)
        run_window(application, window)
        return shot.outcome()
    sys.excepthook = CrashReport(window).hook
    return run_window(application, window)


def _check(arguments: argparse.Namespace) -> None:
    """A mistyped command or file is told in the terminal, before any window opens."""
    for path in arguments.files:
        if not path.exists():
            raise InstepError(f"{path}: there is no such file or command. See 'instep --help'.")
    if arguments.screenshot and arguments.screenshot.suffix.lower() != ".png":
        raise InstepError(f"{arguments.screenshot}: a screenshot's name must end in .png.")
