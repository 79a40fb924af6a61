"""The slow work of labelling one take of a folder, which any thread or process can do."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from alignment._util.progress import Progress, sub_progress
from alignment.analysis.batch.folders import Stamps, TakeReading, file_stamps, problem_with
from alignment.analysis.transfer.carry import check_events
from alignment.analysis.transfer.votes import Ballot, Events, cast_ballot
from alignment.core.clip import Clip
from alignment.errors import InstepError

_CLIPS_KEPT = 24


class Voter(NamedTuple):
    example: TakeReading
    events: Events
    key: str
    """Stands for all that the ballot depends on."""


class BallotRequest(NamedTuple):
    """The ballots that a take has yet to get. It can be sent to another process."""

    take: TakeReading
    known: Events
    recurring: frozenset[str]
    voters: Sequence[Voter]


@lru_cache(maxsize=_CLIPS_KEPT)
def read_example(reading: TakeReading) -> Clip:
    """Examples are needed again for every take, so some are kept."""
    return reading.read()


def answer(request: BallotRequest, progress: Progress) -> dict[str, Any] | str:
    """The journal's record of a request, or what is wrong with the take."""
    path = request.take.path
    stamps = file_stamps([path])
    try:
        take = request.take.read(progress)
        check_events(take, request.known)
        ballots = {}
        for index, voter in enumerate(request.voters):
            hook = sub_progress(progress, index, len(request.voters))
            ballot, companions = _ballot(voter, take, request, hook)
            ballots[str(voter.example.path)] = voter.key, ballot
            stamps |= companions
    except (InstepError, MemoryError) as error:
        return problem_with(path, error)
    return {
        "file": str(path),
        "hints": request.take.hints,
        "stamps": stamps | file_stamps(take.source.companions),
        "info": (take.fps, take.n_frames, take.source.notes),
        "ballots": ballots,
    }


def _ballot(
    voter: Voter, take: Clip, request: BallotRequest, progress: Progress
) -> tuple[Ballot | str, Stamps]:
    """With the stamps of the example's companions, such as its skeleton, which its key lacks."""
    stamps: Stamps = {}
    try:
        example = read_example(voter.example)
        if not voter.example.path.is_dir():  # A folder of frames has thousands.
            stamps = file_stamps(example.source.companions)
        check_events(example, voter.events)
        found = cast_ballot(example, voter.events, take, request.recurring, request.known, progress)
    except InstepError as error:
        return str(error), stamps
    return found, stamps
