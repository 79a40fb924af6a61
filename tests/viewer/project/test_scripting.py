"""`al.load_project`."""

import subprocess
import sys
from pathlib import Path

import pytest

import alignment as al
from tests.projects import PUBLISHED_PATH, published_project, rewrite, saved_project, stored

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize("version", [1, 2])
def test_the_result_is_the_saved_one_and_not_todays(version, tmp_path):
    project = al.load_project(published_project(tmp_path, version))
    assert [clip.name for clip in project.clips] == ["a", "b"]
    assert project.keys == [al.Key((10, 20), "lift")]
    assert project.result.path.tolist() == PUBLISHED_PATH and project.result.map(5) == 2
    assert al.align(project.clips, "linear", project.keys).map(5) == 10


@pytest.mark.parametrize("version", ["version1", "version2"])
def test_stored_projects_give_clips_and_keys_that_align(version):
    file = FIXTURES / version / "keys.instep"
    project, values = al.load_project(str(file)), stored(file)
    assert [clip.name for clip in project.clips] == [clip["name"] for clip in values["clips"]]
    assert [key.name for key in project.keys] == [k["name"] for k in values["keys"] if k["enabled"]]
    assert project.result.path.tolist() == values["result"]["path"]
    assert al.align(project.clips, "linear", project.keys).path.shape[1] == len(project.clips)


def test_a_result_that_is_out_of_date_is_solved_anew_and_said_so(tmp_path):
    rewrite(path := saved_project(tmp_path), lambda it: it["keys"][0].update(frames=[10, 25]))
    project = al.load_project(path)
    assert project.result.map(10) == 25 and "solved anew" in project.notes[0]


def test_a_missing_recording_or_project_is_named(tmp_path):
    path = saved_project(tmp_path)
    (tmp_path / "takes" / "b.bvh").unlink()
    with pytest.raises(al.InstepError, match=r"b\.bvh: is missing\. Relink"):
        al.load_project(path)
    with pytest.raises(al.InstepError, match=r"none\.instep"):
        al.load_project(tmp_path / "none.instep")


def test_neither_a_project_nor_importing_the_viewer_loads_qt(tmp_path):
    code = (
        "import sys, viewer, alignment as al; al.load_project(sys.argv[1]).result;"
        "assert not {'PySide6', 'pyqtgraph', 'OpenGL', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, saved_project(tmp_path)], check=True)
