"""Writing binary glTF: a skeleton, or loose points, and one animation; Y-up, in metres."""

import json
import struct
from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io.writing import Chunks, Unwritable
from alignment.signal.gaps import fill_gaps
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig

_FLOAT = 5126
_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


class _Buffer:
    def __init__(self) -> None:
        self.data = bytearray()
        self.views: list[dict[str, Any]] = []
        self.accessors: list[dict[str, Any]] = []

    def add(self, values: Floats) -> int:
        """Store (count, width) numbers, and return their accessor."""
        stored = values.astype("<f4")
        self.accessors.append(
            {
                "bufferView": len(self.views),
                "componentType": _FLOAT,
                "count": len(stored),
                "type": _TYPES[stored.shape[1]],
                "min": stored.min(axis=0).tolist(),
                "max": stored.max(axis=0).tolist(),
            }
        )
        self.views.append({"buffer": 0, "byteOffset": len(self.data), "byteLength": stored.nbytes})
        self.data += stored.tobytes()
        return len(self.views) - 1


def chunks(clip: Clip) -> Chunks:
    if clip.positions is None or clip.point_names is None:
        raise Unwritable(f"GLB holds joints or points, and {clip.name} has none. Choose .csv.")
    buffer = _Buffer()
    nodes: list[dict[str, Any]] = [{"name": name} for name in clip.point_names]
    nodes.append({"name": clip.name})
    parents = clip.rig.skeleton.parents if clip.rig else [-1] * len(clip.point_names)
    for joint, parent in enumerate(parents):
        nodes[parent].setdefault("children", []).append(joint)
    content: dict[str, Any] = {"asset": {"version": "2.0", "generator": "Instep"}}
    if clip.rig:
        rest, rig = (_in_metres(rig, clip) for rig in (clip.rig.skeleton.at_rest(), clip.rig))
        for node, turn, offset in zip(nodes, rest.rotations[0], rest.translations[0], strict=False):
            node |= {"rotation": turn.tolist(), "translation": offset.tolist()}
        inverses = buffer.add(_inverse_binds(rest))
        content["skins"] = [{"joints": list(range(len(parents))), "inverseBindMatrices": inverses}]
        tracks = {"translation": rig.translations, "rotation": rig.rotations}
    else:
        # glTF has no gaps, so a point crosses one in a straight line.
        tracks = {"translation": fill_gaps(clip.positions)}
    content |= {
        "scene": 0,
        "scenes": [{"nodes": [len(parents)]}],
        "nodes": nodes,
        "animations": [_animation(clip, tracks, buffer)],
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{"byteLength": len(buffer.data)}],
    }
    text = json.dumps(content).encode()
    text += b" " * (-len(text) % 4)
    yield 0.5, struct.pack("<4sII", b"glTF", 2, 28 + len(text) + len(buffer.data))
    for kind, data in ((b"JSON", text), (b"BIN\0", buffer.data)):
        yield 0.5, struct.pack("<I4s", len(data), kind) + data


def _animation(clip: Clip, tracks: dict[str, Floats], buffer: _Buffer) -> dict[str, Any]:
    times = buffer.add(np.arange(clip.n_frames)[:, None] / clip.fps)
    samplers: list[dict[str, Any]] = []
    channels = []
    for path, values in tracks.items():
        for node in range(values.shape[1]):
            channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
            samplers.append({"input": times, "output": buffer.add(values[:, node])})
    return {
        "name": clip.name,
        "samplers": samplers,
        "channels": channels,
        "extras": {"fps": clip.fps},
    }


def _in_metres(rig: Rig, clip: Clip) -> Rig:
    """Only the roots are turned upright, so the other joints keep the source's axes."""
    roots = np.less(rig.skeleton.parents, 0)[:, None]
    upright = np.where(roots, quaternions.from_matrix(clip.source.turn), quaternions.IDENTITY)
    rotations = quaternions.make_continuous(quaternions.multiply(upright, rig.rotations))
    translations = quaternions.rotate(upright, rig.translations) * clip.source.unit
    return Rig(rig.skeleton, rotations, translations)


def _inverse_binds(rest: Rig) -> Floats:
    """(joints, 16), column after column."""
    positions, rotations = (values[0] for values in rest.in_world())
    back = quaternions.inverse(rotations)
    matrices = np.tile(np.eye(4), (len(back), 1, 1))
    matrices[:, :3, :3] = quaternions.rotate(back[:, None], np.eye(3))
    matrices[:, 3, :3] = -quaternions.rotate(back, positions)
    return matrices.reshape(-1, 16)
