"""What `instep align` writes. Every output is checked before anything is solved."""

import argparse
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from alignment._util.atomic_write import refuse_overwrite
from alignment._util.progress import Progress
from alignment.core.alignment import Alignment
from alignment.core.options import Spec
from alignment.errors import InstepError
from alignment.io.save import WARP_KINDS, WRITABLE
from viewer.model.state import State
from viewer.model.takes import Take
from viewer.project import exporting
from viewer.project.file.schema import ENDING, Project, file_name
from viewer.project.file.write import write_project

_SHARES = Spec("numbers", None, "each clip's share of the blend, such as 3,1; default: equal")
_RATE = Spec("number", None, "the table's rows a second; default: the highest rate", low=0.001)


class Output(NamedTuple):
    path: Path
    write: exporting.Writer


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to write")
    takes = " ".join(ending for ending in WRITABLE if ending not in WARP_KINDS)
    group.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="OUT",
        help=f"by its ending: the warp ({' '.join(WARP_KINDS)}), a project ({ENDING}) or the "
        f"retimed take ({takes}); of several takes, OUT_NAME for each; may be repeated",
    )
    group.add_argument("--retimed", metavar="OUT", help="the retimed take, where .csv is meant too")
    group.add_argument("--curves", metavar="OUT.csv", help="mean and spread from 0 to 100 %%")
    group.add_argument("--blend", metavar="OUT", help="a blend of the takes in step")
    group.add_argument("--shares", metavar="NUMBERS", help=_SHARES.help)
    group.add_argument("--table", metavar="OUT.csv", help="with sync: every clip on one clock")
    group.add_argument("--table-rate", metavar="HZ", help=_RATE.help)


def check_outputs(arguments: argparse.Namespace, project: Project) -> list[Output]:
    outputs = list(_outputs(arguments, project))
    inputs = [*map(Path, arguments.files), *project.state.files]
    taken: set[str] = set()
    for path, _ in outputs:
        refuse_overwrite(path, inputs)
        real = os.path.realpath(path)
        if real in taken:
            raise InstepError(f"{path}: would be written twice. Give each output its own name.")
        taken.add(real)
        _check_writable(path, Path(real))
    return outputs


def _outputs(arguments: argparse.Namespace, project: Project) -> Iterator[Output]:
    state = project.state
    for path in map(Path, arguments.output):
        ending = _check_ending(path, {**WARP_KINDS, ENDING: "", **WRITABLE})
        if ending in WARP_KINDS:
            yield Output(path, exporting.write_warp)
        elif ending == ENDING:
            yield Output(path, partial(_write_project, project))
        else:
            yield from _retimed_outputs(path, state)
    if arguments.retimed is not None:
        yield from _retimed_outputs(Path(arguments.retimed), state)
    if arguments.curves is not None:
        _check_ending(Path(arguments.curves), exporting.CURVE_KINDS)
        yield Output(Path(arguments.curves), exporting.write_curves)
    if arguments.blend is not None:
        _check_fit(Path(arguments.blend), state.takes[0])
        weights = _weights(arguments.shares, len(state.takes))
        yield Output(Path(arguments.blend), exporting.blend_writer(weights))
    elif arguments.shares is not None:
        raise InstepError("--shares weighs a blend. Add --blend OUT.")
    if arguments.table is not None:
        if state.method != "sync":
            raise InstepError("--table needs --method sync. For a warp, use --retimed.")
        _check_ending(Path(arguments.table), exporting.TABLE_KINDS)
        rate = _RATE.accept("--table-rate", arguments.table_rate)
        yield Output(Path(arguments.table), exporting.table_writer(rate))
    elif arguments.table_rate is not None:
        raise InstepError("--table-rate is the rate of a table. Add --table OUT.csv.")


def _retimed_outputs(path: Path, state: State) -> Iterator[Output]:
    for index, take in enumerate(state.takes[1:], start=1):
        _check_fit(path, take)
        own = path.with_stem(f"{path.stem}_{file_name(take.name)}")
        yield Output(own if len(state.takes) > 2 else path, exporting.take_writer(index))


def _write_project(
    project: Project, state: State, alignment: Alignment, path: Path, progress: Progress
) -> None:
    write_project(replace(project, result=state.record(alignment)), path)


def _weights(shares: str | None, clips: int) -> list[float]:
    given = _SHARES.accept("--shares", shares) or (1.0,) * clips
    if len(given) != clips or not any(given):
        raise InstepError(f"--shares needs {clips} numbers, one a clip, not all 0.")
    return [share / sum(given) for share in given]


def _check_ending(path: Path, kinds: dict[str, str]) -> str:
    if (ending := path.suffix.lower()) not in kinds:
        raise InstepError(f"{path}: its ending picks what is written. Use {' '.join(kinds)}.")
    return ending


def _check_fit(path: Path, take: Take) -> None:
    kinds = exporting.kinds_for(take)
    if _check_ending(path, WRITABLE) not in kinds:
        raise InstepError(
            f"{path}: this format cannot hold {take.name}. "
            + (f"Use --retimed with {' '.join(kinds)}." if kinds else "Write the warp instead.")
        )


def _check_writable(path: Path, real: Path) -> None:
    if os.path.exists(real) and not os.path.isfile(real):  # noqa: PTH110, PTH113 - they never raise
        raise InstepError(f"{path}: is a folder or a device. Give the name of a file.")
    if not (os.access(real.parent, os.W_OK) and real.parent.is_dir()):
        raise InstepError(
            f"{path}: cannot be written. Choose a folder that exists and is writable."
        )
