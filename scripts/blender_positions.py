"""Run by Blender for check_blender.py: import each file and note where its joints are."""

import io
import json
import sys
from pathlib import Path

import bpy
import numpy


def joint_positions(path: str, frames: list[int], fps: int) -> dict[str, list[list[float]]]:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.fps = fps
    first = 1 if path.endswith(".bvh") else 0
    if first:
        bpy.ops.import_anim.bvh(filepath=path, axis_forward="-Z", axis_up="Y")
    else:
        bpy.ops.import_scene.gltf(filepath=path)
    armature = next(thing for thing in scene.objects if thing.type == "ARMATURE")
    found: dict[str, list[list[float]]] = {}
    for frame in frames:
        scene.frame_set(first + frame)
        for bone in armature.pose.bones:
            x, y, z = armature.matrix_world @ bone.head
            found.setdefault(bone.name, []).append([x, z, -y])
    return found


def mend_importers() -> None:
    """Debian's Blender 3.4 uses a name of NumPy's and a file mode of Python's that are gone."""
    from io_anim_bvh import import_bvh

    vars(numpy).setdefault("bool", bool)
    import_bvh.open = lambda path, mode, **options: io.StringIO(Path(path).read_text("utf-8"))


if __name__ == "__main__":
    mend_importers()
    exchange = Path(sys.argv[-1])
    asked = json.loads(exchange.read_text())
    exchange.write_text(json.dumps([joint_positions(**question) for question in asked]))
