"""Starting Qt with OpenGL, or saying plainly why it cannot start."""

import os
import sys
from typing import TYPE_CHECKING, cast

from alignment.errors import InstepError
from viewer.system_packages import missing_packages

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_WITHOUT_A_WINDOW = "'instep align REF OTHER -o OUT' works without a display or OpenGL."


def has_display() -> bool:
    if not sys.platform.startswith("linux"):
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def start_application() -> "QApplication":
    """The one QApplication, sure to offer OpenGL 3.3. Raises InstepError where none can be had."""
    if not has_display():
        raise InstepError(_explained("There is no display (xvfb-run provides one)."))
    try:
        from PySide6.QtCore import qInstallMessageHandler
        from PySide6.QtWidgets import QApplication

        from viewer.views.scene.gl.context import prepare_opengl
    except ImportError as error:
        raise InstepError(_explained(f"Qt cannot be loaded: {error}.")) from None
    if existing := QApplication.instance():
        return cast(QApplication, existing)
    qInstallMessageHandler(_leave_instead_of_aborting)
    try:
        prepare_opengl()
        application = QApplication(["instep"])
        if not _offers_opengl():
            raise InstepError(_explained("This display does not offer OpenGL 3.3."))
    finally:
        qInstallMessageHandler(None)
    application.setApplicationName("Instep")
    return application


def _offers_opengl() -> bool:
    from PySide6.QtGui import QOpenGLContext

    context = QOpenGLContext()
    if not context.create() or context.isOpenGLES():
        return False
    return (context.format().majorVersion(), context.format().minorVersion()) >= (3, 3)


def _leave_instead_of_aborting(kind: object, context: object, message: str) -> None:
    """Qt calls abort() right after a fatal message, so no exception could get past it."""
    from PySide6.QtCore import QtMsgType

    if kind == QtMsgType.QtFatalMsg:
        cause = "This display does not offer OpenGL 3.3." if "GL" in message else None
        sys.stderr.write(f"instep: {_explained(cause or 'The display cannot be opened.')}\n")
        sys.stderr.flush()
        os._exit(2)


def _explained(cause: str) -> str:
    missing = missing_packages()
    cure = f" Install these packages (Debian's names): {' '.join(missing)}." if missing else ""
    return f"{cause}{cure} {_WITHOUT_A_WINDOW}"
