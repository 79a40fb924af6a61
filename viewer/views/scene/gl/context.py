"""The OpenGL context that the scene needs. Qt makes it, and PyOpenGL draws in it."""

import ctypes
import threading

from PySide6.QtCore import QCoreApplication, Qt
from PySide6.QtGui import QOpenGLContext, QSurfaceFormat

from alignment.errors import InstepError
from viewer.views.scene.gl.binding import GLFunctions, load_functions

_VERSION = (3, 3)
_SOFTWARE = (b"llvmpipe", b"softpipe", b"software", b"swiftshader", b"basic render")


def prepare_opengl() -> None:
    """Ask for a core profile. Call before the application exists: macOS gives none afterwards."""
    QSurfaceFormat.setDefaultFormat(surface_format())
    if QCoreApplication.instance() is None:
        QCoreApplication.setAttribute(Qt.ApplicationAttribute.AA_ShareOpenGLContexts)


def surface_format() -> QSurfaceFormat:
    """A 3.3 core profile with a depth buffer.

    It has no multisampling: capsules smooth their own edges, which software can afford too, and
    `Renderer` has a framebuffer of its own for meshes.
    """
    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setVersion(*_VERSION)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    wanted.setDepthBufferSize(24)
    return wanted


def create_context() -> QOpenGLContext | None:
    """A new context that can draw the scene, or None if the display offers none."""
    context = QOpenGLContext()
    context.setFormat(surface_format())
    return context if context.create() and _is_sufficient(context) else None


def gl_functions() -> GLFunctions:
    """OpenGL, for the current context. Raises InstepError if that cannot draw the scene."""
    context = QOpenGLContext.currentContext()
    if context is None or not _is_sufficient(context):
        raise no_opengl()
    return load_functions(in_job=threading.current_thread() is not threading.main_thread())


def is_software() -> bool:
    """Whether the current context draws with the processor, where every triangle counts."""
    gl = gl_functions()
    name = ctypes.cast(gl.glGetString(gl.GL_RENDERER), ctypes.c_char_p).value or b""
    return any(word in name.lower() for word in _SOFTWARE)


def no_opengl() -> InstepError:
    """The error for a display without OpenGL 3.3."""
    return InstepError(
        "The 3D scene needs OpenGL 3.3, which this display does not offer. Update the graphics "
        "driver or install Mesa; 'instep align' works without."
    )


def _is_sufficient(context: QOpenGLContext) -> bool:
    return not context.isOpenGLES() and context.format().version() >= _VERSION
