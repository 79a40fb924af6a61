"""Turns draw lists into pixels, off screen and on any thread."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from PySide6.QtGui import QGuiApplication, QOffscreenSurface

from alignment._util.arrays import Pixels
from viewer.views.scene.gl.context import create_context, gl_functions, no_opengl, surface_format
from viewer.views.scene.gl.draw_list import DrawList
from viewer.views.scene.gl.renderer import Renderer
from viewer.views.scene.gl.resources import Framebuffer


@cache
def offscreen_surface() -> QOffscreenSurface:
    """The surface that jobs draw for. Call on the GUI thread.

    It lasts as long as the application, and so outlives any job.
    """
    surface = QOffscreenSurface(None, QGuiApplication.instance())
    surface.setFormat(surface_format())
    surface.create()
    return surface


@contextmanager
def offscreen_renderer(
    surface: QOffscreenSurface, size: tuple[int, int]
) -> Iterator[Callable[[DrawList], Pixels]]:
    """Yield a function that renders to (height, width, 3), in a context of this thread's own."""
    context = create_context()
    if context is None or not context.makeCurrent(surface):
        raise no_opengl()
    with ExitStack() as cleanup:
        cleanup.callback(context.doneCurrent)
        target = Framebuffer(gl_functions(), size)
        cleanup.callback(target.release)
        renderer = Renderer()
        cleanup.callback(renderer.release)

        def render(draw_list: DrawList) -> Pixels:
            renderer.draw(draw_list)
            return target.read()

        yield render
