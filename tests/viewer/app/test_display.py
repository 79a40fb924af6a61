"""Where no window can be had, instep says so and names what works without."""

import os
import shutil
import subprocess
import sys

import pytest

from scripts.displays import environment_for, virtual_display

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems have a display")
needs_xvfb = pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")


def refusal(variables, folder):
    command = [sys.executable, "-m", "viewer", "--screenshot", str(folder / "window.png")]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2, done.stderr
    assert done.stderr.startswith("instep: ") and done.stderr.count("\n") == 1
    assert "instep align" in done.stderr and not any(folder.iterdir())
    return done.stderr


def test_no_display(tmp_path):
    variables = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    assert "no display" in refusal(variables, tmp_path)


def test_a_display_that_is_not_there(tmp_path):
    assert "cannot be opened" in refusal(environment_for("no display's name"), tmp_path)


@needs_xvfb
def test_a_display_without_opengl(tmp_path):
    with virtual_display("-extension", "GLX") as display:
        variables = environment_for(display) | {"__EGL_VENDOR_LIBRARY_FILENAMES": os.devnull}
        assert "OpenGL 3.3" in refusal(variables, tmp_path)


@needs_xvfb
def test_an_old_opengl(tmp_path):
    with virtual_display() as display:
        variables = environment_for(display) | {"MESA_GL_VERSION_OVERRIDE": "2.1"}
        assert "OpenGL 3.3" in refusal(variables, tmp_path)
