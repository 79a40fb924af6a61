"""The many names that laboratories give to the same events of gait."""

import re
from collections.abc import Iterable

from alignment.skeleton.roles.by_name import opposite, other_side

_KINDS = {
    "Foot Strike": "hs fs ic on strike contact footstrike heelstrike footcontact heelcontact "
    "initialcontact footon touchdown td",
    "Foot Off": "to fo off tc footoff toeoff terminalcontact finalcontact liftoff takeoff",
}
_SPELLINGS = {word: kind for kind, words in _KINDS.items() for word in words.split()}
_SIDES = {"left": "Left", "right": "Right", "l": "Left", "r": "Right"}
_SIDE_LETTER = re.compile(r"^[lr]|[lr](?=[\W\d_]*$)", re.IGNORECASE)
_SAME_MOMENT = 0.1
"""Seconds. Marks of one event under two names, such as LHS and LON, differ by less."""


def gait_event(name: str) -> str | None:
    """The usual name, such as "Left Foot Strike" for LHS or heel_strike_l, if it is one of gait."""
    letters = re.sub(r"[^a-z]", "", name.casefold())
    for spelling, side in _SIDES.items():
        for rest in (letters.removeprefix(spelling), letters.removesuffix(spelling)):
            if rest != letters and rest in _SPELLINGS:
                return f"{side} {_SPELLINGS[rest]}"
    return None


def event_key(name: str) -> str:
    """The same for all names of one event."""
    return re.sub(r"[\s_.-]+", "", gait_event(name) or name).casefold()


def occurrences(
    events: Iterable[tuple[str, float]], event: str, fps: float, start: float, stop: float
) -> list[float]:
    """The frames of an event from `start` up to `stop`. A second name for a moment adds none."""
    key = event_key(event)
    kept: list[tuple[float, str]] = []
    for frame, name in sorted((frame, name) for name, frame in events if event_key(name) == key):
        if not kept or frame - kept[-1][0] >= (name != kept[-1][1]) * _SAME_MOMENT * fps + 1:
            kept.append((frame, name))
    return [frame for frame, _ in kept if start <= frame < stop]


def opposite_event(name: str) -> str:
    """The event on the other side of the body, in the same spelling."""
    swapped = opposite(name)
    if swapped == name and gait_event(name):
        return _SIDE_LETTER.sub(other_side, name, count=1)
    return swapped
