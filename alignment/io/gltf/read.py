"""The joints of a glTF file, sampled through one of its animations."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment.io import scenes
from alignment.io.gltf.storage import Storage
from alignment.io.hints import Request
from alignment.io.libraries import parsing
from alignment.io.limits import Unreadable, check_size, check_values
from alignment.io.recording import Recording, distinct
from alignment.io.time_axis import tidy_rate
from alignment.skeleton import quaternions

Samplers: TypeAlias = dict[int, dict[str, Any]]
"""By node, and then by the property that they move."""

_AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_SLOWEST_BAKE = 10
_AUTHORING_RATES = (30.0, 24.0, 25.0, 60.0)


def read(request: Request) -> Recording:
    # JSON of any shape can stand where the specification has a list or a number.
    with parsing("a glTF"):
        return _read(Storage(request.path), request)


def _read(storage: Storage, request: Request) -> Recording:
    animations = [one for one in storage.content.get("animations", []) if _samplers(one)]
    if not animations:
        raise Unreadable("holds no animation of joints. Export it with its animations.")
    takes = distinct(str(one.get("name") or f"animation {i}") for i, one in enumerate(animations))
    take = request.choose(takes)
    samplers = _samplers(animations[take])
    tracks = _key_times(storage, samplers)
    rate, baked = _own_rate(animations[take]) or rate_of(tracks)
    start, end = min(track[0] for track in tracks), max(track[-1] for track in tracks)
    times = scenes.frame_times(start, end, request.fps or rate)
    nodes, parents = storage.content["nodes"], _parents(storage)

    def local(node: int) -> Floats:
        return _local(storage, nodes[node], samplers.get(node, {}), times)

    names = [str(node.get("name") or "") for node in nodes]
    joints = _joints(storage, samplers)
    found = scenes.as_recording(scenes.bake(names, parents, joints, local, len(times), request))
    found.fps, found.usual_fps, found.up, found.unit = rate if baked else None, rate, "y", 1.0
    found.takes, found.take, found.companions = takes, take, tuple(storage.companions)
    return found


def _samplers(animation: Any) -> Samplers:
    samplers: Samplers = {}
    for channel in animation["channels"]:
        target = channel["target"]
        if "node" in target and target["path"] in _AT_REST:
            moving = samplers.setdefault(target["node"], {})
            moving[target["path"]] = animation["samplers"][channel["sampler"]]
    return samplers


def _key_times(storage: Storage, samplers: Samplers) -> list[Floats]:
    check_size(0, joints=len(samplers))
    inputs = [sampler["input"] for moving in samplers.values() for sampler in moving.values()]
    check_values(sum(storage.item("accessors", index)["count"] for index in inputs))
    return [key_times(storage, index) for index in dict.fromkeys(inputs)]


def _own_rate(animation: Any) -> tuple[float, bool] | None:
    """As Instep writes it."""
    extras = animation.get("extras")
    rate = extras.get("fps") if isinstance(extras, dict) else None
    return (rate, True) if isinstance(rate, float) and 0 < rate < 1e9 else None


def _parents(storage: Storage) -> list[int]:
    parents = [-1] * len(storage.content["nodes"])
    for index, node in enumerate(storage.content["nodes"]):
        for child in node.get("children", []):
            storage.item("nodes", child)
            parents[child] = index
    return parents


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


def _local(storage: Storage, node: Any, samplers: dict[str, Any], times: Floats) -> Floats:
    if "matrix" in node and not samplers:
        return np.array(node["matrix"], dtype=float).reshape(1, 4, 4).swapaxes(1, 2)
    parts = []
    for name, default in _AT_REST.items():
        rest = np.array(node.get(name, default), dtype=float).reshape(1, len(default))
        parts.append(np.repeat(rest, len(times) + 1 if samplers else 1, axis=0))
        if name in samplers:
            parts[-1][1:] = sample_track(storage, samplers[name], len(default), times)
    return scenes.matrices(*parts)


def key_times(storage: Storage, accessor: int) -> Floats:
    times = storage.numbers(accessor, 1)[:, 0]
    if (np.diff(times) < 0).any():
        raise Unreadable("has keys whose times go back. Export it again.")
    return times


def sample_track(storage: Storage, sampler: Any, width: int, at: Floats) -> Floats:
    """(times, width): a track at the times `at`, held beyond its keys. Width 4 is a rotation."""
    times, values = key_times(storage, sampler["input"]), storage.numbers(sampler["output"], width)
    mode = sampler.get("interpolation", "LINEAR")
    if len(values) != len(times) * (3 if mode == "CUBICSPLINE" else 1):
        raise Unreadable(f"has a track of {len(values)} values for {len(times)} keys.")
    # Times are 32-bit floats, so a frame that is meant to be on a key may fall just beside it.
    slack = 2e-7 * np.abs(times).max()
    before = np.maximum(np.searchsorted(times, at + slack, "right") - 1, 0)
    after = np.minimum(before + 1, len(times) - 1)
    gone, span = (at - times[before])[:, None], (times[after] - times[before])[:, None]
    share = np.where(gone > slack, gone / np.where(span > 0, span, np.inf), 0.0)
    if mode == "STEP":
        return values[before]
    if mode == "CUBICSPLINE":
        arriving, keys, leaving = values[0::3], values[1::3], values[2::3]
        eased = share**2 * (3 - 2 * share)
        bend = (
            span * share * (1 - share) * ((1 - share) * leaving[before] - share * arriving[after])
        )
        return (1 - eased) * keys[before] + eased * keys[after] + bend
    if width == 4:
        units = quaternions.normalise(values)
        return quaternions.slerp(units[before], units[after], share)
    return values[before] + share * (values[after] - values[before])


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
