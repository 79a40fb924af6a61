"""Reading FBX animation through ufbx, which runs in a child process as it crashes on tidying up."""

from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment.io import scenes
from alignment.io.child_process import Answer, read_in_child
from alignment.io.hints import Request
from alignment.io.limits import DEPTH, Unreadable
from alignment.io.recording import Recording, distinct
from alignment.io.time_axis import tidy_rate

_AXES = ("x", "-x", "y", "-y", "z", "-z", None)
_alive: list[Any] = []
"""Every object of ufbx, so that none is ever collected."""


def read(request: Request) -> Recording:
    facts, arrays = read_in_child(__name__, "ufbx", "an FBX", request)
    found = scenes.as_recording(scenes.Baked(facts["names"], facts["parents"], **arrays))
    found.fps, found.up, found.unit = facts["fps"], facts["up"], facts["unit"]
    found.takes, found.take = facts["takes"], facts["take"]
    return found


def answer(request: Request) -> Answer:
    """In the child process: bake the joints of the take that was asked for."""
    import ufbx

    scene = _keep_alive(
        ufbx.load_memory(
            request.path.read_bytes(),
            file_format=ufbx.FileFormat.FBX,
            ignore_geometry=True,
            ignore_embedded=True,
            node_depth_limit=DEPTH,
            # With these helpers, plain products of matrices honour FBX's ways to inherit scale.
            inherit_mode_handling=ufbx.InheritModeHandling.HELPER_NODES,
        )
    )
    nodes = _keep_list(scene.nodes)
    settings = _keep_alive(scene.settings)
    stacks = _keep_list(scene.anim_stacks)
    # Mixamo puts an empty take before the real one.
    stacks = [stack for stack in stacks if _animated_elements(stack)] or stacks
    if not stacks:
        raise Unreadable("holds no animation. Export it with its takes.")
    takes = distinct(stack.name or "take" for stack in stacks)
    take = request.choose(takes)
    stack, stated = stacks[take], settings.frames_per_second
    fps = request.fps or (tidy_rate(stated, 1e-4) if 0 < stated < 1e6 else 30.0)
    times = scenes.frame_times(*_span(stack), fps).tolist()
    anim = _keep_alive(stack.anim)

    def local(node: int) -> Floats:
        moving = (ufbx.evaluate_transform(anim, nodes[node], time) for time in times)
        return scenes.matrices(
            *map(np.array, zip(nodes[node].local_transform, *moving, strict=True))
        )

    parents = [_keep_alive(node.parent).typed_id if node.parent else -1 for node in nodes]
    # A helper takes over its parent's bone.
    bones = (node for node in nodes if _keep_alive(node.bone))
    joints = {parents[b.typed_id] if b.is_scale_helper else b.typed_id for b in bones}
    joints = joints or _moving_nodes(nodes, _animated_elements(stack))
    baked = scenes.bake([node.name for node in nodes], parents, joints, local, len(times), request)
    facts = {"names": baked.names, "parents": baked.parents, "takes": takes, "take": take}
    unit = settings.unit_meters if 1e-9 < settings.unit_meters < 1e9 else None
    facts |= {"fps": fps, "up": _AXES[settings.axes.up], "unit": unit}
    return facts, {"positions": baked.positions, "rotations": baked.rotations}


def _keep_alive(thing: Any) -> Any:
    _alive.append(thing)
    return thing


def _keep_list(things: Any) -> list[Any]:
    return _keep_alive(list(_keep_alive(things)))


def _properties(stack: Any) -> list[Any]:
    return [one for layer in _keep_list(stack.layers) for one in _keep_list(layer.anim_props)]


def _animated_elements(stack: Any) -> set[int]:
    """The elements whose place the take animates."""
    placing = (one for one in _properties(stack) if one.prop_name.startswith("Lcl "))
    return {_keep_alive(one.element).element_id for one in placing}


def _span(stack: Any) -> tuple[float, float]:
    """The take's own, or else that of its keys."""
    if stack.time_end > stack.time_begin:
        return stack.time_begin, stack.time_end
    values = [_keep_alive(one.anim_value) for one in _properties(stack)]
    curves = [curve for value in values for curve in _keep_list(value.curves) if curve]
    start = min((curve.min_time for curve in curves), default=0.0)
    return start, max((curve.max_time for curve in curves), default=start)


def _moving_nodes(nodes: list[Any], moved: set[int]) -> set[int]:
    """With no bones, whatever moves and is no camera or light: markers, or a rig of nulls."""
    staging = (node for node in nodes if _keep_alive(node.camera) or _keep_alive(node.light))
    moved = moved - {node.element_id for node in staging}
    return {node.typed_id for node in nodes if node.element_id in moved}
