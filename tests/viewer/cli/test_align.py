import csv
import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

import alignment as al
from tests.data import recording
from tests.projects import (
    PUBLISHED_PATH,
    published_project,
    rewrite,
    saved_project,
    stored,
    waves,
    write_wave,
)
from viewer.cli.main import main
from viewer.model.state import State

LINEAR = "--method linear"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    waves(tmp_path, 3)
    np.save(tmp_path / "signal.npy", np.sin(np.arange(50) / 5))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def align(capsys):
    def run(words):
        assert main(["align", *words.split(), "--json"]) == 0, capsys.readouterr().err
        out, run.notes = capsys.readouterr()
        return json.loads(out)

    return run


@pytest.fixture
def refusal(capsys, folder):
    def run(words):
        before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
        assert main(["align", *words.split()]) == 2
        out, err = capsys.readouterr()
        assert not out and err.startswith("instep: ") and err.count("\n") == 1
        assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
        return err

    return run


def rows_of(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_it_gives_what_the_library_gives(align):
    answer = align("a.bvh --method dtw b.bvh --key 10:25 --metric manhattan")
    clips = al.load("a.bvh"), al.load("b.bvh")
    expected = al.align(clips, "dtw", [(10, 25)], metric="manhattan")
    assert (answer["method"], answer["cost"]) == ("dtw", expected.cost)
    assert answer["path"] == expected.path.tolist() and [10, 25] in answer["path"]


def test_keys_come_from_a_table_which_is_never_written_over(align, refusal, folder):
    (folder / "keys.csv").write_text("name,b,a\ntop,25,10\n")
    path = align(f"a.bvh b.bvh {LINEAR} --keys keys.csv --key 20:30")["path"]
    assert [10, 25] in path and [20, 30] in path
    assert "is an input" in refusal("a.bvh b.bvh --keys keys.csv -o keys.csv")
    assert "cross" in refusal("a.bvh b.bvh --keys keys.csv --key 20:5")
    assert "not a folder" in refusal("a.bvh . --keys keys.csv")


def test_real_takes_through_a_project_in_a_moved_folder(align, folder):
    (folder / "here").mkdir()
    for name in ("64_01.amc", "64_06.amc", "64.asf"):
        shutil.copy(recording(f"cmu/{name}"), folder / "here")
    first = align("here/64_01.amc here/64_06.amc --key 120:140 -o here/golf.instep")
    (folder / "here").rename("there")
    assert align("there/golf.instep") == first and first["method"] == "auto"
    assert "differs" not in align.notes


def test_each_ending_picks_what_is_written(align, folder):
    outputs = "-o w.csv -o w.JSON -o t.bvh -o t.npz --retimed t.csv --curves m.csv"
    align(f"a.bvh b.bvh {LINEAR} --key 10:20 {outputs} --blend mix.bvh --shares 0,2")
    assert rows_of(folder / "w.csv")[11] == ["10", "0.4", "20", "0.8"]
    assert stored(folder / "w.JSON")["frames"][10] == [10, 20]
    assert float(rows_of(folder / "m.csv")[-1][0]) == 100
    for name in ("t.bvh", "t.npz", "t.csv", "mix.bvh"):
        positions = al.load(name).positions
        assert len(positions) == 30
        assert np.allclose(positions[10], al.load("b.bvh").positions[20], atol=1e-3), name


def test_more_clips_give_a_file_each_and_keys_may_skip_some(align, folder):
    path = align(f"a.bvh b.bvh c.bvh {LINEAR} --key 5::30 --key up=20:9:~2 -o t.bvh -o p.instep")
    assert np.shape(path["path"])[1] == 3
    assert np.allclose(al.load("t_c.bvh").positions[5], al.load("c.bvh").positions[30], atol=1e-3)
    assert (folder / "t_b.bvh").exists() and not (folder / "t.bvh").exists()
    key = stored(folder / "p.instep")["keys"][1]
    assert (key["name"], key["frames"], key["tolerance"]) == ("up", [20, 9, None], 2)


@pytest.mark.parametrize("clip", ["b", "1"])
def test_mirror(clip, align):
    align(f"a.bvh b.bvh {LINEAR} --mirror {clip} -o t.bvh")
    written = al.load("t.bvh")
    rise = dict(zip(written.point_names, np.ptp(written.positions[:, :, 1], axis=0), strict=True))
    assert rise["RightHand"] > 0.5 and rise["LeftHand"] < 0.01


def test_hints_reach_every_file_and_the_project(align, folder):
    for name, frames in (("x.csv", 20), ("y.csv", 25)):
        table = np.random.default_rng(frames).random((frames, 3))
        np.savetxt(name, table, delimiter=",", header="hip,knee,ankle", comments="")
    align(f"x.csv y.csv {LINEAR} --columns ankle,0 --fps 50 -o p.instep")
    align("p.instep --retimed t.csv")
    assert (al.load("t.csv").channel_names, al.load("t.csv").fps) == (("ankle", "hip"), 50)


def test_flags_add_to_a_project(align, folder):
    saved_project(folder)
    assert align("work.instep")["method"] == "linear"
    answer = align("work.instep --method dtw --key 20:22 -o more.instep")
    assert answer["method"] == "dtw" and [10, 20] in answer["path"] and [20, 22] in answer["path"]
    assert len(stored(folder / "more.instep")["keys"]) == 2 and "differs" not in align.notes


@pytest.mark.parametrize("version", [1, 2])
def test_a_project_gives_its_saved_path_until_it_is_solved_again(version, align, folder):
    path = published_project(folder, version)
    answer = align("work.instep -o warp.json -o again.instep -o b_in_step.bvh")
    assert answer["path"] == PUBLISHED_PATH and "saved result, solved by Instep 0.1" in align.notes
    assert json.loads((folder / "warp.json").read_text())["frames"][5] == [5, 2]
    retimed, original = al.load("b_in_step.bvh"), al.load("takes/b.bvh")
    assert np.allclose(retimed.positions[5], original.positions[2], atol=1e-4)
    assert align("again.instep --method linear")["path"] == PUBLISHED_PATH
    assert "solved by Instep 0.1" in align.notes

    fresh = align("work.instep --resolve -o new.instep")
    assert [5, 10] in fresh["path"] and "saved in the project by up to 8.0 frames" in align.notes
    assert stored(folder / "new.instep")["result"]["solved_by"] == al.__version__
    for flags in ("--despike 1", "--mirror 1", "--key 10:20 --key 20:30"):
        assert [5, 10] in align(f"work.instep {flags}")["path"] and "saved" not in align.notes
    assert stored(path)["result"]["path"] == PUBLISHED_PATH


def test_separate_warps_are_solved_again_and_must_fit_the_saved_path(align, folder):
    align("a.bvh b.bvh --method vddtw --separately -o p.instep -o first.bvh")
    align("p.instep -o second.bvh")
    assert (folder / "second.bvh").read_bytes() == (folder / "first.bvh").read_bytes()
    rewrite(folder / "p.instep", lambda project: project["result"].update(path=PUBLISHED_PATH))
    assert main(["align", "p.instep", "-o", "third.bvh"]) == 2
    assert not (folder / "third.bvh").exists()
    assert align("p.instep -o warp.csv")["path"] == PUBLISHED_PATH


def test_a_changed_or_missing_clip_is_refused(align, refusal, folder):
    path = saved_project(folder)
    write_wave(folder / "takes/b.bvh", 45)
    (folder / "b.bvh").unlink()
    assert "b.bvh: has changed" in refusal("work.instep")
    rewrite(path, lambda project: project["clips"][1].pop("sha256"))
    assert align("work.instep")["path"][-1] == [29, 44]
    (folder / "takes/b.bvh").unlink()
    assert "b.bvh: is missing" in refusal("work.instep")


def test_without_json_it_says_what_it_did(capsys):
    assert main(["align", "a.bvh", "b.bvh", *LINEAR.split(), "-o", "w.csv"]) == 0
    out = capsys.readouterr().out
    assert "linear" in out and "frames 0 to 39 of 40" in out and "Wrote w.csv" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "required"),
        ("a.bvh", "needs another recording"),
        ("a.bvh absent.bvh", "absent.bvh: cannot be opened"),
        ("a.bvh b.bvh --method best", "no method 'best'"),
        ("a.bvh b.bvh --method linear --metric cosine", "has no option metric"),
        ("a.bvh b.bvh --key 10", "at least two clips"),
        ("a.bvh b.bvh --key 1.5:2", "whole frames"),
        ("a.bvh b.bvh --key 1:2:3", "3 frames for 2 clips"),
        ("a.bvh b.bvh --key end=5:40", "'end' (5:40) lies outside b"),
        ("a.bvh b.bvh --key 5:20 --key 10:8", "cross"),
        ("a.bvh b.bvh --mirror 2", "no clip '2'"),
        ("a.bvh b.bvh -o w.csv -o out.xyz", "out.xyz: its ending"),
        ("a.bvh b.bvh -o w.csv -o absent/w.csv", "absent/w.csv: cannot be written"),
        ("a.bvh b.bvh -o a.bvh", "a.bvh: is an input"),
        ("a.bvh b.bvh -o w.csv --retimed ./w.csv", "written twice"),
        ("a.bvh signal.npy -o t.bvh", "cannot hold signal"),
        ("a.bvh b.bvh --curves m.png", "Use .csv"),
        ("a.bvh b.bvh --blend m.bvh --shares 1,2,3", "needs 2 numbers"),
        ("a.bvh b.bvh --shares 1,2", "Add --blend"),
        ("a.bvh b.bvh --format glb", "is for a folder"),
        ("a.bvh takes --mirror 1", "not a folder"),
        ("work.instep a.bvh", "not both"),
        ("work.instep --fps 50", "Leave out --fps"),
        ("work.instep -o work.instep", "is an input"),
    ],
)
def test_bad_input_is_refused_before_anything_is_solved(
    words, message, refusal, folder, monkeypatch
):
    saved_project(folder)
    monkeypatch.setattr(State, "solve", lambda *_: pytest.fail("it was solved"))
    assert message in refusal(words).replace("\\", "/")


@pytest.mark.parametrize(("system", "status"), [("linux", 0), ("darwin", 2)])
def test_outputs_that_differ_in_case_are_one_file_but_on_linux(
    system, status, tmp_path, monkeypatch
):
    monkeypatch.setattr("viewer.cli.align.outputs.sys", SimpleNamespace(platform=system))
    outputs = [f"-o{tmp_path / name}" for name in ("w.csv", "W.csv")]
    assert main(["align", *map(str, waves(tmp_path)), "--method=linear", *outputs]) == status
