"""The meshes, skins, materials and blend shapes of an FBX file, through ufbx in a child process."""

from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.io import scenes
from alignment.io.child_process import Answer, read_in_child
from alignment.io.fbx.native import as_matrix, keep_alive, keep_list, load_scene, parent_indices
from alignment.io.fbx.read import local_matrices, take_span
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_size
from alignment.io.meshes.polygons import triangulate
from alignment.io.meshes.primitives import (
    INFLUENCES,
    MeshBudget,
    MeshMaterial,
    MeshScene,
    MorphChannel,
    MorphTarget,
    Primitive,
    SkinBone,
    TextureFile,
    read_picture,
    strongest_influences,
)

_ATTRIBUTES = ("positions", "normals", "uvs", "colours", "triangles", "bones", "weights")
_HOLE_BELOW = 0.5
"""FBX does not say what a texture's transparency means. Hair and leaves mean holes by it."""


def read_fbx_meshes(request: Request) -> MeshScene:
    """The visible meshes. `request.take` counts among all the file's takes, the empty ones too."""
    facts, arrays = read_in_child(__name__, "ufbx", "an FBX", request)
    scene = MeshScene(parents=facts["parents"], local=lambda node: arrays[f"node {node}"])
    scene.bones = [SkinBone(*pair) for pair in zip(facts["bones"], arrays["binds"], strict=True)]
    for index, name in enumerate(facts["channels"]):
        scene.channels.append(MorphChannel(name, (index, 0), arrays["morphs"][:, index]))
    textures = {
        int(index): _texture_file(request.path, link, arrays[f"texture {index}"].tobytes())
        for index, link in facts["textures"].items()
    }
    for number, given in enumerate(facts["primitives"]):
        look = given["material"]
        texture = textures.get(look.pop("texture", None))
        look = {name: tuple(x) if isinstance(x, list) else x for name, x in look.items()}
        attributes: dict[str, Any] = {name: arrays.get(f"{number} {name}") for name in _ATTRIBUTES}
        primitive = Primitive(
            name=given["name"],
            material=MeshMaterial(**look, texture=texture, two_sided=True),
            **attributes,
        )
        for target, (channel, *ramp) in enumerate(given["targets"]):
            moved, offsets = (arrays[f"{number} {target} {part}"] for part in ("moved", "offsets"))
            primitive.targets.append(MorphTarget(channel, moved, offsets, tuple(ramp)))
        scene.primitives.append(primitive)
    return scene


def _texture_file(model: Path, link: str, embedded: bytes) -> TextureFile:
    """A link often names a folder on its author's machine, so the usual places are tried too."""
    path, folder = PurePosixPath(link.replace("\\", "/")), model.parent
    places = [folder / inner / path.name for inner in ("", f"{model.stem}.fbm", "textures")]
    if not path.is_absolute() and ":" not in link:
        places.insert(0, folder / path)
    found = (read_picture(place, folder) for place in places)
    return TextureFile(path.name, embedded or next(filter(None, found), b""))


def answer(request: Request) -> Answer:
    """In the child process: the meshes, and the nodes and morph weights that move them."""
    scene = load_scene(request.path.read_bytes(), with_meshes=True)
    nodes, stack = keep_list(scene.nodes), keep_list(scene.anim_stacks)[int(request.take or 0)]
    found = _Collector()
    for node in nodes:
        if (mesh := keep_alive(node.mesh)) and mesh.num_triangles and _is_visible(node):
            name = node.name or (node.is_scale_helper and keep_alive(node.parent).name) or mesh.name
            try:
                found.add_mesh(node, mesh, name)
            except Unreadable as error:
                raise Unreadable(f"the mesh {name:.60} {error}") from None
    times = scenes.frame_times(*take_span(stack), request.fps or 30).tolist()
    anim, parents = keep_alive(stack.anim), parent_indices(nodes)
    channels = keep_list(scene.blend_channels)
    bones = [bone.node for bone in found.bones]
    check_size(len(times), joints=len(nodes) if bones else 0, channels=len(channels))
    arrays = found.arrays
    for node in nodes if bones else ():
        arrays[f"node {node.typed_id}"] = local_matrices(anim, node, times)
    weights = [[one.evaluate_blend_weight(anim, time) for one in channels] for time in times]
    arrays |= {
        "morphs": np.array(weights),
        "binds": np.array([b.inverse_bind for b in found.bones]),
    }
    facts = {"parents": parents, "bones": bones, "channels": [one.name for one in channels]}
    return facts | {"primitives": found.primitives, "textures": found.textures}, arrays


@dataclass
class _Collector:
    """Gathers primitives as the facts and arrays that a child process can answer with."""

    primitives: list[dict[str, Any]] = field(default_factory=list)
    textures: dict[int, str] = field(default_factory=dict)
    bones: list[SkinBone] = field(default_factory=list)
    arrays: dict[str, Any] = field(default_factory=dict)
    budget: MeshBudget = field(default_factory=MeshBudget)

    def add_mesh(self, node: Any, mesh: Any, name: str) -> None:
        """FBX gives each corner of a face its own normal and UV. Equal corners become a vertex."""
        self.budget.claim(3 * mesh.num_triangles, mesh.num_vertices)
        points, of_corner = _rows(mesh.vertices, 3), _integers(mesh.vertex_indices)
        if not np.isfinite(points).all():
            raise Unreadable("has values that are no usable numbers.")
        triangles, faces = triangulate(points[of_corner], _rows(mesh.faces, 2).astype(int))
        normals = _by_corner(mesh.vertex_normal, 3)
        bones, weights = self._influences(node, mesh)
        targets = self._targets(mesh)
        materials = keep_list(node.materials) or keep_list(mesh.materials)
        slots = _integers(mesh.face_material)
        slots = slots[faces] if len(slots) else 0 * faces
        for slot in np.unique(slots):
            material = materials[slot] if slot < len(materials) else None
            look, uvs = self._material(material, mesh) if material else ({}, None)
            # Beside a material, vertex colours are mostly masks for a game's shaders.
            colours = None if material else _by_corner(mesh.vertex_color, 4)
            used = triangles[slots == slot].ravel()
            attributes = {"normals": normals, "uvs": uvs, "colours": colours}
            given = {key: values[used] for key, values in attributes.items() if values is not None}
            first, corners = _distinct_rows(np.column_stack([of_corner[used], *given.values()]))
            vertices = of_corner[used[first]]
            primitive = Primitive(
                name=name,
                positions=points[vertices],
                triangles=corners.reshape(-1, 3),
                bones=bones[vertices],
                weights=weights[vertices],
                targets=[_on_vertices(target, vertices, len(points)) for target in targets],
                **{key: values[first] for key, values in given.items()},
            )
            primitive.check()
            self._store(primitive, look)

    def _store(self, primitive: Primitive, look: dict[str, Any]) -> None:
        number = len(self.primitives)
        for name in _ATTRIBUTES:
            if (values := getattr(primitive, name)) is not None:
                self.arrays[f"{number} {name}"] = values
        for index, target in enumerate(primitive.targets):
            self.budget.claim(values=8 * len(target.vertices))
            self.arrays[f"{number} {index} moved"] = target.vertices
            self.arrays[f"{number} {index} offsets"] = target.offsets
        targets = [(target.channel, *target.ramp) for target in primitive.targets]
        self.primitives.append({"name": primitive.name, "material": look, "targets": targets})

    def _influences(self, node: Any, mesh: Any) -> tuple[Ints, Floats]:
        """A vertex that no bone moves stays with the mesh's node."""
        bones = np.full((mesh.num_vertices, INFLUENCES), len(self.bones))
        weights = np.zeros(bones.shape)
        self.bones.append(SkinBone(node.typed_id, as_matrix(node.geometry_to_node)))
        for skin in keep_list(mesh.skin_deformers)[:1]:
            for cluster in keep_list(skin.clusters):
                vertices, shares = _integers(cluster.vertices), _rows(cluster.weights)
                if not (bone := keep_alive(cluster.bone_node)) or not len(vertices):
                    continue
                if vertices.max() >= len(bones) or not np.isfinite(shares).all():
                    raise Unreadable(f"has damaged skin weights for {bone.name:.60}.")
                weakest = weights[vertices].argmin(axis=1)
                stronger = shares > weights[vertices, weakest]
                places = vertices[stronger], weakest[stronger]
                bones[places], weights[places] = len(self.bones), shares[stronger]
                self.bones.append(SkinBone(bone.typed_id, as_matrix(cluster.geometry_to_bone)))
        weights[~weights.any(axis=1), 0] = 1
        return strongest_influences(bones, weights)

    def _targets(self, mesh: Any) -> list[MorphTarget]:
        """A channel may pass through several shapes on its way to the whole."""
        targets = []
        for deformer in keep_list(mesh.blend_deformers):
            for channel in keep_list(deformer.channels):
                keys = [key for key in keep_list(channel.keyframes) if key.target_weight > 0]
                peaks = [0.0, *(key.target_weight for key in keys), np.inf]
                for number, key in enumerate(keys):
                    shape = keep_alive(key.shape)
                    vertices = _integers(shape.offset_vertices)
                    if len(vertices) and vertices.max() >= mesh.num_vertices:
                        raise Unreadable(f"has a damaged blend shape, {channel.name:.60}.")
                    offsets = np.zeros((len(vertices), 6), np.float32)
                    offsets[:, :3] = _rows(shape.position_offsets, 3)
                    if len(turns := _rows(shape.normal_offsets, 3)) == len(vertices):
                        offsets[:, 3:] = turns
                    if len(mask := _rows(shape.offset_weights)) == len(vertices):
                        offsets *= mask[:, None]  # Blender's vertex group for the shape.
                    below, whole, above = peaks[number : number + 3]
                    ramp = below, whole, above
                    targets.append(MorphTarget(channel.typed_id, vertices, offsets, ramp))
        return targets

    def _material(self, material: Any, mesh: Any) -> tuple[dict[str, Any], Floats | None]:
        """The fields of a `MeshMaterial`, and the UVs of each corner if it has a texture."""
        base = keep_alive(keep_alive(material.pbr).base_color)
        look: dict[str, Any] = {}
        if base.has_value:
            look["colour"] = [*np.clip(np.nan_to_num(base.value_vec4[:3]), 0, 1).tolist(), 1.0]
        layers = keep_alive(base.texture)
        texture = next(iter(keep_list(layers.file_textures)), None) if layers else None
        if texture is None:
            return look, None
        sets = (one.vertex_uv for one in keep_list(mesh.uv_sets) if one.name == texture.uv_set)
        if (uvs := _by_corner(next(sets, mesh.vertex_uv), 2)) is None:
            return look, None
        if (index := texture.file_index) not in self.textures:
            self.textures[index] = texture.relative_filename or texture.filename
            self.arrays[f"texture {index}"] = np.frombuffer(texture.content or b"", np.uint8)
        look["texture"] = index
        look["wrap"] = ["clamp" if mode else "repeat" for mode in (texture.wrap_u, texture.wrap_v)]
        if keep_alive(keep_alive(material.fbx).transparency_color).texture_enabled:
            look["cutoff"] = _HOLE_BELOW
        look.pop("colour", None)  # A texture takes the colour's place, and does not multiply it.
        if texture.has_uv_transform:
            change = as_matrix(texture.texture_to_uv)
            uvs = uvs @ change[:2, :2].T + change[:2, 3]
        return look, uvs * (1, -1) + (0, 1)


def _is_visible(node: Any) -> bool:
    return bool((keep_alive(node.parent) if node.is_scale_helper else node).visible)


def _on_vertices(target: MorphTarget, vertices: Ints, points: int) -> MorphTarget:
    """A target of a mesh's points, for the vertices that were made of these points."""
    rows = np.full(points, -1)
    rows[target.vertices] = np.arange(len(target.vertices))
    moved = np.flatnonzero(rows[vertices] >= 0)
    return target._replace(vertices=moved, offsets=target.offsets[rows[vertices[moved]]])


def _distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """Where each distinct row first comes, in that order; and each row's place among those."""
    _, first, inverse = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[inverse.ravel()]


def _by_corner(attribute: Any, width: int) -> Floats | None:
    if not keep_alive(attribute).exists:
        return None
    # ufbx marks a corner that has no value with an index past the end.
    values = np.vstack([_rows(attribute.values, width), np.zeros(width)])
    return values[np.minimum(_integers(attribute.indices), len(values) - 1)]


def _rows(items: Any, width: int = 0) -> Floats:
    items = keep_alive(items)
    numbers = np.fromiter(chain.from_iterable(items) if width else items, float)
    return numbers.reshape(-1, width) if width else numbers


def _integers(items: Any) -> Ints:
    return np.fromiter(keep_alive(items), np.int64)
