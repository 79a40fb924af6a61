"""Shaders are compiled over several frames, and the picture is whole in the end."""

import threading

import numpy as np

import alignment as al
from tests.bodies import serve
from tests.driving import wait_until
from viewer.views.scene.drawables import SceneItem
from viewer.views.scene.gl import first_uses, mesh_renderer, renderer, resources
from viewer.views.scene.meshes.textures import mipmaps_of


def spy_on_programs(monkeypatch, module, note):
    def program(gl, source):
        note(source)
        return resources.ShaderProgram(gl, source)

    monkeypatch.setattr(module, "ShaderProgram", program)


def test_slow_shaders_come_one_a_frame_until_none_is_left(scene, monkeypatch):
    frames, built_in = [], []
    monkeypatch.setattr(first_uses, "_SHARE_SECONDS", -1)
    scene.frameSwapped.connect(lambda: frames.append(1))
    spy_on_programs(monkeypatch, renderer, lambda _: built_in.append(len(frames)))
    scene.set_items([SceneItem(serve(1), "#ff0000", "serve")])
    wait_until(lambda: built_in and not scene.is_busy)
    assert len(set(built_in)) == len(built_in) == 4
    scene.grabFramebuffer()
    assert len(built_in) == 4


def test_a_grab_is_whole_at_once(scene, monkeypatch):
    monkeypatch.setattr(first_uses, "_SHARE_SECONDS", -1)
    scene.set_items([SceneItem(serve(1), "#ff0000", "serve")])
    first = scene.grabFramebuffer()
    wait_until(lambda: not scene.is_busy)
    assert first == scene.grabFramebuffer()


def test_in_software_a_job_compiles_for_meshes_first(scene, dressed_character, monkeypatch):
    by_window, by_job = [], []

    def note(source):
        if threading.current_thread() is threading.main_thread():
            by_window.append(source in by_job)
        else:
            by_job.append(source)

    scene._pacing.uses._precompiles = True
    spy_on_programs(monkeypatch, mesh_renderer, note)
    scene.set_items([SceneItem(al.load(dressed_character, take=0), "#ff0000", "")])
    wait_until(lambda: by_window and not scene.is_busy)
    assert all(by_window) and len(by_window) == len(set(by_job))


def test_mipmaps_have_opengls_sizes_and_keep_the_colour_of_what_is_clear():
    pixels = np.zeros((5, 12, 4), np.uint8)
    pixels[:, ::2, 0], pixels[..., 1] = 200, 255
    levels = mipmaps_of(pixels).levels
    assert [level.shape[:2] for level in levels] == [(5, 12), (2, 6), (1, 3), (1, 1)]
    assert all((level == (100, 255, 0, 0)).all() for level in levels[1:])
