"""`instep render`: a film or a contact sheet of takes in step."""

import argparse
import re
from pathlib import Path

from viewer.app.display import start_application
from viewer.cli.align import solved
from viewer.cli.align.inputs import add_input_flags
from viewer.cli.common import printable, progress_bar
from viewer.film.settings import Settings
from viewer.model.view_state import View
from viewer.theme import THEMES

_SWITCHES = {
    "unaligned": "play the takes as they were recorded",
    "overlaid": "put the bodies in one place",
    "trails": "draw the paths of hands and feet",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual, add = Settings(), parser.add_argument
    parser.usage = "%(prog)s (REF OTHER... | PROJECT.instep) -o OUT [-o OUT]... [options]"
    add(
        "-o",
        "--output",
        action="append",
        required=True,
        type=Path,
        metavar="OUT",
        help="a film (.mp4, .gif) or a contact sheet (.png); may be repeated",
    )
    add("--size", type=_size, default=usual.size, metavar="WxH", help="pixels. Default: 1280x720")
    add("--rate", type=int, default=usual.rate, metavar="N", help="frames a second. Default: 30")
    add("--speed", type=float, default=1.0, metavar="X", help="below 1 is slow motion")
    add("--poses", type=int, default=usual.poses, metavar="N", help="a sheet's columns. Default: 7")
    add("--theme", choices=THEMES, default=usual.theme.name, help="Default: dark")
    for name, does in _SWITCHES.items():
        add(f"--{name}", action="store_true", help=does)
    add_input_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    view = View(
        aligned=not arguments.unaligned,
        speed=arguments.speed,
        overlaid=arguments.overlaid,
        trails=arguments.trails,
    )
    theme = THEMES[arguments.theme]
    settings = Settings(arguments.size, arguments.rate, arguments.poses, view, theme)
    for path in arguments.output:
        settings.check(path)
    start_application()
    from viewer.film.offscreen import offscreen_surface
    from viewer.film.write import write_film

    state, alignment = solved(arguments)
    for path in arguments.output:
        with progress_bar() as progress:
            write_film(path, state, alignment, settings, offscreen_surface(), progress=progress)
        print(printable(f"Wrote {path}"))


def _size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*([0-9]{1,6})\s*[xX×]\s*([0-9]{1,6})\s*", text)):
        raise argparse.ArgumentTypeError(f"give a width and a height as 1280x720, not {text!r:.40}")
    return int(found[1]), int(found[2])
