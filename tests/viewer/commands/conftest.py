import pytest
from PySide6.QtWidgets import QWidget

from tests.driving import wait_until
from tests.projects import saved_project
from viewer.commands.project import ProjectCommands


@pytest.fixture
def parent(document):
    made = QWidget()
    yield made
    made.deleteLater()
    wait_until(lambda: True)


@pytest.fixture
def commands(document, parent):
    made = ProjectCommands(document, parent)
    made.remarks = []
    document.told.connect(made.remarks.append)
    yield made
    made.close()


@pytest.fixture
def path(tmp_path):
    return saved_project(tmp_path)
