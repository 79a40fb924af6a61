"""`transfer`: named keys from labelled takes to another take."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from alignment._util.progress import Progress, silent, sub_progress
from alignment.analysis.transfer.tally import Estimate, EventCandidate, as_estimate, tally
from alignment.analysis.transfer.votes import Events, cast_ballot
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.io.in_memory import ClipLike, as_clip

Labels: TypeAlias = Mapping[str, float | Sequence[float] | None]
_SHAPE = 'Give the examples as a list of pairs, such as [(clip, {"impact": 330})].'


def transfer(
    examples: Iterable[tuple[ClipLike, Labels]],
    clip: ClipLike,
    *,
    progress: Progress | None = None,
) -> dict[str, Estimate]:
    """Find in a take the events that were labelled in others.

    Each example is aligned with the take and votes, the more alike the more.

    Parameters
    ----------
    examples : iterable of (Clip or array_like, dict)
        Takes, each with the frames of its events by name. None stands for an event that an example
        lacks. A list of frames, even of one, marks an event that recurs, as a foot strike does:
        every occurrence is then looked for.
    clip : Clip or array_like
        The take to label.
    progress : callable, optional
        Called with the share done and the stage. It cancels by raising.

    Returns
    -------
    dict of str to Estimate
        For every name: the whole `frame`, and its `uncertainty` in frames, within which nine in
        ten true frames lie. Both are None where the take lacks the movement. `occurrences` lists
        all of an event that recurs, and `frame` is the first of them.

    Raises
    ------
    InstepError
        If a label lies outside its take, or no example can be compared with the take.

    Examples
    --------
    >>> import alignment as al
    >>> a, b = al.load("serve_1.bvh"), al.load("serve_2.bvh")
    >>> impact = al.transfer([(a, {"impact": 199})], b)["impact"]
    >>> abs(impact.frame - 147) <= impact.uncertainty + 1 < 12
    True
    """
    pairs = _checked_pairs(examples)
    names = dict.fromkeys(name for _, labels in pairs for name in labels)
    recurring = {name for _, labels in pairs for name in labels if _is_list(labels[name])}
    labelled = [(example, _events_of(example, labels)) for example, labels in pairs]
    if not any(events for _, events in labelled):
        raise InstepError(f"No example has a frame for any event. {_SHAPE}")
    found = carry(labelled, as_clip(clip, len(pairs)), recurring, {}, progress or silent)
    return {name: as_estimate(found.get(name, ())) for name in names}


def carry(
    examples: Sequence[tuple[Clip, Events]],
    take: Clip,
    recurring: Collection[str],
    known: Events,
    progress: Progress,
) -> dict[str, list[EventCandidate]]:
    """The candidates for each event. An example that cannot be aligned with the take abstains."""
    voters = [(example, events) for example, events in examples if events]
    ballots, refusals = [], []
    for index, (example, events) in enumerate(voters):
        hook = sub_progress(progress, index, len(voters), f"Labelling {take.name}")
        try:
            ballots.append(cast_ballot(example, events, take, recurring, known, hook))
        except InstepError as error:
            refusals.append(error)
    if refusals and not ballots:
        raise refusals[0]
    return tally(ballots, recurring)


def check_events(clip: Clip, events: Events) -> None:
    """Refuse an event that lies outside its take."""
    for name, frames in events.items():
        for frame in frames:
            if not 0 <= frame <= clip.n_frames - 1:
                raise InstepError(
                    f"{clip.name}: {name} is at frame {frame:g}, but the frames run from 0 to "
                    f"{clip.n_frames - 1}. Correct that label."
                )


def _checked_pairs(examples: Any) -> list[tuple[Clip, Labels]]:
    if not isinstance(examples, Iterable):
        raise InstepError(_SHAPE)
    pairs = []
    for index, pair in enumerate(examples):
        if not (isinstance(pair, Sequence) and len(pair) == 2 and isinstance(pair[1], Mapping)):
            raise InstepError(_SHAPE)
        pairs.append((as_clip(pair[0], index), pair[1]))
    return pairs


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0


def _events_of(clip: Clip, labels: Mapping[str, Any]) -> Events:
    events = {}
    for name, given in labels.items():
        values = [each for each in (given if _is_list(given) else [given]) if each is not None]
        numbers = all(isinstance(each, Real) and not isinstance(each, bool) for each in values)
        if not (isinstance(name, str) and numbers):
            raise InstepError(
                f"{clip.name}: an event needs a name and a frame, a list of frames or None, "
                f"not {name!r:.40}: {given!r:.40}."
            )
        # NaN is how a data frame holds a blank.
        if frames := sorted({float(each) for each in values if not np.isnan(each)}):
            events[name] = frames
    check_events(clip, events)
    return events
