import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.dialogs import answering
from tests.driving import open_files, settle, wait_until
from tests.projects import rewrite, stored, waves
from viewer.commands.project import ProjectCommands
from viewer.model import key_edits


@contextmanager
def other_window(path, *how):
    """Another process with unsaved work, which is killed at the end of the block."""
    command = [sys.executable, "-m", "tests.viewer.commands.crashing", str(path), *how]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            yield
        finally:
            process.kill()


def left_in(home):
    return list(home.glob("recovery/*"))


@pytest.mark.parametrize("how", [(), ("in-mid-save",)], ids=["idle", "in mid-save"])
def test_work_survives_a_kill(how, commands, document, path, private_home):
    before = path.read_bytes()
    with other_window(path, *how), answering():
        assert not commands.offer_recovery()  # it is still running
    assert path.read_bytes() == before
    with answering("Later"):
        assert not commands.offer_recovery()
    with answering("Recover") as asked:
        assert commands.offer_recovery()
    settle(document)
    assert "work.instep" in asked[0] and "Keys: 2" in asked[0]
    assert [key.frames for key in document.state.keys] == [(10, 20), (20, 30)]
    assert commands.unsaved and commands.path == path and left_in(private_home)
    commands.save()
    settle(document)
    assert len(stored(path)["keys"]) == 2 and not left_in(private_home)


@pytest.fixture
def abandoned(document, parent, path):
    """A window closed without being asked, as when the desktop's session ends."""
    first = ProjectCommands(document, parent)
    first.open_project(path)
    settle(document)
    document.edit("Add key", lambda state: key_edits.tie(state, (20, 30)))
    first.close()
    first.deleteLater()
    wait_until(lambda: True)


def test_discarded_work_is_not_offered_again(abandoned, commands, private_home):
    with answering("Discard"):
        assert not commands.offer_recovery()
    assert not left_in(private_home)


def test_recovered_work_does_not_replace_a_later_save_unasked(abandoned, commands, document, path):
    rewrite(path, lambda project: project["keys"].clear())
    with answering("Recover"):
        commands.offer_recovery()
    settle(document)
    with answering("Cancel"):
        commands.save()
    assert stored(path)["keys"] == []


def test_a_damaged_copy_is_reported_and_kept(abandoned, commands, document, private_home):
    (copy := next(private_home.rglob("unsaved.instep"))).write_text("{")
    with answering("Recover") as asked:
        commands.offer_recovery()
    settle(document)
    assert "is damaged" in asked[0] and "is damaged" in document.refusals[0] and copy.exists()


def test_untitled_work_is_copied_until_it_is_given_up(commands, document, private_home, tmp_path):
    open_files(document, waves(tmp_path)[:1])
    wait_until(lambda: any(private_home.rglob("unsaved.instep")))
    with answering("Discard"):
        assert commands.may_discard()
    commands.close()
    assert not left_in(private_home)


def test_a_home_that_cannot_be_written_is_told_once(commands, document, private_home, tmp_path):
    (private_home / "recovery").write_text("a file in the folder's place")
    assert not commands.offer_recovery()
    open_files(document, waves(tmp_path)[:1])
    wait_until(lambda: document.refusals)
    commands.close()
    assert len(document.refusals) == 1 and "would not survive a crash" in document.refusals[0]
