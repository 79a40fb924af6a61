"""Calling ufbx. Only a child process does, as ufbx crashes on tidying up."""

from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.limits import DEPTH

_alive: list[Any] = []
"""Every object of ufbx, so that none is ever collected."""


def load_scene(data: bytes, with_meshes: bool = False) -> Any:
    import ufbx

    return keep_alive(
        ufbx.load_memory(
            data,
            file_format=ufbx.FileFormat.FBX,
            ignore_geometry=not with_meshes,
            ignore_embedded=not with_meshes,
            node_depth_limit=DEPTH,
            # With these helpers, plain products of matrices honour FBX's ways to inherit scale.
            inherit_mode_handling=ufbx.InheritModeHandling.HELPER_NODES,
        )
    )


def keep_alive(thing: Any) -> Any:
    _alive.append(thing)
    return thing


def keep_list(things: Any) -> list[Any]:
    return keep_alive(list(keep_alive(things)))


def parent_indices(nodes: list[Any]) -> list[int]:
    return [keep_alive(node.parent).typed_id if node.parent else -1 for node in nodes]


def as_matrix(columns: Any) -> Floats:
    """(4, 4) from one of ufbx's matrices, which has four columns of three."""
    return np.vstack([np.transpose(columns), [0, 0, 0, 1]])
