"""instep samples: download real takes."""

import argparse
from pathlib import Path

from viewer import samples
from viewer.cli.common import printable, progress_bar, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="FOLDER",
        help="where to put them. Default: 'Instep samples' in your documents",
    )


def run(arguments: argparse.Namespace) -> None:
    with progress_bar() as progress:
        takes = samples.download(arguments.folder or samples.default_folder(), progress)
    for take in takes:
        print(printable(str(take)))
    tell([samples.CREDIT])
