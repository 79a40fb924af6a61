"""instep cluster: sort takes into groups, average them and classify others."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import alignment as al
from alignment._util.progress import Progress, sub_progress
from alignment.analysis.batch.folders import Batch, ending_for, files_in, read_alike, read_each
from alignment.analysis.batch.journal import Journal
from alignment.analysis.batch.workers import processes, threads
from alignment.analysis.clustering.ensemble import ensemble_of
from alignment.analysis.clustering.grouping import Grouping, check_cut, compare_takes
from alignment.analysis.measures import METHODS
from alignment.core.solving import input_files
from alignment.editing.export import ExportOptions, save_clip
from alignment.errors import InstepError
from viewer.cli import batches
from viewer.cli.common import add_hint_flags, hints_of, progress_bar
from viewer.cli.terminal import tell

Rows = list[dict[str, Any]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("takes", type=Path, nargs="+", metavar="TAKE", help="files or folders")
    add("--groups", type=int, metavar="N", help="stop at this many groups")
    add("--max-distance", type=float, metavar="X", help="or where a group's mean distance passes X")
    add("--method", choices=METHODS, default="auto", help="how takes are compared; default: auto")
    add(
        "--classify",
        type=Path,
        action="append",
        default=[],
        metavar="TAKE",
        help="a further file or folder to sort into the groups; may be repeated",
    )
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FOLDER",
        help="write the table, the distances and each group's mean motion there",
    )
    add("--samples", type=int, default=0, metavar="N", help="also write N new takes of each group")
    add("--seed", type=int, default=0, metavar="N", help="of the samples; default: 0")
    add("--json", action="store_true", help="print JSON")
    batches.add_joint_flags(parser)
    batches.add_scheduler_flag(parser)
    add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    files, newcomers = files_in(arguments.takes), files_in(arguments.classify)
    check_cut(len(files), arguments.groups, arguments.max_distance)
    _check_output(arguments, [*files, *newcomers])
    options, hints = batches.joints_of(arguments), hints_of(arguments)
    journal = Journal.of_run("cluster", arguments.takes, (arguments.method, options))
    with batches.workers_for(arguments, threads) as workers:
        with processes() as readers, progress_bar() as progress:
            batch = read_alike(files, hints, readers, progress)
            others = read_each(newcomers, hints, readers, progress)
        batches.report(batch, journal)
        with progress_bar() as progress:
            clips = list(batch.results.values())
            library = compare_takes(clips, arguments.method, options, workers, journal, progress)
    grouping = library.cut(arguments.groups, arguments.max_distance)
    takes = _rows(list(batch.results), grouping)
    with progress_bar() as progress:
        classified = _classify(others, grouping, progress)
        notes = _export(grouping, takes, arguments, progress) if arguments.output else []
    if newcomers:
        batches.report(others)
    batches.tell_notes({path: clip.source.notes for path, clip in batch.results.items()})
    tell(notes)
    if arguments.json:
        skipped = batches.skipped(batch) + batches.skipped(others)
        print(json.dumps({"takes": takes, "classified": classified, "skipped": skipped}))
        return
    batches.print_rows(sorted(takes, key=lambda row: (row["group"], row["distance"])))
    if classified:
        print()
        batches.print_rows(classified)


def _check_output(arguments: argparse.Namespace, inputs: Sequence[Path]) -> None:
    if min(arguments.samples, arguments.seed) < 0:
        raise InstepError("--samples and --seed must be 0 or more.")
    if arguments.output:
        batches.prepare_folder(arguments.output, inputs)
    elif arguments.samples:
        raise InstepError("--samples needs -o FOLDER to write them to.")


def _rows(files: Sequence[Path], grouping: Grouping) -> Rows:
    return [
        {
            "file": str(path),
            "group": group,
            "prototype": index == grouping.prototypes[group],
            "distance": float(grouping.distances[index, grouping.prototypes[group]]),
        }
        for index, (path, group) in enumerate(zip(files, grouping.labels.tolist(), strict=True))
    ]


def _classify(batch: Batch, grouping: Grouping, progress: Progress) -> Rows:
    """Each take's likeliest group. One that cannot be classified moves to the batch's problems."""
    rows, clips = [], list(batch.results.items())
    for done, (path, clip) in enumerate(clips):
        try:
            scores = grouping.likelihoods(clip, None, sub_progress(progress, done, len(clips)))
        except InstepError as error:
            batch.skip(path, str(error))
        else:
            best = {"group": int(np.argmax(scores)), "log_likelihood": float(scores.max())}
            rows.append({"file": str(path), **best})
    return rows


def _export(
    grouping: Grouping, takes: Rows, arguments: argparse.Namespace, progress: Progress
) -> list[str]:
    """Write the tables, and each group's mean and samples. Returns notes for the user."""
    folder = arguments.output
    clips = grouping.library.clips
    inputs = input_files(clips)
    notes = []
    files = [row["file"] for row in takes]
    batches.write_rows(folder / "groups.csv", takes, inputs)
    table = zip(files, grouping.distances.tolist(), strict=True)
    rows = [{"": file, **dict(zip(files, row, strict=True))} for file, row in table]
    batches.write_rows(folder / "distances.csv", rows, inputs)
    for group in range(count := len(grouping.prototypes)):
        ensemble = ensemble_of(grouping, group, sub_progress(progress, group, count))
        mean = ensemble.mean()
        path = folder / f"group_{group}_mean{ending_for(mean)}"
        notes += [f"{path.name}: {note}" for note in save_clip(mean, path, ExportOptions())]
        for number in range(arguments.samples if len(ensemble.clips) > 1 else 0):
            progress((group + 1) / count, "Writing samples")
            sample = ensemble.sample((arguments.seed, group, number))
            al.save(sample, folder / f"group_{group}_sample_{number}{ending_for(mean)}")
        if arguments.samples and len(ensemble.clips) == 1:
            notes.append(f"Group {group} has no samples, as one take has no variance.")
        if names := ", ".join(clips[member].name for member in ensemble.left_out):
            notes.append(f"Group {group}'s mean leaves out {names}: too little in common.")
    return notes
