"""instep align on an animator's files."""

import json
import shutil
import sys

import pytest

import alignment as al
from scripts.assets.character import write_character
from tests.driving import SERVES, settle
from viewer.cli.main import main

OLD_FBX = """; FBX 6.1.0 project file
FBXHeaderExtension:  {
	FBXVersion: 6100
}
Objects:  {
	Model: "Model::ball", "Null" {
	}
}
Connections:  {
	Connect: "OO", "Model::ball", "Model::Scene"
}
Takes:  {
	Take: "Drop" {
		LocalTime: 0,46186158000
		Model: "Model::ball" {
			Channel: "Transform" {
				Channel: "T" {
					Channel: "Y" {
						KeyVer: 4005
						KeyCount: 2
						Key: 0,100,L,46186158000,0,L
					}
				}
			}
		}
	}
}
"""


@pytest.fixture
def align(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_character(tmp_path / "player.glb")
    shutil.copy(SERVES[0], "serve.bvh")

    def run(words, status=0):
        code, told = main(["align", "--method", "linear", *words.split()]), capsys.readouterr().err
        assert code == status, told
        return told

    return run


def test_a_take_passes_over_the_file_that_has_none_and_the_character_comes_back(align):
    told = align("serve.bvh player.glb --take 1 -o out.glb -o out.bvh -o keys.py")
    back = al.load("out.glb")
    assert (back.source.take, back.n_frames, back.fps) == ("Second serve", 321, 100)
    assert "meshes" in back.source.animation.contents
    assert "out.bvh: Left out: meshes" in told


def test_the_choices(align, tmp_path):
    align("serve.bvh player.glb -o out.glb --rate own --start-frame 101 --animation add")
    back = al.load("out.glb")
    assert (back.source.take, back.fps, back.n_frames) == ("Serve_retimed", 30, 97)
    assert back.source.start_frame == 101
    align("serve.bvh player.glb -o all.mel --clips 0,player --start-frame -5")
    assert sorted(path.name for path in tmp_path.glob("*.mel")) == [
        "all_player.mel",
        "all_serve.mel",
    ]


def test_a_curve_that_cannot_be_retimed_costs_only_the_character(align, tmp_path):
    write_character(path := tmp_path / "player.gltf")
    content = json.loads(path.read_text())
    content["accessors"][content["animations"][0]["samplers"][-1]["output"]]["count"] = 5
    path.write_text(json.dumps(content))
    told = align("player.gltf player.gltf -o out.glb --blend mix.glb")
    for name in ("out.glb", "mix.glb"):
        assert f"{name} holds only a bare skeleton" in told
        assert al.load(name).point_names == al.load(path).point_names
    assert "in the weights curve of Body" in told and "give way to a key" not in told


def test_two_animations_of_one_file(align):
    align("player.glb player.glb --hint-for 1 take=1 --hint-for 0 fps=60 -o out.glb -o p.instep")
    assert (al.load("out.glb").source.take, al.load("out.glb").fps) == ("Second serve", 60)
    align("p.instep -o again.glb")
    assert "Serve, Second serve" in align("p.instep -o again.glb --clips player", status=2)
    assert al.load("again.glb").source.take == "Second serve"


def test_the_window_opens_each_file_with_its_own_hints(align, window, monkeypatch):
    monkeypatch.setattr("viewer.cli.view.start_application", lambda: None)
    monkeypatch.setattr("viewer.app.application.make_window", lambda _: window)
    monkeypatch.setattr("viewer.app.application.run_window", lambda *_: settle(window.document))
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    for words, takes in (
        ("player.glb player.glb --hint-for 0 take=1", ["Second serve", "Serve"]),
        ("serve.bvh player.glb --take 1", [None, "Second serve"]),
    ):
        assert main(words.split()) == 0
        assert [clip.source.take for clip in window.document.clips] == takes
    assert not window.document.refusals
    assert main(["serve.bvh", "--hint-for", "nobody", "fps=3"]) == 2


def test_a_folder_takes_the_choices_and_hints_for_one_file(align, tmp_path):
    def written():
        clips = (al.load(f"out/{name}.glb") for name in ("other", "player"))
        return [(clip.source.take, clip.fps, clip.source.start_frame) for clip in clips]

    shutil.copy("player.glb", "other.glb")
    align("serve.bvh . -o out --take 1 --hint-for other take=Serve --rate own --start-frame 7")
    assert written() == [("Serve", 30, 7), ("Second serve", 30, 7)]
    # What an earlier run left does not stand in for other hints, nor for other choices.
    align("serve.bvh . -o out --take 1 --hint-for player take=Serve --rate own --start-frame 7")
    assert written() == [("Second serve", 30, 7), ("Serve", 30, 7)]
    align("serve.bvh . -o out --take 1 --hint-for player take=Serve --rate 24 --start-frame 7")
    assert written() == [("Second serve", 24, 7), ("Serve", 24, 7)]
    align("serve.bvh . -o out --format mel --tolerance 2")
    assert "within 2 frames" in (tmp_path / "out" / "other.mel").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("serve.bvh player.glb --take Swim", "Serve, Second serve"),
        ("serve.bvh serve.bvh --take Swim", "has no take 'Swim'"),
        ("serve.bvh player.glb --hint-for serve take=Swim", "has no take 'Swim'"),
        ("serve.bvh player.glb --hint-for nobody fps=3", "serve.bvh, player.glb"),
        ("serve.bvh player.glb --hint-for 1 speed=3", "must be HINT=VALUE"),
        ("serve.bvh player.glb -o a.glb --clips nobody", "has no clip 'nobody'"),
        ("serve.bvh player.glb -o a.glb --rate fast", "reference, own, or a number"),
        ("serve.bvh player.glb -o a.csv --rate own", "--rate is for a retimed take"),
        ("serve.bvh . --start-frame 0", "--start-frame is for a retimed take"),
        ("serve.bvh . -o out --clips 1", "--clips needs the recordings named"),
        ("serve.bvh . --hint-for nobody fps=3", "serve.bvh, player.glb"),
        ("serve.bvh . --take Swim", "Serve, Second serve"),
        ("serve.bvh player.glb -o player.glb", "is an input"),
    ],
)
def test_refusals(align, words, message):
    assert message in align(words, status=2)


def test_an_old_fbx_gets_a_message_and_its_curve(align, tmp_path):
    pytest.importorskip("ufbx")
    (tmp_path / "old.fbx").write_text(OLD_FBX)
    told = align("serve.bvh old.fbx -o out.fbx -o keys.txt", status=2)
    assert "old.fbx is FBX 6.1" in told and "time-remap curve is in out.warp.csv" in told
    assert len((tmp_path / "out.warp.csv").read_text().splitlines()) == 322
    assert (tmp_path / "keys.txt").exists() and not (tmp_path / "out.fbx").exists()
    with pytest.raises(al.InstepError, match="time-remap curve"):
        al.save(al.load("old.fbx"), "out.fbx")
    align("serve.bvh old.fbx -o out.fbx --animation alone")
