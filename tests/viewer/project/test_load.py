import os
import shutil

import pytest

import alignment as al
from alignment._util.progress import silent
from tests.data import recording
from tests.projects import described, saved_project, state_of, stored, waves, write_wave
from viewer.model import edits
from viewer.model.state import State
from viewer.model.takes import read_take
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project
from viewer.project.load import open_project, read_replacements, with_replacements


def relink(state, index, path):
    return with_replacements(state, read_replacements(state, state.takes[index], path, silent))


def test_a_moved_folder_opens(tmp_path):
    saved_project(tmp_path / "here")
    there = (tmp_path / "here").rename(tmp_path / "there")
    opened = open_project(there / "work.instep")
    assert not opened.troubles
    assert [take.path for take in opened.project.state.takes] == [
        there / "takes" / name for name in ("a.bvh", "b.bvh")
    ]
    assert str(tmp_path) not in (there / "work.instep").read_text()


def test_a_skeleton_hint_moves_with_the_folder(tmp_path):
    (here := tmp_path / "here").mkdir()
    take = shutil.copy(recording("cmu/02_01.amc"), here)
    skeleton = shutil.copy(recording("cmu/02.asf"), here / "rig.asf")
    state = edits.add_takes(State(), [read_take(take, {"skeleton": skeleton})])
    write_project(Project(state), here / "p.instep")
    assert stored(here / "p.instep")["clips"][0]["hints"] == {"skeleton": "rig.asf"}
    opened = open_project(here.rename(tmp_path / "there") / "p.instep")
    assert not opened.troubles
    assert opened.project.state.takes[0].hints == {"skeleton": str(tmp_path / "there/rig.asf")}


@pytest.mark.skipif(os.name != "posix", reason="links need privileges on Windows")
def test_links_give_the_path_that_climbs_least(tmp_path):
    waves(tmp_path / "archive")
    waves(tmp_path / "deep/real")
    (tmp_path / "short").symlink_to(tmp_path / "deep/real")
    (tmp_path / "short/data").symlink_to(tmp_path / "archive")
    ways = ["short/a.bvh", "short/data/a.bvh", "archive/b.bvh", "short/../real/b.bvh"]
    path = tmp_path / "short/p.instep"
    write_project(Project(state_of([tmp_path / way for way in ways])), path)
    expected = ["a.bvh", "data/a.bvh", "../../archive/b.bvh", "b.bvh"]
    assert [clip["path"] for clip in stored(path)["clips"]] == expected
    assert not open_project(path).troubles


def test_recordings_put_beside_the_project_are_found_if_unchanged(tmp_path):
    path = saved_project(tmp_path)
    (tmp_path / "takes/a.bvh").rename(tmp_path / "a.bvh")
    (tmp_path / "takes/b.bvh").unlink()
    write_wave(tmp_path / "b.bvh", 40, haste=3)
    assert [take.missing for take in open_project(path).project.state.takes] == [False, True]


def test_a_missing_clip_keeps_all_that_is_its_own_through_saving_and_relinking(tmp_path):
    state = state_of(waves(tmp_path / "takes", 3), (10, 20, 30), (15, 25, None))
    state = edits.set_roles(edits.set_trim(state, 1, 5, 35), 1, {"head": "Neck"})
    state = edits.put_take(state, 1, state.takes[1].with_mirror(True))
    write_project(Project(state), path := tmp_path / "p.instep")
    text = path.read_text()
    away = (tmp_path / "takes").rename(tmp_path / "away")

    opened = open_project(path)
    assert [trouble.message for trouble in opened.troubles] == [
        f"{take.path}: is missing." for take in state.takes
    ]
    with pytest.raises(al.InstepError, match="Relink"):
        opened.project.state.solve()
    write_project(opened.project, path)
    assert path.read_text() == text

    away.rename(tmp_path / "takes")
    assert described(relink(opened.project.state, 2, state.takes[2].path)) == described(state)


def test_a_changed_or_spoilt_clip_is_not_used_unasked(tmp_path):
    path = saved_project(tmp_path)
    (tmp_path / "takes/a.bvh").write_text("HIERARCHY")
    write_wave(tmp_path / "takes/b.bvh", 15)
    opened = open_project(path)
    spoilt, changed = opened.troubles
    assert all(take.missing for take in opened.project.state.takes)
    assert "a.bvh" in spoilt.message and spoilt.changed is None
    assert "had 40 frames and now has 15" in changed.message
    assert changed.changed.clip.n_frames == 15


def test_keys_beyond_a_shorter_recording_rest_and_are_saved(tmp_path):
    state = state_of(waves(tmp_path), (5, 8), (20, 35))
    state = relink(state, 1, write_wave(tmp_path / "short.bvh", 15))
    assert [key.frames for key in state.solve().keys] == [(5, 8)]
    write_project(Project(state), tmp_path / "p.instep")
    keys = open_project(tmp_path / "p.instep").project.state.keys
    assert [key.frames for key in keys] == [(5, 8), (20, 35)]


def test_hints_go_to_another_recording_where_they_fit(tmp_path):
    for name, header in (("old", "hip,knee"), ("alike", "knee,ankle"), ("other", "x1,x2")):
        (tmp_path / f"{name}.csv").write_text(f"{header}\n1,5\n3,2\n2,4\n")
    state = edits.add_takes(State(), [read_take(tmp_path / "old.csv", {"columns": ["knee"]})])
    assert relink(state, 0, tmp_path / "alike.csv").clips[0].channel_names == ("knee",)
    assert relink(state, 0, tmp_path / "other.csv").clips[0].channel_names == ("x1", "x2")
