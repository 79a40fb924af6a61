"""OpenGL's objects: programs, vertex arrays, textures and framebuffers.

Each belongs to the context that is current when it is made, and is used and released only while
that context is current.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtGui import QImage

from alignment._util.arrays import Floats, Ints, Pixels
from alignment.errors import InstepError
from viewer.views.scene.gl.binding import GLFunctions
from viewer.views.scene.gl.mesh_data import Mipmaps
from viewer.views.scene.gl.shaders import ShaderSource

_VEC4_BYTES = 16
_TRIANGLE_BYTES = 12
_LOG_BYTES = 2048
_WRAPS = {"repeat": "GL_REPEAT", "clamp": "GL_CLAMP_TO_EDGE", "mirror": "GL_MIRRORED_REPEAT"}


class ShaderProgram:
    """A vertex and a fragment shader, linked. Raises InstepError if the driver refuses them."""

    def __init__(self, gl: GLFunctions, source: ShaderSource) -> None:
        self._gl = gl
        self._name = gl.glCreateProgram()
        try:
            self._attach(gl.GL_VERTEX_SHADER, source.vertex)
            self._attach(gl.GL_FRAGMENT_SHADER, source.fragment)
            gl.glLinkProgram(self._name)
            _check_build(self._name, gl.GL_LINK_STATUS, gl.glGetProgramiv, gl.glGetProgramInfoLog)
        except InstepError:
            self.release()
            raise
        self._viewport = gl.glGetUniformLocation(self._name, b"viewport")
        self._uniforms: dict[str, int] = {}

    def use(self, viewport: tuple[int, int]) -> None:
        """Draw with this program from now on, into so many pixels."""
        self._gl.glUseProgram(self._name)
        self._gl.glUniform2f(self._viewport, *viewport)

    def set(self, **uniforms: Any) -> None:
        """Give the program in use its integers, vectors and matrices. A matrix acts on rows."""
        gl = self._gl
        for name, value in uniforms.items():
            if name not in self._uniforms:
                self._uniforms[name] = gl.glGetUniformLocation(self._name, name.encode())
            location = self._uniforms[name]
            if isinstance(value, int):
                gl.glUniform1i(location, value)
            elif isinstance(value, np.ndarray) and value.ndim == 2:
                numbers = (ctypes.c_float * value.size)(*value.ravel().tolist())
                getattr(gl, f"glUniformMatrix{len(value)}fv")(location, 1, False, numbers)
            else:
                getattr(gl, f"glUniform{len(value)}f")(location, *value)

    def release(self) -> None:
        self._gl.glDeleteProgram(self._name)

    def _attach(self, kind: int, code: str) -> None:
        gl = self._gl
        shader = gl.glCreateShader(kind)
        text = ctypes.cast(
            ctypes.create_string_buffer(code.encode()), ctypes.POINTER(ctypes.c_char)
        )
        gl.glShaderSource(shader, 1, ctypes.pointer(text), None)
        gl.glCompileShader(shader)
        gl.glAttachShader(self._name, shader)
        gl.glDeleteShader(shader)  # It lasts for as long as it is attached.
        _check_build(shader, gl.GL_COMPILE_STATUS, gl.glGetShaderiv, gl.glGetShaderInfoLog)


class InstancedQuads:
    """A vertex array that draws a quad for each row of `attributes` vec4.

    It holds no vertices: the shaders find a quad's corners from `gl_VertexID`.
    """

    def __init__(self, gl: GLFunctions, attributes: int) -> None:
        self._gl = gl
        self._array = _generate(gl.glGenVertexArrays)
        self._buffer = _generate(gl.glGenBuffers)
        self._bind()
        stride = attributes * _VEC4_BYTES
        for location in range(attributes):
            offset = ctypes.c_void_p(location * _VEC4_BYTES)
            gl.glEnableVertexAttribArray(location)
            gl.glVertexAttribPointer(location, 4, gl.GL_FLOAT, False, stride, offset)
            gl.glVertexAttribDivisor(location, 1)

    def draw(self, rows: Floats) -> None:
        """Upload the instances, and draw them with the program in use."""
        gl = self._gl
        data = np.asarray(rows, np.float32).tobytes()
        self._bind()
        gl.glBufferData(gl.GL_ARRAY_BUFFER, len(data), data, gl.GL_STREAM_DRAW)
        gl.glDrawArraysInstanced(gl.GL_TRIANGLE_STRIP, 0, 4, len(rows))

    def release(self) -> None:
        _delete(self._gl.glDeleteBuffers, self._buffer)
        _delete(self._gl.glDeleteVertexArrays, self._array)

    def _bind(self) -> None:
        self._gl.glBindVertexArray(self._array)
        self._gl.glBindBuffer(self._gl.GL_ARRAY_BUFFER, self._buffer)


class IndexedTriangles:
    """A vertex array of triangles. Each field of `vertices` is an attribute of 32-bit floats."""

    def __init__(self, gl: GLFunctions, vertices: np.ndarray, triangles: Ints) -> None:
        self._gl = gl
        self._array = _generate(gl.glGenVertexArrays)
        gl.glBindVertexArray(self._array)
        self._buffers = [
            self._upload(gl.GL_ARRAY_BUFFER, np.ascontiguousarray(vertices)),
            self._upload(gl.GL_ELEMENT_ARRAY_BUFFER, np.ascontiguousarray(triangles, np.uint32)),
        ]
        for location, (kind, offset, *_) in enumerate((vertices.dtype.fields or {}).values()):
            layout = kind.shape[0], gl.GL_FLOAT, False, vertices.itemsize, ctypes.c_void_p(offset)
            gl.glEnableVertexAttribArray(location)
            gl.glVertexAttribPointer(location, *layout)

    def draw(self, first: int, count: int) -> None:
        """Draw so many triangles with the program in use."""
        gl = self._gl
        gl.glBindVertexArray(self._array)
        offset = ctypes.c_void_p(first * _TRIANGLE_BYTES)
        gl.glDrawElements(gl.GL_TRIANGLES, 3 * count, gl.GL_UNSIGNED_INT, offset)

    def release(self) -> None:
        _delete(self._gl.glDeleteVertexArrays, self._array)
        for name in self._buffers:
            _delete(self._gl.glDeleteBuffers, name)

    def _upload(self, target: int, data: np.ndarray) -> int:
        gl = self._gl
        name = _generate(gl.glGenBuffers)
        gl.glBindBuffer(target, name)
        gl.glBufferData(target, data.nbytes, _address(data), gl.GL_STATIC_DRAW)
        return name


class DataTexture:
    """A list of vec4 for a shader to look up: a texture, in lines of at most `width`."""

    def __init__(self, gl: GLFunctions, width: int) -> None:
        self._gl = gl
        self._width = width
        self._name = _generate(gl.glGenTextures)
        self.bind()
        for parameter in (gl.GL_TEXTURE_MIN_FILTER, gl.GL_TEXTURE_MAG_FILTER):
            gl.glTexParameteri(gl.GL_TEXTURE_2D, parameter, gl.GL_NEAREST)

    def fill(self, rows: Floats) -> None:
        """Bind it, and replace its content by these (n, 4)."""
        gl = self._gl
        lines = np.zeros((len(rows) // self._width + 1, self._width, 4), np.float32)
        lines.reshape(-1, 4)[: len(rows)] = rows
        self.bind()
        layout = self._width, len(lines), 0, gl.GL_RGBA, gl.GL_FLOAT
        gl.glTexImage2D(gl.GL_TEXTURE_2D, 0, gl.GL_RGBA32F, *layout, _address(lines))

    def bind(self) -> None:
        self._gl.glBindTexture(self._gl.GL_TEXTURE_2D, self._name)

    def release(self) -> None:
        _delete(self._gl.glDeleteTextures, self._name)


class Texture:
    """An RGBA image's bytes as they are, filtered linearly."""

    def __init__(self, gl: GLFunctions, image: QImage | Mipmaps) -> None:
        self._gl = gl
        self._name = _generate(gl.glGenTextures)
        self._wrap: tuple[str, str] | None = None
        self.bind()
        shrinking = gl.GL_LINEAR_MIPMAP_NEAREST if isinstance(image, Mipmaps) else gl.GL_LINEAR
        gl.glTexParameteri(gl.GL_TEXTURE_2D, gl.GL_TEXTURE_MIN_FILTER, shrinking)
        gl.glTexParameteri(gl.GL_TEXTURE_2D, gl.GL_TEXTURE_MAG_FILTER, gl.GL_LINEAR)
        if isinstance(image, QImage):
            # The driver would read beyond a smaller buffer; reshaping refuses one.
            pixels = np.frombuffer(image.constBits(), np.uint8)
            image = Mipmaps([pixels.reshape(image.height(), image.width(), 4)])
        for level, pixels in enumerate(image.levels):
            layout = *pixels.shape[1::-1], 0, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE
            gl.glTexImage2D(gl.GL_TEXTURE_2D, level, gl.GL_RGBA8, *layout, _address(pixels))

    def bind(self, wrap: tuple[str, str] = ("clamp", "clamp")) -> None:
        """`wrap` says what lies beyond its sides, and beyond its top and bottom."""
        gl = self._gl
        gl.glBindTexture(gl.GL_TEXTURE_2D, self._name)
        if wrap != self._wrap:
            self._wrap = wrap
            for axis, mode in zip((gl.GL_TEXTURE_WRAP_S, gl.GL_TEXTURE_WRAP_T), wrap, strict=True):
                gl.glTexParameteri(gl.GL_TEXTURE_2D, axis, getattr(gl, _WRAPS[mode]))

    def release(self) -> None:
        _delete(self._gl.glDeleteTextures, self._name)


class Framebuffer:
    """An off-screen target with colour and depth, which is bound on being made.

    Raises InstepError if the driver cannot give one of this size.
    """

    def __init__(self, gl: GLFunctions, size: tuple[int, int], samples: int = 0) -> None:
        self._gl = gl
        self.size = size
        self._samples = samples
        self._name = _generate(gl.glGenFramebuffers)
        self.bind()
        self._renderbuffers = [
            self._attach(gl.GL_COLOR_ATTACHMENT0, gl.GL_RGBA8),
            # As a widget's, so that code which a driver has compiled for one serves the other.
            self._attach(gl.GL_DEPTH_STENCIL_ATTACHMENT, gl.GL_DEPTH24_STENCIL8),
        ]
        if gl.glCheckFramebufferStatus(gl.GL_FRAMEBUFFER) != gl.GL_FRAMEBUFFER_COMPLETE:
            self.release()
            raise InstepError(
                f"The graphics driver cannot draw {size[0]} × {size[1]} pixels. Choose fewer."
            )

    def bind(self) -> None:
        self._gl.glBindFramebuffer(self._gl.GL_FRAMEBUFFER, self._name)

    def resolve(self, target: int) -> None:
        """Copy the colours to the framebuffer of this name, which is bound afterwards."""
        gl = self._gl
        gl.glBindFramebuffer(gl.GL_DRAW_FRAMEBUFFER, target)
        whole = 0, 0, *self.size
        gl.glBlitFramebuffer(*whole, *whole, gl.GL_COLOR_BUFFER_BIT, gl.GL_NEAREST)
        gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, target)

    def read(self) -> Pixels:
        """(height, width, 3), from the top row down."""
        gl = self._gl
        width, height = self.size
        pixels = np.empty((height, width, 4), np.uint8)
        gl.glReadPixels(0, 0, width, height, gl.GL_RGBA, gl.GL_UNSIGNED_BYTE, _address(pixels))
        return np.ascontiguousarray(pixels[::-1, :, :3])

    def release(self) -> None:
        _delete(self._gl.glDeleteFramebuffers, self._name)
        for name in self._renderbuffers:
            _delete(self._gl.glDeleteRenderbuffers, name)

    def _attach(self, attachment: int, layout: int) -> int:
        gl = self._gl
        name = _generate(gl.glGenRenderbuffers)
        gl.glBindRenderbuffer(gl.GL_RENDERBUFFER, name)
        gl.glRenderbufferStorageMultisample(gl.GL_RENDERBUFFER, self._samples, layout, *self.size)
        gl.glFramebufferRenderbuffer(gl.GL_FRAMEBUFFER, attachment, gl.GL_RENDERBUFFER, name)
        return name


def _generate(gl_gen: Callable[..., None]) -> int:
    """One new name from a glGen* function."""
    names = (ctypes.c_uint * 1)()
    gl_gen(1, names)
    return int(names[0])


def _delete(gl_delete: Callable[..., None], name: int) -> None:
    gl_delete(1, (ctypes.c_uint * 1)(name))


def _address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def _check_build(name: int, status: int, get_parameter: Any, get_log: Any) -> None:
    """Raise InstepError, with the driver's log, unless a shader compiled or a program linked."""
    succeeded = (ctypes.c_int * 1)()
    get_parameter(name, status, succeeded)
    if not succeeded[0]:
        log = ctypes.create_string_buffer(_LOG_BYTES)
        get_log(name, _LOG_BYTES, None, log)
        text = " ".join(log.value.decode(errors="replace").split())
        raise InstepError(f"The graphics driver refused a shader: {text}")
