"""A skinned character that serves: python -m scripts.assets.character OUT.glb

It has what an animator's file has and a bare skeleton lacks: a mesh with materials and a texture,
a morph target, bones with axes of their own, a scale curve, several animations and a start frame.
"""

import argparse
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from alignment._util.arrays import Floats, Ints
from alignment.core.clip import Clip
from alignment.editing.retime import resample_clip
from alignment.io.gltf.container import FLOAT, Container, as_rotations
from alignment.io.in_place import upright
from alignment.io.save import write_chunks
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig, relative_to_parents
from scripts.assets import serve

FPS, START_FRAME = 30, 1
ANIMATIONS = ("Serve", "Second serve")
REHEARSED = "Rehearsed serve"
_SHORT, _VERTICES, _INDICES = 5123, 34962, 34963
_AROUND, _ALONG = 12, 10
_COLOURS = {
    "Skin": (0.62, 0.38, 0.26),
    "Shirt": (1.0, 1.0, 1.0),
    "Shorts": (0.03, 0.06, 0.16),
    "Shoes": (0.9, 0.9, 0.88),
    "Racket": (0.75, 0.12, 0.08),
    "Eyes": (0.02, 0.02, 0.02),
}
_STRIPES = [(36, 140, 160)] * 3 + [(240, 240, 235)]
_LIMBS = {
    "Hips": ("Shorts", 0.16, 0.115),
    "Spine": ("Shirt", 0.15, 0.11),
    "Chest": ("Shirt", 0.175, 0.115),
    "Neck": ("Skin", 0.048, 0.048),
    "Head": ("Skin", 0.088, 0.1),
    "Shoulder": ("Shirt", 0.062, 0.062),
    "Arm": ("Skin", 0.046, 0.046),
    "ForeArm": ("Skin", 0.038, 0.038),
    "Hand": ("Skin", 0.036, 0.036),
    "UpLeg": ("Shorts", 0.08, 0.08),
    "Leg": ("Skin", 0.054, 0.054),
    "Foot": ("Shoes", 0.046, 0.04),
    "ToeBase": ("Shoes", 0.046, 0.03),
    "Racket": ("Racket", 0.014, 0.014),
}
"""Each bone's material, and its half width and half depth in metres."""
_SHARED_REACH = 0.06
"""Metres from its joint within which a bone shares its skin with its parent."""
_HAND = 0.09
"""Metres. The bones of the two hands differ, as one ends at the racket."""
_BREATH = 0.025
"""Metres by which the morph target swells the shirt."""


class _Part(NamedTuple):
    material: str
    joint: int
    points: Floats
    normals: Floats
    own_weight: Floats


def write_character(path: Path, with_rehearsal: bool = False) -> None:
    """As .glb or .gltf, with the serves of two players on the first one's body."""
    serves = dict(zip(ANIMATIONS, map(serve.serve, serve.PLAYERS), strict=False))
    if with_rehearsal:
        serves[REHEARSED] = serve.rehearsed_serve()
    body = serves[ANIMATIONS[0]]
    assert body.rig and body.point_names
    skeleton, names = body.rig.skeleton, body.point_names
    places = upright(skeleton.at_rest(), body).in_world()[0][0]
    places[:, 1] += 0.03 - places[:, 1].min()
    axes = _bone_axes(places, skeleton.children, skeleton.parents)
    turns, offsets = relative_to_parents(skeleton.parents, places[None], axes[None])

    nodes: list[dict[str, Any]] = [
        {"name": name, "translation": offset.tolist(), "rotation": turn.tolist()}
        for name, offset, turn in zip(names, offsets[0], as_rotations(turns)[0], strict=True)
    ]
    for node, children in zip(nodes, skeleton.children, strict=True):
        node |= {"children": list(children)} if children else {}
    nodes += [{"name": "Player", "children": [0]}, {"name": "Body", "mesh": 0, "skin": 0}]
    content: dict[str, Any] = {
        "asset": {"version": "2.0", "generator": "Instep"},
        "scene": 0,
        "scenes": [{"nodes": [len(names), len(names) + 1]}],
        "nodes": nodes,
    }
    container = Container(content, path)
    binds = np.tile(np.eye(4), (len(names), 1, 1))
    binds[:, :3, :3], binds[:, :3, 3] = quaternions.to_matrix(axes), places
    inverses = container.add(np.linalg.inv(binds).swapaxes(1, 2).reshape(-1, 16).round(9))
    content["skins"] = [{"joints": list(range(len(names))), "inverseBindMatrices": inverses}]
    _add_materials(container)
    parts = list(_parts(names, places, axes, skeleton.children))
    primitives = [_primitive(container, name, parts, skeleton.parents) for name in _COLOURS]
    content["meshes"] = [
        {"name": "Body", "primitives": primitives, "extras": {"targetNames": ["Breath"]}}
    ]
    content["animations"] = [
        _animation(container, name, body, take, axes) for name, take in serves.items()
    ]
    write_chunks(path, container.chunks(), ())


def _bone_axes(places: Floats, children: Any, parents: Any) -> Floats:
    """(joints, 4): Y along each bone, as Blender has it. A tip has its parent's axes."""
    axes = np.empty((len(places), 4))
    for joint, below in enumerate(children):
        if not below:
            axes[joint] = axes[parents[joint]]
            continue
        along = places[below[0]] - places[joint]
        front = (0, 1, 0) if np.abs(along).argmax() == 2 else (0, 0, 1)
        turn = Rotation.align_vectors([along, front], [(0, 1, 0), (0, 0, 1)], [np.inf, 1])[0]
        axes[joint] = turn.as_quat()
    return axes


def _parts(names: Any, places: Floats, axes: Floats, children: Any) -> Iterator[_Part]:
    for joint, name in enumerate(names):
        bone = name.removeprefix("Left").removeprefix("Right")
        if bone not in _LIMBS:
            continue
        material, width, depth = _LIMBS[bone]
        length = float(np.linalg.norm(places[children[joint][0]] - places[joint]))
        length = _HAND if bone == "Hand" else length
        cap = min(width, depth)
        shaft = max(length - 1.3 * cap, 0) if bone == "Head" else length
        shapes: list[Any] = [(material, (0, (length - shaft) / 2, 0), (width, cap, depth), shaft)]
        if bone == "Head":
            shapes += [("Eyes", (x, 0.11, 0.091), (0.013,) * 3, 0) for x in (-0.034, 0.034)]
        if bone == "Racket":
            shapes.append((material, (0, length - 0.15, 0), (0.008, 0.17, 0.12), 0))
        for material, start, radii, straight in shapes:
            points, normals = _capsule(np.array(radii), straight)
            points += start
            shares = bone in ("Spine", "Chest", "Neck", "Arm", "ForeArm", "UpLeg", "Leg")
            weight = np.clip(0.5 + points[:, 1] / (2 * _SHARED_REACH), 0.5 if shares else 1, 1)
            points, normals = (quaternions.rotate(axes[joint], each) for each in (points, normals))
            yield _Part(material, joint, points + places[joint], normals, weight)


def _capsule(radii: Floats, length: float) -> tuple[Floats, Floats]:
    """The points and normals of an ellipsoid that is drawn out along Y, ring after ring."""
    quarter = np.linspace(0, np.pi / 2 - 0.01, _ALONG // 2)
    rise, turn = np.meshgrid(
        np.concatenate([-quarter[::-1], quarter]), np.linspace(0, 2 * np.pi, _AROUND + 1)[:-1]
    )
    ball = np.stack([np.cos(rise) * np.sin(turn), np.sin(rise), np.cos(rise) * np.cos(turn)]).T
    points, normals = ball * radii, ball / radii
    points[_ALONG // 2 :, :, 1] += max(length, 0.002)  # Two rings in one place would shade black.
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    return points.reshape(-1, 3), normals.reshape(-1, 3)


def _triangles(capsules: int) -> Ints:
    grid = np.arange(capsules * _ALONG * _AROUND).reshape(capsules, _ALONG, _AROUND)
    onward = np.roll(grid, -1, axis=2)
    corners = grid[:, :-1], onward[:, :-1], onward[:, 1:], grid[:, 1:]
    return np.stack([corners[at] for at in (0, 1, 2, 0, 2, 3)], axis=-1).reshape(-1, 1)


def _primitive(
    container: Container, material: str, parts: list[_Part], parents: Any
) -> dict[str, Any]:
    def add(values: Any, component: int = FLOAT, target: int = _VERTICES) -> int:
        accessor = container.add(values, component)
        container.content["bufferViews"][-1]["target"] = target
        return accessor

    parts = [part for part in parts if part.material == material]
    points = np.vstack([part.points for part in parts])
    normals = np.vstack([part.normals for part in parts])
    # In sixteenths, the two weights add up to exactly 1.
    own = np.rint(16 * np.concatenate([part.own_weight for part in parts])) / 16
    joints = np.repeat([(p.joint, parents[p.joint], 0, 0) for p in parts], _ALONG * _AROUND, axis=0)
    weights = np.column_stack([own, 1 - own, 0 * own, 0 * own])
    attributes = {
        "POSITION": add(points),
        "NORMAL": add(normals),
        "JOINTS_0": add(np.where(weights > 0, joints, 0), _SHORT),
        "WEIGHTS_0": add(weights),
    }
    if material == "Shirt":
        attributes["TEXCOORD_0"] = add(points[:, :2] * 8)
    return {
        "attributes": attributes,
        "indices": add(_triangles(len(parts)), _SHORT, _INDICES),
        "material": list(_COLOURS).index(material),
        "targets": [{"POSITION": add(normals * _BREATH * (material == "Shirt"))}],
    }


def _add_materials(container: Container) -> None:
    materials: Mapping[str, dict[str, Any]] = {
        name: {"baseColorFactor": [*colour, 1], "metallicFactor": 0, "roughnessFactor": 0.8}
        for name, colour in _COLOURS.items()
    }
    materials["Shirt"]["baseColorTexture"] = {"index": 0}
    picture = container.add_bytes(_png(np.repeat(np.array(_STRIPES, np.uint8), 4, axis=0)))
    container.content |= {
        "materials": [{"name": k, "pbrMetallicRoughness": v} for k, v in materials.items()],
        "textures": [{"source": 0}],
        "images": [{"name": "Stripes", "bufferView": picture, "mimeType": "image/png"}],
    }


def _png(rows: Any) -> bytes:
    """A square picture whose rows have these colours."""
    size = len(rows)
    pixels = b"".join(b"\0" + row.tobytes() * size for row in rows)
    header = struct.pack(">IIBBBBB", size, size, 8, 2, 0, 0, 0)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(pixels), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def _animation(
    container: Container, name: str, body: Clip, take: Clip, axes: Floats
) -> dict[str, Any]:
    take = resample_clip(take, np.arange(0, take.n_frames - 1, take.fps / FPS), FPS)
    assert body.rig and take.rig and take.point_names
    skeleton = body.rig.skeleton
    translations = np.tile(skeleton.offsets, (take.n_frames, 1, 1))
    size = np.linalg.norm(skeleton.offsets[1]) / np.linalg.norm(take.rig.skeleton.offsets[1])
    translations[:, 0] = size * take.rig.translations[:, 0]
    places, turns = upright(Rig(skeleton, take.rig.rotations, translations), body).in_world()
    turns, offsets = relative_to_parents(
        skeleton.parents, places, quaternions.multiply(turns, axes)
    )
    racket = take.point_names.index("Racket")
    height = places[:, racket, 1:2]
    effort = (height - height.min()) / np.ptp(height)
    tracks = [
        (0, "translation", offsets[:, 0]),
        *((joint, "rotation", as_rotations(turns[:, joint])) for joint in range(len(axes))),
        (racket, "scale", np.tile(1 + 0.15 * effort**4, 3)),
        (len(axes) + 1, "weights", effort),
    ]
    times = container.add((START_FRAME + np.arange(take.n_frames)[:, None]) / FPS)
    return {
        "name": name,
        "samplers": [{"input": times, "output": container.add(values)} for *_, values in tracks],
        "channels": [
            {"sampler": sampler, "target": {"node": node, "path": path}}
            for sampler, (node, path, _) in enumerate(tracks)
        ],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    write_character(parser.parse_args().path)
