"""Draws a `Drawing` into whatever framebuffer is bound: a widget's or a film's.

It calls OpenGL through Qt's own bindings, which always match the context that Qt made (GLX or
EGL) and cost nothing to import.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QSizeF
from PySide6.QtGui import QImage
from PySide6.QtOpenGL import (
    QOpenGLBuffer,
    QOpenGLShader,
    QOpenGLShaderProgram,
    QOpenGLTexture,
    QOpenGLVertexArrayObject,
)

from alignment._util.arrays import Floats
from alignment.errors import InstepError
from viewer.views.scene.gl import shaders
from viewer.views.scene.gl.context import gl_functions
from viewer.views.scene.gl.drawing import Drawing, TexturedQuad

_COLOUR_BIT, _DEPTH_BIT = 0x4000, 0x0100
_BLEND, _DEPTH_TEST, _LESS_OR_EQUAL = 0x0BE2, 0x0B71, 0x0203
_ONE, _ONE_MINUS_ALPHA = 1, 0x0303
_ADD, _MINIMUM, _SUBTRACT = 0x8006, 0x8007, 0x800B
_FLOAT, _TRIANGLE_STRIP = 0x1406, 0x0005


class Renderer:
    """Belongs to the context that is current when it is made. Call `release` before that ends."""

    def __init__(self) -> None:
        self._gl = gl_functions()
        self._programs: dict[shaders.ShaderSource, _Program] = {}
        self._textures: dict[int, QOpenGLTexture] = {}
        self._size = (1, 1)

    def draw(self, drawing: Drawing) -> None:
        gl, self._size = self._gl, drawing.size
        gl.glViewport(0, 0, *drawing.size)
        red, green, blue = drawing.canvas.tolist()
        gl.glClearColor(red, green, blue, 1.0)
        gl.glClear(_COLOUR_BIT | _DEPTH_BIT)
        gl.glEnable(_BLEND)
        gl.glDepthFunc(_LESS_OR_EQUAL)
        gl.glBlendFunc(_ONE, _ONE)
        # The darkest shadow wins, so that limbs do not darken each other's.
        gl.glBlendEquation(_MINIMUM)
        self._instances(shaders.SHADOW, drawing.shadows)
        gl.glBlendEquation(_ADD if drawing.is_dark else _SUBTRACT)
        self._instances(shaders.FLOOR, drawing.floors)
        gl.glBlendEquation(_ADD)
        gl.glBlendFunc(_ONE, _ONE_MINUS_ALPHA)
        self._pictures(drawing.cards)
        self._layers([drawing.ghosts, drawing.solids, drawing.marks])
        self._pictures(drawing.labels)
        gl.glDisable(_BLEND)
        self.keep_textures({image.cacheKey() for image, _ in drawing.cards + drawing.labels})

    def keep_textures(self, keys: set[int]) -> None:
        for key in self._textures.keys() - keys:
            self._textures.pop(key).destroy()

    def release(self) -> None:
        self.keep_textures(set())
        while self._programs:
            self._programs.popitem()[1].release()

    def _layers(self, layers: Sequence[Sequence[Floats]]) -> None:
        """Each layer covers the one before. Soft edges need its solids from far to near."""
        self._gl.glEnable(_DEPTH_TEST)
        for number, layer in enumerate(filter(None, layers)):
            if number:
                self._gl.glClear(_DEPTH_BIT)
            rows = np.concatenate(layer)
            self._instances(shaders.SOLID, [rows[np.argsort(rows[:, 2] + rows[:, 6])]])
        self._gl.glDisable(_DEPTH_TEST)

    def _pictures(self, pictures: Sequence[TexturedQuad]) -> None:
        for image, box in pictures:
            if image.cacheKey() not in self._textures:
                self._textures[image.cacheKey()] = _texture(image)
            self._textures[image.cacheKey()].bind()
            self._instances(shaders.PICTURE, [np.array([box])])

    def _instances(self, source: shaders.ShaderSource, batches: Sequence[Floats]) -> None:
        if not any(len(batch) for batch in batches):
            return
        if source not in self._programs:
            self._programs[source] = _Program(source)
        rows = np.concatenate(batches, dtype=np.float32)
        with self._programs[source].loaded(rows, self._size):
            self._gl.glDrawArraysInstanced(_TRIANGLE_STRIP, 0, 4, len(rows))


class _Program:
    """A shader program with the vertex array and the buffer of its instances."""

    def __init__(self, source: shaders.ShaderSource) -> None:
        self._program = program = QOpenGLShaderProgram()
        kinds = QOpenGLShader.ShaderTypeBit
        if not (
            program.addShaderFromSourceCode(kinds.Vertex, source.vertex)
            and program.addShaderFromSourceCode(kinds.Fragment, source.fragment)
            and program.link()
        ):
            raise InstepError(f"The graphics driver refused a shader: {program.log().strip()}")
        self._array, self._buffer = QOpenGLVertexArrayObject(), QOpenGLBuffer()
        self._array.create()
        self._array.bind()
        self._buffer.create()
        self._buffer.setUsagePattern(QOpenGLBuffer.UsagePattern.StreamDraw)
        self._buffer.bind()
        for place in range(source.attributes):
            program.enableAttributeArray(place)
            program.setAttributeBuffer(place, _FLOAT, 16 * place, 4, 16 * source.attributes)
            gl_functions().glVertexAttribDivisor(place, 1)
        self._array.release()

    @contextmanager
    def loaded(self, rows: Floats, size: tuple[int, int]) -> Iterator[None]:
        self._program.bind()
        self._program.setUniformValue(self._program.uniformLocation("viewport"), QSizeF(*size))
        self._array.bind()
        self._buffer.bind()
        self._buffer.allocate(rows.tobytes(), rows.nbytes)
        yield
        self._array.release()
        self._program.release()

    def release(self) -> None:
        self._buffer.destroy()
        self._array.destroy()
        self._program.removeAllShaders()


def _texture(image: QImage) -> QOpenGLTexture:
    # Under this name Qt uploads the bytes as they are, instead of undoing the premultiplication.
    raw = QImage(
        image.constBits(),
        image.width(),
        image.height(),
        image.bytesPerLine(),
        QImage.Format.Format_RGBA8888,
    )
    texture = QOpenGLTexture(raw, QOpenGLTexture.MipMapGeneration.DontGenerateMipMaps)
    texture.setMinMagFilters(QOpenGLTexture.Filter.Linear, QOpenGLTexture.Filter.Linear)
    texture.setWrapMode(QOpenGLTexture.WrapMode.ClampToEdge)
    return texture
