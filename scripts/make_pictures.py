"""Make the pictures of the README and the manual: python scripts/make_pictures.py

The real window is worked with mouse and key events, so a tutorial's step that no longer works
stops the script. It needs a display (xvfb-run will do), and Blender for `animator`.
"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from scripts.pictures import animator, basics, presenter, readme, reference, researcher  # noqa: E402
from scripts.pictures.session import Session, new_session  # noqa: E402

MAKERS: dict[str, Callable[[Session], None]] = {
    "window": reference.window,
    "check": reference.check,
    "search": reference.search,
    "library": reference.library,
    "shared_space": reference.shared_space,
    "import": reference.import_dialog,
    "joint_match": reference.joint_match,
    "basics": basics.tutorial,
    "animator": animator.tutorial,
    "researcher": researcher.tutorial,  # and review.png
    "presenter": presenter.tutorial,
    "demo": readme.demo,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MAKERS, default=list(MAKERS))
    parser.add_argument("--output", type=Path, default=ROOT / "docs" / "pictures", metavar="FOLDER")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.only:
        print(name, flush=True)
        with new_session(arguments.output) as session:
            MAKERS[name](session)


if __name__ == "__main__":
    main()
