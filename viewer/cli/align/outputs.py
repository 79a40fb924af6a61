"""What `instep align` writes. Every output is checked before anything is solved."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from alignment._util.atomic_write import find_repeated
from alignment._util.progress import Progress
from alignment.core.alignment import Alignment
from alignment.core.options import Spec, as_text, specs_of
from alignment.editing.export import ExportOptions
from alignment.errors import InstepError
from alignment.features.quantities import AXES
from alignment.io.remap.write import REMAP_KINDS
from alignment.io.save import VIDEO_KINDS, WARP_KINDS, WRITABLE
from viewer.cli.common import check_ending, check_writable
from viewer.cli.terminal import tell
from viewer.model.state import State
from viewer.model.takes import Take
from viewer.project import exporting
from viewer.project.file.schema import ENDING, Project
from viewer.project.file.write import write_project

_SHARES = Spec("numbers", None, "each clip's share of the blend, such as 3,1; default: equal")
_METAVARS = {"clips": "A,B", "rate": "RATE", "start_frame": "N", "tolerance": "FRAMES"}
_RATE = Spec("number", None, "the table's rows a second; default: the highest rate", low=0.001)


class Output(NamedTuple):
    path: Path
    write: exporting.Writer
    fails: bool = False
    """It is known to end in a message, so it comes after all that can be written."""


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what to write")
    takes = " ".join(ending for ending in WRITABLE | VIDEO_KINDS if ending not in WARP_KINDS)
    group.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="OUT",
        help=f"by its ending: the warp ({' '.join(WARP_KINDS)}), a project ({ENDING}), the "
        f"retimed take ({takes}), or its time-remap keys for Blender (.py), Maya (.mel) or After "
        "Effects (.txt); of several takes, OUT_NAME for each; may be repeated",
    )
    group.add_argument("--retimed", metavar="OUT", help="the retimed take, where .csv is meant too")
    group.add_argument("--curves", metavar="OUT.csv", help="mean and spread from 0 to 100 %%")
    group.add_argument("--axes", choices=AXES, help="of the curves' points; default: the body's")
    group.add_argument("--mean", metavar="OUT", help="the mean take, with the mean timing")
    group.add_argument("--blend", metavar="OUT", help="a blend of the takes in step")
    group.add_argument("--shares", metavar="NUMBERS", help=_SHARES.help)
    group.add_argument("--table", metavar="OUT.csv", help="with sync: every clip on one clock")
    group.add_argument("--table-rate", metavar="HZ", help=_RATE.help)
    group = parser.add_argument_group("how takes, blends and time-remap keys are written")
    for name, spec in specs_of(ExportOptions).items():
        default = "" if spec.default is None else f" Default: {as_text(spec.default)}."
        metavar = _METAVARS.get(name, "|".join(spec.choices))
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=spec.help + default)


def check_outputs(
    arguments: argparse.Namespace, project: Project
) -> list[tuple[Path, exporting.Writer]]:
    outputs = sorted(_outputs(arguments, project), key=lambda output: output.fails)
    inputs = [*map(Path, arguments.files), *project.state.files]
    for output in outputs:
        check_writable(output.path, inputs)
    # On Linux a script may rely on names that differ only in letter case.
    if twice := find_repeated((output.path for output in outputs), sys.platform != "linux"):
        raise InstepError(f"{twice}: would be written twice. Give each output its own name.")
    return [(path, write) for path, write, _ in outputs]


def _outputs(arguments: argparse.Namespace, project: Project) -> Iterator[Output]:
    state = project.state
    endings = {Path(path).suffix.lower() for path in arguments.output} - {*WARP_KINDS, ENDING}
    options = export_options(arguments, bool(endings or arguments.retimed or arguments.blend))
    for path in map(Path, arguments.output):
        ending = check_ending(
            path, WARP_KINDS | {ENDING: ""} | WRITABLE | VIDEO_KINDS | REMAP_KINDS
        )
        if ending in WARP_KINDS:
            yield Output(path, exporting.write_warp)
        elif ending == ENDING:
            yield Output(path, partial(_write_project, project))
        else:
            yield from _retimed_outputs(path, state, options)
    if arguments.retimed is not None:
        yield from _retimed_outputs(Path(arguments.retimed), state, options)
    if arguments.curves is not None:
        check_ending(Path(arguments.curves), exporting.CURVE_KINDS)
        write_curves = partial(exporting.write_curves, axes=arguments.axes or "body")
        yield Output(Path(arguments.curves), write_curves)
    elif arguments.axes is not None:
        raise InstepError("--axes is for mean curves. Add --curves OUT.csv.")
    if arguments.mean is not None:
        _check_fit(Path(arguments.mean), state.takes[0])
        yield Output(Path(arguments.mean), partial(_write_and_tell, exporting.write_mean))
    if arguments.blend is not None:
        if state.takes[0].clip.video:
            raise InstepError(f"--blend: {state.takes[0].name} is a video. Use instep render.")
        _check_fit(Path(arguments.blend), state.takes[0])
        weights = _weights(arguments.shares, len(state.takes))
        write = partial(_write_and_tell, exporting.blend_writer(weights, options))
        yield Output(Path(arguments.blend), write)
    elif arguments.shares is not None:
        raise InstepError("--shares weighs a blend. Add --blend OUT.")
    if arguments.table is not None:
        if state.method != "sync":
            raise InstepError("--table needs --method sync. For a warp, use --retimed.")
        check_ending(Path(arguments.table), exporting.TABLE_KINDS)
        rate = _RATE.accept("--table-rate", arguments.table_rate)
        yield Output(Path(arguments.table), exporting.table_writer(rate))
    elif arguments.table_rate is not None:
        raise InstepError("--table-rate is the rate of a table. Add --table OUT.csv.")


def export_options(arguments: argparse.Namespace, are_used: bool) -> ExportOptions:
    """What the flags say. They are refused unless an output uses them."""
    given = {name: value for name in specs_of(ExportOptions) if (value := getattr(arguments, name))}
    if given and not are_used:
        flag = next(iter(given)).replace("_", "-")
        raise InstepError(f"--{flag} is for a retimed take, a blend or keys. Add one with -o.")
    return ExportOptions(**given)


def _retimed_outputs(path: Path, state: State, options: ExportOptions) -> Iterator[Output]:
    ending = path.suffix.lower()
    for index, own in exporting.take_paths(state, path, options.chosen(state.clips)).items():
        take, write = state.takes[index], exporting.take_writer(index, options)
        if ending not in REMAP_KINDS:
            _check_fit(path, take)
        if exporting.why_only_the_curve(take.clip, own, options):
            yield Output(exporting.curve_path(own), exporting.write_warp)
            yield Output(own, write, fails=True)
        else:
            yield Output(own, partial(_write_and_tell, write))


def _write_and_tell(
    write: exporting.Writer,
    state: State,
    alignment: Alignment,
    path: Path,
    progress: Progress,
) -> None:
    notes = write(state, alignment, path, progress) or ()
    tell(note if note.startswith(str(path)) else f"{path.name}: {note}" for note in notes)


def _write_project(
    project: Project, state: State, alignment: Alignment, path: Path, progress: Progress
) -> None:
    write_project(replace(project, result=state.record(alignment)), path)


def _weights(shares: str | None, clips: int) -> list[float]:
    given = _SHARES.accept("--shares", shares) or (1.0,) * clips
    if len(given) != clips or not any(given):
        raise InstepError(f"--shares needs {clips} numbers, one a clip, not all 0.")
    return [share / sum(given) for share in given]


def _check_fit(path: Path, take: Take) -> None:
    kinds = exporting.kinds_for(take)
    if check_ending(path, WRITABLE | VIDEO_KINDS) not in kinds:
        raise InstepError(
            f"{path}: this format cannot hold {take.name}. "
            + (f"Use --retimed with {' '.join(kinds)}." if kinds else "Write the warp instead.")
        )
