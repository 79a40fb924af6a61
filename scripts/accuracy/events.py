"""How well physical events line up on pairs of real takes, by the rule in the data's README."""

import csv
from collections.abc import Callable, Iterable
from functools import cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

import alignment as al
from alignment.arrays import Floats
from alignment.motion.clip import Event
from alignment.warping.paths import as_function
from scripts.measuring import DATA

WORST = 250.0
"""The cap on an event's error, in ms."""
CYCLIC = ("walk", "run")
"""Groups in which an event outside the aligned range is left out."""
_PIECE = 12


class Take(NamedTuple):
    """The events stay apart from the clip, so that no method can read them."""

    clip: al.Clip
    events: tuple[Event, ...]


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
    with (DATA / "cmu" / "events.csv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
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
