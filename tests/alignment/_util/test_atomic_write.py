import errno
import os

import pytest

import alignment as al
from alignment._util.atomic_write import replacing, write_text

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links and modes")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out.txt").write_text("old")
    return tmp_path / "out.txt"


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space"), al.InstepError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(fault, raised, old):
    with pytest.raises(raised), replacing(old) as scratch:
        scratch.write_text("ne")
        raise fault
    assert old.read_text() == "old" and list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("name", ["absent/out.txt", "out.txt/below.txt", ".", "x" * 300])
def test_a_place_that_cannot_be_written_is_named(name, old):
    with pytest.raises(al.InstepError, match="cannot be written"):
        write_text(old.parent / name, "new")
    assert list(old.parent.iterdir()) == [old]


@posix_only
def test_links_and_modes_are_kept(old):
    old.chmod(0o640)
    (link := old.with_name("link.txt")).symlink_to(old)
    write_text(link, "né\n")
    assert link.is_symlink() and old.read_bytes() == "né\n".encode()
    assert old.stat().st_mode & 0o777 == 0o640


@posix_only
@pytest.mark.parametrize("linking", ["symlink_to", "hardlink_to"])
def test_an_input_is_kept_by_whatever_name(linking, old):
    getattr(link := old.with_name("link.txt"), linking)(old)
    with pytest.raises(al.InstepError, match=r"link\.txt: is an input"):
        write_text(link, "new", inputs=[None, old.with_name("gone"), old])
    assert old.read_text() == "old"


@pytest.mark.parametrize("winerror", [5, 32])
def test_a_file_that_excel_holds_open_is_said_to_be(winerror, old, monkeypatch):
    def refuse(*paths):
        error = PermissionError(errno.EACCES, "The process cannot access the file")
        error.winerror = winerror
        raise error

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(
        al.InstepError, match=r"out\.txt: is open in another program, such as Excel"
    ):
        write_text(old, "new")
    assert old.read_text() == "old" and list(old.parent.iterdir()) == [old]


def test_a_folder_that_refuses_new_files_is_not_blamed_on_excel(old, monkeypatch):
    def refuse(*arguments, **named):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("pathlib.Path.touch", refuse)
    with pytest.raises(al.InstepError, match="Choose a folder"):
        write_text(old, "new")
