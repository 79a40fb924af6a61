"""Seeded damage to every format that we parse: a usable clip or an InstepError, nothing else."""

import io
import os
import random
import re
import zipfile

import h5py
import numpy as np
import pytest

import alignment as al
from alignment.io.limits import Unreadable
from tests.data import recording
from tests.made import ARM, markers, mvnx, openpose_folder, table, wandering, workbook

ROUNDS = int(os.environ.get("INSTEP_MUTATIONS", "80"))
CHILD_ROUNDS = ROUNDS // 20
"""For the formats that start a process each time."""
WORDS = b'0 -1 1e308 1e-320 99999999999 nan inf { } " , ; . [] null \xff\xfe \0 12:30'.split()
REAL = [
    "cmu/09.asf",
    "cmu/09_01.amc",
    "tables/vicon_nexus_two_sections.csv",
    "tables/gulfcoast_x6_feng_02.csv",
    "tables/qualisys_knee_ankle.txt",
    "tables/xsens_dot_RFemur.csv",
    "opensim/inverse_dyn.sto",
]


def mutated(content, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, length = rng.randrange(len(content) + 1), rng.choice([1, 2, 8, 80])
        word = rng.choice([*re.finditer(rb"[-\w.]+", content), re.match(b"", b"")])
        content = rng.choice(
            [
                content[:at],
                content[:at] + content[at + length :],
                content[:at] + rng.randbytes(length) + content[at + length :],
                content[:at] + rng.randbytes(1) + content[at + 1 :],
                content[: at + length] + content[at:],
                content[:at] + b"\n" + content[at:],
                *[content[: word.start()] + rng.choice(WORDS) + content[word.end() :]] * 3,
            ]
        )
    return content


def check_survives(content, path, load, rounds=ROUNDS):
    rng, refused = random.Random(path.name), 0
    for _ in range(rounds):
        path.write_bytes(mutated(content, rng))
        try:
            clip = load(path)
        except al.InstepError as error:
            assert str(path.parent) in str(error)
            refused += 1
            continue
        for values, names in (
            (clip.positions, clip.point_names),
            (clip.channels, clip.channel_names),
        ):
            if values is not None:
                assert values.shape[:2] == (clip.n_frames, len(set(names)))
                assert not np.isinf(values).any()
    # An archive's checksums catch every change.
    assert 0 < refused < rounds + (path.suffix in (".npz", ".xlsx", ".h5"))


@pytest.mark.parametrize("ending", [".bvh", ".glb", ".c3d", ".trc", ".csv", ".npz", ".npy"])
def test_our_own_files(tmp_path, opened, monkeypatch, ending):
    def refuse(request):
        raise Unreadable("is left to a child process, which is too slow to start this often.")

    monkeypatch.setattr("alignment.io.c3d.fallback.contents", refuse)
    path = tmp_path / f"mutant{ending}"
    if ending == ".npy":
        np.save(path, markers().positions)
    else:
        al.save(opened(ARM, "arm.bvh") if ending in (".bvh", ".glb") else markers(), path)
    check_survives(path.read_bytes(), path, al.load)


def test_mvnx(tmp_path):
    check_survives(mvnx().encode(), tmp_path / "mutant.mvnx", al.load)


def test_a_frame_of_openposes(tmp_path):
    openpose_folder(tmp_path / "walk", 12)
    path = max((tmp_path / "walk").iterdir())
    check_survives(path.read_bytes(), path, lambda path: al.load(path.parent))


@pytest.mark.parametrize("kind", ["clocks", "tracks", "sensors"])
def test_tables_of_several_clocks(tmp_path, kind):
    rows, values = np.arange(24), wandering(24, 2).round(2).T
    text = {
        "clocks": table("time,a,time,b", rows / 100, values[0], rows / 20, values[1]),
        "tracks": table("frame,track,a,b", rows // 2, rows % 2, *values),
        "sensors": table("time,sensor,a,b", rows / 100, ["acc", "gyr"] * 12, *values),
    }[kind]
    check_survives(text.encode(), tmp_path / "mutant.csv", al.load)


@pytest.mark.parametrize("inside", [False, True])
def test_a_workbook(tmp_path, inside):
    content = workbook(Walk=[["a", "b"], *wandering(20, 2).tolist()])
    archive, sheet = zipfile.ZipFile(io.BytesIO(content)), "xl/worksheets/sheet1.xml"

    def load(path):
        with zipfile.ZipFile(tmp_path / "packed.xlsx", "w") as packed:
            for name in archive.namelist():
                packed.writestr(name, path.read_bytes() if name == sheet else archive.read(name))
        return al.load(tmp_path / "packed.xlsx")

    given = archive.read(sheet) if inside else content
    check_survives(given, tmp_path / "mutant.xlsx", load if inside else al.load, CHILD_ROUNDS)


def test_hdf5(tmp_path):
    with h5py.File(tmp_path / "mutant.h5", "w") as file:
        file["tracks"], file["node_names"] = wandering(20, 2, 2, 1).T, [b"head", b"tail"]
    path = tmp_path / "mutant.h5"
    check_survives(path.read_bytes(), path, al.load, CHILD_ROUNDS)


def test_smpl_poses_with_any_numbers(tmp_path):
    rng = np.random.default_rng(0)
    for odd in (np.nan, np.inf, 1e300, -1e29):
        poses = rng.normal(size=(6, 72))
        poses[rng.integers(6), rng.integers(3, 66)] = odd
        np.savez(tmp_path / "a.npz", poses=poses, trans=poses[:, :3])
        assert np.isfinite(al.load(tmp_path / "a.npz").positions[:, 0]).all()


@pytest.mark.parametrize("file", REAL)
def test_real_text(tmp_path, file):
    def start_of(name, lines):
        return b"".join(recording(name).read_bytes().splitlines(keepends=True)[:lines])

    def load(path):
        if path.suffix == ".asf":
            return al.load(tmp_path / "short.amc", skeleton=path)
        return al.load(path, skeleton=recording("cmu/09.asf"))

    (tmp_path / "short.amc").write_bytes(start_of("cmu/09_01.amc", 63))
    content = start_of(file, {"asf": None, "amc": 63}.get(file[-3:], 24))
    path = tmp_path / f"mutant{file[-4:]}"
    check_survives(content, path, load)


@pytest.mark.parametrize(
    "file", ["rigs/maya_game_sausage_7500_binary_combined.fbx", "arrays/feng_02.mat"]
)
def test_a_native_parser_on_half_a_file(opened, file):
    content = recording(file).read_bytes()
    with pytest.raises(al.InstepError, match="damaged"):
        opened(content[: len(content) // 2], f"half{file[-4:]}")
