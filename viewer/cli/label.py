"""instep label: carry the keys of a few takes to all others in a folder."""

import argparse
import json
import sys
from pathlib import Path

from alignment.analysis.batch.folders import Batch
from alignment.analysis.transfer.folder import FolderLabels
from alignment.errors import InstepError
from alignment.io.csv import format_row
from alignment.io.result_tables import EVENTS
from viewer.cli import batches
from viewer.cli.common import add_hint_flags, check_writable, hints_of, progress_bar
from viewer.cli.terminal import printable, tell
from viewer.project.events_csv import event_rows, write_events
from viewer.project.file.schema import is_project
from viewer.project.labelling import (
    Labelling,
    c3d_takes,
    events_of,
    examples_in,
    open_labelling,
    write_c3d_copies,
)
from viewer.project.load import open_project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the takes")
    parser.add_argument(
        "--keys",
        type=Path,
        metavar="KEYS.csv",
        help="the labelled takes: a table with take, event and frame, a table of keys from the "
        "window, or a project; default: those of the folder's review",
    )
    parser.add_argument(
        "--every",
        action="append",
        default=[],
        metavar="EVENT",
        help="find every occurrence of this event, although no example has it twice; "
        "may be repeated",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="EVENTS.csv", help="default: standard output"
    )
    parser.add_argument(
        "--c3d", type=Path, metavar="FOLDER", help="write copies of the C3D takes with their events"
    )
    parser.add_argument(
        "--review", action="store_true", help="first check the least sure keys in a window"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    batches.add_scheduler_flag(parser)
    add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    labelling = _open(arguments)
    labels = labelling.labels
    _check_outputs(arguments, labelling)
    if arguments.review:
        _review(labelling)
        if not (arguments.output or arguments.c3d or arguments.json):
            return
    with batches.workers_for(arguments) as workers, progress_bar() as progress:
        resumed = labels.update(workers, progress)
    batch = _as_batch(labels, resumed)
    batches.report(batch, labelling.journal)
    tell(labelling.notes)
    batches.tell_notes({take: labels.info[take].notes for take in batch.results})
    if labels.decisions:
        tell([f"Decisions from {labelling.log.path}: {len(labels.decisions)}."])
    rows = event_rows(labels)
    if arguments.output:
        write_events(arguments.output, rows, labelling.inputs)
    if arguments.c3d:
        with progress_bar() as progress:
            write_c3d_copies(events_of(labels), arguments.c3d, progress)
    if arguments.json:
        print(json.dumps({"events": rows, "skipped": batches.skipped(batch)}))
    elif arguments.output or arguments.c3d:
        empty = sum(row["frame"] is None for row in rows)
        print(
            f"Labelled {len(batch.results)} takes: {len(rows) - empty} events, {empty} left empty"
        )
        for path in filter(None, (arguments.output, arguments.c3d)):
            print(printable(f"Wrote {path}"))
    else:
        lines = map(format_row, (EVENTS, *(row.values() for row in rows)))
        sys.stdout.write(printable("".join(lines)))


def _open(arguments: argparse.Namespace) -> Labelling:
    with progress_bar() as progress:
        examples = arguments.keys
        if examples and is_project(examples):
            opened = open_project(examples, progress)
            for trouble in opened.troubles:
                raise InstepError(f"{trouble.message} Relink it in the window: instep {examples}")
            examples = examples_in(opened.project.state)
        hints = hints_of(arguments)
        return open_labelling(arguments.folder, examples, hints, progress, arguments.every)


def _check_outputs(arguments: argparse.Namespace, labelling: Labelling) -> None:
    """Before the long work, and not after it."""
    if output := arguments.output:
        if output.suffix.lower() != ".csv":
            raise InstepError(f"{output}: the table of events is CSV. End its name in .csv.")
        check_writable(output, labelling.inputs)
    if arguments.c3d:
        if not c3d_takes(labelling.labels.files):
            raise InstepError(f"--c3d: {arguments.folder} holds no C3D files. Use -o for a table.")
        batches.prepare_folder(arguments.c3d, labelling.inputs)


def _as_batch(labels: FolderLabels, resumed: int) -> Batch:
    problems = {take: problem for take in labels.files if (problem := labels.problem(take))}
    return Batch(dict.fromkeys(t for t in labels.files if labels.labels(t)), problems, resumed)


def _review(labelling: Labelling) -> None:
    from viewer.app.display import start_application

    application = start_application()
    from viewer.app.review import run_review

    run_review(application, labelling)
