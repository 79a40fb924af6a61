"""What the commands that work on many files share."""

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from alignment._util.atomic_write import make_folder
from alignment.analysis.batch.dask_cluster import dask_cluster
from alignment.analysis.batch.folders import Batch
from alignment.analysis.batch.journal import Journal
from alignment.analysis.batch.workers import Workers, processes
from alignment.core.options import FeatureOptions, specs_of
from alignment.errors import InstepError
from alignment.io.csv import write_csv
from viewer.cli.terminal import printable, tell


def add_scheduler_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run the jobs on this Dask scheduler's workers"
    )


def add_joint_flags(parser: argparse.ArgumentParser) -> None:
    for name in ("joints", "weights"):
        parser.add_argument(f"--{name}", help=specs_of(FeatureOptions)[name].help)


def joints_of(arguments: argparse.Namespace) -> FeatureOptions:
    return FeatureOptions(joints=arguments.joints, weights=arguments.weights)


def workers_for(
    arguments: argparse.Namespace,
    local: Callable[[], AbstractContextManager[Workers]] | None = None,
) -> AbstractContextManager[Workers]:
    """The workers of --scheduler, or else `local` ones, which are processes by default."""
    if arguments.scheduler:
        return dask_cluster(arguments.scheduler, tell)
    return (local or processes)()


def report(batch: Batch, journal: Journal | None = None) -> None:
    """Say what was skipped or resumed. It is bad input only if no file was of use."""
    batch.require_any()
    tell(f"Skipped {problem}" for problem in batch.problems.values())
    if batch.resumed:
        tell([f"Resumed: {batch.resumed} of {len(batch.results)} takes were done already."])
    if journal and journal.problem:
        tell([journal.problem])


def tell_notes(notes: Mapping[Path, Iterable[str]]) -> None:
    """Tell each note once, however many files it is about."""
    files: dict[str, list[Path]] = {}
    for path, own in notes.items():
        for note in own:
            files.setdefault(note, []).append(path)
    for note, (first, *others) in files.items():
        tell([f"{first.name}{f' and {len(others)} more' if others else ''}: {note}"])


def skipped(batch: Batch) -> list[dict[str, str]]:
    """The files that were of no use, as JSON values."""
    return [{"file": str(path), "problem": text} for path, text in batch.problems.items()]


def print_rows(rows: Sequence[dict[str, object]]) -> None:
    """Print the rows in columns, under their keys."""
    cells = [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def write_rows(path: Path, rows: Sequence[dict[str, object]], inputs: Iterable[Path]) -> None:
    """Write the rows as CSV under their keys, never over one of the `inputs`."""
    write_csv(path, [rows[0].keys(), *(row.values() for row in rows)], inputs)


def prepare_folder(folder: Path, inputs: Iterable[Path]) -> None:
    """Make the folder for results. Among the takes, they would be taken for takes next time."""
    if any(folder.resolve() in (path.parent.resolve(), path.resolve().parent) for path in inputs):
        raise InstepError(f"{folder}: holds inputs. Choose another folder for the results.")
    make_folder(folder)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    return f"{value:.4g}" if isinstance(value, float) else printable(str(value)).replace("\n", " ")
