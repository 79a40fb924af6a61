"""Lets the tests run side by side, as scripts/test.py starts them."""

import os
from pathlib import Path

import pytest

from alignment._util import fallback

# BLAS threads would only fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Or the tests that ran before would decide whether NumPy stands in. See `backend`.
fallback.retire_fallback()

if displays := os.environ.get("INSTEP_TEST_DISPLAYS", "").split():
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    os.environ["DISPLAY"] = displays[worker % len(displays)]


@pytest.fixture(scope="session", autouse=True)
def _no_model_or_tracks_of_the_user(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("INSTEP_POSE_MODEL", raising=False)
        patch.setenv("INSTEP_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture
def numpy_only(monkeypatch):
    """NumPy stands in for every kernel that it can, whatever the size."""
    monkeypatch.setattr(fallback, "_account", fallback._Account(postponed=True))
    monkeypatch.setattr(fallback, "_LOADING_SECONDS", float("inf"))
    monkeypatch.setattr(fallback, "_is_imported", lambda module: False)


@pytest.fixture(params=["kernels", "numpy"])
def backend(request):
    """Runs a test with each."""
    if request.param == "numpy":
        request.getfixturevalue("numpy_only")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With one display and so one focus, `--dist loadgroup` gives all windows to one worker."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent / "viewer"):
            item.add_marker(pytest.mark.xdist_group("display"))


@pytest.fixture(scope="session")
def dressed_character(tmp_path_factory):
    """A GLB of the tutorial's character, with a rigid part on a joint and a second skin."""
    from scripts.assets.character import write_character
    from tests.skinning import add_hat_and_second_skin, edited

    folder = tmp_path_factory.mktemp("character")
    write_character(folder / "plain.glb")
    return edited(folder / "plain.glb", folder / "dressed.glb", add_hat_and_second_skin)
