"""A glTF retimed inside its own file, read back with pygltflib and evaluated by hand."""

import base64
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

import alignment as al
from alignment.editing.blend import blend
from alignment.editing.retime import resample_clip
from scripts.assets.character import write_character
from tests.data import real_clip

pygltflib = pytest.importorskip("pygltflib")

KINDS = {5120: "i1", 5121: "u1", 5122: "<i2", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
POINTER = {"KHR_animation_pointer": {"pointer": "/materials/0/extensions/X_glow/offset"}}
FRAMES = np.array([0, 1, 3.5, 14.5, 15, 16, 27.25, 30])
START = 2.0


def scene(folder, moving=True):
    """Every kind of curve on one shared input, with its buffer and its picture beside it."""
    data, accessors = bytearray(), []

    def add(values, kind, component=5126, **more):
        stored = np.array(values, KINDS[component])
        count = stored.size // WIDTHS[kind]
        accessors.append({"bufferView": 0, "byteOffset": len(data), "count": count, "type": kind})
        accessors[-1] |= {"componentType": component, **more}
        data.extend(stored.tobytes() + bytes(-stored.nbytes % 4))
        return len(accessors) - 1

    times = add([START, START + 0.5, START + 1], "SCALAR")
    cubic = [[0, 0, 0], [0, 0, 0], [4, 0, 0], [1, 0, 0], [1, 2, 0], [1, 0, 0], *[[0, 0, 0]] * 3]
    turns = [[0, 0, 0, 32767], [0, 0, 23170, 23170], [0, 0, 32767, 0]]
    curves = [
        (1, "weights", add([0, 255, 255, 0, 0, 51], "SCALAR", 5121, normalized=True), "LINEAR"),
        (0, "translation", add(cubic, "VEC3"), "CUBICSPLINE"),
        (0, "rotation", add(turns, "VEC4", 5122, normalized=True), "LINEAR"),
        (1, "scale", add([1, 1, 1, 2, 2, 2, 3, 3, 3], "VEC3"), "STEP"),
        (None, "pointer", add([0, 0, 1, 0, 1, 1], "VEC2"), "LINEAR"),
    ][: None if moving else 1]
    animation = {
        "name": "Wave",
        "extras": {"author": "kept"},
        "samplers": [{"input": times, "output": c[2], "interpolation": c[3]} for c in curves],
        "channels": [
            {"sampler": at, "target": {"path": path} | _owner(node)}
            for at, (node, path, *_) in enumerate(curves)
        ],
    }
    content = {
        "asset": {"version": "2.0", "copyright": "Ünï"},
        "extensions": {"X_unknown": {"accessor": times}},
        "nodes": [{"name": "arm", "children": [1]}, {"name": "hand", "translation": [1, 0, 0]}],
        "meshes": [{"primitives": [], "extras": {"targetNames": ["smileLeft", "smileRight"]}}],
        "images": [{"uri": "maps/my%20skin.png"}, {"uri": "../shared.png"}],
        "animations": [animation | {"name": "Idle"}, animation],
        "accessors": accessors,
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"byteLength": len(data), "uri": "keys.bin"}],
    }
    content["nodes"][1]["mesh"] = 0
    (folder / "maps").mkdir(parents=True)
    (folder / "maps" / "my skin.png").write_bytes(b"\x89PNG skin")
    (folder / "keys.bin").write_bytes(data)
    (folder / "scene.gltf").write_text(json.dumps(content))
    return folder / "scene.gltf"


def _owner(node):
    return {"extensions": POINTER} if node is None else {"node": node}


class Written:
    def __init__(self, path):
        data = path.read_bytes()
        length = int.from_bytes(data[12:16], "little")
        self.content = json.loads(data[20 : 20 + length] if path.suffix == ".glb" else data)
        self._path = path

    def view(self, index):
        view = self.content["bufferViews"][index]
        uri = self.content["buffers"][view["buffer"]].get("uri")
        if uri is None:
            data = pygltflib.GLTF2().load(str(self._path)).binary_blob()
        elif uri.startswith("data:"):
            data = base64.b64decode(uri.partition(",")[2])
        else:
            data = (self._path.parent / uri).read_bytes()
        return data[view.get("byteOffset", 0) :][: view["byteLength"]]

    def numbers(self, index):
        one = self.content["accessors"][index]
        size, kind = one["count"] * WIDTHS[one["type"]], KINDS[one["componentType"]]
        return np.frombuffer(self.view(one["bufferView"]), kind, size, one.get("byteOffset", 0))

    def curve(self, animation, sampler):
        found = self.content["animations"][animation]["samplers"][sampler]
        times = self.numbers(found["input"])
        return times, self.numbers(found["output"]).reshape(len(times), -1), found["interpolation"]


@pytest.fixture
def source(tmp_path):
    return scene(tmp_path / "in")


@pytest.fixture
def retimed(source):
    return resample_clip(al.load(source, take="Wave"), FRAMES, 10)


@pytest.fixture(scope="module")
def player(tmp_path_factory):
    write_character(path := tmp_path_factory.mktemp("character") / "player.glb")
    return path


@pytest.mark.parametrize("name", ["out.glb", "out.gltf", "in/out.glb", "in/out.gltf"])
def test_every_curve_is_retimed_and_all_else_is_kept(tmp_path, source, retimed, name):
    al.save(retimed, tmp_path / name)
    before, after, at = Written(source), Written(tmp_path / name), FRAMES / 30
    weights, places, turns, scales, offsets = (after.curve(1, sampler) for sampler in range(5))
    np.testing.assert_allclose(weights[0], START + np.arange(8) / 10, atol=1e-6)
    keys = [0, 0.5, 1]
    spline = CubicHermiteSpline(keys, [[0, 0], [1, 2], [0, 0]], [[4, 0], [1, 0], [0, 0]])
    expected = [
        (weights[1].T, [np.interp(at, keys, [0, 1, 0]), np.interp(at, keys, [1, 0, 0.2])]),
        (places[1][:, :2], spline(at)),
        (turns[1][:, 2:].T, [np.sin(at * np.pi / 2), np.cos(at * np.pi / 2)]),
        (scales[1][:, 0], [1, 1, 1, 1, 2, 2, 2, 3]),
        (offsets[1][:, 1], np.interp(at, keys, [0, 0, 1])),
    ]
    for found, wanted in expected:
        np.testing.assert_allclose(found, wanted, atol=1e-5)
    assert (places[2], scales[2]) == ("LINEAR", "STEP")
    for kind in ("asset", "extensions", "nodes", "meshes"):
        assert after.content[kind] == before.content[kind]
    assert after.content["animations"][0] == before.content["animations"][0]
    assert after.content["animations"][1]["extras"]["author"] == "kept"
    for index, accessor in enumerate(before.content["accessors"]):
        assert after.content["accessors"][index] == accessor
        assert after.numbers(index).tolist() == before.numbers(index).tolist()
    back = al.load(tmp_path / name)
    assert (back.source.take, back.fps, back.n_frames, back.source.start_frame) == (
        "Wave",
        10,
        8,
        20,
    )


def test_pictures_are_found_from_wherever_the_copy_is(tmp_path, source, retimed):
    for name in ("out.glb", "out.gltf", "in/out.gltf"):
        al.save(retimed, tmp_path / name)
    glb, text, beside = (Written(tmp_path / n) for n in ("out.glb", "out.gltf", "in/out.gltf"))
    assert glb.view(glb.content["images"][0]["bufferView"]) == b"\x89PNG skin"
    assert text.content["images"][0]["uri"].startswith("data:image/png;base64,")
    assert glb.content["images"][1] == text.content["images"][1] == {"uri": "shared.png"}
    assert beside.content["images"] == Written(source).content["images"]


def test_an_added_animation_is_opened_by_default_and_the_newest_wins(tmp_path, source, retimed):
    al.save(retimed, tmp_path / "once.glb", animation="add", start_frame=5)
    assert (
        Written(tmp_path / "once.glb").content["animations"][:2]
        == Written(source).content["animations"]
    )
    once = al.load(tmp_path / "once.glb")
    assert (once.source.take, once.source.start_frame) == ("Wave_retimed", 5)
    al.save(al.load(tmp_path / "once.glb", take="Idle"), tmp_path / "twice.glb")
    assert al.load(tmp_path / "twice.glb").source.take == "Idle"


def test_crops_before_and_after_retiming_keep_count_of_the_source(tmp_path, source):
    clip = al.load(source, fps=60).crop(10, 50)
    reference = al.Clip.from_positions(np.random.default_rng(0).random((14, 2, 3)), 20)
    take = al.retime([reference, clip], al.align([reference, clip], "linear"))[1].crop(2, 9)
    al.save(take, tmp_path / "out.glb")
    seconds = (10 + 3 * np.arange(2, 9)) / 60
    found = Written(tmp_path / "out.glb").curve(0, 0)[1][:, 0]
    np.testing.assert_allclose(found, np.interp(seconds, [0, 0.5, 1], [0, 1, 0]), atol=1e-6)


def test_any_edit_of_the_poses_is_noticed_and_written(tmp_path, retimed):
    moved = retimed.with_rig(replace(retimed.rig, translations=retimed.rig.translations + 1))
    assert retimed.is_only_retimed and replace(retimed, name="other").crop(1, 4).is_only_retimed
    assert not (moved.is_only_retimed or resample_clip(moved, [1, 2]).is_only_retimed)
    al.save(moved, tmp_path / "out.glb")
    np.testing.assert_allclose(al.load(tmp_path / "out.glb").positions, moved.positions, atol=1e-5)


def test_a_repeated_take_has_its_morphs_repeated_with_no_moment_from_the_middle(tmp_path, source):
    clip = al.load(source)
    frames = np.tile(np.arange(31), 2)
    rig = replace(clip.rig, rotations=clip.rig.rotations[frames])
    rig = replace(rig, translations=clip.rig.translations[frames])
    twice = clip.with_rig(rig).showing(clip.source_times.seconds[frames], edited=True)
    al.save(resample_clip(twice, [15, 30.4, 30.6, 46]), tmp_path / "out.glb")
    found = Written(tmp_path / "out.glb").curve(0, 0)[1]
    # Up to the first frame of the repetition, the source's last pose holds.
    np.testing.assert_allclose(found, [[1, 0], [0, 0.2], [0, 0.2], [1, 0]], atol=1e-6)


def test_a_face_loads_aligns_and_mirrors_by_its_morph_weights(tmp_path):
    face = al.load(scene(tmp_path / "in", moving=False))
    assert (face.positions, face.channel_names) == (None, ("smileLeft", "smileRight"))
    shown = 30 * np.linspace(0, 1, 45) ** 1.5
    slow = resample_clip(face, shown)
    result = al.align([slow, face], "dtw")
    assert np.abs(result.map(np.arange(45)) - shown).max() < 1
    al.save(slow.mirrored(), tmp_path / "out.glb")
    np.testing.assert_allclose(
        al.load(tmp_path / "out.glb").channels, slow.channels[:, ::-1], atol=1e-6
    )


@pytest.fixture
def still_face(tmp_path):
    """A face whose joints have keys too, which never change."""
    source = scene(tmp_path / "in")
    content = json.loads(source.read_text())
    animation = content["animations"][0]
    animation["channels"] = animation["channels"][:2]
    animation["samplers"][1] = {"input": 0, "output": len(content["accessors"])}
    zeros = content["accessors"][2]
    content["accessors"].append(zeros | {"count": 3, "byteOffset": zeros["byteOffset"] + 72})
    source.write_text(json.dumps(content))
    return al.load(source)


@pytest.mark.parametrize("method", ["auto", "dtw", "ctw"])
def test_a_face_keeps_its_still_joints_and_aligns_by_its_weights(still_face, method):
    assert still_face.positions.tolist() == [[[0, 0, 0], [1, 0, 0]]] * 31
    shown = 30 * np.linspace(0, 1, 45) ** 1.5
    faces = [resample_clip(still_face, shown), still_face]
    weights = [al.Clip.from_channels(face.channels, face.fps) for face in faces]
    result = al.align(faces, method)
    assert np.array_equal(result.path, al.align(weights, method).path)
    assert np.abs(result.map(np.arange(45)) - shown).mean() < 1 and result.confidence > 0.5


@pytest.mark.parametrize("chosen", [{"joints": ["hand"]}, {"weights": {"hand": 2}}])
def test_the_joints_of_a_face_can_still_be_asked_for(still_face, chosen):
    assert al.align([still_face, still_face.crop(5, 20)], "dtw", **chosen).cost < 1e-9


@pytest.mark.parametrize("ending", [".glb", ".bvh", ".fbx"])
def test_a_mirrored_face_is_written_with_its_joints(tmp_path, still_face, ending):
    if ending == ".fbx":
        pytest.importorskip("ufbx")
    al.save(mirrored := still_face.mirrored(), path := tmp_path / f"out{ending}")
    back = al.load(path, unit="m" if ending == ".bvh" else None)
    np.testing.assert_allclose(back.positions[:, :2], mirrored.positions, atol=1e-5)
    if ending == ".glb":
        np.testing.assert_allclose(back.channels, still_face.channels[:, ::-1], atol=1e-6)


@pytest.mark.parametrize("edit", ["mirror", "blend"])
def test_an_edited_character_keeps_its_nodes_and_its_scale_curve(tmp_path, player, edit):
    first, second = (al.load(player, take=take).crop(0, 60) for take in range(2))
    made = first.mirrored() if edit == "mirror" else blend([first, second], [1, 1])
    al.save(made, tmp_path / "out.glb")
    before, after, back = (
        Written(player),
        Written(tmp_path / "out.glb"),
        al.load(tmp_path / "out.glb"),
    )
    for kind in ("nodes", "skins", "meshes", "materials"):
        assert after.content[kind] == before.content[kind]
    paths = [one["target"]["path"] for one in after.content["animations"][0]["channels"]]
    assert {"scale", "weights"} <= set(paths)
    for name in set(made.point_names) & set(back.point_names):
        ours, theirs = (clip.positions[:, clip.point_names.index(name)] for clip in (made, back))
        np.testing.assert_allclose(theirs, ours, atol=1e-5)


@pytest.mark.parametrize(
    "name", ["Fox.glb", "CesiumMan.glb", "maya_kenney_character_7700_binary.fbx"]
)
def test_mirroring_a_real_rig_turns_its_bones_and_does_not_slide_them(name):
    clip = real_clip(f"rigs/{name}")
    image, skeleton = clip.mirrored(), clip.rig.skeleton
    assert image.point_names == clip.point_names and image.rig.skeleton is skeleton
    limbs = [at for at, parent in enumerate(skeleton.parents) if parent >= 0]
    slides = [(one.rig.translations - skeleton.offsets)[:, limbs] for one in (clip, image)]
    own, mirrored = (np.linalg.norm(slide, axis=2).mean() for slide in slides)
    assert mirrored < own + 0.02 * np.linalg.norm(skeleton.offsets[limbs], axis=1).mean()


@pytest.mark.parametrize("file", ["scene.gltf", "keys.bin"])
def test_a_source_that_changed_or_went_is_named(tmp_path, source, retimed, file):
    (changed := source.with_name(file)).write_bytes(changed.read_bytes() + b" ")
    with pytest.warns(UserWarning, match=rf"only a bare skeleton.*{file} has changed"):
        al.save(retimed, tmp_path / "changed.glb")
    changed.unlink()
    with pytest.warns(UserWarning, match=rf"{file}, which scene was read from, is gone") as told:
        al.save(retimed, tmp_path / "gone.glb")
    assert told[0].filename == __file__
    al.save(retimed, tmp_path / "alone.glb", animation="alone")
    assert len({path.read_bytes() for path in tmp_path.glob("*.glb")}) == 1
    np.testing.assert_allclose(
        al.load(tmp_path / "gone.glb").positions, retimed.positions, atol=1e-5
    )


def test_a_face_without_joints_cannot_do_without_its_source(tmp_path):
    face = al.load(source := scene(tmp_path / "in", moving=False))
    source.unlink()
    with pytest.raises(al.InstepError, match="is gone"):
        al.save(face, tmp_path / "out.glb")
    assert not (tmp_path / "out.glb").exists()


@pytest.mark.parametrize("damage", [{"input": 99}, {"output": 99}, {"input": "x"}])
def test_joints_are_read_whatever_is_wrong_with_the_morphs(source, damage):
    sound, content = al.load(source), json.loads(source.read_text())
    content["animations"][0]["samplers"][0] |= damage
    source.write_text(json.dumps(content))
    clip = al.load(source)
    assert np.array_equal(clip.positions, sound.positions)
    assert any("morph curves were not read" in note for note in clip.source.notes)


def test_a_damaged_curve_is_named(tmp_path, source):
    content = json.loads(source.read_text())
    content["accessors"][1]["count"] = 5
    source.write_text(json.dumps(content))
    with pytest.warns(UserWarning, match=r"scene.gltf: in the weights curve of hand: .*5 values"):
        al.save(al.load(source), tmp_path / "out.glb")
    content["accessors"][3]["count"] = 2
    source.write_text(json.dumps(content))
    with pytest.raises(al.InstepError, match="in the rotation curve of arm"):
        al.load(source)


def test_the_source_and_bad_choices_are_refused(tmp_path, source, retimed):
    for path, choices, message in [
        (source, {}, "is an input"),
        (tmp_path / "a.glb", {"start_frame": -1}, "no time before 0"),
        (tmp_path / "a.glb", {"animation": "merge"}, "one of replace, add, alone"),
    ]:
        with pytest.raises(al.InstepError, match=message):
            al.save(retimed, path, **choices)
