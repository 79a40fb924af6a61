"""The window on a project whose saved path is not the one that its method finds today."""

import json

import pytest

import alignment as al
from tests.dialogs import answering
from tests.driving import click, settle, type_keys
from tests.projects import PUBLISHED_PATH, published_project, rewrite, state_of, stored, waves
from viewer.model import edits, key_edits
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project


def open_project(window, path):
    window.opener.open_paths([path])
    settle(window.document)
    return window.document


def shows_saved(window):
    settle(window.document)
    shown = window.document.current.path.tolist() == PUBLISHED_PATH
    assert ("saved result" in window.status.summary.text()) is shown
    assert window.status.solve_again.isVisible() is shown
    assert window.menus.actions["solve_again"].isEnabled() is shown
    return shown


@pytest.mark.parametrize(("version", "solved_by"), [(1, "0.1.0"), (2, "0.1.9")])
def test_it_is_shown_exported_and_saved_again(version, solved_by, window, tmp_path):
    document = open_project(window, path := published_project(tmp_path, version))
    assert shows_saved(window) and f"Instep {solved_by}" in window.status.summary.text()
    assert "up to 8.0 frames" in window.status.currentMessage() and not window.projects.unsaved
    document.playhead.seek(5)
    assert document.playhead.frames == (5, 2)
    assert window.matrix.picture and window.signals_model.found.residuals
    with answering(tmp_path / "warp.json"):
        window.menus.actions["export_warp"].trigger()
    renamed = document.state.takes[1].with_clip(name="renamed")
    document.edit("Rename", lambda state: edits.put_take(state, 1, renamed))
    window.projects.save()
    assert shows_saved(window) and document.current.names[1] == "renamed"
    assert json.loads((tmp_path / "warp.json").read_text())["frames"][5] == [5, 2]
    result = stored(path)["result"]
    assert (result["path"], result["cost"], result["solved_by"]) == (PUBLISHED_PATH, 7.5, solved_by)
    open_project(window, path)
    assert shows_saved(window)


def test_an_edit_or_solve_again_ends_it_and_undo_brings_it_back(window, tmp_path):
    document = open_project(window, path := published_project(tmp_path, 1))
    document.edit("Add key", lambda state: key_edits.tie(state, (20, 30)))
    assert not shows_saved(window) and not document.pinned
    type_keys(window, "Ctrl+Z")
    assert shows_saved(window) and not window.projects.unsaved
    click(window.status.solve_again)
    assert not shows_saved(window) and window.projects.unsaved
    assert document.current.map(5) == 10 and document.pinned.path.tolist() == PUBLISHED_PATH
    window.projects.save()
    settle(document)
    assert stored(path)["result"]["solved_by"] == al.__version__
    type_keys(window, "Ctrl+Z")
    window.projects.save()
    assert shows_saved(window) and stored(path)["result"]["path"] == PUBLISHED_PATH


def test_the_window_saves_the_confidence_and_shows_the_saved_one(window, tmp_path):
    document = open_project(window, path := published_project(tmp_path, 1))
    shown = document.confidence.assessments[1].confidence
    window.projects.save()
    settle(document)
    assert stored(path)["result"]["assessments"][0]["confidence"] == shown
    rewrite(path, lambda p: p["result"]["assessments"][0].update(related=1, confidence=0.37))
    open_project(window, path)
    assert "(confidence 0.37)" in window.matrix_panel.verdict.message.text()


def test_a_recovered_copy_has_it(window, tmp_path, private_home):
    document = open_project(window, published_project(tmp_path, 1))
    document.edit("Hide", lambda state: edits.set_hidden(state, 1, True))
    window.projects.close()
    with answering("Recover"):
        assert window.projects.offer_recovery()
    settle(document)
    assert shows_saved(window) and not document.undo_steps and document.state.takes[1].hidden


def test_costs_guide_only_while_they_gave_the_path_that_is_shown(window, tmp_path):
    state = edits.set_method(state_of(waves(tmp_path)), "dtw")
    write_project(Project(state, result=state.record(state.solve())), path := tmp_path / "p.instep")
    document, suggest = open_project(window, path), window.menus.actions["suggest"]
    assert document.state.saved_result and window.matrix_model.ambiguity and suggest.isEnabled()
    rewrite(path, lambda project: project["result"].update(path=PUBLISHED_PATH))
    open_project(window, path)
    assert shows_saved(window) and window.matrix.picture
    assert window.matrix_model.ambiguity is None and window.matrix_model.corridor


@pytest.mark.parametrize("method", ["vddtw", "linear"])
def test_costs_that_are_only_for_display_give_no_ambiguity_or_live_path(method, window, tmp_path):
    document = window.document
    document.reset(edits.set_method(state_of(waves(tmp_path), (10, 20)), method))
    settle(document)
    assert window.matrix.picture and window.matrix_model.ambiguity is None
    window.drag.begin(document.state.keys[0].uid)
    assert document.jobs.idle  # no forward-backward tables are made
