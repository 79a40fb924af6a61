"""`instep align`: recordings, a project or a folder in step, and the exports."""

import argparse
import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from alignment._util.atomic_write import refuse_overwrite
from alignment.core.alignment import Alignment
from alignment.errors import InstepError
from alignment.io.folder_takes import is_take_folder
from alignment.io.warp import clock_fields
from viewer.cli import common
from viewer.cli.align import folder, inputs
from viewer.cli.align.outputs import add_output_flags, check_outputs
from viewer.model.saved_result import describe_difference, same_path
from viewer.model.state import State
from viewer.project.file.schema import Project

_FOR_FILES = (
    "key",
    "keys",
    "mirror",
    "loop",
    "retimed",
    "clips",
    "curves",
    "axes",
    "mean",
    "blend",
    "shares",
    "table",
    "table_rate",
)
_FOR_FOLDERS = ("format", "scheduler")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (REF OTHER... | REF FOLDER | PROJECT.instep) [-o OUT]... [options]"
    parser.add_argument(
        "--json", action="store_true", help="print method, cost, confidence and path as JSON"
    )
    add_output_flags(parser)
    inputs.add_input_flags(parser)
    folder.add_folder_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if any(Path(path).is_dir() and not is_take_folder(path) for path in arguments.files[1:]):
        _refuse(arguments, _FOR_FILES, "needs the recordings named one by one, not a folder")
        folder.run(arguments)
    else:
        _refuse(arguments, _FOR_FOLDERS, "is for a folder of takes")
        _align_files(arguments)


def solved(arguments: argparse.Namespace) -> tuple[State, Alignment]:
    """What the flags of `inputs.add_input_flags` ask for."""
    project = inputs.project_of(arguments)
    return project.state, _solve(project)


def _refuse(arguments: argparse.Namespace, flags: tuple[str, ...], reason: str) -> None:
    for flag in flags:
        if getattr(arguments, flag):
            raise InstepError(f"--{flag.replace('_', '-')} {reason}.")


def _align_files(arguments: argparse.Namespace) -> None:
    project = inputs.project_of(arguments)
    outputs = check_outputs(arguments, project)
    for path, _ in outputs:
        refuse_overwrite(path, [arguments.keys])
    alignment = _solve(project)
    for path, write in outputs:
        with common.progress_bar() as progress:
            write(project.state, alignment, path, progress)
    if arguments.json:
        print(_as_json(alignment))
    else:
        lines = [*_summary(project.state, alignment), *(f"Wrote {path}" for path, _ in outputs)]
        print(common.printable("\n".join(lines)))


def _solve(project: Project) -> Alignment:
    """Notes come once it has worked, so that a refusal stands alone."""
    with common.progress_bar() as progress:
        alignment = project.state.solve(progress)
        for clip in range(1, len(alignment.names)):
            alignment.assess(clip, progress)
    takes = project.state.takes
    common.tell(f"{take.path.name}: {note}" for take in takes for note in take.clip.source.notes)
    state, saved = project.state, project.result
    provenance = [state.saved_result.provenance] if state.saved_result else []
    common.tell(dict.fromkeys([*provenance, *alignment.notes, *alignment.doubts()]))
    common.tell(_unnatural_flights(state, alignment))
    if saved and state.is_answered_by(saved) and not same_path(saved.path, alignment.path):
        apart = describe_difference(replace(state, saved=saved).solve(), alignment)
        common.tell([f"The path differs from the one saved in the project {apart}."])
    return alignment


def _unnatural_flights(state: State, alignment: Alignment) -> Iterator[str]:
    from alignment.analysis.gravity import describe_unnatural, retime_flights
    from alignment.features.flight import find_flights

    cure = "" if state.all_options.keep_flight else " To keep its own speed, add --keep-flight."
    for index, clip in enumerate(state.clips[1:], start=1):
        flights = retime_flights(find_flights(clip), index, alignment)
        if sentence := describe_unnatural(flights, clip.name):
            yield sentence + cure


def _as_json(alignment: Alignment) -> str:
    record = {
        "method": alignment.method,
        "cost": alignment.cost if math.isfinite(alignment.cost) else None,
        "confidence": alignment.confidence,
        "clips": alignment.names,
        "verdicts": [_verdict(alignment, clip) for clip in range(1, len(alignment.names))],
        **({"variant": alignment.variant} if alignment.variant else {}),
        **clock_fields(alignment),
        "notes": alignment.notes,
        "path": alignment.path.tolist(),
    }
    return json.dumps(record)


def _verdict(alignment: Alignment, clip: int) -> dict[str, object]:
    found = alignment.assess(clip)
    return {
        "clip": alignment.names[clip],
        "verdict": found.verdict,
        "confidence": found.confidence,
        "check": found.doubtful_stretches[:, :, 0].round().tolist(),
    }


def _summary(state: State, alignment: Alignment) -> list[str]:
    keys = f", keys: {len(alignment.keys)}" if alignment.keys else ""
    lines = [f"Aligned by {alignment.method}{keys}, cost {alignment.cost:.6g}"]
    lines += [alignment.variant] if alignment.variant else []
    width = max(map(len, alignment.names))
    for clip, first, last in zip(state.clips, alignment.path[0], alignment.path[-1], strict=True):
        lines.append(f"  {clip.name:{width}}  frames {first:.0f} to {last:.0f} of {clip.n_frames}")
    for index, name in enumerate(alignment.names[1:], 1):
        lines.append(f"{name}: {alignment.assess(index).describe(alignment.names[0])}")
    for name, clock in zip(alignment.names[1:], alignment.clocks[1:], strict=False):
        lines.append(f"{name} {clock.describe(alignment.names[0])}.")
    return lines
