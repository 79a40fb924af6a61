"""A library that is missing or has changed costs its own formats, and no file is blamed."""

import subprocess
import sys

import numpy as np
import pytest

import alignment as al
from tests.driving import SERVES
from tests.made import markers
from viewer.film import encoding

FAULTS = {
    "absent": ("raise ModuleNotFoundError(name=__name__)", "{0}, which is not installed"),
    "broken": ("raise OSError('no such DLL')", r"{0}, which does not load \(no such DLL"),
    "emptied": ("", "as {0} .*does not expect .AttributeError"),
    "changed": (
        "__version__ = '99'\n"
        "def call(): pass\n"
        "open = load_memory = c3d = File = call\n"
        "class Reader: pass\n"
        "class FileFormat: FBX = 1\n"
        "class InheritModeHandling: HELPER_NODES = 1\n",
        "as {0} .*does not expect .TypeError",
    ),
}


@pytest.fixture
def replace_library(tmp_path, monkeypatch):
    """Put a stand-in first on the path, which child processes inherit."""

    def replace(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setitem(sys.modules, name, None)  # so that the test's end restores the entry
        del sys.modules[name]

    return replace


def file_for(library, folder, monkeypatch):
    if library in ("c3d", "ezc3d"):
        al.save(markers(), path := folder / "take.c3d")
        if library == "ezc3d":
            monkeypatch.setattr("alignment.io.c3d.decode.read_outline", lambda *given: 1 / 0)
        return path
    path = folder / {"av": "take.mp4", "ufbx": "take.fbx", "h5py": "take.mat"}[library]
    path.write_bytes(b"\x89HDF, as far as anything here reads")
    return path


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("library", ["av", "ufbx", "h5py", "c3d", "ezc3d"])
def test_the_library_is_named_and_not_the_file(
    library, fault, replace_library, tmp_path, monkeypatch
):
    source, message = FAULTS[fault]
    path = file_for(library, tmp_path, monkeypatch)
    replace_library(library, source)
    if library == "c3d":
        replace_library("ezc3d", "def c3d(path): raise OSError('refused')")
    with pytest.raises(al.InstepError, match=rf"take\.\w+: .*{message.format(library)}") as raised:
        al.load(path)
    assert "damaged" not in str(raised.value)


def test_ezc3d_stands_in_for_a_c3d_package_that_changed(replace_library, tmp_path):
    al.save(markers(), tmp_path / "take.c3d")
    expected = al.load(tmp_path / "take.c3d").positions
    replace_library("c3d", FAULTS["changed"][0])
    np.testing.assert_allclose(al.load(tmp_path / "take.c3d").positions, expected, atol=1e-6)


def test_a_library_that_crashes_on_loading_is_named(replace_library, tmp_path):
    replace_library("ufbx", "import os; os._exit(3)")
    with pytest.raises(al.InstepError, match=r"ufbx, which does not load .*status 3"):
        al.load(file_for("ufbx", tmp_path, None))


def test_numpys_type_error_is_no_damaged_file(tmp_path, monkeypatch):
    np.save(tmp_path / "take.npy", np.eye(9))
    monkeypatch.setattr(np.lib.format, "read_array", lambda: None)
    with pytest.raises(al.InstepError, match=r"as numpy .*TypeError"):
        al.load(tmp_path / "take.npy")


def test_a_film_without_pyav_says_what_to_install(replace_library, tmp_path):
    replace_library("av", FAULTS["absent"][0])
    with pytest.raises(al.InstepError, match=r"A film .* pip install av"):
        encoding.write_png(tmp_path / "sheet.png", np.zeros((4, 4, 3), np.uint8))


def test_the_rest_works_with_none_of_them(tmp_path):
    program = """
import sys
sys.modules.update(dict.fromkeys(["av", "ufbx", "h5py", "c3d", "ezc3d"]))
import alignment as al, viewer.app.window, viewer.film.write
take = al.load(sys.argv[1]).crop(0, 20)
al.save(take, sys.argv[2] + ".c3d")
for ending in ".bvh", ".glb", ".trc", ".csv", ".npz":
    al.save(take, sys.argv[2] + ending)
    assert al.load(sys.argv[2] + ending).n_frames == 20
"""
    subprocess.run([sys.executable, "-c", program, SERVES[0], tmp_path / "out"], check=True)
