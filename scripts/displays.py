"""Virtual X displays, on which windows have real OpenGL and disturb nobody."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager


def missing_xvfb() -> list[str]:
    return ["xvfb"] if sys.platform == "linux" and not shutil.which("Xvfb") else []


@contextmanager
def virtual_display(*flags: str) -> Iterator[str]:
    """Yields the value for DISPLAY. Xvfb picks a free number, and tells it once it is ready."""
    ours, theirs = os.pipe()
    command = ["Xvfb", "-displayfd", str(theirs), "-screen", "0", "1920x1080x24", *flags]
    # Without -noreset it restarts whenever its last window closes, and refuses the next.
    command += ["-noreset", "-nolisten", "tcp"]
    with (
        tempfile.TemporaryFile("w+") as log,
        os.fdopen(ours) as answer,
        subprocess.Popen(command, pass_fds=[theirs], stdout=log, stderr=log) as server,
    ):
        os.close(theirs)
        try:
            if not (number := answer.readline().strip()):
                log.seek(0)
                sys.exit(f"Xvfb did not start:\n{log.read()}")
            yield f":{number}"
        finally:
            server.terminate()


def environment_for(display: str) -> dict[str, str]:
    """This process's variables, changed so that Qt uses `display` whatever the desktop."""
    others = {name: value for name, value in os.environ.items() if name != "WAYLAND_DISPLAY"}
    return {**others, "DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
