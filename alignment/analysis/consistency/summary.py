"""Table 1 of Tumpach and Kán for any clip: each method, with and without keys."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from alignment._util.progress import Progress, progress_range
from alignment.analysis.consistency.check import PROPERTIES, Candidate, Check, run
from alignment.analysis.consistency.experiment import Experiment
from alignment.errors import InstepError
from alignment.io.csv import write_csv
from alignment.methods import method_named

PAPERS_METHODS = ("auto", "srvt", "gram", "frames", "sphere", "dtw", "linear")
"""The paper's four, between the default and two baselines. `linear` with keys is the paper's."""


class SummaryRow(NamedTuple):
    """How one method fared, with or without keys."""

    candidate: Candidate
    check: Check | None
    refusal: str = ""
    """Why there is no check."""


def candidates(
    methods: Iterable[str], options: Mapping[str, Any], keys: bool | str = True
) -> list[Candidate]:
    """Each method without and with keys, and with those of the options that it has."""
    found = []
    for name in methods:
        own = {each: options[each] for each in options if each in method_named(name).specs}
        found += [Candidate(name, False, own), Candidate(name, keys, own)]
    return found


def row_of(
    experiment: Experiment, candidate: Candidate, properties: bool, progress: Progress
) -> SummaryRow:
    """Check one candidate. If it cannot take the clip, its row holds the refusal."""
    stage = f"Checking {candidate.label}"
    try:
        found = run(experiment, candidate, properties, progress_range(progress, 0, 1, stage))
    except InstepError as error:
        return SummaryRow(candidate, None, str(error))
    return SummaryRow(candidate, found)


def record_of(row: SummaryRow) -> dict[str, Any]:
    """A row as JSON values. Errors are fractions of the duration."""
    check = row.check
    return {
        "method": row.candidate.method,
        "keys": bool(row.candidate.keys),
        "error": check and check.error,
        "errors": check and list(check.errors),
        "seconds": check and check.seconds,
        "properties": dict(check.properties) if check else {},
        "notes": list(check.notes) if check else [row.refusal],
    }


def save_table(
    experiment: Experiment, rows: Sequence[SummaryRow], path: Path, inputs: Iterable[Path] = ()
) -> None:
    """Write the rows as CSV, never over the clip's files or the `inputs`.

    Each line repeats the conditions, so that tables of several clips can be joined.
    """
    clip = experiment.original
    conditions = {
        **asdict(experiment.conditions),
        "warp": "random" if experiment.warp is None else "given",
    }
    figures = ["error", "worst_error", "seconds", *PROPERTIES]
    table: list[list[object]] = [["clip", "method", "keys", *figures, *conditions, "notes"]]
    for record in map(record_of, rows):
        table.append(
            [
                clip.name,
                record["method"],
                ("own" if experiment.keys else "yes") if record["keys"] else "no",
                record["error"],
                record["errors"] and max(record["errors"]),
                record["seconds"],
                *map(record["properties"].get, PROPERTIES),
                *conditions.values(),
                " ".join(record["notes"]),
            ]
        )
    write_csv(path, table, (*clip.source.files, *inputs))
