"""A skinned mesh as plain arrays, and one drawing of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints, Pixels

TABLE_WIDTH = 1024
"""Of the textures that hold lists of vec4. OpenGL 3.3 promises no more."""
VERTEX = np.dtype(
    [
        ("position", "f4", 3),
        ("normal", "f4", 3),  # Zero for flat shading.
        ("uv", "f4", 2),
        ("paint", "f4", 4),
        ("morphs", "f4", 2),  # The first of its entries in `MeshArrays.morphs`, and their number.
        ("bones", "f4", 4),
        ("weights", "f4", 4),
        ("more_bones", "f4", 4),
        ("more_weights", "f4", 4),
    ]
)
BONE_ROWS = 4
"""In `MeshDraw.pose`: three rows of its matrix, and its redness."""


class ShaderFeatures(NamedTuple):
    """What a part needs of its program. Software pays for each on every vertex or pixel."""

    influences: int
    morphs: bool = False
    textured: bool = False
    painted: bool = False
    """It has vertex colours."""
    faceted: bool = False
    """It has no normals."""
    translucent: bool = False


@dataclass(frozen=True, eq=False)
class Mipmaps:
    """A texture as (height, width, 4), and then at half the size, down to one pixel."""

    levels: Sequence[Pixels]


class MeshPart(NamedTuple):
    """Triangles that are drawn in one call."""

    features: ShaderFeatures
    runs: Sequence[tuple[int, int]]
    """For each level of detail, the first of its triangles and their number."""
    colour: tuple[float, ...] | None = None
    """As it is shown, with its opacity. None takes the clip's."""
    texture: Mipmaps | None = None
    wrap: tuple[str, str] = ("repeat", "repeat")
    cutoff: float = 0.0
    blended: bool = False
    two_sided: bool = True


@dataclass(frozen=True, eq=False)
class MeshArrays:
    """What is uploaded once, and kept for as long as each frame draws it."""

    vertices: np.ndarray
    """Of `VERTEX`."""
    triangles: Ints
    morphs: Floats
    """(entries, 2, 4): a change of position and the number of its target; a change of normal."""
    parts: Sequence[MeshPart]
    shadow: MeshPart
    """The whole mesh, coarsely."""


class MeshDraw(NamedTuple):
    """A mesh in one pose."""

    arrays: MeshArrays
    pose: Floats
    """(n, 4): `BONE_ROWS` for each bone, to scene space; then a row for each morph target."""
    first_target: int
    projection: Floats
    """(4, 4): from rows of scene space to homogeneous pixels and depth."""
    view: Floats
    """(3, 3), as `Camera.rotation`."""
    colour: Floats
    """The clip's, or that of a silhouette."""
    dye: float = 0.0
    """How far the clip's colour replaces the mesh's own."""
    muting: float = 0.0
    opacity: float = 1.0
    """For a shadow, its darkness."""
    level: int = 0
    """Of detail. 0 has every triangle."""
