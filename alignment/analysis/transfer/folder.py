"""The events of every take in a folder: those that people gave, and estimates of the rest.

Only votes are kept, a few numbers for each take and example. A take is read when it has to hear
from an example, and dropped again.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from alignment._util.progress import Progress
from alignment.analysis.batch.folders import Hints, TakeReading, are_unchanged
from alignment.analysis.batch.journal import Journal, digest
from alignment.analysis.batch.workers import Workers
from alignment.analysis.transfer.carry import check_events
from alignment.analysis.transfer.requests import BallotRequest, Voter, answer, read_example
from alignment.analysis.transfer.tally import SAME_OCCURRENCE, EventCandidate, tally
from alignment.analysis.transfer.votes import Ballot, Events, Vote
from alignment.errors import InstepError

MOST_EXAMPLES, MOST_CORRECTIONS = 20, 10
"""Of each event, so many labelled takes vote, and so many of the latest corrections. Each costs an
alignment for every take."""
_WORTH_A_LOOK = 0.25
"""The presence from which on an occurrence that was not found is offered for review."""
_MISS = 0.1
"""A wrong guess on whether an event is there at all counts as an error of this share of the take.
It orders such doubts among the uncertainties."""


class Origin(StrEnum):
    PLACED = "placed"
    """By a person: in an example, or as a correction."""
    ACCEPTED = "accepted"
    ESTIMATED = "estimated"


class EventMark(NamedTuple):
    """What a person said about one event of one take."""

    take: Path
    event: str
    frame: float | None
    """None where the take lacks it."""
    origin: Origin = Origin.PLACED
    was: float | None = None
    """Where the key was before, which tells the occurrence of an event that recurs."""


@dataclass(frozen=True)
class Examples:
    marks: tuple[EventMark, ...]
    recurring: frozenset[str] = frozenset()
    """Events to find every occurrence of, besides those that a take has more than once."""
    hints: Mapping[Path, Hints] = field(default_factory=dict)
    """For takes that are not read as the folder's are."""


class EventLabel(NamedTuple):
    """One event of one take, as it stands."""

    take: Path
    event: str
    frame: float | None
    uncertainty: float | None
    origin: Origin
    place: float
    """The frame, or where the event would most likely be if the take had it."""
    doubt: float = 0.0
    """In seconds: how much a review stands to gain."""


class TakeInfo(NamedTuple):
    fps: float
    n_frames: int
    notes: Sequence[str]


class FolderLabels:
    """All paths are absolute. `answer` does the slow work, so this may live on the GUI thread."""

    def __init__(
        self, files: Sequence[Path], examples: Examples, hints: Hints, journal: Journal
    ) -> None:
        self.files = list(files)
        self.examples = examples
        self.events = list(dict.fromkeys(mark.event for mark in examples.marks))
        self.recurring = examples.recurring | _repeated(examples.marks)
        self.decisions: list[EventMark] = []
        self.info: dict[Path, TakeInfo] = {}
        self.unreadable: dict[Path, str] = {}
        self._hints, self._journal = hints, journal
        self._readings: dict[Path, TakeReading] = {}
        self._ballots: dict[Path, dict[Path, tuple[str, Ballot | str]]] = {}
        self._candidates: dict[Path, dict[str, list[EventCandidate]]] = {}
        self._marks: dict[Path, dict[str, list[EventMark]]] = {}
        self._voters: dict[Path, Events] = {}
        self.set_decisions(())
        self._resume(journal.records)

    def reading(self, path: Path) -> TakeReading:
        if path not in self._readings:
            self._readings[path] = TakeReading.of(path, self.examples.hints.get(path, self._hints))
        return self._readings[path]

    def check_examples(self, progress: Progress) -> None:
        """Refuse examples that cannot be read, or whose labels lie outside them."""
        if not self._voters:
            raise InstepError("No take has a frame for any event. Label at least one take.")
        given = {mark.take for mark in self.examples.marks}
        for index, path in enumerate(path for path in self._voters if path in given):
            progress(index / len(given), "Reading the examples")
            check_events(read_example(self.reading(path)), self._voters[path])

    def set_decisions(self, decisions: Iterable[EventMark]) -> None:
        """Put the review's decisions, oldest first, over the examples' labels."""
        self.decisions = [mark for mark in decisions if mark.event in self.events]
        self._marks = {}
        for mark in (*self.examples.marks, *self.decisions):
            marks = self._marks.setdefault(mark.take, {}).setdefault(mark.event, [])
            if mark.event not in self.recurring:
                marks.clear()
            elif mark.was is not None:
                marks[:] = [old for old in marks if _place_of(old) != mark.was]
            marks.append(mark)
        before, self._voters = self._voters, self._choose_voters()
        if before != self._voters:
            self._candidates.clear()

    def request(self, take: Path) -> BallotRequest | None:
        """What is left to work out for a take, if anything."""
        if take in self.unreadable:
            return None
        marks, held = self._marks.get(take, {}), self._ballots.get(take, {})
        known = {name: frames for name in marks if (frames := _frames(marks[name]))}
        needed = {name for name in self.events if name in self.recurring or name not in marks}
        voters = []
        for path, events in self._voters.items():
            if needed.isdisjoint(events):
                continue
            pins = {name: known.get(name) for name in events if name not in self.recurring}
            key = digest(self.reading(path), events, pins, sorted(self.recurring))
            if path not in held or held[path][0] != key:
                voters.append(Voter(self.reading(path), events, key))
        if not voters and take in self.info:
            return None
        return BallotRequest(self.reading(take), known, self.recurring, voters)

    def receive(self, take: Path, outcome: dict[str, Any] | str) -> None:
        """Take in what `answer` gave, and journal it."""
        if isinstance(outcome, str):
            self.unreadable[take] = outcome
        else:
            self._absorb(take, outcome)
            self._journal.add(outcome)

    def update(self, workers: Workers, progress: Progress) -> int:
        """Answer every request. Returns how many takes had none."""
        requests = [request for take in self.files if (request := self.request(take))]
        jobs = (partial(answer, request) for request in requests)
        for index, outcome in workers.run(jobs, len(requests), progress, "Labelling"):
            self.receive(requests[index].take.path, outcome)
        return len(self.files) - len(requests)

    def problem(self, take: Path) -> str | None:
        """Why a take has no estimates: it cannot be read, or compared with any example."""
        ballots = [ballot for _, ballot in self._ballots.get(take, {}).values()]
        if ballots and all(isinstance(ballot, str) for ballot in ballots):
            return f"{take}: {ballots[0]}"
        return self.unreadable.get(take)

    def labels(self, take: Path) -> list[EventLabel]:
        """By event and then by time. Until a take has heard from new examples, the old ones count.

        They include occurrences without a frame, which were dismissed or are doubted.
        """
        if take not in self.info or (self.problem(take) and take not in self._marks):
            return []
        return [label for event in self.events for label in self._labels_of(take, event)]

    def table(self) -> Iterator[EventLabel]:
        """The labels of all takes, with one empty label for each event that a take lacks."""
        for take in self.files:
            labels = self.labels(take)
            for event in self.events:
                own = [label for label in labels if label.event == event]
                yield from [label for label in own if label.frame is not None] or own[:1]

    def nearest_examples(self, take: Path, event: str) -> list[tuple[Path, float]]:
        """The other takes that vote on an event, the most alike first, each with a frame of it."""
        weights = {path: ballot.weight for path, ballot in self.ballots_on(take).items()}
        found = [
            (path, events[event][len(events[event]) // 3])
            for path, events in self._voters.items()
            if event in events and path != take
        ]
        return sorted(found, key=lambda each: -weights.get(each[0], 0))

    def ballots_on(self, take: Path) -> dict[Path, Ballot]:
        """Without the votes on events that their example no longer has."""
        held, ballots = self._ballots.get(take, {}), {}
        for path, events in self._voters.items():
            if path in held and isinstance(ballot := held[path][1], Ballot):
                votes = {name: ballot.votes[name] for name in events if name in ballot.votes}
                ballots[path] = ballot._replace(votes=votes)
        return ballots

    def _choose_voters(self) -> dict[Path, Events]:
        voters: dict[Path, dict[str, Sequence[float]]] = {}
        for event in self.events:
            given = self._placers(event, self.examples.marks)[:MOST_EXAMPLES]
            latest = self._placers(event, reversed(self.decisions))[:MOST_CORRECTIONS]
            for path in (*given, *latest):
                voters.setdefault(path, {})[event] = self._placed(path, event)
        return dict(voters)

    def _placers(self, event: str, marks: Iterable[EventMark]) -> list[Path]:
        takes = dict.fromkeys(mark.take for mark in marks if mark.event == event)
        return [take for take in takes if self._placed(take, event)]

    def _placed(self, take: Path, event: str) -> list[float]:
        return _frames(mark for mark in self._marks[take][event] if mark.origin is Origin.PLACED)

    def _labels_of(self, take: Path, event: str) -> list[EventLabel]:
        marks = self._marks.get(take, {}).get(event, [])
        labels = [
            EventLabel(take, event, m.frame, None if m.frame is None else 0, m.origin, _place_of(m))
            for m in marks
        ]
        if marks and event not in self.recurring:
            return labels
        if take not in self._candidates:
            self._candidates[take] = tally(list(self.ballots_on(take).values()), self.recurring)
        decided = [at for mark in marks for at in (mark.frame, mark.was) if at is not None]
        for candidate in self._candidates[take].get(event, ()):
            reach = SAME_OCCURRENCE * candidate.cycle
            offered = not candidate.cycle or candidate.presence > _WORTH_A_LOOK
            if offered and all(abs(candidate.frame - at) > reach for at in decided):
                labels.append(_estimated(take, event, candidate, self.info[take]))
        nowhere = EventCandidate(self.info[take].n_frames // 2, 0, 0)
        labels.sort(key=lambda label: label.place)
        return labels or [_estimated(take, event, nowhere, self.info[take])]

    def _resume(self, records: Iterable[dict[str, Any]]) -> None:
        wanted = {str(path): path for path in self.files}
        for record in records:
            with suppress(KeyError, TypeError, ValueError, AttributeError):  # A damaged record.
                take = wanted[record["file"]]
                unchanged = are_unchanged(record["stamps"])
                if unchanged and record["hints"] == self.reading(take).hints:
                    self._absorb(take, record)

    def _absorb(self, take: Path, record: Mapping[str, Any]) -> None:
        ballots = {
            Path(example): (key, ballot if isinstance(ballot, str) else _as_ballot(*ballot))
            for example, (key, ballot) in record["ballots"].items()
        }
        self.info[take] = TakeInfo(*record["info"])
        self._ballots.setdefault(take, {}).update(ballots)
        self._candidates.pop(take, None)


def _as_ballot(weight: float, related: float, votes: Mapping[str, Any]) -> Ballot:
    return Ballot(weight, related, {name: [Vote(*v) for v in each] for name, each in votes.items()})


def _estimated(take: Path, event: str, candidate: EventCandidate, info: TakeInfo) -> EventLabel:
    miss = candidate.cycle / 2 or _MISS * info.n_frames
    place = min(max(candidate.frame, 0), info.n_frames - 1)
    if not candidate.found:
        doubt = miss * max(2 * candidate.presence, 0.1)
        return EventLabel(take, event, None, None, Origin.ESTIMATED, place, doubt / info.fps)
    doubt = candidate.uncertainty + miss * (2 * (1 - candidate.presence)) ** 3
    return EventLabel(
        take, event, place, candidate.uncertainty, Origin.ESTIMATED, place, doubt / info.fps
    )


def _repeated(marks: Iterable[EventMark]) -> frozenset[str]:
    frames: dict[tuple[Path, str], set[float | None]] = {}
    for mark in marks:
        frames.setdefault((mark.take, mark.event), set()).add(mark.frame)
    return frozenset(event for (_, event), each in frames.items() if len(each - {None}) > 1)


def _frames(marks: Iterable[EventMark]) -> list[float]:
    return sorted({float(mark.frame) for mark in marks if mark.frame is not None})


def _place_of(mark: EventMark) -> float:
    return mark.frame if mark.frame is not None else mark.was or 0
