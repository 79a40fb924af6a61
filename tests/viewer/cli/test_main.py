import os
import subprocess
import sys
from pathlib import Path

import pytest

import alignment as al
from tests.projects import waves
from viewer.cli.main import SUBCOMMANDS, main
from viewer.cli.terminal import tell

_REPORT_MODULES = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
"""


def packages_loaded_by(code):
    done = subprocess.run([sys.executable, "-c", _REPORT_MODULES + code], capture_output=True)
    assert done.returncode == 0, done.stderr
    return {name.split(".")[0] for name in done.stderr.decode().split()}


def test_the_library_and_the_help_load_nothing_heavy():
    loaded = packages_loaded_by("import alignment, viewer.cli.main as cli; cli.main(['--help'])")
    assert "viewer" in loaded and not loaded & {"PySide6", "OpenGL", "numba", "scipy"}


def test_the_version_is_told_before_even_numpy_is_loaded(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"instep {al.__version__}\n"
    assert "numpy" not in packages_loaded_by("import viewer.cli.main as m; m.main(['--version'])")


def test_aligning_two_short_takes_loads_neither_numba_nor_scipy():
    takes = [str(Path(__file__).parents[3] / f"assets/demo/serve_{take}.bvh") for take in (1, 2)]
    code = f"from viewer.cli.main import main; sys.argv[1:] = ['align', *{takes}]; sys.exit(main())"
    loaded = packages_loaded_by(code)
    assert "numpy" in loaded and not loaded & {"numba", "scipy"}


def test_aligning_loads_no_qt(tmp_path):
    words = ["align", *map(str, waves(tmp_path)), "--method=linear", f"-o{tmp_path}/p.instep"]
    loaded = packages_loaded_by(f"from viewer.cli.main import main; sys.exit(main({words!r}))")
    assert "numpy" in loaded and not loaded & {"PySide6", "OpenGL", "pyqtgraph"}


@pytest.mark.parametrize("name", SUBCOMMANDS)
def test_every_command_has_help(name, capsys):
    with pytest.raises(SystemExit) as left:
        main([name, "--help"])
    assert left.value.code == 0 and f"usage: instep {name}" in capsys.readouterr().out


def test_a_message_is_plain_whatever_the_name(capsys):
    assert main(["info", "\x1b]0;title\x07.bvh"]) == 2
    out, err = capsys.readouterr()
    assert not out and err.startswith(r"instep: \x1b]0;title\x07.bvh: ")


def instep(*words, **streams):
    command = [sys.executable, "-m", "viewer", *map(str, words)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, **streams)


def test_a_name_that_the_terminal_cannot_show(tmp_path):
    file = waves(tmp_path)[0].rename(tmp_path / "日.bvh")
    done = instep(
        "info", file, stdout=subprocess.PIPE, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 0 and r"\u65e5" in done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_that_nobody_takes_gives_no_traceback(tmp_path):
    file = waves(tmp_path)[0]
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as closed:
        done = instep("info", file, stdout=closed)
    assert (done.returncode, done.stderr) == (141, "")
    with Path("/dev/full").open("w") as full:
        done = instep("info", file, stdout=full)
    assert (done.returncode, done.stderr) == (2, "instep: No space left on device.\n")


def test_the_window_asks_for_a_folder_to_label_without_waiting_for_slow_imports():
    assert not {"numba", "scipy"} & packages_loaded_by("import viewer.commands.labelling")


def test_an_assumption_is_told_with_the_flags_that_change_it(capsys):
    tell(["Assumed y up; a unit of cm. To change, set up, unit."])
    assert capsys.readouterr().err.endswith("To change, set --up, --unit.\n")
