"""PyOpenGL, bound to the library that Qt's context comes from.

`OpenGL.GL` is never imported: it takes 200 ms longer than the raw modules of the core profile,
and its wrappers check arguments and errors at every call. So the functions here take C's
arguments, with NumPy arrays or ctypes values for pointers, and `Renderer` checks once a frame.
PyOpenGL's global switches are left alone, since a program that opens our window may use it too.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from alignment.errors import InstepError

_VERSIONS = ("1_0", "1_1", "1_2", "1_3", "1_4", "1_5", "2_0", "2_1", "3_0", "3_1", "3_2", "3_3")
_BLOCKING = frozenset({"glCompileShader", "glLinkProgram", "glFinish", "glReadPixels"})
"""The calls that wait for the driver, and so release the GIL. On the GUI thread the others keep it:
beside a busy job, each of a frame's many short calls could wait a switch interval for it."""


class GLFunctions:
    """The functions and constants of OpenGL 3.3, as attributes under their C names.

    They act on the calling thread's current context. Each is bound at its first use.
    """

    def __init__(self, platform: Any, in_job: bool) -> None:
        self._platform, self._in_job = platform, in_job
        self._library = platform.GL
        # PyOpenGL reads the calling convention from the library, so this needs a second handle.
        self._library_with_gil = ctypes.CDLL(platform.GL._name)
        self._library_with_gil.FunctionType = ctypes.PYFUNCTYPE  # type: ignore[attr-defined]

    def __getattr__(self, name: str) -> Any:
        declared = _find_declaration(name)
        found = int(declared) if name.startswith("GL_") else self._bind(name, declared)
        setattr(self, name, found)
        return found

    def _bind(self, name: str, declared: Any) -> Any:
        releases = self._in_job or name in _BLOCKING
        library = self._library if releases else self._library_with_gil
        function = self._platform.createBaseFunction(
            name, library, resultType=declared.restype, argTypes=declared.argtypes
        )
        if not function:
            raise InstepError(f"The graphics driver lacks {name}. Update it or install Mesa.")
        return function


@cache
def load_functions(in_job: bool) -> GLFunctions:
    """Import PyOpenGL for the context that is current. Raises InstepError if that fails.

    `in_job` makes every call release the GIL, since any draw may compile for long.
    """
    try:
        with _platform_variable(context_platform()):
            platform = import_module("OpenGL.platform").PLATFORM
        if software := _qt_software_library():
            platform.GL = software
        functions = GLFunctions(platform, in_job)
        reaches_context = bool(functions.glGetString(functions.GL_VERSION))
    except (ImportError, OSError, AttributeError) as error:
        # PyOpenGL gives None for a library that it cannot find, hence the AttributeError.
        raise _unusable(f"cannot be loaded ({error})") from error
    if not reaches_context:
        raise _unusable("was loaded for another OpenGL library than Qt's")
    return functions


def context_platform() -> str | None:
    """PyOpenGL's name for what made the current context: "egl" or "glx". None without a choice.

    Before version 4, PyOpenGL guesses from the desktop session. But under Wayland Qt may use GLX
    through XWayland, and under X11 it may use EGL.
    """
    if sys.platform in ("win32", "darwin"):
        return None
    try:
        egl = ctypes.CDLL("libEGL.so.1", os.RTLD_NOLOAD)
    except OSError:
        return "glx"
    egl.eglGetCurrentContext.restype = ctypes.c_void_p
    return "egl" if egl.eglGetCurrentContext() else "glx"


@contextmanager
def _platform_variable(platform: str | None) -> Iterator[None]:
    """Set PYOPENGL_PLATFORM for a while. The user's own, often osmesa, is for other programs."""
    name = "PYOPENGL_PLATFORM"
    users = os.environ.pop(name, None)
    if platform:
        os.environ[name] = platform
    try:
        yield
    finally:
        os.environ.pop(name, None)
        if users is not None:
            os.environ[name] = users


def _qt_software_library() -> ctypes.CDLL | None:
    """The Mesa that Qt has loaded instead of opengl32 on a Windows without a graphics driver."""
    if sys.platform == "win32" and ctypes.windll.kernel32.GetModuleHandleW("opengl32sw.dll"):
        return ctypes.WinDLL("opengl32sw.dll")
    return None


def _find_declaration(name: str) -> Any:
    if name.startswith(("gl", "GL_")):
        for version in _VERSIONS:
            module = import_module(f"OpenGL.raw.GL.VERSION.GL_{version}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"OpenGL 3.3 has no {name}")


def _unusable(cause: str) -> InstepError:
    return InstepError(
        f"The 3D scene needs PyOpenGL, which {cause}. Check 'pip install PyOpenGL' and the "
        "graphics driver; 'instep align' works without."
    )
