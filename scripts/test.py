"""Set up what is missing, then run the tests: python scripts/test.py [PYTEST ARGUMENTS]."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scripts import displays, environment, system
from viewer.system_packages import missing_packages

_MOST_WORKERS = 6
"""Each compiles the kernels that it needs, so more gain nothing."""


def main() -> int:
    desktop = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    system.install(missing_packages() + ([] if desktop else displays.missing_xvfb()))
    if not desktop and displays.missing_xvfb():
        sys.exit("The tests need a display or Xvfb.")
    python = environment.prepared(["test"])
    environment.fetch_pose_model(python)  # Without it, the tests of tracking skip.
    workers = min(_cores(), _MOST_WORKERS)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the displays end too
    with ExitStack() as stack:
        if sys.platform == "linux" and not displays.missing_xvfb():
            # Window tests need the keyboard focus, so each worker gets a display of its own.
            own = [stack.enter_context(displays.virtual_display()) for _ in range(workers)]
            variables = displays.environment_for(own[0]) | {"INSTEP_TEST_DISPLAYS": " ".join(own)}
            spread = "worksteal"
        else:
            variables, spread = dict(os.environ), "loadgroup"
        command = [str(python), "-m", "pytest", "-n", str(workers), "--dist", spread, *sys.argv[1:]]
        return subprocess.call(command, cwd=environment.CHECKOUT, env=variables)


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


if __name__ == "__main__":
    sys.exit(main())
