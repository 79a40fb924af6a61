"""`instep render`: a film or a contact sheet of takes in step."""

import argparse
import re
import sys
from pathlib import Path

from viewer.app.display import start_application
from viewer.cli.align import solved
from viewer.cli.align.inputs import add_input_flags
from viewer.cli.common import add_spec_flag, printable, progress_bar
from viewer.film.settings import SPECS, FilmSettings

_FLAGS = (
    "rate",
    "speed",
    "poses",
    "theme",
    "view",
    "unaligned",
    "mannequins",
    "overlaid",
    "trails",
    "tracked_joints",
    "source_quality",
)
"""The settings that have a flag of their own name. `--size` gives the width and the height."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (REF OTHER... | PROJECT.instep) -o OUT [-o OUT]... [options]"
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        required=True,
        type=Path,
        metavar="OUT",
        help="a film (.mp4, .gif) or a contact sheet (.png); may be repeated",
    )
    size = FilmSettings().size
    parser.add_argument(
        "--size",
        type=_parse_size,
        default=size,
        metavar="WxH",
        help=f"The width and the height in pixels. Default: {size[0]}x{size[1]}.",
    )
    for name in _FLAGS:
        add_spec_flag(parser, name.replace("_", "-"), SPECS[name])
    add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    width, height = arguments.size
    chosen = {name: getattr(arguments, name) for name in _FLAGS}
    settings = FilmSettings(width=width, height=height, **chosen)
    for path in arguments.output:
        settings.check(path)
    start_application()
    from viewer.film.write import write_film
    from viewer.views.scene.gl.offscreen import offscreen_surface

    state, alignment = solved(arguments)
    for path in arguments.output:
        with progress_bar() as progress:
            surface = offscreen_surface()
            notes = write_film(path, state, alignment, settings, surface, progress=progress)
        for note in notes if path is arguments.output[0] else ():
            print(printable(note), file=sys.stderr)
        print(printable(f"Wrote {path}"))


def _parse_size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*([0-9]{1,6})\s*[xX×]\s*([0-9]{1,6})\s*", text)):
        raise argparse.ArgumentTypeError(f"give a width and a height as 1280x720, not {text!r:.40}")
    return int(found[1]), int(found[2])
