"""How well physical events line up on pairs of real takes, by the rule in the data's README."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

import alignment as al
from alignment._util.arrays import Floats
from alignment.core.clip import Event
from alignment.core.paths import as_function
from scripts.accuracy.baselines import BASELINES
from scripts.accuracy.recordings import read_records
from scripts.accuracy.variations import VARIATIONS, Take, Variation
from scripts.measuring import DATA, print_table

WORST = 250.0
"""The cap on an event's error, in ms."""
CYCLIC = ("walk", "run")
"""Groups in which an event outside the aligned range is left out."""
_PIECE = 12
_HEADER = ("Error", "Stalled", "Covered")


class Pair(NamedTuple):
    group: str
    reference: Take
    other: Take

    @property
    def clips(self) -> list[al.Clip]:
        return [self.reference.clip, self.other.clip]


class Score(NamedTuple):
    error: float
    """In ms."""
    stalled: float
    covered: float


PathFinder: TypeAlias = Callable[[Pair], Floats]


@cache
def pairs() -> tuple[Pair, ...]:
    """Every pair of takes in a group, the first by name as the reference."""
    groups: dict[str, dict[str, list[Event]]] = {}
    for row in read_records(DATA / "cmu" / "events.csv"):
        events = groups.setdefault(row["group"], {}).setdefault(row["file"], [])
        events.append(Event(row["event"], float(row["frame"])))
    return tuple(
        Pair(group, *two)
        for group, files in groups.items()
        for two in combinations(
            [Take(al.load(DATA / "cmu" / name), tuple(files[name])) for name in sorted(files)], 2
        )
    )


def score(pair: Pair, path: Floats) -> Score:
    lengths = [clip.n_frames for clip in pair.clips]
    covered = float(np.max((path[-1] - path[0] + 1) / lengths))
    rates = np.array([clip.fps for clip in pair.clips])
    return Score(event_error(pair, path), stalled_share(path * rates[0] / rates), covered)


def event_error(pair: Pair, path: Floats) -> float:
    knots, values = as_function(path[:, 0], path[:, 1])
    errors = []
    for name, frame in pair.reference.events:
        if knots[0] <= frame <= knots[-1]:
            found = np.interp(frame, knots, values)
            misses = [abs(found - at) for other, at in pair.other.events if other == name]
            errors.append(min(1000 * min(misses, default=np.inf) / pair.other.clip.fps, WORST))
        elif pair.group not in CYCLIC:
            errors.append(WORST)
    return float(np.mean(errors)) if len(errors) > 1 else WORST


def stalled_share(path: Floats) -> float:
    advance = path.sum(axis=1)
    cuts = np.arange(advance[0], advance[-1] + 1e-9, _PIECE)
    own = np.diff(np.interp(cuts, advance, path[:, 0])) / _PIECE
    return float(np.mean(np.minimum(own, 1 - own) < 0.1)) if len(own) else 0.0


def by_group(chosen: Iterable[Pair], find: PathFinder) -> dict[str, Score]:
    scores: dict[str, list[Score]] = {}
    for pair in chosen:
        scores.setdefault(pair.group, []).append(score(pair, find(pair)))
    return {group: mean_score(each) for group, each in scores.items()}


def mean_score(scores: Iterable[Score]) -> Score:
    return Score(*np.mean(list(scores), axis=0).tolist())


def main(quick: bool) -> None:
    chosen = pairs()[::6] if quick else pairs()
    _print_methods(chosen)
    _print_variations(chosen)


def _print_methods(chosen: Sequence[Pair]) -> None:
    def row(title: str, find: Callable[[list[al.Clip]], al.Alignment]) -> list[str]:
        groups = by_group(chosen, lambda pair: find(pair.clips).path)
        errors = (f"{each.error:.0f}" for each in groups.values())
        return [title, *_cells(mean_score(groups.values())), *errors]

    header = ["Method", *_HEADER, *dict.fromkeys(pair.group for pair in chosen)]
    rows = [row(title, find) for title, find in {**BASELINES, "`auto`": al.align}.items()]
    print_table(f"Events on {len(chosen)} pairs of CMU takes; errors in ms", header, rows)


def _print_variations(chosen: Sequence[Pair]) -> None:
    rows = []
    for title, vary in VARIATIONS.items():
        varied = _varied(chosen, vary)
        paths = {pair: al.align(pair.clips).path for pair in varied}
        labelled = {_labelled_in_both(pair, path): path for pair, path in paths.items()}
        by_rule, fair = (mean_score(by_group(p, p.__getitem__).values()) for p in (paths, labelled))
        rows.append([title, *_cells(by_rule), f"{fair.error:.1f}"])
    print_table("`auto` with both takes varied", ["Takes", *_HEADER, "Labelled in both"], rows)


def _varied(chosen: Iterable[Pair], vary: Variation) -> list[Pair]:
    rng = np.random.default_rng(0)
    return [Pair(group, vary(first, rng), vary(second, rng)) for group, first, second in chosen]


def _labelled_in_both(pair: Pair, path: Floats) -> Pair:
    """Strides close to the ends of a take have no label, so that a right match scores WORST."""
    if pair.group not in CYCLIC:
        return pair
    clip, events = pair.reference
    theirs, spare = [frame for _, frame in pair.other.events], pair.other.clip.fps / 10
    low, high = np.interp([min(theirs) - spare, max(theirs) + spare], path[:, 1], path[:, 0])
    return pair._replace(reference=Take(clip, tuple(e for e in events if low <= e.frame <= high)))


def _cells(found: Score) -> list[str]:
    return [f"{found.error:.1f}", f"{found.stalled:.1%}", f"{found.covered:.0%}"]
