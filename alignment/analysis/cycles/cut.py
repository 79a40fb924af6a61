"""Where a take's cycles begin and end, and the cycles as clips."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment._util.progress import Progress, silent
from alignment.core.clip import Clip, Event
from alignment.core.event_names import event_key, gait_event, occurrences
from alignment.core.notes import listed
from alignment.errors import InstepError
from alignment.io.in_memory import ClipLike, as_clip

_ODD_LENGTH = 1.6
"""Times the median, or as much shorter. A missed event doubles a cycle; a change of pace does
not."""


class Cycle(NamedTuple):
    """Frames `first` to `last` of a take. The next cycle may begin with that last frame."""

    first: int
    last: int
    doubt: str = ""
    """Why it may not be exactly one cycle."""


def cycles(
    clip: ClipLike, at: str | None = None, *, progress: Progress | None = None
) -> list[Clip]:
    """Cut a take into its strides, or other repetitions.

    Parameters
    ----------
    clip : Clip or array_like
    at : str, optional
        An event of `clip.events`, at which each cycle begins. "LHS", "Left Foot Strike" and their
        kin are one event. Without it, repetitions are found from the movement, and each begins at
        the quietest moment.
    progress : callable, optional
        Called with the share done and the stage. It cancels by raising.

    Returns
    -------
    list of Clip
        In order of time. Each holds both its ends, so it shares its last frame with the next.
        Where an event is missing, two strides come as one: compare their `n_frames`.

    Raises
    ------
    InstepError
        If the event does not occur twice, or the movement does not repeat.

    Examples
    --------
    >>> import numpy as np, alignment as al
    >>> squats = al.Clip.from_channels(np.sin(np.linspace(0, 4 * np.pi, 401)) ** 4, fps=50)
    >>> len(al.cycles(squats))
    4
    """
    take = as_clip(clip)
    return cut_out(take, find_cycles(take, at, progress or silent))


def find_cycles(clip: Clip, at: str | None, progress: Progress = silent) -> list[Cycle]:
    """The cycles within the clip's span, from one event `at` to the next or else as found."""
    if at is None:
        from alignment.analysis.cycles.repetitions import find_repetitions

        spans = find_repetitions(clip, progress)
    else:
        spans = list(pairwise(_frames_of(clip, at)))
    whole = [(round(first), min(round(last), clip.n_frames - 1)) for first, last in spans]
    usual = float(np.median([last - first for first, last in whole]))
    return [Cycle(first, last, _doubt(clip, first, last, usual)) for first, last in whole]


def cut_out(clip: Clip, found: Iterable[Cycle]) -> list[Clip]:
    """Each cycle as a clip that is named after the take, and numbered from 1."""
    parts = []
    for number, (first, last, _) in enumerate(found, start=1):
        # An event between two frames may lie just outside the whole frames that were kept.
        events = tuple(
            Event(name, float(np.clip(frame - first, 0, last - first)))
            for name, frame in clip.events
            if first <= round(frame) <= last
        )
        part = clip.crop(first, last + 1)
        parts.append(replace(part, name=f"{clip.name} cycle {number}", events=events))
    return parts


def recurring_events(clips: Iterable[Clip]) -> list[str]:
    """The events at which at least one of the clips can be cut, each under one name."""
    names: dict[str, str] = {}
    for clip in clips:
        counts = Counter(event_key(name) for name, _ in clip.events)
        for name, _ in clip.events:
            if counts[event_key(name)] > 1:
                names.setdefault(event_key(name), gait_event(name) or name)
    return sorted(names.values(), key=lambda name: ("Strike" not in name, name))


def _frames_of(clip: Clip, at: str) -> list[float]:
    if not isinstance(at, str):
        raise InstepError(f"Name the event to cut at, such as 'Left Foot Strike', not {at!r:.60}.")
    frames = occurrences(clip.events, at, clip.fps, clip.span[0] - 0.5, clip.span[1] - 0.5)
    if len(frames) < 2:
        others = recurring_events([clip])
        cure = f"Choose from {listed(others)}, or" if others else "No event of it recurs, so"
        raise InstepError(
            f"{clip.name}: has {'only one' if frames else 'no'} event {at}, and a cycle runs from "
            f"one to the next. {cure} name none, to have repetitions found from the movement."
        )
    return frames


def _doubt(clip: Clip, first: int, last: int, usual: float) -> str:
    ratio = (last - first) / usual
    if not 1 / _ODD_LENGTH < ratio < _ODD_LENGTH:
        return f"it lasts {ratio:.1f} times as long as the others"
    for name in dict.fromkeys(filter(None, (gait_event(name) for name, _ in clip.events))):
        if len(occurrences(clip.events, name, clip.fps, first + 1, last - 1)) > 1:
            return f"it holds two of the event {name}"
    return ""
