import shutil

import numpy as np
import pytest

import alignment as al
from alignment.core.notes import Note, NoteKind, decision_of, kind_of
from tests.data import recording
from tests.driving import SERVES
from tests.projects import PUBLISHED_PATH, published_project, rewrite, state_of, stored, waves
from viewer.model import edits
from viewer.model.state import Keyframe
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project
from viewer.project.load import open_project


def save(state, path):
    alignment = state.solve()
    write_project(Project(state, result=state.record(alignment)), path)
    return alignment


def as_version_1(project):
    path = np.round(project["result"]["path"], 6).tolist()
    project.update(version=1, result={"cost": project["result"]["cost"], "path": path})


@pytest.mark.parametrize("method", ["linear", "dtw"])
def test_the_restored_alignment_maps_as_the_solved_one_did(method, tmp_path, monkeypatch):
    keys = (
        Keyframe((4, 11, 20), straight=True),
        Keyframe((12, 14, None), tolerance=2),
        Keyframe((None, 30, 35)),
    )
    state = edits.set_trim(state_of(waves(tmp_path, 3), *keys), 1, 3, 38)
    solved = save(edits.set_method(state, method), path := tmp_path / "p.instep")
    monkeypatch.setattr(al, "align", None)
    frames = np.arange(-2, 52, 0.5)
    for rounding in (0, 1e-4):
        restored = open_project(path).project.state.solve()
        assert (restored.cost, restored.keys) == (solved.cost, solved.keys)
        for pair in ((0, 1), (0, 2), (2, 0), (1, 2)):
            assert np.abs(restored.map(frames, *pair) - solved.map(frames, *pair)).max() <= rounding
        rewrite(path, as_version_1)


EDITS_THAT_THE_PATH_SHOWS = [
    lambda p: p["keys"][0].update(frames=[10, 25]),
    lambda p: p["keys"].append({"frames": [20, 22]}),
    lambda p: p["clips"][1].update(trim=[5, 40]),
    lambda p: p["clips"][1].pop("sha256"),
    lambda p: p["result"]["path"].reverse(),
]
OTHER_EDITS = [
    lambda p: p["keys"].clear(),
    lambda p: p["keys"][0].update(enabled=False),
    lambda p: p["method"]["options"].update(despike=1),
    lambda p: p["clips"][1].update(mirrored=True),
    lambda p: p["clips"][1].update(roles={"head": None}),
    lambda p: p["clips"][1]["hints"].update(fps=50),
]


@pytest.mark.parametrize(
    ("version", "edit"),
    [(1, edit) for edit in EDITS_THAT_THE_PATH_SHOWS]
    + [(2, edit) for edit in EDITS_THAT_THE_PATH_SHOWS + OTHER_EDITS],
)
def test_a_project_edited_by_another_program_is_solved_anew(version, edit, tmp_path):
    rewrite(path := published_project(tmp_path, version), edit)
    opened = open_project(path)
    assert "solved anew" in opened.notes[0] and len(opened.project.state.solve().path) > 20
    write_project(opened.project, path)
    assert stored(path)["result"] is None


def test_names_and_a_later_releases_options_leave_the_result_in_force(tmp_path, monkeypatch):
    from viewer.project.file import write

    def rename(project):
        project["clips"][0].update(name="other", hidden=True, fps=25.0)
        project["keys"][0].update(name="top", locked=True, frames=[10.0, 20])

    # As if `despike` had been added after the project was saved.
    monkeypatch.setattr(write, "_method", lambda *_: {"name": "linear", "options": {}})
    rewrite(path := published_project(tmp_path, 2), rename)
    assert open_project(path).project.state.solve().path.tolist() == PUBLISHED_PATH


def test_notes_and_a_later_releases_fields_are_saved_again(tmp_path):
    later = {"licence": "CC0", "residuals": [[0, 1.5], [0, 2]], "converged": False}
    later |= {"variant": "As published.", "notes": [{"kind": "warning", "text": "Look."}]}
    rewrite(path := published_project(tmp_path, 2), lambda p: p["result"].update(later))
    before, opened = stored(path), open_project(path)
    restored = opened.project.state.solve()
    assert not opened.notes and (restored.variant, restored.converged) == ("As published.", False)
    assert restored.notes[1] == Note("Look.") and kind_of(restored.notes[1]) is NoteKind.WARNING
    write_project(opened.project, path)
    assert stored(path) == before and before["saved_by"] == al.__version__


def test_the_saved_confidence_stands_and_a_version_1_result_is_assessed_afresh(tmp_path):
    state = edits.set_trim(state_of(waves(tmp_path, 3)), 1, 3, 38)
    solved = save(state, path := tmp_path / "p.instep")
    restored, frames = open_project(path).project.state.solve(), np.arange(30)
    assert restored.confidence == solved.confidence != 0.125
    for pair in ((0, 1), (1, 0), (2, 1)):
        spreads = (each.uncertainty(frames, *pair) for each in (restored, solved))
        np.testing.assert_allclose(*spreads, atol=1e-9)
    rewrite(path, lambda p: p["result"]["assessments"][1].update(confidence=0.125))
    save(open_project(path).project.state, path)
    assert open_project(path).project.state.solve().assess(2).confidence == 0.125
    rewrite(path, as_version_1)
    afresh = open_project(path).project.state.solve()
    assert afresh.assess(2).confidence == pytest.approx(solved.assess(2).confidence, abs=0.01)


def test_a_saved_decision_can_still_be_overruled(tmp_path):
    state = state_of(SERVES[:2])
    state = edits.set_method(edits.set_trim(state, 1, 0, 140), "auto")
    solved = save(state, path := tmp_path / "p.instep")
    decisions = [decision_of(note) for note in open_project(path).project.state.solve().notes]
    assert decisions == [decision_of(note) for note in solved.notes]
    assert [(each.option, each.value) for each in decisions if each] == [("ends", "pinned")]


def test_a_changed_costs_file_is_solved_anew_and_a_lost_one_is_not_needed(tmp_path):
    np.save(costs := tmp_path / "costs.npy", np.ones((30, 40)))
    state = edits.set_options(edits.set_method(state_of(waves(tmp_path)), "dtw"), {"costs": costs})
    cost = save(state, path := tmp_path / "p.instep").cost
    np.save(costs, np.full((30, 40), 2.0))
    assert open_project(path).project.state.solve().cost == 2 * cost
    costs.unlink()
    assert open_project(path).project.state.solve().cost == cost


def test_a_changed_skeleton_file_is_solved_anew(tmp_path):
    *takes, skeleton = (
        shutil.copyfile(recording(f"cmu/{name}"), tmp_path / name)
        for name in ("02_01.amc", "02_01.amc", "02.asf")
    )
    save(state_of(takes), path := tmp_path / "p.instep")
    assert open_project(path).project.state.saved_result
    skeleton.write_text(skeleton.read_text().replace("length 7.", "length 8."))
    assert open_project(path).project.state.saved_result is None
