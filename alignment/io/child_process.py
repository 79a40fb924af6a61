"""Running a native parser in a process of its own, where a crash or a hang harms nothing."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import numpy as np

from alignment.io.hints import Request
from alignment.io.limits import Unreadable, blamed_on_file

Answer: TypeAlias = tuple[dict[str, Any], dict[str, Any]]
"""Facts that JSON can hold, and arrays."""

_SECONDS = 60.0
_SECONDS_A_MEGABYTE = 5.0
_MEMORY = 2 * 2**30
_MEMORY_A_BYTE = 8
_PROGRAM = (
    "import importlib, json, sys; sys.path[:] = json.loads(sys.argv[1]);"
    "from alignment.io.child_process import serve;"
    "serve(importlib.import_module(sys.argv[2]).answer, sys.argv[3])"
)


def ask(module: str, kind: str, request: Request, unpacked: int = 0) -> Answer:
    """The result of `module.answer(request)`, for a file that may unpack to so many bytes.

    `kind` names the format in messages: "an FBX".
    """
    size = request.path.stat().st_size
    seconds = _SECONDS + _SECONDS_A_MEGABYTE * size / 2**20
    memory = _MEMORY + _MEMORY_A_BYTE * max(size, unpacked)
    with tempfile.TemporaryDirectory(prefix="instep-") as name:
        folder = Path(name)
        question = {"path": str(request.path), "take": request.take, "fps": request.fps}
        (folder / "question.json").write_text(
            json.dumps(question | {"kind": kind, "memory": memory})
        )
        # -P and the list without "" keep a recording's folder from lending the child modules.
        search = [str(Path(__file__).parents[2]), *filter(None, map(str, sys.path))]
        command = [sys.executable, "-P", "-c", _PROGRAM, json.dumps(search), module, name]
        if _exit_code(command, seconds, request):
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


def serve(answer: Callable[[Request], Answer], name: str) -> NoReturn:
    """The child's whole life. It leaves without tidying up, as ufbx crashes in that."""
    folder = Path(name)
    question = json.loads((folder / "question.json").read_text())
    _restrain(question["memory"])
    try:
        with blamed_on_file(question["kind"]):
            request = Request(Path(question["path"]), take=question["take"], fps=question["fps"])
            facts, arrays = answer(request)
        np.savez(folder / "arrays.npz", **arrays)
    except Unreadable as error:
        facts = {"error": str(error)}
    (folder / "facts.json").write_text(json.dumps(facts))
    os._exit(0)


def _restrain(memory: int) -> None:
    if sys.platform != "win32":
        import resource

        for limit, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, memory)):
            with suppress(ValueError, OSError):
                resource.setrlimit(limit, (most, most))
