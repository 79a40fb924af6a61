"""An FBX file's curves and nodes at given times, as ufbx evaluates them in a child process.

ufbx knows every kind of tangent, and how curves repeat beyond their keys and layers add up.
"""

import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.io import scenes
from alignment.io.child_process import Answer, read_in_child
from alignment.io.fbx.native import keep_alive, keep_list, load_scene, parent_indices
from alignment.io.hints import Request
from alignment.io.in_place import Destination, Transform
from alignment.io.limits import check_values

_BYTES_A_VALUE = 16
"""Of the child's memory, for each number that it returns."""


class Evaluation(NamedTuple):
    """Nodes are numbered as ufbx has them, with helpers that hold the scale of some."""

    ticks_a_second: int
    curves: Floats
    """(curves, times)."""
    key_counts: list[int]
    """Of every curve in the file."""
    parents: list[int]
    models: list[int]
    """The nodes that are the file's models, in the file's order."""
    scale_helpers: dict[int, int]
    transforms: dict[int, Transform]
    """Of the joints and all above them, and of their helpers."""


def evaluate(
    data: bytes,
    stack: int,
    curves: Sequence[int],
    joints: Collection[int],
    seconds: Floats,
    destination: Destination,
) -> Evaluation:
    """`stack` and `curves` are places among the file's stacks and curves."""
    values = len(seconds) * (len(curves) + 20 * len(joints))
    check_values(values)
    with tempfile.TemporaryDirectory(prefix="instep-") as folder:
        question = Path(folder, "question.npz")
        np.savez(
            question,
            data=np.frombuffer(data, np.uint8),
            stack=stack,
            curves=np.array(curves, int),
            joints=np.array(list(joints), int),
            seconds=seconds,
        )

        def report(done: float, stage: str) -> None:
            destination.progress(0.1 + 0.6 * done, f"Writing {destination.path.name}")

        request = Request(question, progress=report)
        facts, arrays = read_in_child(__name__, "ufbx", "an FBX", request, _BYTES_A_VALUE * values)
    placed = zip(facts["placed"], arrays["transforms"], strict=True)
    return Evaluation(
        facts["ticks_a_second"],
        arrays["curves"],
        facts["key_counts"],
        facts["parents"],
        facts["models"],
        dict(facts["scale_helpers"]),
        {node: Transform(*np.split(rows, [3, 7], axis=1)) for node, rows in placed},
    )


def answer(request: Request) -> Answer:
    """In the child process."""
    import ufbx

    with np.load(request.path, allow_pickle=False) as stored:
        question = dict(stored)
    scene = load_scene(question["data"].tobytes())
    second = keep_alive(scene.metadata).ktime_second
    # In whole ticks, a frame that is meant to be on a stepped key cannot fall just before it.
    times = (np.rint(question["seconds"] * second) / second).tolist()
    curves, nodes = keep_list(scene.anim_curves), keep_list(scene.nodes)
    anim = keep_alive(keep_list(scene.anim_stacks)[int(question["stack"])].anim)
    values = np.empty((len(question["curves"]), len(times)))
    for row, curve in zip(values, question["curves"], strict=True):
        row[:] = [ufbx.evaluate_curve(curves[curve], time, 0.0) for time in times]

    parents = parent_indices(nodes)
    helpers = {parents[node.typed_id]: node.typed_id for node in nodes if node.is_scale_helper}
    branches = scenes.branches(parents, question["joints"].tolist())
    needed = {node for children in branches.values() for node in children}
    placed = sorted(needed | {helpers[node] for node in needed & helpers.keys()})
    transforms = np.empty((len(placed), len(times), 10))
    for rows, node in zip(transforms, placed, strict=True):
        moving = (ufbx.evaluate_transform(anim, nodes[node], time) for time in times)
        rows[:] = [(*translation, *rotation, *scale) for translation, rotation, scale in moving]
    models = (node for node in nodes if not (node.is_root or node.is_scale_helper))
    facts = {
        "ticks_a_second": second,
        "key_counts": [len(keep_alive(curve.keyframes)) for curve in curves],
        "parents": parents,
        "models": [node.typed_id for node in sorted(models, key=lambda node: node.element_id)],
        "scale_helpers": list(helpers.items()),
        "placed": placed,
    }
    return facts, {"curves": values, "transforms": transforms}
