"""instep curves: each take's curves and timing over 0 to 100 %, and their means by condition."""

import argparse
from pathlib import Path

from alignment.analysis.batch.workers import processes
from alignment.analysis.curves.study import run_study
from alignment.analysis.curves.tables import FILES, save_study
from alignment.features.quantities import AXES
from alignment.methods import method_named
from viewer.cli import batches
from viewer.cli.common import (
    add_hint_flags,
    add_method_flags,
    hints_of,
    options_of,
    progress_bar,
    split_names,
)
from viewer.cli.terminal import printable, tell
from viewer.project.study import find_takes, read_trials


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("takes", type=Path, nargs="+", metavar="TAKE", help="files, or folders with subfolders")
    written = ", ".join(FILES)
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help=f"write {written} there")
    cut = parser.add_mutually_exclusive_group()
    cut.add_argument("--at", metavar="EVENT", help="cut the takes into cycles at this event")
    cut.add_argument("--repetitions", action="store_true", help="or at the repetitions found")
    add("--events", type=Path, metavar="CSV", help="the takes' events, as instep label writes them")
    add(
        "--conditions",
        type=Path,
        metavar="CSV",
        help="a table with the columns take and condition; default: each take's folder",
    )
    add("--signals", type=split_names, default=[], metavar="A,B", help="default: all")
    add("--axes", choices=AXES, default="body", help="of the points; default: the body's")
    add_method_flags(parser)
    add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    options, tables = options_of(arguments), (arguments.conditions, arguments.events)
    method_named(arguments.method).with_options(options)
    batches.prepare_folder(arguments.output, find_takes(arguments.takes, tables))
    with processes() as readers, progress_bar() as progress:
        takes, notes = read_trials(arguments.takes, *tables, hints_of(arguments), readers, progress)
    tell(notes)
    batches.tell_notes({Path(take.take): take.clip.source.notes for take in takes})
    cut = arguments.repetitions or arguments.at
    with progress_bar() as progress:
        study = run_study(
            takes, cut, arguments.method, options, arguments.axes, arguments.signals, progress
        )
        save_study(study, arguments.output, [table for table in tables if table], progress)
    tell(study.notes)
    batches.print_rows(
        [
            {
                "condition": condition or "all",
                "takes": len({study.trials[at].take for at in members}),
                "curves": len(members),
                "least confidence": float(study.confidence[members].min()),
            }
            for condition, members in study.conditions.items()
        ]
    )
    print(printable(f"Wrote {', '.join(FILES)} into {arguments.output}"))
