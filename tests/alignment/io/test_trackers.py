"""Workbooks, and the files of DeepLabCut, SLEAP, OpenPose and Xsens."""

import json
import pickle
import zipfile
from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest

import alignment as al
from alignment.analysis.batch.folders import files_in
from alignment.skeleton.roles import match_roles
from tests.data import real_clip, recording
from tests.made import in_file, mvnx, openpose_folder, wandering, workbook
from viewer.cli.main import main
from viewer.model.takes import checksum_of

VALUES = wandering(40, 2).round(6)
TRACKS = 300 * wandering(50, 2, 3, 2)
"""(frames, animals, nodes, xy)."""
NODES = ("snout", "left ear", "tail")


def test_a_workbook_with_details_first_and_two_takes(opened):
    start = datetime(2024, 3, 5, 23, 59, 59, 600_000)
    rows = [
        [None, start + timedelta(seconds=n / 50), a, b] for n, (a, b) in enumerate(VALUES.tolist())
    ]
    rows[5][3] = "#N/A"
    head = [['The "long" walk'], [], [None, "when", "knee\nangle", "force"]]
    content = workbook(About=[["Mass", 71.5]], Empty=[], Walk=head + rows, Run=head + rows[:20])
    clip = opened(content, "a.xlsx")
    assert (clip.source.take, clip.fps, clip.channel_names) == ("Walk", 50, ("knee angle", "force"))
    expected = VALUES.copy()
    expected[5, 1] = np.nan
    np.testing.assert_array_equal(clip.channels, expected)
    assert opened(content, "a.xlsx", take="Run").n_frames == 20


def test_a_workbooks_fault_is_named_by_its_row(opened):
    rows = [[], [], ["a", "b"], *VALUES.tolist()]
    rows[9][1] = "lost"
    with pytest.raises(al.InstepError, match="line 10 has 'lost'"):
        opened(workbook(Walk=rows), "a.xlsx")


def test_a_workbook_that_unpacks_past_the_limit(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<worksheet/>")
        archive.infolist()[0].file_size = 10**11
    with pytest.raises(al.InstepError, match="limit"):
        al.load(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + bytes(600), "password"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "Save it as XLSX"),
        ("a.pkl", pickle.dumps([1]), "is a pickle"),
        ("a.slp", b"\x89HDF", "Analysis HDF5"),
        ("a.dat", bytes(range(200)), "binary DAT"),
        ("0_keypoints.json", b'{"people": []}', "Open the folder"),
        ("a.mvnx", b"<svg/>", "another kind"),
        ("a.c3d", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("a.npz", b"\n<!DOCTYPE html><html>", "web page"),
        ("a.npy", pickle.dumps(VALUES), "is a pickle"),
        ("a.mat", b"# Created by Octave 8", "Octave's own"),
        ("a.mat", b"   1.0000000e+00   2.5000000e-01\n" * 9, "ending .txt"),
    ],
    ids=range(12),
)
def test_a_sound_file_that_is_not_read_is_named_and_not_called_damaged(
    opened, name, content, message
):
    with pytest.raises(al.InstepError, match=message) as raised:
        opened(content, name)
    assert "damaged" not in str(raised.value)


def deeplabcut(path, layout, names=None):
    labels = [
        ("net", a, n, c) for a in ("m1", "m2") for n in NODES for c in ("x", "y", "likelihood")
    ]
    values = np.pad(TRACKS, ((0, 0),) * 3 + ((0, 1),), constant_values=0.9).reshape(50, -1)
    with h5py.File(path, "w") as file:
        group = file.create_group("df_with_missing")
        group.attrs["pandas_type"] = np.bytes_(layout)
        if layout == "frame_table":
            rows = np.zeros(50, [("index", "i8"), ("values_block_0", "f8", 18)])
            rows["index"], rows["values_block_0"] = range(50), values
            group["table"] = rows
            group["table"].attrs["values_block_0_kind"] = np.bytes_(
                pickle.dumps(names or labels, 0)
            )
            return
        group["axis1"], group["block0_values"] = np.arange(50), values
        for level, own in enumerate(zip(*labels, strict=True)):
            texts, codes = np.unique(np.array(own, dtype="S"), return_inverse=True)
            group[f"block0_items_level{level}"], group[f"block0_items_label{level}"] = texts, codes


@pytest.mark.parametrize("layout", ["frame_table", "frame"])
def test_deeplabcut_with_two_animals(tmp_path, layout):
    deeplabcut(tmp_path / "a.h5", layout)
    clip = al.load(tmp_path / "a.h5", take="m2")
    assert (clip.point_names, clip.source.takes, clip.channels) == (NODES, ("m1", "m2"), None)
    np.testing.assert_allclose(clip.source.to_file(clip.positions)[..., :2], TRACKS[:, 1])


def test_deeplabcuts_names_are_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    deeplabcut(tmp_path / "a.h5", "frame_table", [Trap()])
    with pytest.raises(al.InstepError, match="Python objects"):
        al.load(tmp_path / "a.h5")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("order", [(1, 3, 2, 0), (0, 2, 3, 1)])
def test_sleap_in_either_order(tmp_path, order):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["tracks"], file["node_names"] = TRACKS.transpose(order), np.array(NODES, "S")
        file["track_names"] = np.array(["female", "male"], "S")
    clip = al.load(tmp_path / "a.h5", take="male")
    assert clip.point_names == NODES and not clip.positions[..., 2].any()
    np.testing.assert_allclose(clip.source.to_file(clip.positions)[..., :2], TRACKS[:, 1])


@pytest.mark.parametrize("kind", ["link", "hollow", "other"])
def test_hdf5_that_is_not_read(tmp_path, kind):
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file["tracks"] = TRACKS.transpose(1, 3, 2, 0)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["node_names"] = np.array(NODES, "S")
        if kind == "link":
            file["tracks"] = h5py.ExternalLink(str(tmp_path / "b.h5"), "tracks")
        elif kind == "hollow":
            file.create_dataset("tracks", (1, 2, 3, 10**10), "f8", chunks=(1, 2, 3, 100))
    message = {"link": "does not itself hold", "hollow": "limit", "other": "does not read"}[kind]
    with pytest.raises(al.InstepError, match=message):
        al.load(tmp_path / "a.h5")


def test_openpose_follows_each_person_and_a_missing_file_is_a_gap(tmp_path):
    body = openpose_folder(folder := tmp_path / "walk.v2")
    next(folder.glob("*0025_*")).unlink()
    body[25] = np.nan
    first, second = al.load(folder), al.load(folder, take="person 1")
    assert (first.name, first.source.up, first.point_names[11]) == ("walk.v2", "-y", "RAnkle")
    np.testing.assert_allclose(first.source.to_file(first.positions)[:, :15, :2], body)
    assert np.isnan(first.positions[:, 15:]).all()
    np.testing.assert_allclose(in_file(second, "Neck")[10:20, :2], body[10:20, 1] + 900)


def test_a_frame_that_is_cut_off_is_named(tmp_path):
    openpose_folder(tmp_path / "walk")
    (file := next((tmp_path / "walk").glob("*0007_*"))).write_text(file.read_text()[:-9])
    with pytest.raises(al.InstepError, match=r"0007_keypoints\.json is cut off"):
        al.load(tmp_path / "walk")


def test_a_folder_of_frames_is_one_take_for_commands_and_projects(tmp_path, capsys):
    (takes := tmp_path / "takes").mkdir()
    openpose_folder(slow := takes / "slow", 60)
    openpose_folder(quick := takes / "quick", 30, pace=2)
    assert (files_in([takes]), files_in([slow])) == ([quick, slow], [slow])
    project = str(tmp_path / "walks.instep")
    assert main(["align", str(slow), str(quick), "--method", "dtw", "-o", project]) == 0
    capsys.readouterr()
    assert main(["align", project, "--json"]) == 0
    path = np.array(json.loads(capsys.readouterr().out)["path"])
    assert np.abs(path[:, 0] - 2 * path[:, 1]).max() <= 2
    before = checksum_of(slow)
    (slow / "notes.txt").write_text("Not a frame.")
    assert checksum_of(slow) == before
    next(slow.glob("*0007_*")).write_text('{"people": []}')
    assert main(["align", project]) == 2
    assert "has changed" in capsys.readouterr().err


def test_mvnx_is_a_skeleton_without_its_calibration(opened, tmp_path):
    clip = opened(mvnx(), "a.mvnx")
    angle = np.arange(12) / 10
    knee = np.column_stack([angle - 0.4 * np.sin(angle), 0 * angle + 0.1, 1 - 0.4 * np.cos(angle)])
    assert (clip.fps, clip.rig.skeleton.parents) == (240, (-1, 0, 1))
    np.testing.assert_allclose(in_file(clip, "LeftLowerLeg"), knee, atol=1e-12)
    np.testing.assert_allclose(clip.rig.translations[:, 2], [[0, 0, -0.4]] * 12, atol=1e-12)
    assert clip.channels[:, clip.channel_names.index("LeftHip angle Z")].tolist() == [*range(12)]


@pytest.mark.parametrize("entity", ['"aaaaaaaa"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_not_expanded(opened, entity):
    text = mvnx(prologue=f"<!DOCTYPE mvnx [<!ENTITY a {entity}>]>").replace(
        "<frames>", "<frames>&a;"
    )
    with pytest.raises(al.InstepError, match="XML entities"):
        opened(text, "a.mvnx")


@pytest.mark.parametrize(
    ("name", "frames", "points", "roles"),
    [
        ("deeplabcut_mouse.h5", 7200, 6, 0),
        ("sleap_three_mice.analysis.h5", 601, 1, 0),
        ("openpose_walk", 90, 25, 17),
        ("xsens.mvnx", 112, 23, 18),
    ],
)
def test_real_files(name, frames, points, roles):
    clip = real_clip(f"keypoints/{name}")
    assert (*clip.positions.shape[:2], len(match_roles(clip))) == (frames, points, roles)


def test_real_values():
    assert in_file(real_clip("keypoints/openpose_walk"), "Neck")[0] == pytest.approx(
        [429.497, 178.677, 0]
    )
    assert in_file(real_clip("keypoints/xsens.mvnx"), "L5")[0] == pytest.approx(
        [-0.033633, -0.000382, 0.109272]
    )
    with h5py.File(recording("keypoints/deeplabcut_mouse.h5")) as file:
        row = file["df_with_missing/table"][100]["values_block_0"]
    assert in_file(real_clip("keypoints/deeplabcut_mouse.h5"), "Front Paw R")[
        100, :2
    ] == pytest.approx(row[3:5])
