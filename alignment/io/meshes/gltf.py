"""The meshes, skins, materials and morph targets of a glTF file."""

import base64
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress
from alignment.io.gltf.read import local_matrices, samplers_of, target_names
from alignment.io.gltf.storage import WIDTHS, Storage
from alignment.io.gltf.tracks import naming_curve, node_name, parents_of, sample_track
from alignment.io.libraries import parsing
from alignment.io.limits import Unreadable, check_size
from alignment.io.meshes.primitives import (
    MeshBudget,
    MeshMaterial,
    MeshScene,
    MorphChannel,
    MorphTarget,
    Primitive,
    SkinBone,
    TextureFile,
    Wrap,
    read_picture,
    strongest_influences,
)

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_WRAPS: Mapping[int, Wrap] = {33071: "clamp", 33648: "mirror"}


def read_gltf_meshes(
    storage: Storage, animation: int, times: Floats, progress: Progress
) -> MeshScene:
    """The meshes of every node, and the animation with this index at these seconds."""
    return _MeshReader(storage, storage.item("animations", animation), times).read(progress)


class _MeshReader:
    def __init__(self, storage: Storage, animation: Any, times: Floats) -> None:
        self._storage = storage
        self._times = times
        self._morph_curves = samplers_of(animation, ["weights"])
        self._budget = MeshBudget()
        self._skins: dict[int, Ints] = {}
        self._textures: dict[int, TextureFile] = {}
        curves = samplers_of(animation)
        self._scene = MeshScene(
            parents=parents_of(storage),
            local=lambda node: local_matrices(storage, node, curves.get(node, {}), times),
        )

    def read(self, progress: Progress) -> MeshScene:
        nodes = self._storage.content["nodes"]
        for index, node in enumerate(nodes):
            if "mesh" in node:
                progress(index / len(nodes), "Reading meshes")
                name = node_name(self._storage, index)
                try:
                    with parsing("a glTF"):
                        mesh = self._storage.item("meshes", node["mesh"])
                        name = str(mesh.get("name") or name)
                        self._add_mesh(index, mesh, name)
                except Unreadable as error:
                    raise Unreadable(f"the mesh {name:.60} {error}") from None
        return self._scene

    def _add_mesh(self, node: int, mesh: Any, name: str) -> None:
        first_channel = len(self._scene.channels)
        self._add_channels(node, mesh)
        for given in mesh["primitives"]:
            if given.get("mode", _TRIANGLES) < _TRIANGLES or "POSITION" not in given["attributes"]:
                continue
            self._refuse_compressed(given)
            attributes = given["attributes"]
            count = self._count(attributes["POSITION"])
            corners = self._count(given["indices"]) if "indices" in given else count
            listed = given.get("mode", _TRIANGLES) == _TRIANGLES
            self._budget.claim(corners * (1 if listed else 3), count)
            material, texture = self._material(given)
            bones, weights = self._influences(node, attributes, count)
            primitive = Primitive(
                name=name,
                positions=self._attribute(attributes["POSITION"], 3, count),
                triangles=self._triangles(given, count),
                bones=bones,
                weights=weights,
                material=material,
            )
            if "NORMAL" in attributes:
                primitive.normals = self._attribute(attributes["NORMAL"], 3, count)
            if "COLOR_0" in attributes:
                width = WIDTHS[self._storage.item("accessors", attributes["COLOR_0"])["type"]]
                primitive.colours = np.ones((count, 4))
                primitive.colours[:, :width] = self._attribute(attributes["COLOR_0"], width, count)
            primitive.uvs = self._uvs(attributes, texture, count) if texture else None
            for number, target in enumerate(given.get("targets", [])):
                primitive.targets.append(self._target(first_channel + number, target, count))
            primitive.check()
            self._scene.primitives.append(primitive)

    def _refuse_compressed(self, given: Any) -> None:
        """Unless the file has the plain numbers too."""
        accessor = self._storage.item("accessors", given["attributes"]["POSITION"])
        if "bufferView" in accessor:
            used = self._storage.item("bufferViews", accessor["bufferView"]).get("extensions", {})
        else:
            used = given.get("extensions", {})
        for method in ("Draco", "meshopt"):
            if any(method.lower() in name for name in used):
                raise Unreadable(f"is compressed with {method}. Export it without compression.")

    def _count(self, accessor: int) -> int:
        return int(self._storage.item("accessors", accessor)["count"])

    def _attribute(self, accessor: int, width: int, count: int) -> Floats:
        if self._count(accessor) != count:
            raise Unreadable("has attributes of unequal length.")
        return self._storage.numbers(accessor, width)

    def _triangles(self, given: Any, count: int) -> Ints:
        corners = np.arange(count)
        if "indices" in given:
            corners = self._storage.numbers(given["indices"], 1)[:, 0].astype(int)
        steps = np.arange(len(corners) - 2)
        if given.get("mode") == _STRIP:
            return corners[np.column_stack([steps, steps + 1 + steps % 2, steps + 2 - steps % 2])]
        if given.get("mode") == _FAN:
            return corners[np.column_stack([steps + 1, steps + 2, 0 * steps])]
        return corners[: len(corners) // 3 * 3].reshape(-1, 3)

    def _influences(self, node: int, attributes: Any, count: int) -> tuple[Ints, Floats]:
        skin = self._storage.item("nodes", node).get("skin")
        sets = [n for n in range(len(attributes)) if f"JOINTS_{n}" in attributes]
        if skin is None or not sets:
            self._scene.bones.append(SkinBone(node, np.eye(4)))
            return np.full((count, 1), len(self._scene.bones) - 1), np.ones((count, 1))
        self._budget.claim(values=8 * count * len(sets))
        numbers, weights = (
            np.hstack([self._attribute(attributes[f"{kind}_{n}"], 4, count) for n in sets])
            for kind in ("JOINTS", "WEIGHTS")
        )
        joints, weights = strongest_influences(numbers.astype(int), weights)
        bones = self._bones_of(skin)
        if not 0 <= joints.min() <= joints.max() < len(bones):
            raise Unreadable(f"refers to joint {joints.max()} of the {len(bones)} in its skin.")
        return bones[joints], weights

    def _bones_of(self, index: int) -> Ints:
        """Where a skin's joints are among the scene's bones."""
        if index not in self._skins:
            skin, bones = self._storage.item("skins", index), self._scene.bones
            joints = skin["joints"]
            check_size(0, joints=len(bones) + len(joints))
            inverses: Floats = np.tile(np.eye(4), (len(joints), 1, 1))
            if "inverseBindMatrices" in skin:
                stored = self._storage.numbers(skin["inverseBindMatrices"], 16)
                inverses = stored.reshape(-1, 4, 4).swapaxes(1, 2)[: len(joints)]
            for joint in joints:
                self._storage.item("nodes", joint)
            self._skins[index] = len(bones) + np.arange(len(joints))
            bones += [SkinBone(*pair) for pair in zip(joints, inverses, strict=True)]
        return self._skins[index]

    def _add_channels(self, node: int, mesh: Any) -> None:
        count = max(len(given.get("targets", [])) for given in mesh["primitives"])
        check_size(len(self._times), channels=len(self._scene.channels) + count)
        resting = self._storage.item("nodes", node).get("weights") or mesh.get("weights")
        weights = np.array([resting or [0.0] * count], dtype=float)
        if curves := self._morph_curves.get(node):
            with naming_curve(self._storage, node, "weights"):
                weights = sample_track(self._storage, curves["weights"], "weights", self._times)
        if weights.shape[1] < count:
            raise Unreadable(f"has {weights.shape[1]} weights for {count} morph targets.")
        names = target_names(mesh)
        for target in range(count):
            name = names[target] if target < len(names) else ""
            self._scene.channels.append(MorphChannel(name, (node, target), weights[:, target]))

    def _target(self, channel: int, given: Any, count: int) -> MorphTarget:
        self._budget.claim(values=count)
        offsets = np.zeros((count, 2, 3), np.float32)
        for column, name in enumerate(("POSITION", "NORMAL")):
            if name in given:
                offsets[:, column] = self._attribute(given[name], 3, count)
        moved = np.flatnonzero(offsets.any(axis=(1, 2)))
        self._budget.claim(values=8 * len(moved))
        return MorphTarget(channel, moved, offsets[moved].reshape(-1, 6))

    def _material(self, primitive: Any) -> tuple[MeshMaterial, Any]:
        """The material, and its reference to the texture of its base colour."""
        if "material" not in primitive:
            return MeshMaterial(), None
        given = self._storage.item("materials", primitive["material"])
        model, prefix = given.get("pbrMetallicRoughness", {}), "baseColor"
        if older := given.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness"):
            model, prefix = older, "diffuse"
        reference = model.get(f"{prefix}Texture")
        texture = self._storage.item("textures", reference["index"]) if reference else {}
        sampler = self._storage.item("samplers", texture["sampler"]) if "sampler" in texture else {}
        factor, mode = model.get(f"{prefix}Factor"), given.get("alphaMode")
        material = MeshMaterial(
            colour=tuple(np.clip(np.reshape(factor, 4), 0.0, 1.0).tolist()) if factor else None,
            texture=self._texture_file(texture) if reference else None,
            wrap=(
                _WRAPS.get(sampler.get("wrapS", 0), "repeat"),
                _WRAPS.get(sampler.get("wrapT", 0), "repeat"),
            ),
            cutoff=float(given.get("alphaCutoff", 0.5)) if mode == "MASK" else 0.0,
            blended=mode == "BLEND",
            two_sided=bool(given.get("doubleSided")),
        )
        return material, reference

    def _texture_file(self, texture: Any) -> TextureFile:
        """Where there is no PNG or JPEG, an extension's picture is tried."""
        choices = texture, *texture.get("extensions", {}).values()
        index = next((choice["source"] for choice in choices if "source" in choice), None)
        if index is None:
            return TextureFile("without a picture", b"")
        if index not in self._textures:
            image = self._storage.item("images", index)
            uri = str(image.get("uri", ""))
            name = image.get("name") or (not uri.startswith("data:") and uri) or f"image {index}"
            data = b""
            with suppress(Unreadable, KeyError, ValueError):
                data = self._picture(image, uri)
            self._budget.claim(values=len(data) // 8)
            self._textures[index] = TextureFile(str(name), data)
        return self._textures[index]

    def _picture(self, image: Any, uri: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2])
        if uri:
            return read_picture(self._storage.file_of(uri), self._storage.path.parent)
        view = self._storage.item("bufferViews", image["bufferView"])
        start = view.get("byteOffset", 0)
        return self._storage.buffer(view["buffer"])[start : start + view["byteLength"]]

    def _uvs(self, attributes: Any, reference: Any, count: int) -> Floats | None:
        transform = reference.get("extensions", {}).get("KHR_texture_transform", {})
        name = f"TEXCOORD_{transform.get('texCoord', reference.get('texCoord', 0))}"
        if name not in attributes:
            return None
        angle = float(transform.get("rotation", 0))
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        scaled = self._attribute(attributes[name], 2, count) * transform.get("scale", 1)
        return scaled @ turn + transform.get("offset", 0)
