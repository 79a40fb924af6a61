"""Writing glTF: into the clip's own file, or as a bare skeleton or points, Y-up and in metres."""

from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io.gltf.container import Container, as_rotations, key_times_of
from alignment.io.gltf.retime import retimed_file
from alignment.io.in_place import Destination, retimed_or_bare, upright
from alignment.io.writing import Chunks, Unwritable
from alignment.signal.gaps import fill_gaps
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig


def chunks(clip: Clip, destination: Destination) -> Chunks:
    yield from retimed_or_bare(clip, destination, retimed_file, bare_file).chunks()


def bare_file(clip: Clip, destination: Destination) -> Container:
    """A node for each point, under one that is named after the clip, and one animation."""
    if clip.positions is None or clip.point_names is None:
        raise Unwritable(f"glTF holds joints or points, and {clip.name} has none. Choose .csv.")
    nodes: list[dict[str, Any]] = [{"name": name} for name in clip.point_names]
    nodes.append({"name": clip.name})
    parents = clip.rig.skeleton.parents if clip.rig else [-1] * len(clip.point_names)
    for joint, parent in enumerate(parents):
        nodes[parent].setdefault("children", []).append(joint)
    content: dict[str, Any] = {
        "asset": {"version": "2.0", "generator": "Instep"},
        "scene": 0,
        "scenes": [{"nodes": [len(parents)]}],
        "nodes": nodes,
    }
    container = Container(content, destination.path)
    if clip.rig:
        rest, rig = (upright(rig, clip) for rig in (clip.rig.skeleton.at_rest(), clip.rig))
        turns = as_rotations(rest.rotations)[0]
        for node, turn, offset in zip(nodes, turns, rest.translations[0], strict=False):
            node |= {"rotation": turn.tolist(), "translation": offset.tolist()}
        inverses = container.add(_inverse_binds(rest))
        content["skins"] = [{"joints": list(range(len(parents))), "inverseBindMatrices": inverses}]
        tracks = {"translation": rig.translations, "rotation": as_rotations(rig.rotations)}
    else:
        # glTF has no gaps, so a point crosses one in a straight line.
        tracks = {"translation": fill_gaps(clip.positions)}
    times = key_times_of(clip.n_frames, clip.fps, destination.start_of(clip), destination)
    content["animations"] = [_animation(clip, container.add(times), tracks, container)]
    return container


def _animation(
    clip: Clip, times: int, tracks: dict[str, Floats], container: Container
) -> dict[str, Any]:
    samplers: list[dict[str, Any]] = []
    channels = []
    for path, values in tracks.items():
        for node in range(values.shape[1]):
            channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
            samplers.append({"input": times, "output": container.add(values[:, node])})
    return {
        "name": clip.name,
        "samplers": samplers,
        "channels": channels,
        "extras": {"fps": clip.fps},
    }


def _inverse_binds(rest: Rig) -> Floats:
    """(joints, 16), column after column."""
    positions, rotations = (values[0] for values in rest.in_world())
    back = quaternions.inverse(rotations)
    matrices = np.tile(np.eye(4), (len(back), 1, 1))
    matrices[:, :3, :3] = quaternions.rotate(back[:, None], np.eye(3))
    matrices[:, 3, :3] = -quaternions.rotate(back, positions)
    return matrices.reshape(-1, 16)
