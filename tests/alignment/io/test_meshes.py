"""Meshes are read and posed as other software has them, or refused by name."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial import KDTree

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.io.meshes import primitives
from alignment.io.meshes.character import read_character
from alignment.io.meshes.fbx import _texture_file
from alignment.io.meshes.polygons import triangulate
from alignment.io.meshes.posing import Poser, target_weights
from tests.data import recording
from tests.skinning import edited, reference_triangles

UFBX = """
import json, os, sys, numpy as np, ufbx
scene = ufbx.load_file(sys.argv[1])
kept = [scene, stacks := list(scene.anim_stacks), anim := stacks[int(sys.argv[2])].anim]
posed = ufbx.evaluate_scene(scene, anim, float(sys.argv[3]), evaluate_skinning=True)
points = []
for node in (nodes := list(posed.nodes)):
    if mesh := node.mesh:
        kept += [mesh, skinned := mesh.skinned_position, values := skinned.values]
        place = np.array(node.geometry_to_world) if mesh.skinned_is_local else np.eye(4, 3)
        points += (np.array(list(values)) @ place[:3] + place[3]).tolist()
print(json.dumps(points), flush=True)
os._exit(0)
"""


def posed_triangles(clip, frame, mirrored=False):
    character = read_character(clip)
    bones, channels = (x[0] for x in Poser(character, clip, mirrored).pose(np.array([frame])))
    found = []
    for part in character.primitives:
        points = part.positions.copy()
        for target in part.targets:
            weight = target_weights(channels[[target.channel]], np.array([target.ramp]))
            points[target.vertices] += weight * target.offsets[:, :3]
        skin = (bones[part.bones] * part.weights[..., None, None]).sum(axis=1)
        points = (skin[:, :3, :3] @ points[..., None])[..., 0] + skin[:, :3, 3]
        found.append(points[part.triangles])
    return np.concatenate(found)


def seconds_at(clip, frame):
    return clip.source.animation.start + frame / clip.fps


def furthest_apart(one, other):
    one, other = np.reshape(one, (-1, 3)), np.reshape(other, (-1, 3))
    return max(KDTree(one).query(other)[0].max(), KDTree(other).query(one)[0].max())


@pytest.mark.parametrize("frame", [0, 40.5, 59])
def test_skins_scale_morphs_and_rigid_parts_follow_the_specification(dressed_character, frame):
    clip = al.load(dressed_character, take=0)
    expected = reference_triangles(dressed_character, 0, seconds_at(clip, frame))
    assert np.abs(posed_triangles(clip, frame) - expected).max() < 2e-4


@pytest.mark.parametrize(
    ("name", "take"), [("Fox", 2), ("CesiumMan", 0), ("RobotExpressive", 0), ("RiggedFigure", 0)]
)
def test_real_gltf_characters_follow_the_specification(name, take):
    path = recording(f"rigs/{name}.glb")
    clip = al.load(path, take=take)
    expected = reference_triangles(path, take, seconds_at(clip, 11))
    assert np.abs(posed_triangles(clip, 11) - expected).max() < 2e-4 * np.ptp(expected)


@pytest.mark.parametrize(
    ("name", "take"),
    [
        ("maya_kenney_character_7700_binary", 0),
        ("maya_game_sausage_7500_ascii_combined", 2),
        ("blender440_shape_weight_anim_7400_binary", 0),
        ("maya_anim_pivot_rotate_7700_ascii", 0),
    ],
)
def test_real_fbx_characters_are_skinned_as_ufbx_skins_them(name, take):
    path = recording(f"rigs/{name}.fbx")
    clip = al.load(path, take=take)
    frame = clip.n_frames // 2
    asked = path, clip.source.animation.index, seconds_at(clip, frame)
    said = subprocess.check_output([sys.executable, "-c", UFBX, *map(str, asked)], timeout=120)
    expected = clip.source.to_world(np.array(json.loads(said)))
    assert furthest_apart(posed_triangles(clip, frame), expected) < 1e-3 * np.ptp(expected)


def test_a_retimed_clip_takes_scale_and_morphs_from_the_moment_it_shows(dressed_character):
    clip = al.load(dressed_character, take=0)
    retimed = resample_clip(clip.crop(10, 90), [0, 3, 49, 70], fps=12)
    expected = reference_triangles(dressed_character, 0, seconds_at(clip, 59))
    assert np.abs(posed_triangles(retimed, 2) - expected).max() < 2e-4


def test_a_mirrored_clip_gives_the_mirror_image_with_its_scale(dressed_character, tmp_path):
    def swell_left_hand(storage, container):
        content = storage.content
        hand = [node["name"] for node in content["nodes"]].index("LeftHand")
        animation = content["animations"][0]
        target = {"node": hand, "path": "scale"}
        animation["channels"].append({"sampler": len(animation["samplers"]), "target": target})
        keys = np.array([[0.0], [2.0]]), np.array([[1.0, 1, 1], [3, 3, 3]])
        animation["samplers"].append(
            dict(zip(("input", "output"), map(container.add, keys), strict=True))
        )

    path = edited(dressed_character.with_name("plain.glb"), tmp_path / "a.glb", swell_left_hand)
    clip = al.load(path, take=0)
    original, image = posed_triangles(clip, 59), posed_triangles(clip.mirrored(), 59, True)
    assert furthest_apart(original, image) > 0.3
    assert furthest_apart(original * [-1, 1, 1], image) < 0.03


def test_scenery_is_left_out(dressed_character, tmp_path):
    def add_floor(storage, _):
        storage.content["nodes"].append({"name": "Floor", "mesh": 1, "scale": [50, 0.1, 50]})

    clip = al.load(edited(dressed_character, tmp_path / "set.glb", add_floor), take=0)
    assert np.ptp(posed_triangles(clip, 0)) < 3


def shirt(storage):
    return storage.content["meshes"][0]["primitives"][1]


def _count(storage, name):
    return storage.content["accessors"][shirt(storage)["attributes"][name]]["count"]


def _replace(storage, container, name, row, kind=5126):
    values = np.tile(row, (_count(storage, name), 1))
    shirt(storage)["attributes"][name] = container.add(values, kind)


def _compress(storage, _):
    del storage.content["accessors"][shirt(storage)["attributes"]["POSITION"]]["bufferView"]
    shirt(storage)["extensions"] = {"KHR_draco_mesh_compression": {}}


FAULTS = {
    "refers to vertex 60,000": lambda s, c: shirt(s).update(
        indices=c.add(np.full((3, 1), 60_000), 5123)
    ),
    "refers to joint 999": lambda s, c: _replace(s, c, "JOINTS_0", [999] * 4, 5123),
    "no joint moves": lambda s, c: _replace(s, c, "WEIGHTS_0", [0] * 4),
    "no usable numbers": lambda s, c: _replace(s, c, "NORMAL", [1e30] * 3),
    "unequal length": lambda s, c: shirt(s)["attributes"].update(NORMAL=c.add(np.ones((2, 3)))),
    "limit of 2,000,000": lambda s, _: s.content["accessors"][shirt(s)["indices"]].update(
        count=10**9
    ),
    "cut off": lambda s, _: s.content["accessors"][shirt(s)["indices"]].update(count=10**6),
    "damaged": lambda s, _: shirt(s).update(attributes=7),
    "compressed with Draco": _compress,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_mesh_that_cannot_be_decoded_is_named(dressed_character, tmp_path, fault):
    clip = al.load(edited(dressed_character, tmp_path / "bad.glb", FAULTS[fault]), take=0)
    with pytest.raises(al.InstepError, match=f"^bad.glb: the mesh Body .*{fault}"):
        read_character(clip)


def test_a_file_that_has_changed_or_gone_is_not_mixed_with_the_clip(dressed_character, tmp_path):
    path = tmp_path / "a.glb"
    shutil.copy(dressed_character, path)
    clip = al.load(path, take=0)
    shutil.copy(dressed_character.with_name("plain.glb"), path)
    with pytest.raises(al.InstepError, match="has changed since"):
        read_character(clip)
    path.unlink()
    with pytest.raises(al.InstepError, match="cannot be read"):
        read_character(clip)


def test_only_pictures_in_the_models_folder_are_opened(tmp_path):
    folder = tmp_path / "model"
    (folder / "hero.fbm").mkdir(parents=True)
    for name in ("outside.png", "model/notes.txt", "model/hero.fbm/skin.png"):
        (tmp_path / name).write_bytes(b"data")
    (folder / "link.png").symlink_to(tmp_path / "outside.png")
    for link in (
        "../outside.png",
        str(tmp_path / "outside.png"),
        "link.png",
        "notes.txt",
        "a\0.png",
    ):
        assert _texture_file(folder / "hero.fbx", link, b"").data == b""
    assert _texture_file(folder / "hero.fbx", "C:\\art\\skin.png", b"").data == b"data"


def test_concave_faces_are_cut_within_their_outline():
    random = np.random.default_rng(0)
    for size in (4, 5, 9, 20):
        angles = 2 * np.pi * (np.arange(size) + 0.4 * random.random(size)) / size
        x, y = random.uniform(0.1, 1, size) * np.array([np.cos(angles), np.sin(angles)])
        corners = np.column_stack([x, y, 0 * x])
        first, second, third = corners[triangulate(corners, np.array([[0, size]]))[0].T]
        area = np.abs(np.cross(second - first, third - first)).sum()
        assert area == pytest.approx(x @ np.roll(y, -1) - y @ np.roll(x, -1))


def test_a_channel_passes_through_its_shapes_in_turn():
    ramps = np.array([[0, 0.4, 1], [0.4, 1, np.inf]])
    found = [target_weights(np.full(2, weight), ramps) for weight in (-0.2, 0.2, 0.7, 1, 1.6)]
    assert np.allclose(found, [[-0.5, 0], [0.5, 0], [0.5, 0.5], [0, 1], [0, 2]])


def test_the_weakest_of_many_bones_are_dropped():
    bones, weights = primitives.strongest_influences(np.arange(10)[None], np.arange(10.0)[None])
    assert bones.tolist() == [[9, 8, 7, 6, 5, 4, 3, 2]]
    assert np.allclose(weights, bones / 44)
