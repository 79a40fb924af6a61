import contextlib
import copy
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import alignment as al
from alignment.methods import METHODS
from tests.projects import described, rewrite, saved_project, state_of, stored, waves
from viewer.model import edits
from viewer.model.saved_result import same_path
from viewer.model.state import Keyframe
from viewer.model.view_state import View
from viewer.project.file.read import read_project
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project
from viewer.project.load import open_project

# Users have files like these. They must open in every release, so never write them anew.
VERSION_1 = Path(__file__).parent / "fixtures" / "version1"
VERSION_2 = VERSION_1.with_name("version2")


@pytest.mark.parametrize("folder", [VERSION_1, VERSION_2], ids=["version 1", "version 2"])
def test_each_version_opens_with_every_field(folder):
    opened = open_project(folder / "keys.instep")
    project, state = opened.project, opened.project.state
    early, late, left = state.takes
    assert (opened.troubles, opened.notes) == ([], [])
    assert [take.name for take in state.takes] == ["early", "late", "Zoë"]
    assert early.clip.roles == {"head": "Neck", "left_hand": None}
    assert (late.clip.fps, late.clip.trim, late.hidden) == (50, (1, 11), True)
    assert (left.mirrored, left.colour) == (True, 5)
    hand = left.clip.point_names.index("RightHand")
    assert np.ptp(left.clip.positions[:, hand, 1]) > 0.5  # the file raises the left
    assert state.keys == (
        Keyframe((3, 5, 7), "lift", 1, locked=True),
        Keyframe((6, None, 10), "top", straight=True),
        Keyframe((8, 2, 2), "doubtful", enabled=False),
    )
    assert (state.method, state.options) == ("linear", {"despike": 2})
    assert project.view == View(overlaid=True, speed=0.5, pair=(0, 2), loop=False)
    assert project.frame == 4
    assert state.saved_result is project.result
    assert same_path(project.result.path, state.without_saved_result().solve().path)


@pytest.mark.parametrize("folder", [VERSION_1, VERSION_2], ids=["version 1", "version 2"])
def test_a_project_with_a_costs_file_gives_its_path_in_any_folder(folder, tmp_path):
    moved = shutil.copytree(folder, tmp_path / "moved")
    project = open_project(moved / "costs.instep").project
    assert project.state.options == {"band": 6, "costs": str(moved / "costs.csv")}
    assert project.state.saved_result is project.result
    alignment = project.state.without_saved_result().solve()
    assert same_path(project.result.path, alignment.path)
    assert project.result.cost == alignment.cost


def test_version_2_holds_the_confidence():
    written = stored(VERSION_2 / "keys.instep")["result"]["assessments"]
    alignment = open_project(VERSION_2 / "keys.instep").project.state.solve()
    assert len(written) == 2
    for clip, each in enumerate(written, 1):
        found, points = alignment.assess(clip), np.array(each["points"])
        assert (found.confidence, found.related) == (each["confidence"], each["related"])
        np.testing.assert_allclose(found.points, points[:, :2])
        assert found.uncertainty.tolist() == points[:, 2:4].tolist()
        assert found.doubt.tolist() == points[:, 4].tolist()


@pytest.mark.parametrize("method", METHODS)
def test_the_options_of_every_method_come_back(method, tmp_path):
    examples = {"names": "arms,legs", "numbers": "2,1,1", "weights": "LeftHand=2,Head=0"}
    state = edits.set_method(state_of(waves(tmp_path)), method)
    for name, spec in METHODS[method].specs.items():
        by_kind = {"flag": not spec.default, "matrix": str(tmp_path / "costs.npy"), **examples}
        value = spec.choices[-1] if spec.choices else by_kind.get(spec.kind, spec.low + 1)
        with contextlib.suppress(al.InstepError):  # some options exclude others
            state = edits.set_options(state, {name: value})
    assert state.options
    write_project(Project(state), tmp_path / "p.instep")
    assert set(stored(tmp_path / "p.instep")["method"]["options"]) == set(METHODS[method].specs)
    assert described(open_project(tmp_path / "p.instep").project.state) == described(state)


def test_any_name_comes_back(tmp_path):
    names = ['"a",\n\\b', "<b>=1+1</b>", "\udcff 日本語 \U0001f3be", "\u2028\r\0"]
    keys = [Keyframe((index, index), name) for index, name in enumerate(names)]
    state = state_of(waves(tmp_path / "ü ñ"), *keys)
    write_project(Project(state), tmp_path / "p.instep")
    assert open_project(tmp_path / "p.instep").project.state.keys == state.keys


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_project_saved_again_by_a_windows_editor_opens(encoding, tmp_path):
    path = saved_project(tmp_path)
    before = described(open_project(path).project.state)
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert described(open_project(path).project.state) == before


def test_the_least_that_a_script_must_write(tmp_path):
    waves(tmp_path)
    (tmp_path / "p.instep").write_text(
        '{"format": "instep project", "version": 1, "keys": [{"frames": [3.0, 4]}], "clips": ['
        '{"path": "a.bvh", "frames": 30, "fps": 25}, {"path": "b.bvh", "frames": 40, "fps": 25}]}'
    )
    opened = open_project(tmp_path / "p.instep")
    state = opened.project.state
    assert not opened.troubles
    assert [(take.name, take.colour) for take in state.takes] == [("a", 0), ("b", 1)]
    assert (state.method, state.keys) == ("auto", (Keyframe((3, 4)),))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: p.update(version=3, clips="new"), "version 3 project from a newer Instep"),
        (lambda p: p.update(version="1"), "version must be a whole number"),
        (lambda p: p.pop("format"), "is not an Instep project"),
        (lambda p: p.pop("clips"), "clips must be a list, but is absent"),
        (lambda p: p["clips"][1].update(frames=10**12), r"clips\[1\].frames must be"),
        (lambda p: p["clips"][0].update(trim=[5, 31]), r"clips\[0\].trim must be .* 0 to 30"),
        (lambda p: p["clips"][0].update(fps=float("nan")), r"clips\[0\].fps"),
        (lambda p: p["clips"][0]["hints"].update(up="sideways"), "up must be one of"),
        (lambda p: p["keys"][0].update(frames=[1, 2, 3]), r"keys\[0\].frames must be 2 whole"),
        (lambda p: p["keys"][0].update(locked="no"), r"keys\[0\].locked must be true or false"),
        (lambda p: p["keys"].append({"frames": [12, 3]}), "'lift' .* cross"),
        (lambda p: p["method"].update(name="magic"), "no method 'magic'"),
        (lambda p: p["method"]["options"].update(despike=-1), "despike must be"),
        (lambda p: p["result"]["path"].append([1]), "result.path must be"),
        (lambda p: p["result"]["assessments"][0].update(related=2), r"\[0\].related must be"),
        (lambda p: p["result"]["assessments"][0].update(points=[]), r"\[0\].points must be"),
        (lambda p: p["result"]["assessments"][0]["points"].append([1]), r"\[0\].points must be"),
    ],
)
def test_a_newer_or_damaged_project_is_refused_and_untouched(change, message, tmp_path):
    path = saved_project(tmp_path)
    rewrite(path, change)
    before = path.read_bytes()
    with pytest.raises(al.InstepError, match=rf"work\.instep: .*{message}"):
        open_project(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "content",
    [b"", b"\0" * 99, b"[1]", b"HIERARCHY", b'{"a":' * 10**5, b'{"a":' + b"9" * 5000],
    ids=range(6),
)
def test_what_is_no_project_is_refused(content, tmp_path):
    (tmp_path / "p.instep").write_bytes(content)
    with pytest.raises(al.InstepError, match=r"p\.instep: is "):
        read_project(tmp_path / "p.instep")


def test_a_project_cut_off_anywhere_is_refused(tmp_path):
    whole = (VERSION_1 / "keys.instep").read_bytes().rstrip()
    for length in range(1, len(whole), 7):
        (tmp_path / "p.instep").write_bytes(whole[:length])
        with pytest.raises(al.InstepError, match="is damaged"):
            read_project(tmp_path / "p.instep")


@pytest.mark.parametrize("folder", [VERSION_1, VERSION_2], ids=["version 1", "version 2"])
def test_any_value_anywhere_gives_a_project_that_can_be_saved_or_a_refusal(folder, tmp_path):
    path = shutil.copytree(folder, tmp_path / "copy") / "keys.instep"
    original, chance, refused = stored(path), random.Random(0), 0
    del original["result"]["path"][2:]
    for assessment in original["result"].get("assessments", ()):
        del assessment["points"][1:]
    values = [None, True, -1, 0, 3, 1.5, 10**400, float("inf"), "", "x" * 999, "\0", "\ud800"]
    values += [[], [[]], [None] * 3, [2, 1], {}, {"x": {}}, "/", "."]

    def spoil(project):
        project.update(copy.deepcopy(original))
        holder, name = chance.choice(list(_places(project)))
        holder[name] = chance.choice(values)

    for _ in range(300):
        rewrite(path, spoil)
        try:
            project = open_project(path).project
            write_project(project, tmp_path / "again.instep")
            project.state.solve()
        except al.InstepError:
            refused += 1
    assert 100 < refused < 270


def _places(holder):
    for name in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, name
        if isinstance(holder[name], dict | list):
            yield from _places(holder[name])


def test_unknown_fields_are_named_and_a_bad_view_is_passed_over(tmp_path):
    path = saved_project(tmp_path)
    rewrite(path, lambda project: project["keys"][0].update(tolerence=5))
    rewrite(path, lambda project: project["view"].update(speed=0, pair=[0, 7], loop=0, snap=True))
    opened = open_project(path)
    assert opened.notes == ["work.instep: ignored the unknown keys[0].tolerence."]
    assert opened.project.view == View(snap=True)


def test_a_project_never_replaces_one_of_its_recordings(tmp_path):
    state = state_of(waves(tmp_path))
    (tmp_path / "link.instep").hardlink_to(tmp_path / "b.bvh")
    with pytest.raises(al.InstepError, match="is an input"):
        write_project(Project(state), tmp_path / "link.instep")


def test_the_format_needs_no_qt():
    modules = "viewer.project.load, viewer.project.file.write, viewer.project.keys_csv"
    code = f"import sys, {modules}; print(list(sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "viewer.project.file.write" in loaded and "PySide6" not in loaded


def test_a_step_more_does_not_make_another_path():
    path = np.array([[0, 0], [4, 2], [6, 8.0]])
    assert same_path(path, np.insert(path, 1, [2, 1], axis=0))
    assert not same_path(path, np.insert(path, 1, [2, 1.1], axis=0))
    assert not same_path(path, path[:-1])
