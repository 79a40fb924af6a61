"""Build the wheel, install it in a new environment outside the checkout, and use it.

Run it as `python -m scripts.check_wheel`, on Linux with Xvfb.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts import displays
from scripts.environment import CHECKOUT, PIP_FLAGS, stated_version

_LEAST_PICTURE_BYTES = 30_000
"""A PNG of a blank window is a fraction of this."""
_LIST_MANUAL = (
    "from viewer.resources import DOCS; print(*sorted(f.name for f in DOCS.rglob('*.*')))"
)


def main() -> None:
    with tempfile.TemporaryDirectory() as name, displays.virtual_display() as display:
        folder = Path(name)
        variables = displays.environment_for(display) | {"INSTEP_HOME": str(folder / "home")}
        variables.pop("PYTHONPATH", None)

        def run(*command: str | Path) -> bytes:
            return subprocess.check_output(command, cwd=folder, env=variables, timeout=600)

        pip = [sys.executable, "-m", "pip"]
        run(*pip, "wheel", *PIP_FLAGS, "--no-deps", CHECKOUT)
        run(sys.executable, "-m", "venv", "--without-pip", "env")
        python, instep = folder / "env/bin/python", folder / "env/bin/instep"
        wheel = next(folder.glob("instep-*.whl"))
        run(*pip, "--python", python, "install", *PIP_FLAGS, "--no-compile", wheel)

        manual = sorted(file.name for file in (CHECKOUT / "docs").rglob("*.*"))
        version = stated_version()
        _expect(wheel.name.startswith(f"instep-{version}-"), f"its name is {wheel.name}")
        _expect(run(instep, "--version").split()[1] == version.encode(), "--version is wrong")
        run(instep, "--screenshot", "demo.png")
        _expect((folder / "demo.png").stat().st_size > _LEAST_PICTURE_BYTES, "the demo is blank")
        _expect(run(python, "-c", _LIST_MANUAL).decode().split() == manual, "the manual differs")
        run(instep, "examples", "examples")
        takes = [f"examples/serve_{n}.bvh" for n in (1, 2)]
        aligned = json.loads(run(instep, "align", *takes, "-o", "out.bvh", "--json"))
        _expect(len(aligned["path"]) > 100, "the path is too short")
        reference, retimed = (run(instep, "info", file, "--json") for file in (takes[0], "out.bvh"))
        same_length = json.loads(reference)["frames"] == json.loads(retimed)["frames"]
        _expect(same_length, "the retimed take is not as long as the reference")
    print("The wheel installs, opens the demo, holds the manual and aligns its example files.")


def _expect(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(f"With the installed wheel, {fault}.")


if __name__ == "__main__":
    main()
