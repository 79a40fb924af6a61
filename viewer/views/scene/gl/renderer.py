"""Draws a `DrawList` into whatever framebuffer is bound: a widget's or a film's."""

import ctypes
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from alignment._util.arrays import Floats
from alignment.errors import InstepError
from viewer.views.scene.gl import shaders
from viewer.views.scene.gl.context import gl_functions
from viewer.views.scene.gl.draw_list import DrawList, Layer, TexturedQuad
from viewer.views.scene.gl.first_uses import FirstUses
from viewer.views.scene.gl.mesh_renderer import MeshRenderer
from viewer.views.scene.gl.mesh_shaders import Shading
from viewer.views.scene.gl.resources import Framebuffer, InstancedQuads, ShaderProgram, Texture

_SAMPLES = 4
"""A pixel, for the edges of meshes. Every OpenGL 3.3 offers so many."""
_MOST_ERROR_FLAGS = 8
"""OpenGL has a flag for each kind of error, but a lost context may report its own for ever."""


class DrawError(InstepError):
    """OpenGL reported an error during a frame, which may lack something. The next may succeed."""


class Renderer:
    """Draws in the context that is current when it is made. Call `release` before that ends.

    Programs and textures are made when first needed, so it can draw again after `release`.
    """

    def __init__(self, first_uses: FirstUses | None = None) -> None:
        self._gl = gl_functions()
        self._first_uses = first_uses or FirstUses()
        self._programs: dict[shaders.ShaderSource, tuple[ShaderProgram, InstancedQuads]] = {}
        self._textures: dict[int, Texture] = {}
        self._meshes = MeshRenderer(self._gl, self._first_uses)
        self._multisampled: Framebuffer | None = None
        self._size = (1, 1)

    def draw(self, draw_list: DrawList) -> None:
        """Draw one frame. Raises DrawError if OpenGL reports an error meanwhile."""
        gl = self._gl
        self._take_errors()  # Qt draws in this context too.
        self._size = draw_list.size
        meshes = {
            draw.arrays for layer in (draw_list.bodies, *draw_list.veils) for draw in layer.meshes
        }
        uses = self._first_uses
        uses.smooth = bool(meshes) and not draw_list.draft
        with self._smoothing(uses.smooth):
            self._draw_all(draw_list)
        if uses.smooth and uses.incomplete:  # A draft is better than a picture with parts missing.
            uses.smooth = False
            self._draw_all(draw_list)
        self._keep_textures({quad.image.cacheKey() for quad in draw_list.panels + draw_list.labels})
        self._meshes.keep(meshes)
        if errors := self._take_errors():
            cause = "ran out of memory" if gl.GL_OUT_OF_MEMORY in errors else "reported an error"
            raise DrawError(
                f"The graphics driver {cause} (OpenGL {errors[0]:#06x}), so the 3D scene may be "
                "incomplete. Show fewer clips, or update the driver."
            )

    def free_memory(self) -> None:
        """Free all but the programs, for while nothing is drawn."""
        self._keep_textures(set())
        self._meshes.keep(())
        self._drop_multisampled()

    def release(self) -> None:
        """Free all that the renderer holds in its context, which must be current."""
        self.free_memory()
        self._meshes.release()
        while self._programs:
            for resource in self._programs.popitem()[1]:
                resource.release()

    @contextmanager
    def _smoothing(self, wanted: bool) -> Iterator[None]:
        """Draw with several samples a pixel meanwhile, if that is wanted and there is room."""
        gl = self._gl
        if not wanted:
            yield
            return
        target = (ctypes.c_int * 1)()
        gl.glGetIntegerv(gl.GL_DRAW_FRAMEBUFFER_BINDING, target)
        if not self._multisampled or self._multisampled.size != self._size:
            self._drop_multisampled()
            try:
                self._multisampled = Framebuffer(gl, self._size, _SAMPLES)
            except InstepError:
                self._take_errors()
                gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, target[0])
        if self._multisampled:
            self._multisampled.bind()
        try:
            yield
        finally:
            self._first_uses.stage = "resolve"
            if self._multisampled and self._first_uses.admit(Framebuffer):
                self._multisampled.resolve(target[0])
            gl.glBindFramebuffer(gl.GL_FRAMEBUFFER, target[0])

    def _drop_multisampled(self) -> None:
        if self._multisampled:
            self._multisampled.release()
        self._multisampled = None

    def _keep_textures(self, keys: set[int]) -> None:
        """Free the textures of all images but those with these cache keys."""
        for key in self._textures.keys() - keys:
            self._textures.pop(key).release()

    def _draw_all(self, draw_list: DrawList) -> None:
        gl = self._gl
        gl.glViewport(0, 0, *draw_list.size)
        gl.glClearColor(*draw_list.background.tolist(), 1.0)
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        gl.glEnable(gl.GL_BLEND)
        self._first_uses.stage = "ground", draw_list.is_dark
        self._draw_ground(draw_list)
        gl.glBlendEquation(gl.GL_FUNC_ADD)
        gl.glBlendFunc(gl.GL_ONE, gl.GL_ONE_MINUS_SRC_ALPHA)
        self._first_uses.stage = "images"
        self._draw_images(draw_list.panels)
        self._draw_layers(draw_list)
        self._first_uses.stage = "labels"
        self._draw_images(draw_list.labels)
        gl.glDisable(gl.GL_BLEND)
        gl.glBindVertexArray(0)
        gl.glUseProgram(0)

    def _draw_ground(self, draw_list: DrawList) -> None:
        """Darken the background by the shadows, then add the floors' light to it."""
        gl = self._gl
        gl.glBlendFunc(gl.GL_ONE, gl.GL_ONE)
        # The darkest shadow wins, so that limbs do not darken each other's.
        gl.glBlendEquation(gl.GL_MIN)
        self._draw_instances(shaders.SHADOW, draw_list.shadows.capsules)
        self._meshes.draw(draw_list.shadows.meshes, "shadow", self._size)
        gl.glBlendEquation(gl.GL_FUNC_ADD if draw_list.is_dark else gl.GL_FUNC_REVERSE_SUBTRACT)
        self._draw_instances(shaders.FLOOR, draw_list.floors)

    def _draw_layers(self, draw_list: DrawList) -> None:
        """Draw each layer over the one before."""
        gl = self._gl
        gl.glEnable(gl.GL_DEPTH_TEST)
        gl.glDepthFunc(gl.GL_LEQUAL)
        layers = draw_list.onion_skins, draw_list.bodies, *draw_list.veils, draw_list.highlights
        for number, layer in enumerate(filter(None, layers)):
            if number:
                gl.glClear(gl.GL_DEPTH_BUFFER_BIT)
            if any(layer is veil for veil in draw_list.veils):
                gl.glColorMask(False, False, False, False)
                self._first_uses.stage = "depth"
                self._draw_layer(layer, "lit")
                gl.glColorMask(True, True, True, True)
            self._first_uses.stage = "bodies"
            self._draw_layer(layer, "silhouette" if layer is draw_list.onion_skins else "lit")
        gl.glDisable(gl.GL_DEPTH_TEST)

    def _draw_layer(self, layer: Layer, shading: Shading) -> None:
        """What is solid comes first, and capsules from far to near for the sake of soft edges."""
        self._meshes.draw(layer.meshes, shading, self._size, blended=False)
        if layer.capsules:
            rows = np.concatenate(layer.capsules)
            nearness = rows[:, 2] + rows[:, 6]  # of the start and of the end
            self._draw_instances(shaders.CAPSULE, [rows[np.argsort(nearness)]])
        self._meshes.draw(layer.meshes, shading, self._size, blended=True)

    def _draw_images(self, quads: Sequence[TexturedQuad]) -> None:
        if not (quads and self._is_ready(shaders.IMAGE)):
            return
        instances = self._use(shaders.IMAGE)
        for image, box, within, opacity in quads:
            key = image.cacheKey()
            if key not in self._textures:
                self._textures[key] = Texture(self._gl, image)
            self._textures[key].bind()
            instances.draw(np.array([[*box, *(within or box), opacity, 0, 0, 0]], np.float32))

    def _draw_instances(self, source: shaders.ShaderSource, batches: Sequence[Floats]) -> None:
        if any(len(batch) for batch in batches) and self._is_ready(source):
            self._use(source).draw(np.concatenate(batches, dtype=np.float32))

    def _is_ready(self, source: shaders.ShaderSource) -> bool:
        """Build a program if there is time, and tell whether there is time to draw with it too."""
        if source not in self._programs and self._first_uses.has_time():
            program = ShaderProgram(self._gl, source)
            self._programs[source] = program, InstancedQuads(self._gl, source.attributes)
        return source in self._programs and self._first_uses.admit(source)

    def _use(self, source: shaders.ShaderSource) -> InstancedQuads:
        """Switch to a program, and return the vertex array of its instances."""
        program, instances = self._programs[source]
        program.use(self._size)
        return instances

    def _take_errors(self) -> list[int]:
        """The errors since the last call, which clears them."""
        errors: list[int] = []
        while len(errors) < _MOST_ERROR_FLAGS and (error := self._gl.glGetError()):
            errors.append(error)
        return errors
