import numpy as np
import pytest

from tests.filming import BLUE, RED, exercise, scene, use_model, write_video


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty cache, and no stored model."""
    monkeypatch.setenv("INSTEP_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def model(monkeypatch):
    use_model(monkeypatch)


@pytest.fixture(scope="session")
def alone(tmp_path_factory):
    """A video of one person, the clip that it was drawn from, and the joints in each picture."""
    body = exercise(np.linspace(0, 7, 40))
    pictures, joints = scene(40, (body, 140, 180, RED))
    path = write_video(tmp_path_factory.mktemp("videos") / "alone.mp4", pictures)
    return path, body, [each[0] for each in joints]


@pytest.fixture(scope="session")
def crossing(tmp_path_factory):
    """A video in which somebody passes in front of the performer, and the joints of both."""
    performer = exercise(np.linspace(0, 6, 36)), 160, 180, RED
    passer = exercise(np.linspace(3, 5, 36)), np.linspace(30, 290, 36), 150, BLUE
    pictures, joints = scene(36, performer, passer)
    return write_video(tmp_path_factory.mktemp("videos") / "crossing.mp4", pictures), joints
