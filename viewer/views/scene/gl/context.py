"""The OpenGL context that the scene needs."""

from PySide6.QtCore import QCoreApplication, Qt
from PySide6.QtGui import QOpenGLContext, QOpenGLExtraFunctions, QSurfaceFormat

from alignment.errors import InstepError

VERSION = (3, 3)


def prepare_opengl() -> None:
    """Call before the application exists: macOS gives no core profile afterwards."""
    QSurfaceFormat.setDefaultFormat(surface_format())
    if QCoreApplication.instance() is None:
        QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)


def surface_format() -> QSurfaceFormat:
    """No multisampling: the shaders smooth their own edges, which software can afford too."""
    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setVersion(*VERSION)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    wanted.setDepthBufferSize(24)
    return wanted


def current_context() -> QOpenGLContext:
    context = QOpenGLContext.currentContext()
    if context is None or context.isOpenGLES() or context.format().version() < VERSION:
        raise no_opengl()
    return context


def gl_functions() -> QOpenGLExtraFunctions:
    """Of the current context, in an object of our own.

    The wrapper of `context.functions()` outlives the context, and PySide then takes it for
    whatever Qt puts at that address next.
    """
    return QOpenGLExtraFunctions(current_context())


def no_opengl() -> InstepError:
    return InstepError(
        "The 3D scene needs OpenGL 3.3, which this display does not offer. Update the graphics "
        "driver or install Mesa; 'instep align' works without."
    )
