"""Every export of a take says what it had to leave out."""

import shutil
from dataclasses import replace

import pytest

import alignment as al
from alignment.analysis.batch.workers import threads
from alignment.core.clip import Event
from tests.data import recording
from tests.made import markers, wandering
from viewer.cli import batches
from viewer.cli.main import main


@pytest.fixture
def take(tmp_path):
    channels = {"channels": wandering(20, 1), "channel_names": ("emg",)}
    clip = replace(markers(), **channels, channel_units={"emg": "V"}, events=(Event("hit", 4),))
    (tmp_path / "takes").mkdir()
    for name in ("reference.c3d", "takes/take.c3d"):
        al.save(clip, tmp_path / name)
    return tmp_path / "takes" / "take.c3d"


def messages(capsys, *words):
    assert main(["align", *map(str, words), "--method=linear"]) == 0
    return [line for line in capsys.readouterr().err.splitlines() if "Left out" in line]


@pytest.mark.parametrize(
    ("ending", "lost"),
    [
        (".c3d", ""),
        (".trc", "channels and events"),
        (".glb", "channels and events"),
        (".fbx", "channels and events"),
        (".mot", "points, the channels' units and events"),
        (".sto", "points, the channels' units and events"),
        (".csv", "the channels' units and events"),
        (".npz", "the channels' units"),
    ],
)
def test_each_format_says_what_it_drops(capsys, tmp_path, take, ending, lost):
    said = messages(capsys, tmp_path / "reference.c3d", take, "--retimed", tmp_path / f"a{ending}")
    assert said == [f"a{ending}: Left out: {lost}."] * bool(lost)


def test_a_folder_says_it_too(capsys, tmp_path, take, monkeypatch):
    monkeypatch.setattr(batches, "processes", threads)
    words = tmp_path / "reference.c3d", take.parent, "-o", tmp_path / "out", "--format=trc"
    assert messages(capsys, *words) == ["take.c3d: Left out: channels and events."]


def test_a_retimed_c3d_keeps_its_plates_and_a_blend_says_that_it_cannot(capsys, tmp_path):
    first = recording("c3d/sample02_pc_int.c3d")
    second = shutil.copy(recording("c3d/sample02_pc_real.c3d"), tmp_path)
    outputs = "-o", tmp_path / "take.c3d", "--blend", tmp_path / "blend.c3d"
    (said,) = messages(capsys, first, second, *outputs)
    assert said.startswith("blend.c3d") and "force plates" in said
    assert len(al.load(tmp_path / "take.c3d").source.c3d.plates) == 2
