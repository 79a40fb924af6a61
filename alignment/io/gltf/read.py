"""The joints of a glTF file, or else its morph weights, sampled through one of its animations."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.animation import SourceAnimation
from alignment.io import scenes
from alignment.io.gltf.storage import Storage
from alignment.io.gltf.tracks import (
    AT_REST,
    RETIMED,
    key_times,
    naming_curve,
    node_name,
    parents_of,
    sample_track,
)
from alignment.io.hints import Request
from alignment.io.libraries import parsing
from alignment.io.limits import Unreadable, check_size, check_values
from alignment.io.recording import Recording, distinct, warning
from alignment.io.time_axis import tidy_rate

Samplers: TypeAlias = dict[int, dict[str, Any]]
"""By node, and then by the property that they move."""

_SLOWEST_BAKE = 10
_AUTHORING_RATES = (30.0, 24.0, 25.0, 60.0)


def read(request: Request) -> Recording:
    # JSON of any shape can stand where the specification has a list or a number.
    with parsing("a glTF"):
        return _read(Storage(request.path), request)


def _read(storage: Storage, request: Request) -> Recording:
    every = storage.content.get("animations", [])
    offered = [index for index, one in enumerate(every) if samplers_of(one)]
    faces = (index for index, one in enumerate(every) if _targets_weights(one))
    offered = list(dict.fromkeys([*offered, *faces]))
    if not offered:
        raise Unreadable("holds no animation of joints or morphs. Export it with its animations.")
    takes = distinct(str(every[at].get("name") or f"animation {i}") for i, at in enumerate(offered))
    take = scenes.choose_take(request, takes, [RETIMED in extras_of(every[at]) for at in offered])
    chosen = every[offered[take]]
    samplers = samplers_of(chosen)
    weights, notes = _sound_weights(storage, chosen, is_all=not samplers)
    tracks = _key_times(storage, samplers or weights)
    # Morphs may go on after the joints' last key, and are all there is to a still body.
    every_track = tracks + _key_times(storage, weights)
    if weights and not _any_moves(storage, samplers):
        tracks = every_track
    rate, baked = _own_rate(chosen) or rate_of(tracks)
    start, end = _span(tracks)
    times = scenes.frame_times(start, end, request.fps or rate)
    animation = SourceAnimation(
        format="glTF",
        version=2,
        index=offered[take],
        name=takes[take],
        fps=rate,
        start=_on_frame(start, rate),
        keyed=_span(every_track),
        contents=_contents(storage, samplers, weights),
    )
    found = scenes.as_recording(
        animation,
        _bake(storage, samplers, times, request) if samplers else None,
        lambda: _morphs(storage, weights, times),
        _bind_pose(storage),
    )
    found.fps, found.usual_fps, found.up, found.unit = rate if baked else None, rate, "y", 1.0
    found.notes += notes
    found.takes, found.take, found.companions = takes, take, tuple(storage.companions)
    return found


def samplers_of(animation: Any, paths: Sequence[str] = tuple(AT_REST)) -> Samplers:
    samplers: Samplers = {}
    for channel in animation["channels"]:
        target = channel["target"]
        if "node" in target and target["path"] in paths:
            moving = samplers.setdefault(target["node"], {})
            moving[target["path"]] = animation["samplers"][channel["sampler"]]
    return samplers


def _targets_weights(animation: Any) -> bool:
    targets = (channel["target"] for channel in animation["channels"])
    return any("node" in target and target["path"] == "weights" for target in targets)


def _sound_weights(storage: Storage, animation: Any, is_all: bool) -> tuple[Samplers, list[str]]:
    """The morph curves. Damaged ones cost only a note, unless they are all that there is."""
    try:
        with parsing("a glTF"):
            weights = samplers_of(animation, ["weights"])
            _key_times(storage, weights)
            _morphs(storage, weights, np.zeros(1))
    except Unreadable as error:
        if is_all:
            raise
        return {}, [warning(f"Its morph curves were not read: {error}")]
    return weights, []


def _key_times(storage: Storage, samplers: Samplers) -> list[Floats]:
    check_size(0, joints=len(samplers))
    curves = [(node, *curve) for node, moving in samplers.items() for curve in moving.items()]
    check_values(sum(storage.item("accessors", one["input"])["count"] for *_, one in curves))
    found: dict[int, Floats] = {}
    for node, path, sampler in curves:
        if sampler["input"] not in found:
            with naming_curve(storage, node, path):
                found[sampler["input"]] = key_times(storage, sampler["input"])
    return list(found.values())


def _any_moves(storage: Storage, samplers: Samplers) -> bool:
    for node, moving in samplers.items():
        for path, sampler in moving.items():
            with naming_curve(storage, node, path):
                keys = sample_track(storage, sampler, path, key_times(storage, sampler["input"]))
            if np.ptp(keys, axis=0).any():
                return True
    return False


def _span(tracks: Sequence[Floats]) -> tuple[float, float]:
    return float(min(track[0] for track in tracks)), float(max(track[-1] for track in tracks))


def _on_frame(seconds: float, rate: float) -> float:
    """The time of the frame that a 32-bit time stands for, if it stands for one."""
    whole = round(seconds * rate) / rate
    return whole if np.float32(whole) == np.float32(seconds) else seconds


def extras_of(thing: Any) -> dict[str, Any]:
    extras = thing.get("extras")
    return extras if isinstance(extras, dict) else {}


def target_names(mesh: dict[str, Any]) -> list[str]:
    """Of its morph targets, where most exporters put them. There may be too few."""
    names = extras_of(mesh).get("targetNames")
    return list(map(str, names)) if isinstance(names, list) else []


def _own_rate(animation: Any) -> tuple[float, bool] | None:
    """As Instep writes it."""
    rate = extras_of(animation).get("fps")
    return (rate, True) if isinstance(rate, float) and 0 < rate < 1e9 else None


def _contents(storage: Storage, samplers: Samplers, weights: Samplers) -> tuple[str, ...]:
    content = storage.content
    held = {
        "meshes": content.get("meshes"),
        "materials": content.get("materials"),
        "morph curves": weights,
        "scale curves": any("scale" in moving for moving in samplers.values()),
        "cameras": content.get("cameras"),
        "other animations": len(content["animations"]) > 1,
    }
    return tuple(name for name, there in held.items() if there)


def _bake(storage: Storage, samplers: Samplers, times: Floats, request: Request) -> scenes.Baked:
    def local(node: int) -> Floats:
        return local_matrices(storage, node, samplers.get(node, {}), times)

    names = [str(node.get("name") or "") for node in storage.content["nodes"]]
    parents, joints = parents_of(storage), _joints(storage, samplers)
    return scenes.bake(names, parents, joints, local, len(times), request)


def _joints(storage: Storage, samplers: Samplers) -> set[int]:
    """Those of the skins that the take moves; with no such skin, all that moves."""
    skins = [set(skin["joints"]) for skin in storage.content.get("skins", [])]
    joints = set().union(*(skin for skin in skins if skin & samplers.keys()))
    for node in joints | samplers.keys():
        storage.item("nodes", node)
    waiting = [] if joints else list(samplers)
    while waiting:
        if (node := waiting.pop()) not in joints:
            joints.add(node)
            waiting += storage.item("nodes", node).get("children", [])
    return joints


def local_matrices(storage: Storage, index: int, samplers: dict[str, Any], times: Floats) -> Floats:
    node = storage.item("nodes", index)
    if "matrix" in node and not samplers:
        return np.array(node["matrix"], dtype=float).reshape(1, 4, 4).swapaxes(1, 2)
    parts = []
    for name, default in AT_REST.items():
        rest = np.array(node.get(name, default), dtype=float).reshape(1, len(default))
        parts.append(np.repeat(rest, len(times) + 1 if samplers else 1, axis=0))
        if name in samplers:
            with naming_curve(storage, index, name):
                parts[-1][1:] = sample_track(storage, samplers[name], name, times)
    return scenes.matrices(*parts)


def _morphs(storage: Storage, samplers: Samplers, times: Floats) -> scenes.Morphs | None:
    names, targets, columns = [], [], []
    for node, moving in samplers.items():
        with naming_curve(storage, node, "weights"):
            columns.append(sample_track(storage, moving["weights"], "weights", times))
            mesh = storage.item("meshes", storage.item("nodes", node).get("mesh"))
        given = target_names(mesh)
        for target in range(columns[-1].shape[1]):
            named = target < len(given)
            names.append(given[target] if named else f"{node_name(storage, node)} {target}")
            targets.append((node, target))
        check_size(len(times), channels=len(names))
    return scenes.Morphs(names, targets, np.hstack(columns)) if columns else None


def _bind_pose(storage: Storage) -> dict[int, Floats]:
    """Of the largest skin, as each has a space of its own. A take does without if it is faulty."""
    with suppress(Unreadable, KeyError, ValueError):
        skin = max(storage.content["skins"], key=lambda skin: len(skin["joints"]))
        inverses = storage.numbers(skin["inverseBindMatrices"], 16).reshape(-1, 4, 4)
        return dict(zip(skin["joints"], np.linalg.inv(inverses.swapaxes(1, 2)), strict=False))
    return {}


def rate_of(tracks: Sequence[Floats]) -> tuple[float, bool]:
    """The rate that the keys were baked at and True, or else a likely rate and False."""
    densest = np.unique(max(tracks, key=len))
    if len(densest) > 2:
        step, duration = float(np.median(np.diff(densest))), float(np.ptp(densest))
        frames = np.rint(np.diff(densest) / step).sum()
        rate = tidy_rate(frames / duration, max(1e-6, 0.002 / frames))
        if _SLOWEST_BAKE <= rate < 10_000:
            return rate, _on_grid(densest, rate)
    fitting = (rate for rate in _AUTHORING_RATES if all(_on_grid(t, rate) for t in tracks))
    return next(fitting, _AUTHORING_RATES[0]), False


def _on_grid(times: Floats, rate: float) -> bool:
    frames = (times - times[0]) * rate
    return bool(np.abs(frames - frames.round()).max() < 0.05)
