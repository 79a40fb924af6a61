"""Seeded damage to every format that we parse: a usable clip or an InstepError, nothing else."""

import os
import random
import re

import numpy as np
import pytest

import alignment as al
from alignment.io.limits import Unreadable
from tests.data import recording
from tests.made import ARM, markers

ROUNDS = int(os.environ.get("INSTEP_MUTATIONS", "80"))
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


def check_survives(content, path, load):
    rng, refused = random.Random(path.name), 0
    for _ in range(ROUNDS):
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
    assert 0 < refused < ROUNDS + (path.suffix == ".npz")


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
