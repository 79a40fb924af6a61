"""The curves of a glTF animation, and the nodes that they move."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.gltf.storage import WIDTHS, Storage
from alignment.io.limits import Unreadable, check_values
from alignment.skeleton import quaternions

AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
RETIMED = "instep_retimed"
"""Among an animation's extras, it marks the one that Instep wrote last."""


@contextmanager
def naming_curve(storage: Storage, node: Any, path: str) -> Iterator[None]:
    """Say in any fault which curve has it."""
    try:
        yield
    except Unreadable as error:
        owner = "" if node is None else f" of {node_name(storage, node):.60}"
        raise Unreadable(f"in the {path:.80} curve{owner}: {error}") from None


def node_name(storage: Storage, node: int) -> str:
    return str(storage.item("nodes", node).get("name") or f"node {node}")


def parents_of(storage: Storage) -> list[int]:
    parents = [-1] * len(storage.content["nodes"])
    for index, node in enumerate(storage.content["nodes"]):
        for child in node.get("children", []):
            storage.item("nodes", child)
            parents[child] = index
    return parents


def key_times(storage: Storage, accessor: int) -> Floats:
    times = storage.numbers(accessor, 1)[:, 0]
    if (np.diff(times) < 0).any():
        raise Unreadable("has keys whose times go back. Export it again.")
    return times


def sample_track(storage: Storage, sampler: Any, path: str, at: Floats) -> Floats:
    """(times, values): a track of the property `path` at the times `at`, held beyond its keys."""
    times = key_times(storage, sampler["input"])
    kind = storage.item("accessors", sampler["output"])["type"]
    width = len(AT_REST[path]) if path in AT_REST else WIDTHS.get(kind, 0)
    values, mode = storage.numbers(sampler["output"], width), sampler.get("interpolation", "LINEAR")
    rows = len(times) * (3 if mode == "CUBICSPLINE" else 1)
    if len(values) % rows or (path in AT_REST and len(values) != rows):
        raise Unreadable(f"has a track of {len(values)} values for {len(times)} keys.")
    # Morph weights are single numbers, with one for each target at every key.
    values = values.reshape(rows, -1)
    check_values(len(at) * values.shape[1])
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
    if path == "rotation":
        units = quaternions.normalise(values)
        return quaternions.slerp(units[before], units[after], share)
    return values[before] + share * (values[after] - values[before])
