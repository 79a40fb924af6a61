"""A glTF file as it is, but for one animation, whose every curve is retimed."""

from copy import deepcopy
from typing import Any, TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io import in_place
from alignment.io.gltf.container import FLOAT, Container, as_rotations, key_times_of
from alignment.io.gltf.storage import WIDTHS, Storage
from alignment.io.gltf.tracks import AT_REST, RETIMED, naming_curve, parents_of, sample_track
from alignment.io.in_place import Destination, Transform
from alignment.skeleton import quaternions

Target: TypeAlias = tuple[int | None, str]
"""A node and its property; or None, and the pointer to what else is animated."""


def retimed_file(clip: Clip, destination: Destination) -> Container:
    """The old keys stay in the buffer, as other animations and extensions may share them."""
    times = key_times_of(clip.n_frames, clip.fps, destination.start_of(clip), destination)
    with in_place.opening_source(clip, "a glTF") as (path, source):
        storage = Storage(path)
        animations = storage.content["animations"]
        for other in animations:
            if isinstance(other.get("extras"), dict):
                other["extras"].pop(RETIMED, None)
        animation = animations[source.index]
        if destination.animation == "add":
            names = [str(other.get("name")) for other in animations]
            animation = deepcopy(animation) | {"name": in_place.added_name(source.name, names)}
            animations.append(animation)
        curves = _Curves(storage, animation, in_place.source_seconds(clip), destination)
        _put_edits(clip, storage, curves)
        container = Container.from_storage(storage, destination.path)
        curves.store(container, times)
        extras = animation.get("extras", {})
        extras = extras if isinstance(extras, dict) else {"source": extras}
        animation["extras"] = extras | {"fps": clip.fps, RETIMED: True}
        return container


class _Curves:
    """An animation's samplers, as their values at the clip's frames."""

    def __init__(
        self, storage: Storage, animation: Any, seconds: Floats, destination: Destination
    ) -> None:
        self._storage, self._animation = storage, animation
        self._channels = {_target(channel): channel for channel in animation["channels"]}
        self._targets = {one["sampler"]: _target(one) for one in animation["channels"]}
        self._values: list[Floats] = []
        for index, sampler in enumerate(animation["samplers"]):
            destination.report(0.8 * index / len(animation["samplers"]))
            with naming_curve(storage, *self._targets.get(index, (None, f"number {index}"))):
                self._values.append(sample_track(storage, sampler, self._property(index), seconds))

    def get(self, node: int, path: str) -> Floats | None:
        channel = self._channels.get((node, path))
        return None if channel is None else self._values[channel["sampler"]]

    def put(self, node: int, path: str, values: Floats) -> None:
        """Give a property these values, in a sampler that no other property has."""
        channels, samplers = self._animation["channels"], self._animation["samplers"]
        if (channel := self._channels.get((node, path))) is None:
            channels.append(channel := {"sampler": -1, "target": {"node": node, "path": path}})
        index = channel["sampler"]
        if index < 0 or sum(other["sampler"] == index for other in channels) > 1:
            channel["sampler"] = index = len(samplers)
            samplers.append({})
            self._values.append(values)
        self._values[index], self._targets[index] = values, (node, path)
        samplers[index]["interpolation"] = "LINEAR"

    def store(self, container: Container, times: Floats) -> None:
        """A key a frame, or two for a value that never changes. Steps stay steps."""
        inputs: dict[int, int] = {}
        for index, sampler in enumerate(self._animation["samplers"]):
            values = self._values[index]
            if self._property(index) == "rotation":
                values = as_rotations(values)
            constant = len(values) > 2 and not np.ptp(values.astype("<f4"), axis=0).any()
            keys = np.array([0, -1]) if constant else np.arange(len(values))
            if len(keys) not in inputs:
                inputs[len(keys)] = container.add(times[keys])
            width, component = self._layout(index, sampler)
            sampler["input"] = inputs[len(keys)]
            sampler["output"] = container.add(values[keys].reshape(-1, width), component)
            if sampler.get("interpolation") == "CUBICSPLINE":
                sampler["interpolation"] = "LINEAR"

    def _property(self, sampler: int) -> str:
        """One of a node's own, also where a pointer leads to it. Else empty."""
        path = self._targets.get(sampler, (None, ""))[1]
        parts = path.split("/")
        return parts[-1] if len(parts) == 1 or (len(parts), parts[1]) == (4, "nodes") else ""

    def _layout(self, index: int, sampler: Any) -> tuple[int, int]:
        """The width and the component type. Quantised fractions become floats; switches do not."""
        if (path := self._property(index)) in (*AT_REST, "weights"):
            return len(AT_REST[path]) if path in AT_REST else 1, FLOAT
        old = self._storage.item("accessors", sampler["output"])
        is_whole = sampler.get("interpolation") == "STEP" and not old.get("normalized")
        return WIDTHS[old["type"]], old["componentType"] if is_whole else FLOAT


def _target(channel: Any) -> Target:
    target = channel["target"]
    pointer = target.get("extensions", {}).get("KHR_animation_pointer", {}).get("pointer")
    return target.get("node"), str(pointer or target["path"])


def _put_edits(clip: Clip, storage: Storage, curves: _Curves) -> None:
    def retimed(node: int) -> Transform:
        parts = []
        for path, rest in _at_rest(storage.item("nodes", node)).items():
            values = curves.get(node, path)
            parts.append(np.tile(rest, (clip.n_frames, 1)) if values is None else values)
        return Transform(*parts)

    for index, local in in_place.pose_nodes(clip, parents_of(storage), retimed).items():
        node = storage.item("nodes", index)
        if "matrix" in node:  # An animated node must not have one.
            node |= {path: rest.tolist() for path, rest in _at_rest(node).items()}
            del node["matrix"]
        curves.put(index, "translation", local.translation)
        curves.put(index, "rotation", local.rotation)
    faces: dict[int, Floats] = {}
    for (index, target), weights in in_place.edited_morphs(clip).items():
        if index not in faces:
            faces[index] = np.array(curves.get(index, "weights"))
        faces[index][:, target] = weights
    for index, weights in faces.items():
        curves.put(index, "weights", weights)


def _at_rest(node: Any) -> dict[str, Floats]:
    if "matrix" not in node:
        return {path: np.array(node.get(path, rest), float) for path, rest in AT_REST.items()}
    matrix = np.array(node["matrix"], float).reshape(4, 4).T
    scale = np.linalg.norm(matrix[:3, :3], axis=0) * np.copysign(1, np.linalg.det(matrix[:3, :3]))
    rotation = as_rotations(quaternions.from_transform(matrix[None]))[0]
    return {"translation": matrix[:3, 3], "rotation": rotation, "scale": scale}
