"""instep examples: copy the example files."""

import argparse
from pathlib import Path

from viewer import samples
from viewer.cli.common import printable, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="FOLDER",
        help="where to put them. Default: 'Instep examples' in your documents",
    )


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.folder or samples.default_folder("examples")
    tell(samples.copy_examples(folder))
    print(printable(f"The example files are in {folder.absolute()}"))
