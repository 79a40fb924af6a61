"""Flags and output that several subcommands share."""

import argparse
import os
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import alignment as al
from alignment._util.atomic_write import refuse_overwrite
from alignment._util.progress import Progress, silent
from alignment.core.clip import Clip
from alignment.core.options import Spec, as_text
from alignment.errors import InstepError
from alignment.methods import METHODS
from viewer.cli.terminal import printable, tell
from viewer.project.file.schema import HINTS

_METAVARS = {"whole": "N", "number": "X", "matrix": "FILE"}


def add_hint_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what a file omits")
    group.add_argument("--fps", type=float, help="frames a second")
    group.add_argument("--up", metavar="AXIS", help="the axis that points up: x, y or z")
    group.add_argument("--unit", help="m, cm, mm, in, or the metres in one unit")
    group.add_argument("--take", help="the recording to read where a file holds several")
    group.add_argument("--skeleton", metavar="ASF", help="the skeleton of an AMC take")
    group.add_argument(
        "--columns",
        type=split_names,
        metavar="A,B",
        help="the points and channels to keep, by name or by number from 0",
    )
    group.add_argument("--time", metavar="COLUMN", help="a table's column of times, or none")
    group.add_argument(
        "--points",
        type=split_names,
        metavar="X,Y,Z",
        help="a table's columns that are points; or their layout (xyz, xy, xyc, xyzc), for all "
        "columns or ahead of such a list; or none",
    )
    video = parser.add_argument_group("video")
    video.add_argument(
        "--person",
        metavar="FRAME,X,Y",
        help="follow whoever is at this point, with X and Y from 0 to 1 from the top left; "
        "or none, for optical flow",
    )
    video.add_argument(
        "--download-model",
        action="store_true",
        help="fetch the pose model from Google (9 MB), unless that was done before",
    )
    video.add_argument(
        "--pose-model", type=Path, metavar="FILE", help="use this .task file or folder of networks"
    )


def split_names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def hints_of(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in HINTS if (value := getattr(arguments, name)) is not None}


def load_and_tell(path: str | Path, arguments: argparse.Namespace) -> Clip:
    """Load with the hint flags, and say on standard error what was assumed or left out."""
    clip = al.load(path, **hints_of(arguments))
    tell(f"{Path(path).name}: {note}" for note in clip.source.notes)
    return clip


def add_method_flags(parser: argparse.ArgumentParser, default: str | None = "auto") -> None:
    """--method, and a flag for every option in the table of methods."""
    parser.add_argument("--method", default=default, metavar="M", help=", ".join(METHODS))
    group = parser.add_argument_group("method options")
    for name, (spec, methods) in _all_options().items():
        default_text = f" Default: {as_text(spec.default)}." if spec.default is not None else ""
        choices = f" One of: {', '.join(spec.choices)}." if spec.choices else ""
        owners = "all methods" if len(methods) == len(METHODS) else ", ".join(methods)
        group.add_argument(
            f"--{name.replace('_', '-')}",
            dest=f"option_{name}",
            default=argparse.SUPPRESS,
            help=f"{spec.help}{choices}{default_text} [{owners}]".replace("%", "%%"),
            **_flag_shape(spec),
        )


def add_spec_flag(parser: argparse._ActionsContainer, name: str, spec: Spec) -> None:
    """A flag with the name, default and help of a setting. Its value is checked by its user."""
    if spec.kind == "flag":
        parser.add_argument(f"--{name}", action="store_true", help=spec.help)
    else:
        parser.add_argument(
            f"--{name}",
            default=spec.default,
            choices=spec.choices or None,
            metavar=_METAVARS.get(spec.kind),
            help=f"{spec.help} Default: {as_text(spec.default)}.",
        )


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    given = vars(arguments).items()
    return {name[len("option_") :]: value for name, value in given if name.startswith("option_")}


def check_ending(path: Path, endings: Collection[str]) -> str:
    if (ending := path.suffix.lower()) not in endings:
        raise InstepError(f"{path}: its ending picks what is written. Use {' '.join(endings)}.")
    return ending


def check_writable(path: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse an output before the long work, and not after it."""
    refuse_overwrite(path, inputs)
    real = Path(os.path.realpath(path))
    if os.path.exists(real) and not os.path.isfile(real):  # noqa: PTH110, PTH113 - they never raise
        raise InstepError(f"{path}: is a folder or a device. Give the name of a file.")
    if not (os.access(real.parent, os.W_OK) and real.parent.is_dir()):
        raise InstepError(
            f"{path}: cannot be written. Choose a folder that exists and is writable."
        )


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A hook that draws a bar on standard error, if that is a terminal and the work takes long."""
    if not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1.0, bar_format=layout, delay=0.5, leave=False, miniters=0) as bar:

        def show(done: float, stage: str) -> None:
            bar.set_description_str(printable(stage), refresh=False)
            bar.update(min(done, 1.0) - bar.n)

        yield show


def _all_options() -> dict[str, tuple[Spec, list[str]]]:
    found: dict[str, tuple[Spec, list[str]]] = {}
    for method in METHODS.values():
        for name, spec in method.specs.items():
            found.setdefault(name, (spec, []))[1].append(method.name)
    return found


def _flag_shape(spec: Spec) -> dict[str, Any]:
    if spec.kind == "flag":
        return {"action": argparse.BooleanOptionalAction}
    return {"metavar": _METAVARS.get(spec.kind, spec.kind.upper())}
