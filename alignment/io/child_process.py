"""Running a native parser in a process of its own, where a crash or a hang harms nothing."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numpy as np

from alignment.io.hints import Request
from alignment.io.libraries import import_library, parsing, unavailable
from alignment.io.limits import Unreadable

Answer: TypeAlias = tuple[dict[str, Any], dict[str, Any]]
"""Facts that JSON can hold, and arrays."""

# The child is ended after this long, or past this much memory. Both grow with the file.
_SECONDS = 60.0
_SECONDS_A_MEGABYTE = 5.0
_MEMORY = 2 * 2**30
_MEMORY_A_BYTE = 8
_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]);"
    "from alignment.io.child_process import serve;"
    "serve(*sys.argv[2:])"
)


def read_in_child(
    module: str, library: str, kind: str, request: Request, unpacked: int = 0
) -> Answer:
    """The result of `module.answer(request)`, for a file that may unpack to so many bytes.

    `library` is the module that it parses with, and `kind` names the format in messages: "an FBX".
    """
    size = request.path.stat().st_size
    seconds = _SECONDS + _SECONDS_A_MEGABYTE * size / 2**20
    memory = _MEMORY + _MEMORY_A_BYTE * max(size, unpacked)
    with tempfile.TemporaryDirectory(prefix="instep-") as name:
        folder = Path(name)
        question = {"path": str(request.path), "take": request.take, "fps": request.fps}
        (folder / "question.json").write_text(
            json.dumps(question | {"library": library, "kind": kind, "memory": memory})
        )
        # -P and the list without "" keep a recording's folder from lending the child modules.
        search = [str(Path(__file__).parents[2]), *filter(None, map(str, sys.path))]
        command = [sys.executable, "-P", "-c", _PROGRAM, json.dumps(search), module, name]
        if code := _exit_code(command, seconds, request):
            if not (folder / "parsing").exists():
                raise unavailable(library, f"its process ends with status {code}")
            raise Unreadable(
                f"is damaged or not {kind} file: it stops the reader. Export it again."
            )
        facts = json.loads((folder / "facts.json").read_text())
        if "error" in facts:
            raise Unreadable(facts["error"])
        with np.load(folder / "arrays.npz", allow_pickle=False) as arrays:
            return facts, dict(arrays)


def _exit_code(command: list[str], seconds: float, request: Request) -> int:
    quiet, began = subprocess.DEVNULL, time.monotonic()
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    with subprocess.Popen(
        command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, creationflags=no_console
    ) as child:
        try:
            while (waited := time.monotonic() - began) < seconds:
                with suppress(subprocess.TimeoutExpired):
                    return child.wait(0.05)
                request.report(waited / (waited + 3))
        finally:
            child.kill()
    raise Unreadable(f"was not read in {seconds:.0f} s. It may be damaged: export it again.")


def serve(module: str, name: str) -> NoReturn:
    """In the child: answer the question in the folder `name`, and leave.

    It leaves without tidying up, as ufbx crashes in that.
    """
    folder = Path(name)
    question = json.loads((folder / "question.json").read_text())
    request = Request(Path(question["path"]), take=question["take"], fps=question["fps"])
    _limit_resources(question["memory"])
    try:
        import_library(question["library"])
        answer = import_module(module).answer
        (folder / "parsing").touch()  # Only from here on can a crash be the file's doing.
        with parsing(question["kind"], question["library"]):
            facts, arrays = answer(request)
            reply = json.dumps(facts)
        np.savez(folder / "arrays.npz", **arrays)
    except Unreadable as error:
        reply = json.dumps({"error": str(error)})
    except OSError as error:
        reply = json.dumps({"error": f"cannot be read, as {folder} cannot be written ({error})."})
    (folder / "facts.json").write_text(reply)
    os._exit(0)


def _limit_resources(memory: int) -> None:
    if sys.platform != "win32":
        import resource

        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, memory)):
            with suppress(ValueError, OSError):
                resource.setrlimit(limit, (most, most))
