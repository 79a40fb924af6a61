"""What a frame of playback costs with two characters of 50,000 triangles, beside the floor."""

import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage

import alignment as al
from alignment.io.gltf.container import Container
from alignment.io.gltf.storage import Storage
from alignment.io.save import write_chunks
from alignment.skeleton import quaternions
from scripts.assets.character import ANIMATIONS, write_character
from scripts.measuring import print_table
from scripts.responsiveness import hands
from scripts.responsiveness.frames import floor_ms, median_ms, playback_ms
from viewer.model.takes import read_take
from viewer.views.scene.meshes.skin import SkinnedMesh

TRIANGLES = 50_000
_TARGET = 6
_SHORT, _WHOLE = 5123, 5125
_RADIUS = 0.07
_TEXTURE_SIDE = 2048


def write_heavy_character(path: Path) -> int:
    """The tutorial's character under a costly mesh, whose number of triangles is returned.

    Every vertex has four bones and a morph target, and every pixel a texture. Both sides of a
    triangle are drawn, as for an FBX file.
    """
    write_character(path)
    rig = al.load(path, take=0).rig
    assert rig
    parents = np.maximum(rig.skeleton.parents, 0)
    places, turns = (values[0] for values in rig.skeleton.at_rest().in_world())
    lengths = np.linalg.norm(rig.skeleton.offsets, axis=1)
    ends = [joint for joint in range(1, len(parents)) if lengths[joint] > 0.05]
    side = int(np.ceil((TRIANGLES / 2 / len(ends)) ** 0.5)) + 1
    v, u = np.mgrid[0 : 1 : side * 1j, 0 : 1 : side * 1j].reshape(2, -1, 1)
    rise, turn = np.pi * (v - 0.5), 2 * np.pi * u
    ball = np.hstack([np.cos(rise) * np.sin(turn), np.sin(rise), np.cos(rise) * np.cos(turn)])
    points, normals, joints = [], [], []
    for end in ends:
        bone = parents[end]
        normals.append(quaternions.rotate(turns[bone], ball))
        points.append(places[bone] + v * (places[end] - places[bone]) + _RADIUS * normals[-1])
        joints.append(np.tile([bone, end, parents[bone], parents[parents[bone]]], (len(v), 1)))
    weights = np.hstack([0.7 + 0 * v, 0.02 + 0.24 * v, 0.26 - 0.24 * v, 0.02 + 0 * v])
    grid = np.arange(len(ends) * side**2).reshape(-1, side, side)
    corners = grid[:, :-1, :-1], grid[:, :-1, 1:], grid[:, 1:, 1:], grid[:, 1:, :-1]
    indices = np.stack([corners[at] for at in (0, 1, 2, 0, 2, 3)], axis=-1).reshape(-1, 1)

    container = Container.from_storage(Storage(path), path)
    add, content = container.add, container.content
    attributes = {
        "POSITION": add(np.vstack(points)),
        "NORMAL": add(np.vstack(normals)),
        "TEXCOORD_0": add(np.tile(np.hstack([u, v]), (len(ends), 1))),
        "JOINTS_0": add(np.vstack(joints, dtype=float), _SHORT),
        "WEIGHTS_0": add(np.tile(weights, (len(ends), 1))),
    }
    targets = [{"POSITION": add(0.01 * np.vstack(normals))}]
    content["meshes"][0]["primitives"] = [
        {
            "attributes": attributes,
            "indices": add(indices.astype(float), _WHOLE),
            "material": 0,
            "targets": targets,
        }
    ]
    content["materials"] = [
        {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}, "doubleSided": True}
    ]
    content["images"][0]["bufferView"] = container.add_bytes(_chequered_png())
    write_chunks(path, container.chunks(), ())
    return len(indices) // 3


def _chequered_png() -> bytes:
    squares = (np.indices((_TEXTURE_SIDE,) * 2) // 256).sum(axis=0) % 2
    pixels = (120 + 120 * squares).astype(np.uint8)
    file = QBuffer()
    QImage(pixels.data, *pixels.shape, QImage.Format.Format_Grayscale8).save(file, "PNG")  # type: ignore[call-overload]
    return bytes(file.data().data())


def main() -> None:
    window = hands.open_window()
    scene = window.scene_panel.scene
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "character.glb"
        triangles = write_heavy_character(path)
        takes = [read_take(path, {"take": name}) for name in ANIMATIONS]
        began = time.perf_counter()
        window.document.add_takes(takes)
        hands.wait_for(lambda: not scene.is_busy)
        loading = time.perf_counter() - began
    assert not scene.notes, scene.notes
    floors = [floor_ms(window)]
    costs = [
        (f"playback, two characters of {triangles:,} triangles", playback_ms(window), f"{_TARGET}×")
    ]
    with mock.patch.object(SkinnedMesh, "level", return_value=0):
        costs.append(("the same, with every triangle drawn", playback_ms(window), ""))
    hands.pause(0.5)
    still = median_ms(lambda _: scene.update(), scene, repeats=20)
    costs.append(("a still of them: every triangle, smooth edges", still, ""))
    window.document.set_view(meshes=False)
    costs.append(("playback, the same takes as mannequins", playback_ms(window), ""))
    floor = min(*floors, floor_ms(window))
    rows = [("a window that only clears its GL view", f"{floor:.1f}", "1", "")]
    rows += [(name, f"{ms:.1f}", f"{ms / floor:.1f}", target) for name, ms, target in costs]
    rows.append(("loading both meshes, beside the solve", f"{1000 * loading:.0f}", "", ""))
    print_table("Median frame at 1600 × 900", ("", "ms", "× floor", "target"), rows)
