"""`instep [FILE...]`: the window."""

import argparse
import gc
import sys
from functools import partial
from pathlib import Path
from threading import TIMEOUT_MAX

from alignment.errors import InstepError
from viewer.app.display import start_application
from viewer.cli.common import add_hint_flags, hints_of
from viewer.cli.hints import add_hint_for_flag, own_hints, read_takes
from viewer.project.file.schema import is_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="recordings, a .instep project (several are slides) or a folder; with none, the demo",
    )
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="OUT.png",
        help="write a picture of the window once the alignment is there, and leave",
    )
    add_hint_for_flag(parser)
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
        files, hints = arguments.files, hints_of(arguments)
        # Slides take recovered work in. Anything else that was named would take its place.
        is_talk = len(files) > 1 and all(map(is_project, files))
        resume = partial(window.gallery.set_slides, files) if is_talk else None
        if not arguments.screenshot and window.projects.offer_recovery(resume):
            return
        read = partial(read_takes, files, hints, arguments.hint_for)
        if arguments.hint_for:
            window.opener.open_takes(read)
        elif arguments.take and len(files) > 1:
            # If that fails, those files open that can.
            window.opener.open_takes(read, lambda _: window.opener.open_paths(files, hints))
        elif files:
            window.opener.open_paths(files, hints)
        else:
            window.gallery.show(DEMO)

    QTimer.singleShot(0, open_work)
    if arguments.screenshot:
        shot = Screenshot(window, arguments.screenshot)
        run_window(application, window, TIMEOUT_MAX)  # The picture is still to be written.
        return shot.outcome()
    sys.excepthook = CrashReport(window).hook
    return run_window(application, window)


def _check(arguments: argparse.Namespace) -> None:
    """A mistyped command or file is told in the terminal, before any window opens."""
    for path in arguments.files:
        if not path.exists():
            raise InstepError(f"{path}: there is no such file or command. See 'instep --help'.")
    if arguments.hint_for and (not arguments.files or any(map(is_project, arguments.files))):
        raise InstepError("--hint-for needs recordings. A project holds its clips' hints.")
    own_hints(arguments.files, arguments.hint_for)
    if arguments.screenshot and arguments.screenshot.suffix.lower() != ".png":
        raise InstepError(f"{arguments.screenshot}: a screenshot's name must end in .png.")
