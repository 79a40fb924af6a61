"""How accurate the methods are on the real recordings of docs/data.md."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

PARTS = (
    "events",
    "labelled",
    "consistency",
    "guidance",
    "multimodal",
    "crossmodal",
    "sync",
    "video",
    "cycles",
    "transfer",
)


def main() -> None:
    from scripts.measuring import DATA

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--quick", action="store_true", help="fewer cases, for a first look")
    arguments = parser.parse_args()
    if not DATA.is_dir():
        parser.error(f"{DATA} is absent: this benchmark needs the real recordings.")
    for part in [arguments.only] if arguments.only else PARTS:
        import_module(f"scripts.accuracy.{part}").main(arguments.quick)


if __name__ == "__main__":
    main()
