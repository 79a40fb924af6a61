import pytest

from tests.driving import wait_until


@pytest.fixture
def scene(document):
    from viewer.views.scene.widget import SceneView

    view, failures = SceneView(document.jobs), []
    view.failed.connect(failures.append)
    view.resize(750, 480)
    view.show()
    wait_until(view.isValid)
    yield view
    view.hide()
    wait_until(lambda: True)
    view.deleteLater()
    wait_until(lambda: True)
    assert not failures


@pytest.fixture
def crashes(document):
    """The tracebacks that the jobs report, which then do not fail the test."""
    found = []
    document.jobs.crashed.disconnect()
    document.jobs.crashed.connect(found.append)
    return found
