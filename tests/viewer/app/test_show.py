"""`viewer.show`."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import alignment as al
import viewer
from viewer.model import edits
from viewer.model.given import Given
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project

X = np.sin(np.linspace(0, 6, 40))


def test_a_program_shows_three_windows_and_gets_its_keys_and_its_process_back(
    application, tmp_path
):
    code = "import sys, pathlib, tests.viewer.app.showing as s; s.main(pathlib.Path(sys.argv[1]))"
    ran = subprocess.run(
        [sys.executable, "-c", code, tmp_path], capture_output=True, text=True, timeout=400
    )
    assert ran.returncode == 0 and "Traceback" not in ran.stderr, ran.stderr


def test_keys_follow_the_given_clips_when_one_is_removed():
    given = Given([X, X, X], [(1, 2, 3), (None, 9, None)])
    state = edits.arrange(given.state, [2, 0])
    assert [key.frames for key in given.keys_in(state)] == [(1, None, 3)]
    assert given.covers(state)
    assert not given.covers(edits.add_takes(state, Given([X], None).state.takes))


def test_a_clip_from_memory_is_never_saved_as_if_its_file_held_it(tmp_path):
    with pytest.raises(al.InstepError, match="array 0 came from a program"):
        write_project(Project(Given([X, X], None).state), tmp_path / "work.instep")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("clips", "keys", "words"),
    [
        ("a.bvh", None, "Give a list"),
        ([], None, "at least one"),
        (["none.bvh", X], None, "none.bvh"),
        ([X, X], [(5, 99)], "lies outside"),
    ],
)
def test_bad_input_is_refused_before_a_window_opens(clips, keys, words):
    with pytest.raises(al.InstepError, match=words):
        viewer.show(clips, keys)


def test_what_would_abort_the_process_is_refused(monkeypatch):
    with ThreadPoolExecutor() as pool, pytest.raises(al.InstepError, match="main thread"):
        pool.submit(viewer.show, [X, X]).result()
    monkeypatch.setitem(sys.modules, "PyQt5.QtCore", object())
    with pytest.raises(al.InstepError, match="QT_API=pyside6"):
        viewer.show([X, X])
