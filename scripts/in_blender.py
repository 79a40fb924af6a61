"""Run by Blender for check_blender.py: answer the questions that come on standard input."""

import hashlib
import io
import json
import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np

_VERTICES = 400
"""Of each mesh, about this many are followed, unless every one is asked for."""


def open_file(path: str, fps: float) -> None:
    for kind in ("objects", "meshes", "armatures", "materials", "images", "actions", "cameras"):
        bpy.data.batch_remove(list(getattr(bpy.data, kind)))
    bpy.data.orphans_purge(do_recursive=True)
    bpy.data.batch_remove(list(bpy.data.shape_keys))
    render = bpy.context.scene.render
    render.fps, render.fps_base = round(fps), round(fps) / fps
    if path.endswith(".bvh"):
        bpy.ops.import_anim.bvh(filepath=path, axis_forward="-Z", axis_up="Y")
    elif path.endswith(".fbx"):
        bpy.ops.import_scene.fbx(filepath=path)
    else:
        bpy.ops.import_scene.gltf(filepath=path)


def animated() -> list[Any]:
    owners = [*bpy.data.objects, *bpy.data.shape_keys]
    return [owner for owner in owners if owner.animation_data]


def actions_of(animation: str, owner: Any) -> list[Any]:
    """As the importers name them: by NLA track for glTF, and object|take|layer for FBX."""
    tracks = owner.animation_data.nla_tracks
    found = [track.strips[0].action for track in tracks if track.name == animation]
    named = f"{owner.name}|{animation}|"
    return found or [one for one in bpy.data.actions if f"{one.name}|".startswith(named)]


def play(animation: str) -> None:
    """Make this animation the active one of whatever it moves."""
    chosen = {owner: actions_of(animation, owner) for owner in animated()}
    if any(chosen.values()):
        for owner, actions in chosen.items():
            owner.animation_data.action = actions[0] if actions else None
            for track in owner.animation_data.nla_tracks:
                track.mute = True


def disconnect_bones() -> None:
    """The FBX importer connects a bone to a parent that ends there, which stops it from sliding."""
    for thing in [thing for thing in bpy.data.objects if thing.type == "ARMATURE"]:
        bpy.context.view_layer.objects.active = thing
        bpy.ops.object.mode_set(mode="EDIT")
        for bone in thing.data.edit_bones:
            bone.use_connect = False
        bpy.ops.object.mode_set(mode="OBJECT")


def digest(*values: Any) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def numbers(collection: Any, attribute: str, width: int) -> Any:
    values = np.empty(len(collection) * width, np.float32)
    collection.foreach_get(attribute, values)
    return values.reshape(-1, width)


def mesh_digest(thing: Any) -> str:
    mesh = thing.data
    shapes = mesh.shape_keys.key_blocks if mesh.shape_keys else ()
    return digest(
        numbers(mesh.vertices, "co", 3).tobytes(),
        [(tuple(face.vertices), face.material_index) for face in mesh.polygons],
        [[(one.group, one.weight) for one in vertex.groups] for vertex in mesh.vertices],
        [numbers(layer.data, "uv", 2).tobytes() for layer in mesh.uv_layers],
        [(shape.name, numbers(shape.data, "co", 3).tobytes()) for shape in shapes],
        [group.name for group in thing.vertex_groups],
        [material and material.name for material in mesh.materials],
    )


def material_digest(material: Any) -> str:
    nodes = material.node_tree.nodes if material.node_tree else ()
    inputs = [one for node in nodes for one in node.inputs if hasattr(one, "default_value")]
    pictures = [node.image for node in nodes if getattr(node, "image", None)]
    return digest(
        [np.array(one.default_value).tolist() for one in inputs],
        [picture.packed_file and picture.packed_file.data for picture in pictures],
    )


def contents(animation: str) -> dict[str, dict[str, str]]:
    """Digests of all that retiming this animation must leave alone."""
    own = [action for owner in animated() for action in actions_of(animation, owner)]
    own += [action for action in bpy.data.actions if f"|{animation}|" in f"{action.name}|"]
    return {
        "meshes": {one.name: mesh_digest(one) for one in bpy.data.objects if one.type == "MESH"},
        "materials": {one.name: material_digest(one) for one in bpy.data.materials},
        "rest pose": {
            bone.name: digest(np.array(bone.matrix_local).tolist(), bone.length)
            for armature in bpy.data.armatures
            for bone in armature.bones
        },
        "other actions": {
            action.name: digest(
                [
                    (curve.data_path, numbers(curve.keyframe_points, "co", 2).tobytes())
                    for curve in action.fcurves
                ]
            )
            for action in bpy.data.actions
            if action not in own
        },
    }


def pose(every: bool) -> dict[str, dict[str, Any]]:
    """Joints and skinned vertices in the world, Y-up."""
    joints: dict[str, Any] = {}
    skins: dict[str, Any] = {}
    graph = bpy.context.evaluated_depsgraph_get()
    for thing in bpy.data.objects:
        world = np.array(thing.matrix_world)[[0, 2, 1]] * [[1], [1], [-1]]
        if thing.type == "ARMATURE":
            joints |= {bone.name: (world @ [*bone.head, 1]).tolist() for bone in thing.pose.bones}
        elif thing.type == "MESH":
            points = numbers(thing.evaluated_get(graph).data.vertices, "co", 3)
            points = points if every else points[:: len(points) // _VERTICES + 1]
            skins[thing.name] = (points @ world[:, :3].T + world[:, 3]).tolist()
    return {"joints": joints, "skins": skins}


def inspect(
    path: str,
    fps: float,
    animation: str,
    seconds: list[float],
    script: str | None = None,
    every: bool = False,
    disconnect: bool = False,
) -> dict[str, Any]:
    """Open a file, perhaps run a script on it, and tell what it holds and its poses."""
    open_file(path, fps)
    if not script:
        play(animation)
    found: dict[str, Any] = {"contents": contents(animation), "poses": []}
    if disconnect:
        disconnect_bones()
    # The importers of FBX and BVH put time 0 on frame 1. A script keys the scene's own frames.
    offset = path.endswith((".fbx", ".bvh")) and not script
    if script:
        for thing in bpy.data.objects:
            thing.select_set(not thing.parent)
        bpy.ops.script.python_file_run(filepath=script)
    scene = bpy.context.scene
    for time in seconds:
        frame = round(time * scene.render.fps / scene.render.fps_base + offset, 4)
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        found["poses"].append(pose(every))
    found["strip times"] = [
        [curve.evaluate(time * scene.render.fps / scene.render.fps_base) for time in seconds]
        for owner in animated()
        for track in owner.animation_data.nla_tracks
        for strip in track.strips
        if (curve := strip.fcurves.find("strip_time"))
    ]
    return found


def convert(path: str, fps: float, to: str) -> None:
    """Export a file as FBX, with a take for each of its animations."""
    open_file(path, fps)
    for owner in animated():
        owner.animation_data.action = None
        for track in owner.animation_data.nla_tracks:
            track.mute = False
            track.strips[0].name = track.name if owner.id_data.rna_type.name == "Object" else "Face"
    bpy.ops.export_scene.fbx(
        filepath=to,
        add_leaf_bones=False,
        bake_anim_use_all_actions=False,
        bake_anim_simplify_factor=0,
        path_mode="COPY",
        embed_textures=True,
    )


def render(path: str, fps: float, shots: list[tuple[str, int, str]], size: list[int]) -> None:
    """Picture a character from its right: for each shot an animation, a frame and the file."""
    open_file(path, fps)
    scene = bpy.context.scene
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(camera)
    scene.camera = camera
    camera.data.type, camera.data.ortho_scale = "ORTHO", 3.3
    camera.location, camera.rotation_euler = (-6, -6, 1.5), (np.pi / 2, 0, -np.pi / 4)
    scene.render.engine, scene.render.film_transparent = "BLENDER_WORKBENCH", True
    scene.display.shading.color_type, scene.view_settings.view_transform = "TEXTURE", "Standard"
    scene.render.resolution_x, scene.render.resolution_y = size
    for animation, frame, file in shots:
        play(animation)
        scene.frame_set(frame)
        scene.render.filepath = file
        bpy.ops.render.render(write_still=True)


def mend_importers() -> None:
    """Debian's Blender 3.4 uses a name of NumPy's and a file mode of Python's that are gone."""
    from io_anim_bvh import import_bvh

    vars(np).setdefault("bool", bool)
    import_bvh.open = lambda path, mode, **options: io.StringIO(Path(path).read_text("utf-8"))


if __name__ == "__main__":
    mend_importers()
    tasks: dict[str, Any] = {"inspect": inspect, "convert": convert, "render": render}
    for line in sys.stdin:
        task, question, reply = json.loads(line)
        answer = tasks[task](**question)
        Path(reply).write_text(json.dumps(answer))
        print(f"\n{reply}", flush=True)
