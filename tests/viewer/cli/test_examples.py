from viewer.cli.main import main
from viewer.gallery import DEMO, GALLERY


def test_the_examples_are_copied_and_a_changed_one_is_kept(tmp_path, capsys):
    folder = tmp_path / "new" / "examples"
    assert main(["examples", str(folder)]) == 0
    for file in (file for entry in (DEMO, *GALLERY) for file in entry.files):
        assert (folder / file.name).read_bytes() == file.read_bytes()
    assert [len(list(folder.glob(f"{below}/*.bvh"))) for below in ("serves", "study")] == [3, 10]
    (folder / "serve_1.bvh").write_text("mine")
    (folder / "serve_2.bvh").unlink()
    capsys.readouterr()
    assert main(["examples", str(folder)]) == 0
    assert (folder / "serve_1.bvh").read_text() == "mine" and (folder / "serve_2.bvh").exists()
    (note,) = capsys.readouterr().err.splitlines()
    assert "serve_1.bvh differs" in note


def test_a_file_in_the_folders_place_is_refused(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["examples", str(tmp_path / "taken")]) == 2
    assert "taken: cannot be made" in capsys.readouterr().err
