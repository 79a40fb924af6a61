"""Reading the command line's recordings, each with the hints that are meant for it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alignment._util.progress import Progress, sub_progress
from alignment.errors import InstepError
from alignment.io.hints import listed
from viewer.model.takes import Take, read_take
from viewer.project.file.schema import HINTS

_NO_SUCH_TAKE = ": has no take "


def read_takes(
    files: Sequence[Path],
    shared: Mapping[str, Any],
    for_one: Sequence[Sequence[str]],
    progress: Progress,
) -> list[Take]:
    """`for_one` holds pairs of a file and HINT=VALUE, which overrule the `shared` hints.

    A shared take passes over files that hold only one, provided that some file has it.
    """
    own: list[dict[str, Any]] = [{} for _ in files]
    for file, hint in for_one:
        own[_place_of(file, files)].update([_parse(hint)])
    takes, refusals = [], []
    for index, (path, hints) in enumerate(zip(files, own, strict=True)):
        hook, given = sub_progress(progress, index, len(files)), {**shared, **hints}
        try:
            takes.append(read_take(path, given, hook))
        except InstepError as error:
            if _NO_SUCH_TAKE not in str(error) or "take" in hints:
                raise
            del given["take"]
            takes.append(read_take(path, given, hook))
            if takes[-1].clip.source.takes:
                raise InstepError(f"{error} For one file alone, use --hint-for.") from None
            refusals.append(error)
    if refusals and len(refusals) == sum("take" not in hints for hints in own):
        raise refusals[0]
    return takes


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
    if name == "columns":
        return name, [column.strip() for column in value.split(",")]
    try:
        return name, float(value) if name == "fps" else value
    except ValueError:
        raise InstepError(f"--hint-for: fps must be a number, not {value}.") from None
