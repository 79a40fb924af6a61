"""instep align with a folder: every take on its own to one reference, and a summary table."""

import argparse
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import alignment as al
from alignment._util.atomic_write import refuse_overwrite
from alignment._util.progress import Progress
from alignment.analysis.batch.folders import (
    TakeReading,
    each_file,
    ending_for,
    file_stamps,
    files_in,
    read_once,
)
from alignment.analysis.batch.journal import Journal
from alignment.core.clip import Clip
from alignment.core.solving import input_files
from alignment.editing.export import ExportOptions, save_clip, save_remap, take_in_step
from alignment.errors import InstepError
from alignment.io.losses import of_rate
from alignment.io.remap.write import REMAP_KINDS
from alignment.io.save import WRITABLE
from alignment.methods import method_named
from viewer.cli import batches
from viewer.cli.align.outputs import export_options
from viewer.cli.common import check_writable, hints_of, options_of, progress_bar
from viewer.cli.hints import own_hints, read_reference
from viewer.cli.terminal import tell


def add_folder_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=[ending[1:] for ending in WRITABLE | REMAP_KINDS],
        help="with a folder of takes and -o FOLDER, what they are written as; default: as "
        "they are, but FBX and .gltf as BVH",
    )
    batches.add_scheduler_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    first, *places = map(Path, arguments.files)
    method = arguments.method or "auto"
    options = options_of(arguments)
    hints = hints_of(arguments)
    checked = method_named(method).with_options(options)
    found = files_in(places)
    named = [first, *(path for path in found if path.resolve() != first.resolve())]
    own = dict(zip(named, own_hints(named, arguments.hint_for), strict=True))
    reference = read_reference(first, hints, own[first])
    clip = reference.clip
    tell(f"{first.name}: {note}" for note in clip.source.notes)
    shared = input_files([clip], checked)
    no_takes = {path.resolve() for path in shared}
    files = [path for path in found if path.resolve() not in no_takes]
    if not files:
        raise InstepError(f"{places[0]}: holds no take but the reference.")
    tables, folder = _outputs(arguments.output or (), [first, *files], shared)
    export = export_options(arguments, are_used=folder is not None)
    writing = folder, arguments.format, export
    settings = TakeReading.of(first, reference.hints, clip), method, options, *writing
    every_hint = hints, {str(path.absolute()): given for path, given in own.items() if given}
    journal = Journal.of_run("align", places, (settings, every_hint, file_stamps(checked.files)))
    job = partial(_align_one, *settings, _stems(files))
    with batches.workers_for(arguments) as workers, progress_bar() as progress:
        batch = each_file(job, files, hints, workers, journal, progress, "Aligning", own)
    batches.report(batch, journal)
    batches.tell_notes({path: notes for path, (_, notes) in batch.results.items()})
    rows = [{"file": str(path), **row} for path, (row, _) in batch.results.items()]
    for table in tables:
        batches.write_rows(table, rows, [*files, *shared])
    if arguments.json:
        print(json.dumps({"method": method, "takes": rows, "skipped": batches.skipped(batch)}))
    else:
        batches.print_rows(rows)


def _outputs(
    given: Sequence[str | Path], takes: Sequence[Path], shared: Sequence[Path]
) -> tuple[list[Path], Path | None]:
    """The summary tables, and the folder for the retimed takes. Every job reads `shared`."""
    outputs = [Path(each) for each in given]
    folders = [path for path in outputs if path.is_dir() or not path.suffix]
    tables = [path for path in outputs if path not in folders]
    if len(folders) > 1 or any(path.suffix.lower() != ".csv" for path in tables):
        raise InstepError(
            "With a folder of takes, -o names one folder for the retimed takes and their warps, "
            "or a .csv file for the summary."
        )
    for folder in folders:
        batches.prepare_folder(folder, takes)
    for table in tables:
        check_writable(table, [*takes, *shared])
    return tables, folders[0].absolute() if folders else None


def _stems(files: Sequence[Path]) -> dict[Path, str]:
    """Names for the outputs of takes that share a stem, such as walk.amc and walk.c3d."""
    counts = Counter(path.stem.casefold() for path in files)
    stems: dict[Path, str] = {}
    for path in files:
        if counts[path.stem.casefold()] > 1:
            stem = f"{path.stem}_{path.suffix[1:]}"
            counts[stem.casefold()] += 1
            repeat = counts[stem.casefold()]
            stems[path.absolute()] = stem if repeat == 1 else f"{stem}_{repeat}"
    return stems


def _align_one(
    reference: TakeReading,
    method: str,
    options: Mapping[str, Any],
    folder: Path | None,
    kind: str | None,
    export: ExportOptions,
    stems: Mapping[Path, str],
    path: Path,
    take: Clip,
    progress: Progress,
) -> tuple[tuple[dict[str, Any], Sequence[str]], list[Path]]:
    """The job for one take: its row of the summary with its notes, and the files written."""
    pair = read_once(reference), take
    alignment = al.align(pair, method, progress=progress, **options)
    written: list[Path] = []
    lost: list[str] = []
    if folder:
        stem = stems.get(path, path.stem)
        written = [folder / f"{stem}{_ending(path, take, kind)}", folder / f"{stem}.warp.csv"]
        for output in written:
            refuse_overwrite(output, alignment.inputs)
        if written[0].suffix in REMAP_KINDS:
            save_remap(pair, alignment, 1, written[0], export)
        else:
            retimed = take_in_step(pair, alignment, 1, export)
            lost = save_clip(retimed, written[0], export) + of_rate(take.fps, retimed.fps)
        al.save(alignment, written[1])
    frames = np.ptp(alignment.path, axis=0) + 1
    seconds = frames / [clip.fps for clip in pair]
    row = {
        "frames": take.n_frames,
        "cost": alignment.cost,
        "duration_ratio": seconds[1] / seconds[0],
        "covered": frames[1] / np.ptp(take.span),
        "confidence": alignment.assess(1, progress).confidence,
        "verdict": alignment.assess(1).verdict.value,
    }
    if alignment.offset is not None and alignment.drift is not None:
        row |= {"offset_s": alignment.offset[1], "drift_ppm": alignment.drift[1]}
    return (row, (*take.source.notes, *alignment.notes, *alignment.doubts(), *lost)), written


def _ending(path: Path, take: Clip, kind: str | None) -> str:
    if kind:
        return f".{kind}"
    if take.video:
        return ".mp4"
    # Programs rely on .gltf and .fbx takes coming out as BVH, and OpenSim's tables as CSV.
    own = path.suffix.lower()
    return own if own in WRITABLE.keys() - {".gltf", ".fbx", ".mot", ".sto"} else ending_for(take)
