"""PyOpenGL draws in the context that Qt made, or the user is told plainly why not."""

import os
import subprocess
import sys

import av
import numpy as np
import pytest

import alignment as al
from tests.bodies import serve
from tests.driving import SERVES, wait_until
from tests.scene_pixels import coloured, pixels_of, show
from viewer.theme import DARK
from viewer.views.scene.gl import shaders
from viewer.views.scene.gl.context import gl_functions
from viewer.views.scene.gl.draw_list import Box, DrawList, TexturedQuad
from viewer.views.scene.gl.offscreen import offscreen_renderer, offscreen_surface
from viewer.views.scene.gl.renderer import Renderer
from viewer.views.scene.text_images import solid_image

pytestmark = pytest.mark.usefixtures("application")
needs_x11 = pytest.mark.skipif(
    sys.platform != "linux" or "DISPLAY" not in os.environ, reason="needs an X server"
)
RENDER = """
import os, sys
from viewer.cli.main import main

class Spy:
    def find_spec(self, name, *rest):
        if name == "OpenGL.platform":
            print("platform", os.environ.get("PYOPENGL_PLATFORM"))

sys.meta_path.insert(0, Spy())
code = main(sys.argv[1:])
print("afterwards", os.environ.get("PYOPENGL_PLATFORM"))
print("wrappers", "OpenGL.GL" in sys.modules)
sys.exit(code)
"""


def render_sheet(path, prelude="", **variables):
    flags = ["--method", "linear", "--size", "320x200", "--poses", "2", "-o", str(path)]
    command = [sys.executable, "-c", prelude + RENDER, "render", *map(str, SERVES[:2]), *flags]
    variables = os.environ | {"QT_QPA_PLATFORM": "xcb"} | variables
    return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)


def red_square(size):
    square = TexturedQuad(solid_image("#ff0000"), Box(0, 0, 10, 20))
    return DrawList(size, np.array([0.0, 0.0, 1.0]), panels=[square])


@needs_x11
@pytest.mark.parametrize(("platform", "users"), [("glx", "egl"), ("egl", "osmesa")])
def test_pyopengl_follows_qt_whatever_the_session_says(tmp_path, platform, users):
    done = render_sheet(
        tmp_path / "sheet.png",
        QT_XCB_GL_INTEGRATION=f"xcb_{platform}",
        XDG_SESSION_TYPE="wayland" if platform == "glx" else "x11",
        PYOPENGL_PLATFORM=users,
    )
    if "does not offer OpenGL" in done.stderr:
        pytest.skip(f"Qt gets no context from {platform} here")
    assert done.returncode == 0, done.stderr
    said = set(done.stdout.splitlines())
    assert {f"platform {platform}", f"afterwards {users}", "wrappers False"} <= said
    with av.open(str(tmp_path / "sheet.png")) as container:
        picture = next(container.decode(video=0)).to_ndarray(format="rgb24") / 255
    assert coloured(picture, DARK.clips[1]).sum() > 200


@needs_x11
@pytest.mark.parametrize("missing", ["libGL", "PyOpenGL"])
def test_a_missing_library_gets_a_plain_message(tmp_path, missing):
    if missing == "libGL":
        (tmp_path / "libGL.so.1").touch()
        done = render_sheet(tmp_path / "sheet.png", LD_LIBRARY_PATH=str(tmp_path))
    else:
        done = render_sheet(tmp_path / "sheet.png", "import sys; sys.modules['OpenGL'] = None")
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert {"libGL": "libgl1", "PyOpenGL": "pip install PyOpenGL"}[missing] in done.stderr
    assert not (tmp_path / "sheet.png").exists()


def test_nothing_imports_pyopengl_before_there_is_a_context():
    program = "import sys, pyqtgraph, viewer.app.window; sys.exit('OpenGL' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], timeout=120).returncode == 0


def test_a_renderer_frees_what_it_made_and_can_draw_again():
    with offscreen_renderer(offscreen_surface(), (64, 64)):
        gl, renderer = gl_functions(), Renderer()
        for _ in range(2):
            renderer.draw(red_square((64, 64)))
            assert any(map(gl.glIsTexture, range(50))) and any(map(gl.glIsProgram, range(50)))
            renderer.release()
            for exists in (gl.glIsTexture, gl.glIsProgram, gl.glIsBuffer, gl.glIsVertexArray):
                assert not any(map(exists, range(50)))


def test_an_offscreen_picture_is_upright_and_ignores_errors_of_others():
    with offscreen_renderer(offscreen_surface(), (65, 64)) as render:
        gl_functions().glEnable(0)
        picture = render(red_square((65, 64)))
    expected = np.tile(np.uint8([0, 0, 255]), (64, 65, 1))
    expected[:20, :10] = 255, 0, 0
    assert np.array_equal(picture, expected)


def test_a_picture_too_large_for_the_driver_is_refused():
    with (
        pytest.raises(al.InstepError, match="Choose fewer"),
        offscreen_renderer(offscreen_surface(), (1 << 20, 64)),
    ):
        pass


def test_a_refused_shader_is_told_with_the_drivers_log(monkeypatch):
    broken = shaders.IMAGE._replace(fragment=shaders.IMAGE.fragment.replace("place)", "nowhere)"))
    monkeypatch.setattr(shaders, "IMAGE", broken)
    with (
        offscreen_renderer(offscreen_surface(), (64, 64)) as render,
        pytest.raises(al.InstepError, match=r"refused a shader.*nowhere"),
    ):
        render(red_square((64, 64)))


def test_the_window_tells_an_error_once_and_draws_on(scene, monkeypatch):
    whole = show(scene, [serve(1)], [150])
    told = []
    scene.failed.disconnect()
    scene.failed.connect(told.append)
    scene.makeCurrent()
    with monkeypatch.context() as patch:
        patch.setattr(gl_functions(), "GL_LEQUAL", 0)
        pixels_of(scene)
        pixels_of(scene)
    wait_until(lambda: told)
    assert np.array_equal(pixels_of(scene), whole)
    assert len(told) == 1 and "0x0500" in told[0]


def test_hiding_the_scene_frees_its_textures(scene):
    def count_textures():
        scene.makeCurrent()
        return sum(map(bool, map(gl_functions().glIsTexture, range(5000))))

    show(scene, [serve(1), serve(2)], [0, 0])
    with_captions = count_textures()
    scene.hide()
    assert count_textures() == with_captions - 2
