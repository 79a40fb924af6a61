"""Set up what is missing, then start Instep: python scripts/run.py [FILES]."""

import os
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scripts import environment, system
from viewer.system_packages import missing_packages


def main() -> int:
    system.install(missing_packages())  # without them, all but the window still works
    # -P: a user's own alignment.py in the current folder must not stand in for ours.
    command = [str(environment.prepared()), "-P", "-m", "viewer", *sys.argv[1:]]
    if os.name == "posix":
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
