"""From a character's primitives to one vertex array, with its levels of detail and its shadow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.io.meshes.character import Character
from alignment.io.meshes.primitives import INFLUENCES, MeshMaterial, Primitive, TextureFile
from viewer.views.scene.gl.mesh_data import VERTEX, MeshArrays, MeshPart, Mipmaps, ShaderFeatures
from viewer.views.scene.meshes.simplify import merge_vertices, remaining_triangles, surface_area

_GAMMA = 2.2
_HEIGHT_PER_ROOT_AREA = 1.3
"""A person of 1.75 m has 1.8 square metres of skin."""
_SHADOW_CELLS = 700
"""To a character's surface, and about half its shadow's triangles."""
_DETAIL_CELLS = (16000, 8000, 4000, 2000)
"""The same for each level of detail after the first."""
_WORTH_A_LEVEL = 0.75
"""A level must have at most this share of the triangles of the one before."""


@dataclass(frozen=True, eq=False)
class CharacterMesh:
    """A character, ready to be drawn for any clip that was made of its animation."""

    character: Character
    arrays: MeshArrays
    size: float
    """The height of a person with as much skin, in metres. It hardly depends on the pose."""
    cells: Sequence[float]
    """For each level of detail, the metres within which its vertices are merged."""
    target_channels: Ints
    target_ramps: Floats
    landmarks: np.ndarray
    """A few vertices from all over it, which tell how far it reaches."""


def build_mesh(
    character: Character, images: Mapping[TextureFile, Mipmaps], bones: Floats
) -> CharacterMesh:
    """`bones` are (bones, 4, 4) in any pose, to metres."""
    primitives = [_facing_outwards(primitive, bones) for primitive in character.primitives]
    starts = np.cumsum([0, *(len(primitive.positions) for primitive in primitives)])
    vertices = np.concatenate([_vertices(primitive) for primitive in primitives])
    morphs = _add_morphs(vertices, primitives, starts)
    groups: dict[tuple[MeshMaterial, ShaderFeatures], list[Ints]] = {}
    for primitive, start in zip(primitives, starts, strict=False):
        key = primitive.material, _features(primitive, images)
        groups.setdefault(key, []).append(primitive.triangles + start)
    whole = [np.concatenate(triangles) for triangles in groups.values()]
    every = np.concatenate(whole)
    posed = skin(vertices, bones[None])[0]
    # A cell that is far smaller than the whole could not be numbered.
    area = max(surface_area(posed, every), 1e-4 * np.ptp(posed, axis=0).max() ** 2, 1e-12)

    levels, cells = _levels_of_detail(vertices, posed, whole, area)
    merged = merge_vertices(posed, (area / _SHADOW_CELLS) ** 0.5, vertices["bones"][:, 0])
    coarse = remaining_triangles(every, merged) if len(every) > 4 * _SHADOW_CELLS else every
    lists = [*(triangles for part in zip(*levels, strict=True) for triangles in part), coarse]
    firsts = np.cumsum([0, *map(len, lists)]).tolist()
    runs = [(first, len(triangles)) for first, triangles in zip(firsts, lists, strict=False)]
    parts = [
        _part(material, features, images, runs[number * len(levels) :][: len(levels)])
        for number, (material, features) in enumerate(groups)
    ]
    most = max(part.features.influences for part in parts)
    shadow = MeshPart(ShaderFeatures(most, morphs=bool(len(morphs))), runs[-1:])
    targets = [target for primitive in primitives for target in primitive.targets]
    return CharacterMesh(
        character=character,
        arrays=MeshArrays(vertices, np.concatenate(lists), morphs, parts, shadow),
        size=_HEIGHT_PER_ROOT_AREA * area**0.5,
        cells=cells,
        target_channels=np.array([target.channel for target in targets], int),
        target_ramps=np.reshape([target.ramp for target in targets], (-1, 3)),
        landmarks=vertices[_landmarks(posed, every, merged)],
    )


def skin(vertices: np.ndarray, bones: Floats) -> Floats:
    """(poses, vertices, 3) under `bones` (poses, bones, 4, 4), without morphs."""
    posed = np.zeros((len(bones), len(vertices), 3))
    points = np.column_stack([vertices["position"], np.ones(len(vertices))])
    for prefix in ("", "more_"):
        indices, weights = vertices[f"{prefix}bones"].astype(int), vertices[f"{prefix}weights"]
        for column in np.flatnonzero(weights.any(axis=0)):
            weighted = points * weights[:, column, None]
            posed += np.einsum("pvij,vj->pvi", bones[:, indices[:, column], :3], weighted)
    return posed


def _facing_outwards(primitive: Primitive, bones: Floats) -> Primitive:
    """A scale that mirrors turns a mesh inside out, and its normals' cofactors with it."""
    if np.mean(np.linalg.det(bones[:, :3, :3])[primitive.bones[:, 0]] < 0) <= 0.5:
        return primitive
    flip = np.repeat([1, -1], 3)
    return replace(
        primitive,
        triangles=primitive.triangles[:, ::-1],
        normals=None if primitive.normals is None else -primitive.normals,
        targets=[target._replace(offsets=target.offsets * flip) for target in primitive.targets],
    )


def _vertices(primitive: Primitive) -> np.ndarray:
    vertices = np.zeros(len(primitive.positions), VERTEX)
    vertices["position"] = primitive.positions
    if primitive.normals is not None:
        vertices["normal"] = primitive.normals
    if primitive.uvs is not None:
        vertices["uv"] = primitive.uvs
    if primitive.colours is not None:
        vertices["paint"] = _as_shown(primitive.colours)
    padding = (0, 0), (0, INFLUENCES - primitive.bones.shape[1])
    for name in ("bones", "weights"):
        padded = np.pad(getattr(primitive, name), padding)
        vertices[name], vertices[f"more_{name}"] = np.hsplit(padded, 2)
    return vertices


def _add_morphs(vertices: np.ndarray, primitives: Sequence[Primitive], starts: Ints) -> Floats:
    """`MeshArrays.morphs`, sorted by vertex. Each vertex is told where its entries are."""
    owners, entries = [np.empty(0, int)], [np.empty((0, 2, 4), np.float32)]
    for primitive, start in zip(primitives, starts, strict=False):
        for target in primitive.targets:
            rows = np.full((len(target.vertices), 2, 4), len(entries) - 1, np.float32)
            rows[..., :3] = target.offsets.reshape(-1, 2, 3)
            owners.append(target.vertices + start)
            entries.append(rows)
    owner = np.concatenate(owners)
    counts = np.bincount(owner, minlength=len(vertices))
    vertices["morphs"] = np.column_stack([np.cumsum(counts) - counts, counts])
    return np.concatenate(entries)[np.argsort(owner, kind="stable")]


def _features(primitive: Primitive, images: Mapping[TextureFile, Mipmaps]) -> ShaderFeatures:
    material = primitive.material
    return ShaderFeatures(
        # In steps, as each count is another program to compile.
        influences=next(n for n in (1, 2, 4, INFLUENCES) if n >= primitive.bones.shape[1]),
        morphs=any(len(target.vertices) for target in primitive.targets),
        textured=material.texture in images and primitive.uvs is not None,
        painted=primitive.colours is not None,
        faceted=primitive.normals is None or not primitive.normals.any(),
        translucent=material.blended or material.cutoff > 0,
    )


def _part(
    material: MeshMaterial,
    features: ShaderFeatures,
    images: Mapping[TextureFile, Mipmaps],
    runs: Sequence[tuple[int, int]],
) -> MeshPart:
    colour = material.colour
    if colour is None and (features.textured or features.painted):
        colour = 1.0, 1.0, 1.0, 1.0
    return MeshPart(
        features,
        runs,
        colour=colour and tuple(_as_shown(np.array(colour)).tolist()),
        texture=images[material.texture] if material.texture and features.textured else None,
        wrap=material.wrap,
        cutoff=material.cutoff,
        blended=material.blended,
        two_sided=material.two_sided,
    )


def _as_shown(linear: Floats) -> Floats:
    """The scene is shaded in the screen's values, in which textures are stored too."""
    return np.clip(linear, 0, 1) ** [1 / _GAMMA, 1 / _GAMMA, 1 / _GAMMA, 1]


def _levels_of_detail(
    vertices: np.ndarray, posed: Floats, whole: list[Ints], area: float
) -> tuple[list[list[Ints]], list[float]]:
    """For each level, the triangles of each part; and the size of its cells."""
    levels, cells, groups = [whole], [0.0], None
    for count in _DETAIL_CELLS:
        before = sum(map(len, levels[-1]))
        if 2 * count > before:
            continue
        groups = _merging_groups(vertices, np.concatenate(whole)) if groups is None else groups
        cell = (area / count) ** 0.5
        merged = merge_vertices(posed, cell, groups)
        parts = [remaining_triangles(triangles, merged) for triangles in whole]
        if sum(map(len, parts)) < _WORTH_A_LEVEL * before:
            levels.append(parts)
            cells.append(cell)
    return levels, cells


def _merging_groups(vertices: np.ndarray, triangles: Ints) -> Ints:
    """Vertices may merge if they are of one piece, follow one bone most, and face one way.

    Those on a piece's border stay, so that no crack opens along a seam of the texture.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count = len(vertices)
    starts, ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    edges = coo_array((np.ones(len(starts), int), (starts, ends)), (count, count)).tocsr()
    pieces = connected_components(edges, directed=False)[1]
    on_border = np.zeros(count, bool)
    on_border[(edges - edges.T).nonzero()[0]] = True
    # The two sides of a garment lie close, and face apart.
    sides = vertices["normal"] @ np.array([0.58, 0.57, 0.58]) > 0
    bones = vertices["bones"][:, 0].astype(np.int64)
    groups = (pieces * (bones.max() + 1) + bones) * 2 + sides
    return np.unique(np.where(on_border, -1 - np.arange(count), groups), return_inverse=True)[1]


def _landmarks(posed: Floats, triangles: Ints, merged: Ints) -> Ints:
    """One vertex for each cell of the shadow, and those that stick out furthest."""
    used = np.unique(triangles)
    extremes = used[[*posed[used].argmin(axis=0), *posed[used].argmax(axis=0)]]
    spread = np.unique(merged[used])
    return np.append(spread[:: max(len(spread) // (2 * _SHADOW_CELLS), 1)], extremes)
