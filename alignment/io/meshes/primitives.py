"""What a file says about its meshes, in one form for glTF and FBX and in the file's own units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.errors import InstepError
from alignment.io.limits import Unreadable, check_values
from alignment.io.text import check_file

TRIANGLES = 2_000_000
"""The limit for all the meshes of a file. They may have three vertices each."""
INFLUENCES = 8
"""Of more bones on one vertex, the weakest are dropped."""
_PICTURE_BYTES = 256 * 2**20
_PICTURE_ENDINGS = (".png", ".jpg", ".jpeg", ".webp", ".tga", ".bmp", ".tif", ".tiff")
_LARGEST_NUMBER = 1e18
"""Its square still fits in the 32 bits that a graphics card has."""

Wrap: TypeAlias = Literal["repeat", "clamp", "mirror"]


@dataclass(frozen=True, eq=False)
class TextureFile:
    name: str
    data: bytes
    """As PNG, JPEG or the like. Empty if the file was not found."""


@dataclass(frozen=True)
class MeshMaterial:
    colour: tuple[float, ...] | None = None
    """Linear red, green, blue and opacity, which multiply the texture. None if none is given."""
    texture: TextureFile | None = None
    wrap: tuple[Wrap, Wrap] = ("repeat", "repeat")
    cutoff: float = 0.0
    """What is less opaque is a hole."""
    blended: bool = False
    two_sided: bool = False


class MorphTarget(NamedTuple):
    channel: int
    """The one in `MeshScene.channels` that drives it."""
    vertices: Ints
    offsets: Floats
    """(vertices, 6): what it adds to their positions and to their normals."""
    ramp: tuple[float, float, float] = (0.0, 1.0, np.inf)
    """The channel's weights at which it sets in, is whole, and has given way to the next shape."""


class MorphChannel(NamedTuple):
    name: str
    key: tuple[int, int]
    """As in `SourceAnimation.morphs`."""
    weights: Floats
    """For each frame, or one for all."""


@dataclass(kw_only=True, eq=False)
class Primitive:
    """Triangles of one material. A rigid part has one bone, which is its own node."""

    name: str
    positions: Floats
    normals: Floats | None = None
    uvs: Floats | None = None
    """From the top left of the texture."""
    colours: Floats | None = None
    """(vertices, 4), linear."""
    triangles: Ints
    bones: Ints
    """(vertices, influences) into `MeshScene.bones`."""
    weights: Floats
    targets: list[MorphTarget] = field(default_factory=list)
    material: MeshMaterial = field(default_factory=MeshMaterial)

    def check(self) -> None:
        """Raise Unreadable unless the arrays agree, as a graphics driver would read beyond them."""
        count = len(self.positions)
        given = [self.positions, self.normals, self.uvs, self.colours, self.bones, self.weights]
        arrays = [values for values in given if values is not None]
        if any(len(values) != count for values in arrays):
            raise Unreadable("has attributes of unequal length.")
        for indices in (self.triangles, *(target.vertices for target in self.targets)):
            if indices.size and not 0 <= indices.min() <= indices.max() < count:
                raise Unreadable(f"refers to vertex {indices.max():,} of its {count:,}.")
        for values in (*arrays, *(target.offsets for target in self.targets)):
            if not (np.abs(values) < _LARGEST_NUMBER).all():
                raise Unreadable("has values that are no usable numbers.")
        if not (self.weights.sum(axis=1) > 0).all():
            raise Unreadable("has vertices that no joint moves.")


class SkinBone(NamedTuple):
    node: int
    inverse_bind: Floats
    """(4, 4), from a mesh's coordinates to the node's."""


@dataclass(kw_only=True)
class MeshScene:
    """A file's meshes, and its nodes through one animation."""

    parents: Sequence[int]
    local: Callable[[int], Floats]
    """A node's matrices to its parent: at rest and then for each frame, or one for all."""
    primitives: list[Primitive] = field(default_factory=list)
    bones: list[SkinBone] = field(default_factory=list)
    channels: list[MorphChannel] = field(default_factory=list)


class MeshBudget:
    """Counts what the meshes of a file claim, before any room is made for it."""

    def __init__(self) -> None:
        self._corners = self._vertices = self._values = 0

    def claim(self, corners: int = 0, vertices: int = 0, values: int = 0) -> None:
        self._corners += max(corners, 0)
        self._vertices += max(vertices, 0)
        self._values += max(values, 0)
        if max(self._corners, self._vertices) > 3 * TRIANGLES:
            raise Unreadable(f"takes the file past the limit of {TRIANGLES:,} triangles.")
        check_values(self._values)


def strongest_influences(bones: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """Each vertex's bones from the strongest down, with weights that add up to 1 if any is given.

    There are as few columns as the vertex with the most bones needs.
    """
    order = np.argsort(-weights, axis=1, kind="stable")
    order = order[:, : np.clip((weights > 0).sum(axis=1).max(), 1, INFLUENCES)]
    bones = np.take_along_axis(bones, order, axis=1)
    weights = np.maximum(np.take_along_axis(weights, order, axis=1), 0)
    totals = weights.sum(axis=1, keepdims=True)
    return np.where(weights > 0, bones, bones[:, :1]), weights / np.where(totals > 0, totals, 1)


def read_picture(file: Path | None, folder: Path) -> bytes:
    """A texture's bytes, or none. Only a picture in the model's folder, or below, is opened."""
    try:
        file = file and file.resolve()
        if (
            file
            and file.is_relative_to(folder.resolve())
            and file.suffix.lower() in _PICTURE_ENDINGS
        ):
            check_file(file, _PICTURE_BYTES)
            return file.read_bytes()
    except (OSError, ValueError, InstepError):
        pass
    return b""
