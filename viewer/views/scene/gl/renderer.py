"""Draws a `DrawList` into whatever framebuffer is bound: a widget's or a film's."""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment.errors import InstepError
from viewer.views.scene.gl import shaders
from viewer.views.scene.gl.context import gl_functions
from viewer.views.scene.gl.draw_list import DrawList, TexturedQuad
from viewer.views.scene.gl.resources import InstancedQuads, ShaderProgram, Texture

_MOST_ERROR_FLAGS = 8
"""OpenGL has a flag for each kind of error, but a lost context may report its own for ever."""


class DrawError(InstepError):
    """OpenGL reported an error during a frame, which may lack something. The next may succeed."""


class Renderer:
    """Draws in the context that is current when it is made. Call `release` before that ends.

    Programs and textures are made when first needed, so it can draw again after `release`.
    """

    def __init__(self) -> None:
        self._gl = gl_functions()
        self._programs: dict[shaders.ShaderSource, tuple[ShaderProgram, InstancedQuads]] = {}
        self._textures: dict[int, Texture] = {}
        self._size = (1, 1)

    def draw(self, draw_list: DrawList) -> None:
        """Draw one frame. Raises DrawError if OpenGL reports an error meanwhile."""
        gl = self._gl
        self._take_errors()  # Qt draws in this context too.
        self._size = draw_list.size
        gl.glViewport(0, 0, *draw_list.size)
        gl.glClearColor(*draw_list.background.tolist(), 1.0)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        gl.glEnable(gl.GL_BLEND)
        self._draw_ground(draw_list)
        gl.glBlendEquation(gl.GL_FUNC_ADD)
        gl.glBlendFunc(gl.GL_ONE, gl.GL_ONE_MINUS_SRC_ALPHA)
        self._draw_images(draw_list.panels)
        self._draw_capsules([draw_list.onion_skins, draw_list.bodies, draw_list.highlights])
        self._draw_images(draw_list.labels)
        gl.glDisable(gl.GL_BLEND)
        gl.glBindVertexArray(0)
        gl.glUseProgram(0)
        self.keep_textures({image.cacheKey() for image, _ in draw_list.panels + draw_list.labels})
        if errors := self._take_errors():
            cause = "ran out of memory" if gl.GL_OUT_OF_MEMORY in errors else "reported an error"
            raise DrawError(
                f"The graphics driver {cause} (OpenGL {errors[0]:#06x}), so the 3D scene may be "
                "incomplete. Show fewer clips, or update the driver."
            )

    def keep_textures(self, keys: set[int]) -> None:
        """Free the textures of all images but those with these cache keys."""
        for key in self._textures.keys() - keys:
            self._textures.pop(key).release()

    def release(self) -> None:
        """Free all that the renderer holds in its context, which must be current."""
        self.keep_textures(set())
        while self._programs:
            for resource in self._programs.popitem()[1]:
                resource.release()

    def _draw_ground(self, draw_list: DrawList) -> None:
        """Darken the background by the shadows, then add the floors' light to it."""
        gl = self._gl
        gl.glBlendFunc(gl.GL_ONE, gl.GL_ONE)
        # The darkest shadow wins, so that limbs do not darken each other's.
        gl.glBlendEquation(gl.GL_MIN)
        self._draw_instances(shaders.SHADOW, draw_list.shadows)
        gl.glBlendEquation(gl.GL_FUNC_ADD if draw_list.is_dark else gl.GL_FUNC_REVERSE_SUBTRACT)
        self._draw_instances(shaders.FLOOR, draw_list.floors)

    def _draw_capsules(self, layers: Sequence[Sequence[Floats]]) -> None:
        """Draw each layer over the one before, from far to near for the sake of soft edges."""
        gl = self._gl
        gl.glEnable(gl.GL_DEPTH_TEST)
        gl.glDepthFunc(gl.GL_LEQUAL)
        for number, layer in enumerate(filter(None, layers)):
            if number:
                gl.glClear(gl.GL_DEPTH_BUFFER_BIT)
            rows = np.concatenate(layer)
            nearness = rows[:, 2] + rows[:, 6]  # of the start and of the end
            self._draw_instances(shaders.CAPSULE, [rows[np.argsort(nearness)]])
        gl.glDisable(gl.GL_DEPTH_TEST)

    def _draw_images(self, quads: Sequence[TexturedQuad]) -> None:
        if not quads:
            return
        instances = self._use(shaders.IMAGE)
        for image, box in quads:
            key = image.cacheKey()
            if key not in self._textures:
                self._textures[key] = Texture(self._gl, image)
            self._textures[key].bind()
            instances.draw(np.array([box], np.float32))

    def _draw_instances(self, source: shaders.ShaderSource, batches: Sequence[Floats]) -> None:
        if any(len(batch) for batch in batches):
            self._use(source).draw(np.concatenate(batches, dtype=np.float32))

    def _use(self, source: shaders.ShaderSource) -> InstancedQuads:
        """Switch to a program, and return the vertex array of its instances."""
        if source not in self._programs:
            program = ShaderProgram(self._gl, source)
            self._programs[source] = program, InstancedQuads(self._gl, source.attributes)
        program, instances = self._programs[source]
        program.use(self._size)
        return instances

    def _take_errors(self) -> list[int]:
        """The errors since the last call, which clears them."""
        errors: list[int] = []
        while len(errors) < _MOST_ERROR_FLAGS and (error := self._gl.glGetError()):
            errors.append(error)
        return errors
