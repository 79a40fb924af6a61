"""Starting Qt with OpenGL, or saying plainly why it cannot start."""

import os
import sys
from typing import TYPE_CHECKING, cast

from alignment.errors import InstepError
from viewer.app.allocator import share_one_heap
from viewer.system_packages import missing_packages

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_WITHOUT_A_WINDOW = "'instep align REF OTHER -o OUT' works without a display or OpenGL."


def has_display() -> bool:
    """Whether there is a display to try. Only Linux can lack one."""
    if not sys.platform.startswith("linux"):
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def start_application(as_guest: bool = False) -> "QApplication":
    """The one QApplication, sure to offer OpenGL 3.3. Raises InstepError where none can be had.

    A guest in another program leaves that program's allocator as it is.
    """
    if not as_guest:
        share_one_heap()
    if not has_display():
        raise InstepError(_explain("There is no display (xvfb-run provides one)."))
    try:
        from PySide6.QtCore import qInstallMessageHandler
        from PySide6.QtWidgets import QApplication

        from viewer.views.scene.gl.context import create_context, prepare_opengl
    except ImportError as error:
        raise InstepError(_explain(f"Qt cannot be loaded: {error}.")) from None
    if existing := QApplication.instance():
        return cast(QApplication, existing)
    qInstallMessageHandler(_exit_on_fatal_message)
    try:
        prepare_opengl()
        application = QApplication(["instep"])
        if create_context() is None:
            raise InstepError(_explain("This display does not offer OpenGL 3.3."))
    finally:
        qInstallMessageHandler(None)
    application.setApplicationName("Instep")
    return application


def _exit_on_fatal_message(kind: object, context: object, message: str) -> None:
    """Exit with a plain message, since no exception could get past Qt's abort()."""
    from PySide6.QtCore import QtMsgType

    if kind == QtMsgType.QtFatalMsg:
        cause = "This display does not offer OpenGL 3.3." if "GL" in message else None
        sys.stderr.write(f"instep: {_explain(cause or 'The display cannot be opened.')}\n")
        sys.stderr.flush()
        os._exit(2)


def _explain(cause: str) -> str:
    """The cause, the packages that may cure it, and what works meanwhile."""
    missing = missing_packages()
    cure = f" Install these packages (Debian's names): {' '.join(missing)}." if missing else ""
    return f"{cause}{cure} {_WITHOUT_A_WINDOW}"
