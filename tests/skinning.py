"""glTF skinning as its specification words it, with pygltflib and SciPy and none of our code."""

import numpy as np
import pygltflib
from scipy.spatial.transform import Rotation, Slerp

from alignment.io.gltf.container import Container
from alignment.io.gltf.storage import Storage
from alignment.io.save import write_chunks

KINDS = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


def reference_triangles(path, animation, seconds):
    """(triangles, 3, 3) in the world, of every mesh in the order of the nodes."""
    file = pygltflib.GLTF2().load(path)
    blob = file.binary_blob()

    def numbers(index):
        accessor = file.accessors[index]
        view, kind = file.bufferViews[accessor.bufferView], np.dtype(KINDS[accessor.componentType])
        shape = accessor.count, WIDTHS[accessor.type]
        strides = view.byteStride or shape[1] * kind.itemsize, kind.itemsize
        start = (view.byteOffset or 0) + (accessor.byteOffset or 0)
        return np.ndarray(shape, kind, blob, start, strides)

    chosen = file.animations[animation]
    for channel in chosen.channels:
        sampler = chosen.samplers[channel.sampler]
        times = numbers(sampler.input)[:, 0].astype(float)
        keys, at = (
            numbers(sampler.output).reshape(len(times), -1),
            np.clip(seconds, *times[[0, -1]]),
        )
        if channel.target.path == "rotation" and len(times) > 1:
            value = Slerp(times, Rotation.from_quat(keys))(at).as_quat()
        else:
            value = [np.interp(at, times, column) for column in keys.T]
        setattr(file.nodes[channel.target.node], channel.target.path, list(value))

    def world(index):
        node, local = file.nodes[index], np.eye(4)
        if node.matrix:
            local = np.reshape(node.matrix, (4, 4)).T
        else:
            turn = Rotation.from_quat(node.rotation or (0, 0, 0, 1)).as_matrix()
            local[:3, :3], local[:3, 3] = turn * (node.scale or 1), node.translation or 0
        above = [at for at, other in enumerate(file.nodes) if index in other.children]
        return world(above[0]) @ local if above else local

    found = []
    for index, node in enumerate(file.nodes):
        for primitive in [] if node.mesh is None else file.meshes[node.mesh].primitives:
            points = numbers(primitive.attributes.POSITION).astype(float)
            weights = getattr(node, "weights", None) or file.meshes[node.mesh].weights
            for weight, target in zip(weights, primitive.targets, strict=False):
                points += weight * numbers(target["POSITION"])
            matrices = np.tile(world(index), (len(points), 1, 1))
            if node.skin is not None:
                skin = file.skins[node.skin]
                inverses = numbers(skin.inverseBindMatrices).reshape(-1, 4, 4).swapaxes(1, 2)
                joints = np.array([world(joint) for joint in skin.joints]) @ inverses
                shares = numbers(primitive.attributes.WEIGHTS_0)[..., None, None]
                shares = shares / shares.sum(axis=1, keepdims=True)  # The robot's add up to more.
                matrices = (joints[numbers(primitive.attributes.JOINTS_0)] * shares).sum(axis=1)
            points = (matrices[:, :3, :3] @ points[..., None])[..., 0] + matrices[:, :3, 3]
            corners = slice(None) if primitive.indices is None else numbers(primitive.indices)
            found.append(points[corners].reshape(-1, 3, 3))
    return np.concatenate(found)


def edited(source, path, edit):
    """Write a glTF again, after `edit(storage, container)`."""
    storage = Storage(source)
    container = Container.from_storage(storage, path)
    edit(storage, container)
    write_chunks(path, container.chunks(), ())
    return path


def add_hat_and_second_skin(storage, container):
    """A mirrored, turning box on the head, and a copy of the shoes under its own skin."""
    content = storage.content
    corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
    faces = np.array(
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    )
    indices = container.add(faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 1), 5123)
    box = {"attributes": {"POSITION": container.add(corners)}, "indices": indices}
    content["materials"].append({"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 1, 1]}})
    nodes, meshes = content["nodes"], content["meshes"]
    meshes.append(
        {"name": "Hat", "primitives": [box | {"material": len(content["materials"]) - 1}]}
    )
    head = next(node for node in nodes if node["name"] == "Head")
    head["children"].append(len(nodes))
    times = container.add(np.array([[0.0], [3.0]]))
    turns = container.add(np.array([[0, 0, 0, 1], [0, 0.8, 0, 0.6]]))
    animation = content["animations"][0]
    target = {"node": len(nodes), "path": "rotation"}
    animation["channels"].append({"sampler": len(animation["samplers"]), "target": target})
    animation["samplers"].append({"input": times, "output": turns})
    nodes.append({"name": "Hat", "mesh": 1, "translation": [0, 0.3, 0], "scale": [-0.2, 0.08, 0.1]})

    skin = content["skins"][0]
    binds = storage.numbers(skin["inverseBindMatrices"], 16)
    binds[:, 12] += 0.2
    content["skins"].append(skin | {"inverseBindMatrices": container.add(binds)})
    shoes = {key: value for key, value in meshes[0]["primitives"][3].items() if key != "targets"}
    meshes.append({"name": "Spare shoes", "primitives": [shoes]})
    nodes.append({"name": "Spare shoes", "mesh": 2, "skin": 1})
