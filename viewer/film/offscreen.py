"""Turns drawings into pixels, off screen and on any thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from PySide6.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext
from PySide6.QtOpenGL import QOpenGLFramebufferObject

from alignment._util.arrays import Pixels
from alignment.errors import InstepError
from viewer.views.scene.gl.context import gl_functions, no_opengl, surface_format
from viewer.views.scene.gl.drawing import Drawing
from viewer.views.scene.gl.renderer import Renderer

_SCISSOR_TEST, _RGBA, _UNSIGNED_BYTE = 0x0C11, 0x1908, 0x1401
_PIXELS_AT_ONCE = 1 << 20


@cache
def offscreen_surface() -> QOffscreenSurface:
    """Call on the GUI thread. It lasts as long as the application, so outlives any job."""
    surface = QOffscreenSurface(None, QGuiApplication.instance())
    surface.setFormat(surface_format())
    surface.create()
    return surface


@contextmanager
def studio(
    surface: QOffscreenSurface, size: tuple[int, int]
) -> Iterator[Callable[[Drawing], Pixels]]:
    """Yields the function that draws."""
    context = QOpenGLContext()
    context.setFormat(surface_format())
    if not (context.create() and context.makeCurrent(surface)):
        raise no_opengl()
    renderer = Renderer()
    target = QOpenGLFramebufferObject(*size, QOpenGLFramebufferObject.Attachment.Depth)

    def pixels(drawing: Drawing) -> Pixels:
        # In strips, since every call to OpenGL keeps Python's lock from the GUI thread.
        (width, height), gl = size, gl_functions()
        strips, rows = [], max(_PIXELS_AT_ONCE // width, 1)
        gl.glEnable(_SCISSOR_TEST)
        for bottom in range(0, height, rows):
            strip = np.empty((min(rows, height - bottom), width, 4), np.uint8)
            gl.glScissor(0, bottom, width, len(strip))
            renderer.draw(drawing)
            into: Any = strip.data  # PySide takes a buffer, although its stub says int.
            gl.glReadPixels(0, bottom, width, len(strip), _RGBA, _UNSIGNED_BYTE, into)
            strips.append(strip[..., :3])
        return np.ascontiguousarray(np.concatenate(strips)[::-1])

    try:
        if not target.bind():
            raise InstepError(
                f"The graphics driver cannot draw {size[0]} × {size[1]} pixels. Choose fewer."
            )
        yield pixels
    finally:
        renderer.release()
        target = None  # type: ignore[assignment]  # Freed while its context is still current.
        context.doneCurrent()
