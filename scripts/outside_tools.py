"""Blender and the Khronos validator, in which exports are checked. Standard library only.

`python -m scripts.outside_tools` installs whichever is missing.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scripts import system

_SCRIPTS = Path(__file__).resolve().parent
_NODE_FOLDER = _SCRIPTS.parent / ".venv" / "node"
_VALIDATOR = _NODE_FOLDER / "node_modules" / "gltf-validator"
_VALIDATOR_RELEASE = "gltf-validator@2.0.0-dev.3.10"


def install() -> None:
    # Debian's Blender runs on the system's Python, and its importers need NumPy there.
    packages = [] if shutil.which("blender") else ["blender", "python3-numpy"]
    if not system.install(packages + ([] if shutil.which("npm") else ["npm"])):
        sys.exit(1)
    if not _VALIDATOR.exists():
        flags = ["--silent", "--no-save", "--no-package-lock", "--ignore-scripts", "--no-audit"]
        command = [str(shutil.which("npm")), "install", *flags, "--prefix", str(_NODE_FOLDER)]
        if subprocess.call([*command, _VALIDATOR_RELEASE]):
            sys.exit(f"npm could not install {_VALIDATOR_RELEASE}.")


def validation_errors(files: Sequence[Path]) -> dict[Path, list[str]]:
    command = ["node", _SCRIPTS / "validate_gltf.js", _VALIDATOR, *files]
    found = json.loads(subprocess.check_output(list(map(str, command))))
    return dict(zip(files, found, strict=True))


@contextmanager
def blender(folder: Path) -> Iterator[Callable[..., Any]]:
    """One Blender, as a function that calls a function of in_blender.py by its name."""
    command = [str(shutil.which("blender")), "--background", "--factory-startup"]
    command += ["--python-exit-code", "1", "--python", str(_SCRIPTS / "in_blender.py")]
    # Debian's Blender takes the library of the first Python on the PATH, which must be its own.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = os.defpath
    pipe, reply = subprocess.PIPE, folder / "reply.json"
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT, text=True, env=environment
    ) as process:

        def ask(task: str, **question: Any) -> Any:
            assert process.stdin and process.stdout
            print(json.dumps([task, question, reply], default=str), file=process.stdin, flush=True)
            said = []
            for line in process.stdout:
                if line.strip() == str(reply):
                    return json.loads(reply.read_text())
                said.append(line)
            sys.exit(f"Blender failed on {question['path']}:\n{''.join(said[-25:])}")

        try:
            yield ask
        finally:
            process.kill()


if __name__ == "__main__":
    install()
