"""SLEAP's analysis files."""

import json
from typing import Any

import numpy as np

from alignment.io.arrays.hdf5 import read_dataset, read_texts
from alignment.io.child_process import Answer
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_size
from alignment.io.recording import distinct

_AXES = ["track", "xy", "node", "frame"]


def read_tracks(file: Any, request: Request) -> Answer:
    """The columns of the track that was asked for, or else of the one that is seen most."""
    nodes, tracks = read_texts(file, "node_names"), read_dataset(file, "tracks")
    if tracks.ndim == 4:
        tracks = tracks.transpose(_order(file["tracks"], len(nodes)))
    if tracks.ndim != 4 or tracks.shape[1:3] not in ((2, len(nodes)), (3, len(nodes))):
        raise Unreadable(f"has tracks of the shape {tracks.shape} for {len(nodes)} nodes.")
    if not tracks.size:
        raise Unreadable("has no tracks. Check the export.")
    check_size(tracks.shape[3], points=len(nodes))
    names = read_texts(file, "track_names") if "track_names" in file else []
    takes = distinct(
        names if len(names) == len(tracks) else map("track_{}".format, range(len(tracks)))
    )
    seen = np.isfinite(tracks[:, 0]).sum(axis=(1, 2))
    # The first, unless it is hardly seen.
    take = int(np.argmax(2 * seen >= seen.max())) if request.take is None else request.choose(takes)
    columns = [f"{node} {axis}" for node in nodes for axis in "xyz"[: tracks.shape[1]]]
    values = tracks[take].T.reshape(tracks.shape[3], -1).astype(float)
    layout = "xyz"[: tracks.shape[1]]
    return {"names": columns, "layout": layout, "takes": takes, "take": take}, {"values": values}


def _order(dataset: Any, nodes: int) -> list[int]:
    """Newer files name their axes. Older ones are in MATLAB's order, or on request reversed."""
    stated = dataset.attrs.get("dims")
    if isinstance(stated, str | bytes) and sorted(axes := json.loads(stated)) == sorted(_AXES):
        return [axes.index(axis) for axis in _AXES]
    reverse = dataset.shape[1:3] == (nodes, 2) and (
        nodes != 2 or dataset.shape[0] > dataset.shape[3]
    )
    return [3, 2, 1, 0] if reverse else [0, 1, 2, 3]
