"""What the window no longer needs is freed, and what it keeps is bounded."""

import gc
import platform
import subprocess
import sys
import weakref
from functools import partial

import numpy as np
import psutil
import pytest

from tests.driving import open_files, settle, wait_until
from tests.filming import write_video
from tests.projects import saved_project, state_of, waves
from viewer.app.allocator import return_free_memory
from viewer.model import edits, history
from viewer.model.state import State

on_glibc = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="another allocator")
COUNT_HEAPS = """
import ctypes, sys, threading
from viewer.app import display
display.has_display = lambda: False
try:
    display.start_application(as_guest=sys.argv[1] == "guest")
except display.InstepError:
    (thread := threading.Thread(target=bytearray, args=(10_000,))).start()
    thread.join()
    ctypes.CDLL(None).malloc_stats()
"""


def mirror(document):
    take = document.state.takes[1]
    document.edit("Mirror", partial(edits.put_take, index=1, take=take.with_mirror(True)))


def size_of(take):
    clip = take.clip
    return clip.positions.nbytes + clip.rig.rotations.nbytes + clip.rig.translations.nbytes


def test_closed_recordings_are_freed_without_the_collector(window, tmp_path):
    """The window sets aside whatever lives during an import, and never looks for cycles in it."""
    document = window.document
    document.reset(state_of(waves(tmp_path), (10, 20)))
    settle(document)
    mirror(document)
    settle(document)
    window.grab()
    held = [weakref.ref(each) for each in (*document.clips, document.current)]
    held += [weakref.ref(take.loaded.positions) for take in document.state.takes]
    document.reset(State())
    window.projects.start_untitled()
    settle(document)
    assert not gc.isenabled() and [each() for each in held] == [None] * 5


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_job_that_ends_in_an_error_frees_its_arrays_at_once(document, cancelled):
    held = []

    def work(progress):
        costs = np.zeros(10)
        held.append(weakref.ref(costs))
        while cancelled:
            progress(0, "")
        raise MemoryError

    document.jobs.start("a", "", work, pytest.fail)
    wait_until(lambda: held)
    if cancelled:
        document.jobs.cancel("a")
    settle(document)
    assert not gc.isenabled() and held[0]() is None


def test_a_removed_video_closes_its_file_and_plays_again_after_undo(window, tmp_path):
    document, scene = window.document, window.scene_panel.scene
    path = write_video(tmp_path / "a.mp4", np.zeros((9, 48, 64, 3), np.uint8))

    def is_open():
        scene.grabFramebuffer()
        settle(document)
        wait_until(lambda: not scene.is_busy)
        return any(path.samefile(file.path) for file in psutil.Process().open_files())

    open_files(document, [path])
    document.playhead.seek(3)
    assert is_open()
    document.edit("Remove", lambda state: edits.remove_take(state, 0))
    assert not is_open()
    document.undo()
    assert is_open()


def test_undo_keeps_the_latest_steps(document, tmp_path, monkeypatch):
    monkeypatch.setattr(history, "MOST_STEPS", 3)
    document.reset(state_of(waves(tmp_path)))
    for frame in range(1, 6):
        document.add_key((frame, frame))
    assert [len(state.keys) for _, state in document.undo_steps] == [2, 3, 4]


@pytest.mark.parametrize(("room", "steps"), [(0, 1), (2.5, 4), (9, 10)])
def test_undo_counts_each_recording_that_it_alone_holds_once(
    document, tmp_path, monkeypatch, room, steps
):
    paths = waves(tmp_path)
    document.reset(state_of(paths))
    monkeypatch.setattr(history, "MOST_BYTES", room * size_of(document.state.takes[1]))
    for frame in range(1, 6):
        document.add_key((frame, frame))
        again = state_of(paths).takes[1]
        document.edit("Read again", partial(edits.put_take, index=1, take=again))
    assert len(document.undo_steps) == steps


def test_slides_beyond_the_bound_are_closed_unless_they_have_changes(window, tmp_path, monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", 0)
    document, gallery = window.document, window.gallery
    paths = [saved_project(tmp_path / name) for name in "abcd"]
    gallery.set_slides(paths)
    settle(document)
    document.add_key((20, 30))
    for _ in range(3):
        gallery.step(1)
        settle(document)
    assert gallery.kept == (paths[0], paths[2])
    gallery.show(paths[1])
    settle(document)
    assert window.projects.path == paths[1] and document.current


@on_glibc
def test_memory_freed_between_lasting_blocks_goes_back_to_the_system():
    blocks = [b"x" * 50_000 for _ in range(2000)]
    blocks = blocks[::20]
    before = psutil.Process().memory_info().rss
    return_free_memory()
    assert before - psutil.Process().memory_info().rss > 50 * 2**20


@on_glibc
@pytest.mark.parametrize(("role", "shared"), [("program", True), ("guest", False)])
def test_threads_share_one_heap_unless_the_process_is_anothers(role, shared):
    done = subprocess.run([sys.executable, "-c", COUNT_HEAPS, role], capture_output=True, text=True)
    assert "Arena 0" in done.stderr and ("Arena 1" not in done.stderr) == shared
