"""The joints of an FBX file, or else its morph weights, sampled through one of its takes."""

from contextlib import suppress
from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.animation import SourceAnimation
from alignment.io import scenes
from alignment.io.child_process import Answer, read_in_child
from alignment.io.fbx import curves
from alignment.io.fbx.native import as_matrix, keep_alive, keep_list, load_scene, parent_indices
from alignment.io.fbx.objects import Objects
from alignment.io.fbx.records import RecordFile
from alignment.io.hints import Request
from alignment.io.libraries import parsing
from alignment.io.limits import Unreadable, check_size
from alignment.io.recording import Recording, distinct
from alignment.io.time_axis import tidy_rate

_AXES = ("x", "-x", "y", "-y", "z", "-z", None)
_PLACING = "Lcl "
_SIGNS_OF_DAMAGE = ("is damaged", "no usable number")


def read(request: Request) -> Recording:
    try:
        facts, arrays = read_in_child(__name__, "ufbx", "an FBX", request)
    except Unreadable as error:
        if any(sign in str(error) for sign in _SIGNS_OF_DAMAGE):
            _name_damaged_curve(request)
        raise
    baked = morphs = None
    if "joints" in facts:
        baked = scenes.Baked(
            **facts["joints"], positions=arrays["positions"], rotations=arrays["rotations"]
        )
    if names := facts.get("morphs"):
        morphs = scenes.Morphs(names, [(at, 0) for at in range(len(names))], arrays["weights"])
    fields = facts["animation"]
    fields |= {name: tuple(fields[name]) for name in ("keyed", "contents")}
    bind_pose = dict(zip(facts["bound"], arrays["bind_pose"], strict=True))
    found = scenes.as_recording(SourceAnimation(**fields), baked, lambda: morphs, bind_pose)
    found.fps, found.up, found.unit = facts["fps"], facts["up"], facts["unit"]
    found.takes, found.take = facts["takes"], facts["take"]
    return found


def _name_damaged_curve(request: Request) -> None:
    """Raise if a curve is at fault, as ufbx does not say where it stopped."""
    objects = None
    with suppress(Unreadable), parsing("an FBX"):
        objects = Objects(RecordFile.from_bytes(request.path.read_bytes()))
    if objects:
        with parsing("an FBX"):
            for curve in objects.of_kind("AnimationCurve"):
                curves.read_keys(objects, curve)


def answer(request: Request) -> Answer:
    """In the child process: bake the take that was asked for."""
    scene = load_scene(request.path.read_bytes())
    settings, every = keep_alive(scene.settings), keep_list(scene.anim_stacks)
    # Mixamo puts an empty take before the real one.
    stacks = [stack for stack in every if _animated(stack, _PLACING)] or every
    stacks = stacks + [one for one in every if one not in stacks and _animated(one, curves.MORPH)]
    if not stacks:
        raise Unreadable("holds no animation. Export it with its takes.")
    takes = distinct(stack.name or "take" for stack in stacks)
    retimed = [_number(stack, curves.RETIMED) > 0 for stack in stacks]
    take = scenes.choose_take(request, takes, retimed)
    stack, stated = stacks[take], settings.frames_per_second
    rate = tidy_rate(stated, 1e-4) if 0 < stated < 1e6 else 30.0
    own_rate = _number(stack, curves.RATE)
    fps = request.fps or (own_rate if 0 < own_rate < 1e9 else rate)
    keyed = _keyed(stack)
    start, end = take_span(stack)
    times = scenes.frame_times(start, end, fps).tolist()

    bind_pose = _bind_pose(scene)
    unit = settings.unit_meters if 1e-9 < settings.unit_meters < 1e9 else None
    facts = {"takes": takes, "take": take, "bound": list(bind_pose)}
    facts |= {"fps": fps, "up": _AXES[settings.axes.up], "unit": unit}
    facts["animation"] = {
        "format": "FBX",
        "version": keep_alive(scene.metadata).version,
        "index": stack.typed_id,
        "name": takes[take],
        "fps": rate,
        "start": start,
        "keyed": keyed,
        "contents": _contents(scene, stack, len(stacks)),
    }
    arrays = {"bind_pose": np.array(list(bind_pose.values()))}
    if baked := _bake(scene, stack, times, request):
        facts["joints"] = {"names": baked.names, "parents": baked.parents, "nodes": baked.nodes}
        arrays |= {"positions": baked.positions, "rotations": baked.rotations}
    if (baked is None or baked.is_still) and _animated(stack, curves.MORPH):
        channels, anim = keep_list(scene.blend_channels), keep_alive(stack.anim)
        check_size(len(times), channels=len(channels))
        facts["morphs"] = [channel.name or "morph" for channel in channels]
        weights = [[one.evaluate_blend_weight(anim, time) for one in channels] for time in times]
        arrays["weights"] = np.array(weights)
    return facts, arrays


def take_span(stack: Any) -> tuple[float, float]:
    """The take's own first and last second, or else those of its keys."""
    return (
        (stack.time_begin, stack.time_end) if stack.time_end > stack.time_begin else _keyed(stack)
    )


def local_matrices(anim: Any, node: Any, times: list[float]) -> Floats:
    """A node's matrices to its parent: at rest, and then at these seconds."""
    moving = (node.evaluate_transform(anim, time) for time in times)
    return scenes.matrices(*map(np.array, zip(node.local_transform, *moving, strict=True)))


def _bake(scene: Any, stack: Any, times: list[float], request: Request) -> scenes.Baked | None:
    nodes, anim = keep_list(scene.nodes), keep_alive(stack.anim)

    def local(node: int) -> Floats:
        return local_matrices(anim, nodes[node], times)

    parents = parent_indices(nodes)
    # A helper takes over its parent's bone.
    bones = (node for node in nodes if keep_alive(node.bone))
    joints = {parents[b.typed_id] if b.is_scale_helper else b.typed_id for b in bones}
    joints = joints or _moving_nodes(nodes, _animated(stack, _PLACING))
    if not joints:
        return None
    return scenes.bake([node.name for node in nodes], parents, joints, local, len(times), request)


def _number(element: Any, name: str) -> float:
    return keep_alive(element.props).find_real(name, 0.0)


def _properties(stack: Any) -> list[Any]:
    return [one for layer in keep_list(stack.layers) for one in keep_list(layer.anim_props)]


def _animated(stack: Any, prefix: str) -> set[int]:
    """The elements of which the take animates a property whose name starts so."""
    found = (one for one in _properties(stack) if one.prop_name.startswith(prefix))
    return {keep_alive(one.element).element_id for one in found}


def _keyed(stack: Any) -> tuple[float, float]:
    values = [keep_alive(one.anim_value) for one in _properties(stack)]
    found = [curve for value in values for curve in keep_list(value.curves) if curve]
    start = min((curve.min_time for curve in found), default=0.0)
    return start, max((curve.max_time for curve in found), default=start)


def _moving_nodes(nodes: list[Any], moved: set[int]) -> set[int]:
    """With no bones, whatever moves and is no camera or light: markers, or a rig of nulls."""
    staging = (node for node in nodes if keep_alive(node.camera) or keep_alive(node.light))
    moved = moved - {node.element_id for node in staging}
    return {node.typed_id for node in nodes if node.element_id in moved}


def _bind_pose(scene: Any) -> dict[int, Floats]:
    """Each skinned joint's matrix in the world, by node."""
    found = {}
    for cluster in keep_list(scene.skin_clusters):
        matrix = as_matrix(cluster.bind_to_world)
        if (bone := keep_alive(cluster.bone_node)) and np.isfinite(matrix).all():
            found[(keep_alive(bone.parent) if bone.is_scale_helper else bone).typed_id] = matrix
    return found


def _contents(scene: Any, stack: Any, takes: int) -> list[str]:
    held = {
        "meshes": keep_list(scene.meshes),
        "materials": keep_list(scene.materials),
        "morph curves": _animated(stack, curves.MORPH),
        "scale curves": _animated(stack, "Lcl Scaling"),
        "layers": len(keep_list(stack.layers)) > 1,
        "cameras": keep_list(scene.cameras),
        "other animations": takes > 1,
    }
    return [name for name, there in held.items() if there]
