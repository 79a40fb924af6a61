"""Reading the command line's recordings, each with the hints that are meant for it."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.notes import listed
from alignment.errors import InstepError
from viewer.cli.common import split_names
from viewer.model.takes import Take, named_among, read_take
from viewer.project.file.schema import HINTS

_NO_SUCH_TAKE = ": has no take "


def add_hint_for_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--hint-for",
        action="append",
        default=[],
        nargs=2,
        metavar=("FILE", "HINT=VALUE"),
        help="a hint for one file, given by its name or its number from 0, as in "
        "--hint-for robot.glb take=Walking; may be repeated",
    )


def own_hints(files: Sequence[Path], for_one: Sequence[Sequence[str]]) -> list[dict[str, Any]]:
    """Those of each file, from pairs of a file and HINT=VALUE."""
    own: list[dict[str, Any]] = [{} for _ in files]
    for file, hint in for_one:
        own[_place_of(file, files)].update([_parse(hint)])
    return own


def read_takes(
    files: Sequence[Path],
    shared: Mapping[str, Any],
    for_one: Sequence[Sequence[str]],
    progress: Progress,
) -> list[Take]:
    """`for_one` holds pairs of a file and HINT=VALUE, which overrule the `shared` hints.

    A shared take passes over files that hold only one, provided that some file has it.
    """
    own = own_hints(files, for_one)
    takes, refusals = [], []
    for index, (path, hints) in enumerate(zip(files, own, strict=True)):
        hook, given = sub_progress(progress, index, len(files)), {**shared, **hints}
        try:
            takes.append(read_take(path, given, hook))
        except InstepError as error:
            if _NO_SUCH_TAKE not in str(error) or "take" in hints:
                raise
            takes.append(_read_only_take(path, given, error, hook))
            refusals.append(error)
    if refusals and len(refusals) == sum("take" not in hints for hints in own):
        raise refusals[0]
    return [named_among(take, takes) for take in takes]


def read_reference(path: Path, shared: Mapping[str, Any], own: Mapping[str, Any]) -> Take:
    """The reference of a folder. If it holds only one take, a shared take is for the others."""
    try:
        return read_take(path, {**shared, **own})
    except InstepError as error:
        if _NO_SUCH_TAKE not in str(error) or "take" in own:
            raise
        return _read_only_take(path, {**shared, **own}, error, silent)


def _read_only_take(
    path: Path, hints: Mapping[str, Any], refusal: InstepError, progress: Progress
) -> Take:
    """A file that lacks the take of the `hints`, if it has no choice of takes."""
    take = read_take(path, {name: hints[name] for name in hints if name != "take"}, progress)
    if take.clip.source.takes:
        raise InstepError(f"{refusal} For one file alone, use --hint-for.") from None
    return take


def _place_of(wanted: str, files: Sequence[Path]) -> int:
    for spell in (str, lambda path: path.name, lambda path: path.stem):
        places = [index for index, path in enumerate(files) if spell(path) == str(Path(wanted))]
        if len(places) == 1:
            return places[0]
        if places:
            raise InstepError(f"--hint-for {wanted}: several files are so named. Give its number.")
    if wanted in map(str, range(len(files))):
        return int(wanted)
    names = listed([path.name for path in files])
    raise InstepError(f"--hint-for {wanted}: give the name, or the number from 0, of: {names}.")


def _parse(hint: str) -> tuple[str, Any]:
    name, _, value = hint.partition("=")
    if name not in HINTS or not value:
        raise InstepError(f"--hint-for: {hint} must be HINT=VALUE, with one of {', '.join(HINTS)}.")
    if name in ("columns", "points"):
        return name, split_names(value)
    try:
        return name, float(value) if name == "fps" else value
    except ValueError:
        raise InstepError(f"--hint-for: fps must be a number, not {value}.") from None
