"""Fixtures that drive the real window. scripts/test.py provides a display where there is none."""

import gc
import sys

import pytest

from tests.driving import SERVES, open_files, settle, show_with_focus, wait_until
from viewer.app.display import has_display, start_application


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Settings and recovery files go to a folder of the test's own."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("INSTEP_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def application():
    if not has_display():
        pytest.skip("no display: run python scripts/test.py, which starts Xvfb")
    from viewer.theme import DARK
    from viewer.widgets.style import apply_theme

    made = start_application()
    apply_theme(made, DARK)
    return made


@pytest.fixture
def document(application, monkeypatch):
    """An empty document. An error in a job or a slot, or a thread left over, fails the test."""
    from viewer.model.document import Document

    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    # A collection on a job's thread would destroy earlier tests' widgets there.
    gc.disable()
    made = Document()
    made.refusals = []
    made.refused.connect(made.refusals.append)
    made.jobs.crashed.connect(lambda details: errors.append(AssertionError(details)))
    yield made
    made.playhead.set_playing(False)
    assert made.jobs.close(patience=60)
    gc.collect(1)
    gc.enable()
    if errors:
        raise errors[0]


@pytest.fixture
def window(document):
    """The real window on `document`, shown and empty."""
    from viewer.app.window import Window

    made = Window(document)
    show_with_focus(made, 1366, 768)
    settle(document)
    yield made
    made.hide()
    document.jobs.close(patience=60)
    made.deleteLater()
    wait_until(lambda: True)


@pytest.fixture
def serves(window):
    """The window with two serves, aligned by DTW, whose result is easy to check."""
    from viewer.model import edits

    open_files(window.document, SERVES[:2])
    window.document.edit("Method", lambda state: edits.set_method(state, "dtw"))
    settle(window.document)
    return window
