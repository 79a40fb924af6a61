"""How quick the real window is. It needs a display of at least 1600 x 900:

xvfb-run -a -s "-screen 0 1920x1080x24" python scripts/bench_viewer.py
"""

import argparse
import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

PARTS = ("frames", "characters", "scrubbing", "stalls", "starting")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--soak", type=float, metavar="MINUTES", help="use it at random instead")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if not (arguments.only or arguments.soak):
        for part in PARTS:
            subprocess.run([sys.executable, __file__, "--only", part], check=True)
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["INSTEP_HOME"] = scratch
        if arguments.only == "stalls":
            os.environ["NUMBA_CACHE_DIR"] = scratch
        measurement = import_module(f"scripts.responsiveness.{arguments.only or 'soak'}")
        if arguments.only:
            measurement.main()
        failed = not (arguments.only or measurement.main(arguments.soak, arguments.seed))
    sys.stdout.flush()
    os._exit(failed)  # The window is still open, and jobs may still run.


if __name__ == "__main__":
    main()
