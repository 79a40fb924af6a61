"""Run the tests that touch dependencies on the newest Python at hand, with the newest packages.

An old Python holds pip to old releases, so a fault that every new user meets can pass unseen. Run
it as `python -m scripts.check_newest [PYTEST ARGUMENTS]`, on Linux with Xvfb.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from scripts import displays
from scripts.environment import CHECKOUT, PIP_FLAGS

TESTS = {
    "tests/alignment/io": "av, c3d, ezc3d, h5py, python-calamine, ufbx, numpy and scipy as readers",
    "tests/alignment/_util": "numba's private cache, threadpoolctl",
    "tests/alignment/dtw/test_prefetch.py": "numba's intrinsics and private flags",
    "tests/alignment/methods/test_table.py": "numba and scipy, through every method",
    "tests/viewer/film": "av's encoders, PySide6, PyOpenGL",
    "tests/viewer/app/test_window.py": "PySide6, pyqtgraph",
    "tests/viewer/cli/test_main.py": "argparse, and what each command imports",
    "tests/viewer/test_samples.py": "pooch, platformdirs",
}
"""With what each is here for. Kernels compile anew, which is most of the time that this takes."""

_LEFT_OUT = "not gallery and not real_swings"
"""Slow tests that reach no dependency that the others do not."""

_PROBE = (
    "import sys, sysconfig, ensurepip; v = sys.version_info;"
    "usual = sys.implementation.name == 'cpython' and v.releaselevel == 'final';"
    "print(*v[:3] if usual and not sysconfig.get_config_var('Py_GIL_DISABLED') else ())"
)


def main() -> int:
    version, python = newest(installed_pythons())
    if version[:2] <= sys.version_info[:2]:
        print(f"No Python newer than {sys.version.split()[0]} is installed, so this is skipped.")
        return 0
    print(f"Python {'.'.join(map(str, version))}, with the newest packages:", flush=True)
    with tempfile.TemporaryDirectory() as folder, displays.virtual_display() as display:
        subprocess.check_call([python, "-m", "venv", folder])
        own = Path(folder) / "bin/python"
        install = ["install", *PIP_FLAGS, "--no-compile", "--editable", f"{CHECKOUT}[test-base]"]
        subprocess.check_call([own, "-m", "pip", *install])
        subprocess.check_call([own, "-m", "pip", "freeze", "--exclude-editable"])
        command = [
            str(own),
            "-m",
            "pytest",
            "-q",
            f"--basetemp={folder}/tests",
            *TESTS,
            "-k",
            _LEFT_OUT,
            *sys.argv[1:],
        ]
        return subprocess.call(command, cwd=CHECKOUT, env=displays.environment_for(display))


def installed_pythons() -> Iterator[Path]:
    """Those on the PATH, and pyenv's, whose shims run only the version that is selected."""
    for folder in os.get_exec_path():
        named = Path(folder).glob("python3.*")
        yield from (path for path in named if re.fullmatch(r"python3\.\d+", path.name))
    root = os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv"
    if pyenv := shutil.which("pyenv"):
        root = subprocess.run([pyenv, "root"], capture_output=True, text=True).stdout.strip()
    yield from Path(root).glob("versions/3.*/bin/python")


def newest(pythons: Iterable[Path]) -> tuple[tuple[int, ...], Path]:
    """The highest version that runs and can make an environment, and its interpreter.

    Previews and free-threaded builds are passed over, as few packages have wheels for them.
    """
    return max(((_version_of(python), python) for python in pythons), default=((), Path()))


def _version_of(python: Path) -> tuple[int, ...]:
    try:
        printed = subprocess.run([python, "-c", _PROBE], capture_output=True, timeout=60).stdout
        return tuple(map(int, printed.split()))
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return ()


if __name__ == "__main__":
    sys.exit(main())
