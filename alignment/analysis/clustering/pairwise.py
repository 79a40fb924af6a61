"""The distances between all pairs of takes, as blocks that can run anywhere and be resumed."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment._util.progress import Progress
from alignment.analysis.batch.journal import Journal, digest
from alignment.analysis.batch.workers import Workers
from alignment.analysis.measures import Measure
from alignment.dtw.all_pairs import LANES, textbook_costs
from alignment.dtw.covering import pose_distances
from alignment.dtw.per_channel import discrepancies
from alignment.features.series import Series


def all_pairs(
    series: Sequence[Series],
    measure: Measure,
    workers: Workers,
    journal: Journal,
    progress: Progress,
) -> Floats:
    """The (takes, takes) distances. The journal knows a take by its features, not its name."""
    names = [digest(measure, each.values, each.shares) for each in series]
    # Takes of like length go together, as a block costs as much as its longest.
    distinct = dict(sorted(zip(names, series, strict=True), key=lambda each: len(each[1].values)))
    titles, takes = list(distinct), list(distinct.values())
    places = {name: place for place, name in enumerate(titles)}
    table = _read_journal(journal, places)
    blocks = _blocks_to_do(table)
    jobs = (
        partial(_block, measure, [takes[i] for i in rows], [takes[j] for j in columns], wanted)
        for rows, columns, wanted in blocks
    )
    for index, found in workers.run(jobs, len(blocks), progress, "Comparing"):
        rows, columns, wanted = blocks[index]
        down, across = np.nonzero(wanted)
        table[rows[down], columns[across]] = table[columns[across], rows[down]] = found
        journal.add(
            {
                "rows": [titles[i] for i in rows],
                "columns": [titles[j] for j in columns],
                "distances": table[np.ix_(rows, columns)].tolist(),
            }
        )
    order = [places[name] for name in names]
    return table[np.ix_(order, order)]


def _read_journal(journal: Journal, places: dict[str, int]) -> Floats:
    """The distances that earlier runs found, and NaN for pairs that are still to do."""
    table = np.full((len(places) + 1, len(places) + 1), np.nan)  # Takes that are gone go last.
    for record in journal.records:
        try:
            rows, columns = ([places.get(n, -1) for n in record[k]] for k in ("rows", "columns"))
            block = np.array(record["distances"], dtype=float).reshape(len(rows), len(columns))
        except (KeyError, TypeError, ValueError):
            continue
        table[np.ix_(rows, columns)], table[np.ix_(columns, rows)] = block, block.T
    np.fill_diagonal(table, 0)
    return table[:-1, :-1]


def _blocks_to_do(table: Floats) -> list[tuple[Ints, Ints, Bools]]:
    """Each block's rows, its columns, and which of its cells are wanted."""
    # The short run comes first, where it is rows and so leaves no lane idle.
    runs = np.split(np.arange(len(table)), range(len(table) % LANES or LANES, len(table), LANES))
    blocks: list[tuple[Ints, Ints, Bools]] = []
    for rows, columns in combinations_with_replacement(runs, 2):
        wanted = np.isnan(table[np.ix_(rows, columns)]) & (rows[:, None] < columns)
        down, across = wanted.any(axis=1), wanted.any(axis=0)
        if down.any():
            blocks.append((rows[down], columns[across], wanted[down][:, across]))
    return blocks


def _block(
    measure: Measure, rows: list[Series], columns: list[Series], wanted: Bools, progress: Progress
) -> Floats:
    if measure == "pose":
        return pose_distances(rows, columns, wanted, progress)
    ours, theirs = [each.values for each in rows], [each.values for each in columns]
    if measure == "vddtw":
        cells = np.argwhere(wanted)
        return np.array([discrepancies(ours[i], theirs[j], progress).sum() for i, j in cells])
    mean_lengths = np.add.outer([len(x) for x in ours], [len(y) for y in theirs]) / 2
    return (textbook_costs(ours, theirs, progress) / mean_lengths)[wanted]
