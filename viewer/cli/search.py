"""instep search: find a movement in long takes or a folder."""

import argparse
import json
from dataclasses import replace
from functools import partial
from pathlib import Path

from alignment._util.progress import Progress
from alignment.analysis.batch.folders import TakeReading, each_file, files_in, read_once
from alignment.analysis.batch.journal import Journal
from alignment.analysis.search import check_limit, scan
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from viewer.cli import batches
from viewer.cli.common import add_hint_flags, hints_of, load_and_tell, progress_bar
from viewer.cli.terminal import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("query", type=Path, metavar="QUERY", help="a recording of the movement")
    parser.add_argument("takes", type=Path, nargs="+", metavar="TAKE", help="files or folders")
    parser.add_argument(
        "--frames", metavar="START:STOP", help="look for frames START to STOP - 1 of the query only"
    )
    parser.add_argument("--limit", type=int, default=5, metavar="N", help="matches; default: 5")
    parser.add_argument("--json", action="store_true", help="print JSON")
    batches.add_joint_flags(parser)
    batches.add_scheduler_flag(parser)
    add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    check_limit(arguments.limit)
    files, hints = files_in(arguments.takes), hints_of(arguments)
    query = load_and_tell(arguments.query, arguments)
    settings = (
        TakeReading.of(arguments.query, hints, query),
        _span(arguments.frames, query),
        arguments.limit,
        batches.joints_of(arguments),
    )
    journal = Journal.of_run("search", arguments.takes, settings)
    with batches.workers_for(arguments) as workers, progress_bar() as progress:
        job = partial(_matches, *settings)
        batch = each_file(job, files, hints, workers, journal, progress, "Searching")
    batches.report(batch, journal)
    found = [{"file": str(path), **each} for path, own in batch.results.items() for each in own]
    best = sorted(found, key=lambda match: match["cost"])[: arguments.limit]
    if arguments.json:
        print(json.dumps({"matches": best, "skipped": batches.skipped(batch)}))
    elif best:
        batches.print_rows(best)
    else:
        tell(["No match: every take is less than half as long as the query."])


def _span(text: str | None, query: Clip) -> tuple[int, int]:
    if text is None:
        return query.span
    try:
        start, stop = map(int, text.split(":"))
    except ValueError:
        raise InstepError(f"--frames needs START:STOP, such as 100:300, not {text!r}.") from None
    query.crop(start, stop)  # It refuses frames that are not there.
    return start, stop


def _matches(
    query: TakeReading,
    span: tuple[int, int],
    limit: int,
    options: FeatureOptions,
    path: Path,
    take: Clip,
    progress: Progress,
) -> tuple[list[dict[str, float]], list[Path]]:
    found = scan(replace(read_once(query), trim=span), take, 0, limit, options, progress).matches
    return [{"start": each.start, "stop": each.stop, "cost": each.cost} for each in found], []
