"""From the votes of several examples to one estimate of each event.

The constants were tuned on the data of scripts/accuracy/transfer.py, with other choices of the
examples than those that it reports.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.analysis.transfer.votes import Ballot, Vote

_LEAST_SPREAD = 0.5
"""In frames. No label is finer."""
_AGREEMENT = 3.0
"""In spreads: how far apart votes may lie and still be averaged. Less comes to the median, which is
noisier. More lets an example that slipped by a cycle pull at the result."""
_ROUNDS = 4
_RELATED = 0.3, 0.7
"""Between these chances of showing one movement, an example comes to vouch for its events."""
_DISAGREEMENT, _OWN_SPREAD = 1.8, 0.6
"""What the examples' disagreement, and their alignments' own spreads, add to the uncertainty."""
SAME_OCCURRENCE = 0.3
"""In cycles."""


@dataclass(frozen=True)
class Estimate:
    """Where an event is in a take.

    Attributes
    ----------
    frame : int or None
        None where the take lacks the event. Of an event that recurs, its first occurrence.
    uncertainty : float or None
        In frames: nine in ten true frames lie within so many of `frame`.
    occurrences : tuple of Estimate
        Every occurrence in order of time: none, one, or several if the event recurs.
    """

    frame: int | None
    uncertainty: float | None
    recurrences: tuple["Estimate", ...] = field(default=(), repr=False)

    @property
    def occurrences(self) -> tuple["Estimate", ...]:
        if self.frame is None:
            return ()
        return Estimate(self.frame, self.uncertainty), *self.recurrences


class EventCandidate(NamedTuple):
    """A place on which votes agree. It counts as found if its `presence` is at least a half."""

    frame: int
    uncertainty: float
    presence: float
    cycle: float = 0.0

    @property
    def found(self) -> bool:
        return self.presence >= 0.5


class _Poll(NamedTuple):
    """The votes on one event, an entry a vote."""

    voters: list[int]
    frames: Floats
    spreads: Floats
    weights: Floats
    presence: float


def tally(ballots: Sequence[Ballot], recurring: Collection[str]) -> dict[str, list[EventCandidate]]:
    """For each event that was voted on: one candidate, or any number if it recurs."""
    names = dict.fromkeys(name for ballot in ballots for name in ballot.votes)
    once = _tally_single(ballots, [name for name in names if name not in recurring])
    return {name: [once[name]] if name in once else _tally_each(ballots, name) for name in names}


def as_estimate(candidates: Iterable[EventCandidate]) -> Estimate:
    found = [Estimate(each.frame, each.uncertainty) for each in candidates if each.found]
    if not found:
        return Estimate(None, None)
    return Estimate(found[0].frame, found[0].uncertainty, tuple(found[1:]))


def _tally_single(ballots: Sequence[Ballot], names: Sequence[str]) -> dict[str, EventCandidate]:
    polls = {}
    for name in names:
        votes = {i: each.votes[name][0] for i, each in enumerate(ballots) if name in each.votes}
        polls[name] = _poll(ballots, votes)
    found = {name: _settle(poll, _support(poll).argmax()) for name, poll in polls.items()}
    if _keeps_order(polls, found):
        return found
    # The events went to different cycles, so all follow the example that has the most support.
    support = np.zeros(len(ballots))
    for poll in polls.values():
        support[poll.voters] += _support(poll)
    return {name: _settle(poll, support[poll.voters].argmax()) for name, poll in polls.items()}


def _poll(ballots: Sequence[Ballot], votes: dict[int, Vote]) -> _Poll:
    frames, spreads, presences, _ = np.array(list(votes.values())).T
    spreads = np.hypot(spreads, _LEAST_SPREAD)
    likeness, related = np.array([ballots[voter][:2] for voter in votes]).T
    presence = np.average(presences * np.interp(related, _RELATED, [0, 1]), weights=likeness)
    weights = likeness * (presences + 0.01) / spreads
    return _Poll(list(votes), frames, spreads, weights / weights.sum(), float(presence))


def _closeness(poll: _Poll, frames: Floats | float) -> Floats:
    """From 1 to 0: how far each vote agrees with each of the frames."""
    scale = _AGREEMENT / np.sum(poll.weights / poll.spreads)
    return (1 + (np.subtract.outer(frames, poll.frames) / scale) ** 2) ** -2.0


def _support(poll: _Poll) -> Floats:
    return _closeness(poll, poll.frames) @ poll.weights


def _settle(poll: _Poll, start: int | np.intp) -> EventCandidate:
    """Mean shift from one vote: the mean of those near it, and not of two different cycles."""
    frame = float(poll.frames[start])
    for _ in range(_ROUNDS):
        weights = poll.weights * _closeness(poll, frame)
        frame = float(np.average(poll.frames, weights=weights))
    return EventCandidate(round(frame), _uncertainty(poll, frame), poll.presence)


def _uncertainty(poll: _Poll, frame: float) -> float:
    """With one voter it is the alignment's own. With more, it goes by how far they disagree."""
    voters = 1 / np.sum(poll.weights**2)
    own = 1 / np.sum(poll.weights / poll.spreads)
    off = np.abs(poll.frames - frame)
    order = np.argsort(off)
    # A lone stray vote says little, but a fifth of the votes on another cycle may well be right.
    bulk = off[order[np.searchsorted(np.cumsum(poll.weights[order]), 0.8)]]
    scatter = np.sqrt(np.sum(poll.weights * np.minimum(off, max(2 * bulk, own)) ** 2))
    shrunk = own * (_OWN_SPREAD + (1 - _OWN_SPREAD) / voters)
    return float(max(np.hypot(_DISAGREEMENT * scatter, shrunk), bulk))


def _keeps_order(polls: dict[str, _Poll], found: dict[str, EventCandidate]) -> bool:
    """Whether no two events have changed places against every example that has both."""
    votes = {name: dict(zip(p.voters, p.frames, strict=True)) for name, p in polls.items()}
    for a, b in combinations(polls, 2):
        gaps = [votes[b][voter] - frame for voter, frame in votes[a].items() if voter in votes[b]]
        gap = found[b].frame - found[a].frame
        slack = 1 + np.abs(gaps).max(initial=0) / 2
        if gaps and (
            all(gap * each < 0 for each in gaps) or abs(gap) > max(map(abs, gaps)) + slack
        ):
            return False
    return True


def _tally_each(ballots: Sequence[Ballot], name: str) -> list[EventCandidate]:
    """Votes near each other are one occurrence, which is there if enough examples see it."""
    voters = [index for index, ballot in enumerate(ballots) if name in ballot.votes]
    total = sum(ballots[voter].weight for voter in voters)
    cast = [(voter, vote) for voter in voters for vote in ballots[voter].votes[name]]
    cast.sort(key=lambda each: each[1].frame)
    frames = np.array([vote.frame for _, vote in cast])
    strengths = np.array([ballots[voter].weight * vote.presence for voter, vote in cast])
    taken = np.zeros(len(cast), dtype=bool)
    found = []
    for seed in np.argsort(-strengths):
        if taken[seed]:
            continue
        cycle = cast[seed][1].cycle
        reach = SAME_OCCURRENCE * cycle * np.array([-1, 1])
        start, stop = np.searchsorted(frames, frames[seed] + reach, side="right")
        near = [at for at in range(min(start, seed), max(stop, seed + 1)) if not taken[at]]
        taken[near] = True
        votes = dict(cast[at] for at in sorted(near, key=strengths.__getitem__))
        poll = _poll(ballots, votes)
        share = sum(ballots[voter].weight for voter in votes) / total
        candidate = _settle(poll, _support(poll).argmax())
        found.append(candidate._replace(presence=share * poll.presence, cycle=cycle))
    return sorted(found)
