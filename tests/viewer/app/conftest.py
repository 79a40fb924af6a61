import pytest

from tests.driving import SERVES, open_files, settle


@pytest.fixture
def serves(window):
    """The window with two serves, aligned by DTW, whose result is easy to check."""
    from viewer.model import edits

    open_files(window.document, SERVES[:2])
    window.document.edit("Method", lambda state: edits.set_method(state, "dtw"))
    settle(window.document)
    return window
