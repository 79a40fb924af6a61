"""Draws skinned meshes. A mesh is uploaded once; a frame sends only its bones and morph weights."""

from collections.abc import Collection, Hashable, Sequence

from viewer.theme import SCENE_TINT
from viewer.views.scene.gl.binding import GLFunctions
from viewer.views.scene.gl.draw_list import rgb
from viewer.views.scene.gl.first_uses import FirstUses
from viewer.views.scene.gl.mesh_data import TABLE_WIDTH, MeshArrays, MeshDraw, MeshPart, Mipmaps
from viewer.views.scene.gl.mesh_shaders import Shading, mesh_shader
from viewer.views.scene.gl.resources import DataTexture, IndexedTriangles, ShaderProgram, Texture
from viewer.views.scene.gl.shaders import ShaderSource

_UNITS = {"image": 0, "pose": 1, "morphTable": 2}
_FAINTEST = 0.02
"""What is less opaque is not drawn, so that it hides nothing."""


class _UploadedMesh:
    def __init__(self, gl: GLFunctions, arrays: MeshArrays) -> None:
        self.triangles = IndexedTriangles(gl, arrays.vertices, arrays.triangles)
        self.morphs = DataTexture(gl, TABLE_WIDTH)
        self.morphs.fill(arrays.morphs.reshape(-1, 4))
        self.textures: dict[Mipmaps, Texture] = {}

    def release(self) -> None:
        self.triangles.release()
        self.morphs.release()
        for texture in self.textures.values():
            texture.release()


class MeshRenderer:
    """A part of `Renderer`, which sets the blending and the depth test."""

    def __init__(self, gl: GLFunctions, first_uses: FirstUses) -> None:
        self._gl, self._first_uses = gl, first_uses
        self._programs: dict[ShaderSource, ShaderProgram] = {}
        self._meshes: dict[MeshArrays, _UploadedMesh] = {}
        self._pose: DataTexture | None = None

    def draw(
        self,
        draws: Sequence[MeshDraw],
        shading: Shading,
        size: tuple[int, int],
        blended: bool | None = None,
    ) -> None:
        """Draw the parts that are `blended`, those that are not, or by default all."""
        gl, uses = self._gl, self._first_uses
        for draw in draws:
            parts = [draw.arrays.shadow] if shading == "shadow" else draw.arrays.parts
            parts = [
                part
                for part in parts
                if blended in (None, part.blended) and uses.is_compiled(_program_of(part, shading))
            ]
            if parts and (draw.arrays in self._meshes or uses.has_time()):
                mesh = self._bind(draw)
                for part in parts:
                    if part.texture and part.texture not in mesh.textures:
                        if not uses.has_time():
                            continue
                        mesh.textures[part.texture] = Texture(gl, part.texture)
                    if not uses.admit(_program_of(part, shading)):
                        continue
                    self._set_up(draw, part, shading, size)
                    if part.texture:
                        mesh.textures[part.texture].bind(part.wrap)
                    (gl.glDisable if part.two_sided else gl.glEnable)(gl.GL_CULL_FACE)
                    mesh.triangles.draw(*part.runs[min(draw.level, len(part.runs) - 1)])
                gl.glDisable(gl.GL_CULL_FACE)

    def keep(self, wanted: Collection[MeshArrays]) -> None:
        """Free all meshes but these."""
        for arrays in self._meshes.keys() - wanted:
            self._meshes.pop(arrays).release()

    def release(self) -> None:
        self.keep(())
        while self._programs:
            self._programs.popitem()[1].release()
        if self._pose:
            self._pose.release()
        self._pose = None

    def _bind(self, draw: MeshDraw) -> _UploadedMesh:
        gl = self._gl
        if draw.arrays not in self._meshes:
            self._meshes[draw.arrays] = _UploadedMesh(gl, draw.arrays)
        mesh = self._meshes[draw.arrays]
        gl.glActiveTexture(gl.GL_TEXTURE0 + _UNITS["morphTable"])
        mesh.morphs.bind()
        gl.glActiveTexture(gl.GL_TEXTURE0 + _UNITS["pose"])
        self._pose = self._pose or DataTexture(gl, TABLE_WIDTH)
        self._pose.fill(draw.pose)
        gl.glActiveTexture(gl.GL_TEXTURE0 + _UNITS["image"])
        return mesh

    def _set_up(
        self, draw: MeshDraw, part: MeshPart, shading: Shading, size: tuple[int, int]
    ) -> None:
        source = mesh_shader(part.features, shading)
        is_new = source not in self._programs
        if is_new:
            self._programs[source] = ShaderProgram(self._gl, source)
        program = self._programs[source]
        program.use(size)
        if is_new:
            program.set(**_UNITS, tintColour=rgb(SCENE_TINT))
        program.set(
            projection=draw.projection,
            view=draw.view,
            firstTarget=draw.first_target,
            base=part.colour or (*draw.colour, 1.0),
            clipColour=draw.colour,
            look=(draw.dye, draw.muting, draw.opacity, max(part.cutoff, _FAINTEST)),
            blended=int(part.blended),
        )


def _program_of(part: MeshPart, shading: Shading) -> Hashable:
    """All that a driver may compile into the code for a part."""
    return part.features, shading, part.wrap
