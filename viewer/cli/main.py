"""The entry point: picks a subcommand and turns bad input into one plain message."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from alignment import __version__
from alignment._util.fallback import postpone_loading
from alignment.errors import InstepError
from viewer.cli.terminal import tell

# Each is the module viewer.cli.<name>, with add_arguments(parser) and run(arguments).
SUBCOMMANDS = {
    "info": "describe a recording",
    "align": "align recordings, a project or a folder, and export the result",
    "check": "measure how well a method recovers known warps of a recording",
    "search": "find a movement in long takes or a folder",
    "cluster": "sort takes into groups, average them and classify others",
    "cycles": "cut a take into strides or repetitions",
    "curves": "write many takes' curves and timing, and their means by condition",
    "track": "find a person's joints in a video, and export them",
    "label": "carry the keys of a few takes to all others in a folder",
    "render": "write a film or a contact sheet of takes in step",
    "examples": "copy the example files that the manual uses",
    "samples": "download real takes to try",
}
_VERSION = f"instep {__version__}"
_OBJECTS_PER_COLLECTION = 100_000
"""Imports make about so many, all lasting, which Python would otherwise search again and again."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InstepError(f"{message}. See '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `instep` with these arguments, and return its exit status."""
    # Before numpy is loaded. See alignment._util.parallel; this also covers the window's own jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:  # The process is ours, and most commands end before a kernel would pay.
        postpone_loading()
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the code page
    try:
        status = _run(words)
        sys.stdout.flush()
        return status
    except InstepError as error:
        tell([f"instep: {error}"])
        return 2
    except MemoryError:
        tell(["instep: there is not enough memory for this. Use shorter clips."])
        return 2
    except KeyboardInterrupt:
        tell(["instep: interrupted."])
        return 130
    except BrokenPipeError:
        _drop_output()
        return 141
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        tell([f"instep: {place}{error.strerror or error}."])
        _drop_output()
        return 2


def _drop_output() -> None:
    """Python flushes standard output once more at exit, which would complain again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(words: list[str]) -> int:
    if words == ["--version"]:  # Answered here, as a command's flags take a while to import.
        print(_VERSION)
        return 0
    if words and words[0] in SUBCOMMANDS:
        name = words.pop(0)
        parser = _Parser(prog=f"instep {name}", description=SUBCOMMANDS[name], allow_abbrev=False)
    else:
        name = "view"
        listing = "".join(f"  {each:9} {does}\n" for each, does in SUBCOMMANDS.items())
        parser = _Parser(
            prog="instep",
            description="Put recordings of the same movement in step.",
            epilog=f"commands (see 'instep COMMAND --help'):\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        parser.add_argument("--version", action="version", version=_VERSION)
    command = import_module(f"viewer.cli.{name}")
    command.add_arguments(parser)
    arguments = parser.parse_intermixed_args(words)
    if getattr(arguments, "download_model", False) or getattr(arguments, "pose_model", None):
        import_module("viewer.cli.video").provide_model(arguments)
    return command.run(arguments) or 0
