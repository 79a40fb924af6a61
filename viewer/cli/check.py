"""`instep check`: how well methods recover known warps of a recording."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from alignment._util.progress import Progress, sub_progress
from alignment.analysis.consistency import summary
from alignment.analysis.consistency.check import PROPERTIES, Candidate
from alignment.analysis.consistency.copies import Conditions
from alignment.analysis.consistency.experiment import Experiment
from alignment.analysis.keyframes.detect import CUES
from alignment.core.options import Spec, specs_of
from alignment.errors import InstepError
from alignment.methods import method_named
from viewer.cli import common
from viewer.formatting import as_duration, as_percent

_WARP = Spec(
    "numbers", None, "In place of the random warps: rising values such as 0,0.3,1.", high=1
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the recording to warp and align back")
    parser.add_argument(
        "--table", action="store_true", help="compare several methods, without and with keys"
    )
    parser.add_argument("--keys", action="store_true", help="anchor on detected keyframes")
    parser.add_argument("--cue", choices=CUES, help="what the keyframes are detected from")
    parser.add_argument("--json", action="store_true", help="print JSON, errors as fractions")
    parser.add_argument("-o", "--output", metavar="OUT.csv", help="also write the table")
    group = parser.add_argument_group("the warped copies")
    for name, spec in specs_of(Conditions).items():
        common.add_spec_flag(group, name, spec)
    group.add_argument("--warp", metavar="NUMBERS", help=_WARP.help)
    common.add_method_flags(parser)
    common.add_hint_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    candidates = _candidates(arguments)
    conditions = Conditions(**{name: getattr(arguments, name) for name in specs_of(Conditions)})
    options = method_named(arguments.method).with_options(common.options_of(arguments))
    if arguments.output is not None:
        common.check_writable(Path(arguments.output), [Path(arguments.file), *options.files])
        if Path(arguments.output).suffix.lower() != ".csv":
            raise InstepError(f"{arguments.output}: the table is CSV. Give a name ending in .csv.")
    clip = common.load_and_tell(arguments.file, arguments)
    experiment = Experiment.on(clip, conditions, _WARP.accept("warp", arguments.warp))
    with common.progress_bar() as progress:
        rows = _rows(experiment, candidates, progress)
    notes = (note for row in rows for note in summary.record_of(row)["notes"])
    common.tell(dict.fromkeys(notes))
    if arguments.output is not None:
        summary.save_table(experiment, rows, Path(arguments.output), options.files)
    print(_as_json(experiment, rows) if arguments.json else _as_text(experiment, rows))


def _candidates(arguments: argparse.Namespace) -> list[Candidate]:
    options = common.options_of(arguments)
    if arguments.table:
        methods = dict.fromkeys([arguments.method, *summary.PAPERS_METHODS])
        return summary.candidates(methods, options, arguments.cue or True)
    return [Candidate(arguments.method, arguments.cue or arguments.keys, options)]


def _rows(
    experiment: Experiment, candidates: Sequence[Candidate], progress: Progress
) -> list[summary.SummaryRow]:
    rows = [
        summary.row_of(experiment, candidate, True, sub_progress(progress, index, len(candidates)))
        for index, candidate in enumerate(candidates)
    ]
    if not rows[0].check:
        raise InstepError(rows[0].refusal)
    return rows


def _as_json(experiment: Experiment, rows: Sequence[summary.SummaryRow]) -> str:
    """The chosen method's record is at the top, whether or not there is a table."""
    records = [summary.record_of(row) for row in rows]
    whole = {"unaligned_error": experiment.unaligned_error, "table": records}
    return json.dumps(records[0] | asdict(experiment.conditions) | whole)


def _as_text(experiment: Experiment, rows: Sequence[summary.SummaryRow]) -> str:
    cells = [["method", "keys", "error", "time", *PROPERTIES]]
    for candidate, check, _ in rows:
        figures = ["-"] * (len(cells[0]) - 2)
        if check:
            figures = [as_percent(check.error), as_duration(check.seconds)]
            figures += map(as_percent, check.properties.values())
        cells.append([candidate.method, "yes" if candidate.keys else "no", *figures])
    first, *others = (max(map(len, column)) for column in zip(*cells, strict=True))
    lines = ["  ".join([name.ljust(first), *map(str.rjust, rest, others)]) for name, *rest in cells]
    conditions = experiment.conditions
    heading = (
        f"{common.printable(experiment.original.name)}: mean L1 error as a share of the duration "
        f"(trials: {conditions.trials}, frames: {conditions.frames})"
    )
    footing = f"Without alignment the error is {as_percent(experiment.unaligned_error)}."
    return "\n".join([heading, *lines, footing])
