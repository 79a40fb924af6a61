"""Every writer, through our own reader and through an independent one."""

import csv
import hashlib
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import alignment as al
from alignment.core.clip import Event
from alignment.editing.retime import resample_clip
from alignment.errors import Cancelled
from alignment.io.save import WRITABLE
from tests.data import real_clip, recording
from tests.made import ARM, in_file, markers, wandering

RIGS = [
    "bvh-dialects/zup_mixed_orders.bvh",
    "bvh-dialects/rotation_first_root.bvh",
    "cmu/09_01.amc",
    "rigs/CesiumMan.glb",
    "rigs/maya_kenney_character_7700_binary.fbx",
]


def saved(clip, tmp_path, ending):
    al.save(clip, tmp_path / f"out{ending}")
    return tmp_path / f"out{ending}"


def slowed(clip):
    return resample_clip(clip, np.linspace(0, 1, 50) ** 2 * (clip.n_frames - 1))


@pytest.mark.parametrize("ending", WRITABLE)
@pytest.mark.parametrize("file", RIGS)
def test_a_retimed_rig_comes_back(tmp_path, file, ending):
    clip = slowed(real_clip(file))
    hints = {"up": clip.source.up, "unit": clip.source.unit} if ending == ".bvh" else {}
    al.save(clip, path := tmp_path / f"out{ending}", animation="alone")
    back = al.load(path, **hints)
    assert (back.fps, sorted(back.point_names)) == (clip.fps, sorted(clip.point_names))
    # BVH puts the root of the body first, where the source has several.
    assert back.point_names == clip.point_names or (ending, file[-4:]) == (".bvh", ".fbx")
    order = [back.point_names.index(name) for name in clip.point_names]
    np.testing.assert_allclose(back.positions[:, order], clip.positions, atol=2e-5)


@pytest.mark.parametrize("ending", [".c3d", ".csv", ".npz"])
def test_gaps_channels_and_events_come_back(tmp_path, ending):
    clip = replace(
        markers(),
        channels=wandering(20, 2),
        channel_names=("=force", "knee, left"),
        events=(Event("Left Foot Strike", 4.0), Event("impact", 12.5)),
    )
    back = al.load(saved(clip, tmp_path, ending))
    assert (back.fps, back.channel_names) == (60, clip.channel_names)
    assert ending == ".csv" or back.events == clip.events
    np.testing.assert_allclose(back.positions, clip.positions, atol=1e-6)
    np.testing.assert_allclose(back.channels, clip.channels, atol=1e-6)


@pytest.mark.parametrize("name", ["zup_mixed_orders", "six_channels_milad", "exponents_walk01"])
def test_bvh_keeps_the_sources_hierarchy(tmp_path, name):
    clip = real_clip(f"bvh-dialects/{name}.bvh")
    ours, theirs = al.load(saved(clip, tmp_path, ".bvh")).rig.skeleton, clip.rig.skeleton
    assert (ours.parents, ours.channels, ours.tips) == (
        theirs.parents,
        theirs.channels,
        theirs.tips,
    )
    np.testing.assert_allclose(ours.offsets, theirs.offsets, atol=1e-6)


@pytest.mark.parametrize("file", ["cmu/64_01.amc", *RIGS[-2:]])
def test_bvh_in_bvhio_and_pybvh(tmp_path, file):
    bvhio, pybvh = pytest.importorskip("bvhio"), pytest.importorskip("pybvh")
    clip = slowed(real_clip(file))
    path = saved(clip, tmp_path, ".bvh")
    root = bvhio.readAsHierarchy(str(path))
    root.loadPose(30)
    for joint, _, _ in root.layout():
        np.testing.assert_allclose(in_file(clip, joint.Name)[30], joint.PositionWorld, atol=1e-3)
    assert path.read_text().count("ROOT") == 1
    if not file.endswith(".fbx"):  # That rig has joints that slide, which pybvh does not model.
        assert pybvh.read_bvh_file(str(path)).frame_count == 50


def test_bvh_angles_run_on_through_whole_turns(tmp_path, opened):
    rows = [f"0 0 0 0 {angle} 0 {2 * angle} 10 5" for angle in range(0, 700, 7)]
    clip = opened(ARM[: ARM.index("0.5 0")].replace(": 3", ": 100") + "\n".join(rows), "a.bvh")
    written = saved(clip, tmp_path, ".bvh").read_text().splitlines()[-100:]
    np.testing.assert_allclose(np.loadtxt(written), np.loadtxt(rows), atol=1e-5)


def test_glb_in_pygltflib(tmp_path):
    pygltflib = pytest.importorskip("pygltflib")
    clip = real_clip(RIGS[0])
    file = pygltflib.GLTF2().load(str(saved(clip, tmp_path, ".glb")))
    animation, last = file.animations[0], {}
    for channel in animation.channels:
        accessor = file.accessors[animation.samplers[channel.sampler].output]
        view = file.bufferViews[accessor.bufferView]
        values = np.frombuffer(file.binary_blob(), "<f4", view.byteLength // 4, view.byteOffset)
        last[channel.target.node, channel.target.path] = values.reshape(accessor.count, -1)[-1]
    waiting = [(file.skins[0].joints[0], Rotation.identity(), np.zeros(3))]
    for node, turn, place in waiting:
        place = place + turn.apply(last[node, "translation"].copy())
        np.testing.assert_allclose(place, clip.positions[-1, node], atol=1e-5)
        turn = turn * Rotation.from_quat(last[node, "rotation"].copy())
        waiting += [(child, turn, place) for child in file.nodes[node].children]
    assert len(waiting) == len(clip.point_names)


def test_c3d_in_both_libraries(tmp_path):
    import c3d
    import ezc3d

    clip = replace(markers(points=300), channels=wandering(20, 1), channel_names=("force",))
    path = saved(clip, tmp_path, ".c3d")
    data = ezc3d.c3d(str(path))["data"]
    np.testing.assert_allclose(data["points"][:3].T, clip.positions, atol=1e-6)
    np.testing.assert_allclose(data["analogs"][0].T, clip.channels, atol=1e-6)
    with path.open("rb") as file:
        points = np.array([points for _, points, _ in c3d.Reader(file).read_frames()])
    points = np.where(points[..., 3:4] < 0, np.nan, points[..., :3])
    np.testing.assert_allclose(points, clip.positions, atol=1e-6)
    assert al.load(path).point_names == clip.point_names


def test_trc_has_the_sources_header_and_rows(tmp_path):
    name = "opensim/subject01_walk1.trc"
    paths = saved(real_clip(name), tmp_path, ".trc"), recording(name)
    ours, theirs = ([line.split() for line in path.read_text().splitlines()] for path in paths)
    assert (ours[1], ours[3:6]) == (theirs[1], theirs[3:6])
    np.testing.assert_allclose(
        *(np.array(rows[6:157], float) for rows in (ours, theirs)), atol=1e-3
    )


def test_csv_and_npz_in_numpy(tmp_path):
    clip = markers()
    table = np.genfromtxt(saved(clip, tmp_path, ".csv"), delimiter=",", skip_header=1)
    np.testing.assert_allclose(table[:, 0], np.arange(20) / 60)
    np.testing.assert_allclose(table[:, 1:], clip.positions.reshape(20, -1))
    with np.load(saved(clip, tmp_path, ".npz")) as arrays:
        np.testing.assert_array_equal(arrays["positions"], clip.positions)


def test_a_warp_in_frames_and_seconds(tmp_path):
    slow = replace(al.Clip.from_channels(wandering(41), fps=40), name="=slow")
    result = al.align([al.Clip.from_channels(wandering(21), fps=10), slow], method="linear")
    header, *rows = csv.reader(saved(result, tmp_path, ".csv").read_text().splitlines())
    assert header == ["clip frame", "clip seconds", "'=slow frame", "'=slow seconds"]
    expected = np.arange(21)[:, None] * [1, 0.1, 2, 0.05]
    np.testing.assert_allclose(np.array(rows, float), expected)
    content = json.loads(saved(result, tmp_path, ".json").read_text())
    np.testing.assert_allclose(content["seconds"], expected[:, 1::2])
    np.testing.assert_array_equal(content["path"], result.path)


def test_a_warp_in_json_holds_all_that_it_takes_to_solve_again(tmp_path):
    clips = [al.Clip.from_channels(wandering(frames)) for frames in (30, 40)]
    keys = [al.Key((10, 25), "hit", tolerance=2, straight=True), al.Key((20, 30))]
    result = al.align(clips, "dtw", keys=keys, metric="manhattan", steps="slope3")
    content = json.loads(saved(result, tmp_path, ".json").read_text())
    assert (content["version"], content["variant"]) == (al.__version__, result.variant)
    assert content["options"].keys() == vars(result.options).keys()
    keys = [al.Key(**key) for key in content["keys"]]
    again = al.align(clips, content["method"], keys=keys, **content["options"])
    assert (again.cost, again.path.tolist()) == (content["cost"], content["path"])
    assert again.confidence == content["confidence"]


def test_a_cost_matrix_is_identified_in_a_warp_and_never_replaced_by_one(tmp_path):
    clips = [al.Clip.from_channels(wandering(frames)) for frames in (3, 4)]
    matrix = np.arange(12.0).reshape(3, 4)
    warp = saved(al.align(clips, "dtw", costs=matrix), tmp_path, ".json")
    assert json.loads(warp.read_text())["options"]["costs"] == {
        "shape": [3, 4],
        "sha256": hashlib.sha256(matrix.tobytes()).hexdigest(),
    }
    np.savetxt(file := tmp_path / "costs.csv", matrix, delimiter=",")
    with pytest.raises(al.InstepError, match="is an input"):
        al.save(al.align(clips, "dtw", costs=file), file)
    np.testing.assert_array_equal(np.loadtxt(file, delimiter=","), matrix)


def test_a_refused_or_cancelled_save_leaves_the_folder_as_it_was(tmp_path, opened):
    def cancel(done, stage):
        raise Cancelled

    arm, signal = opened(ARM, "arm.bvh"), al.Clip.from_channels([1, 2])
    for clip, name, message in [
        (arm, "arm.bvh", "is an input"),
        (arm, "arm.dae", "written as one of"),
        (arm, "absent/arm.bvh", "cannot be written"),
        (markers(), "arm.bvh", "holds a skeleton"),
        (signal, "a.trc", "holds points"),
    ]:
        with pytest.raises(al.InstepError, match=message):
            al.save(clip, tmp_path / name)
    with pytest.raises(Cancelled):
        al.save(arm, tmp_path / "new.bvh", progress=cancel)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("arm.bvh", ARM)]
