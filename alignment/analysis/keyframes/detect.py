"""Keyframe detection, after Tumpach and Kán, section 3.1: the same moments found in every clip."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, silent
from alignment.analysis.keyframes import cues
from alignment.analysis.keyframes.contacts import contacts
from alignment.analysis.keyframes.extrema import Mark, dissimilarity, find_extrema, pair_marks
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.errors import InstepError
from alignment.tracking.movement import comparable

CUES = {
    "elevation": "Height of a joint: high, low, high",
    "channel": "Highs and lows of a channel",
    "speed": "Fastest and slowest moments",
    "contacts": "Foot contacts",
}

_SIGNALS = {"elevation": cues.elevation, "channel": cues.channel, "speed": cues.speed}
_LEAST_SWING = 0.25
_LEAST_DIP = 0.15
"""The shares of a signal's range by which an extreme, or a dip of height, must stand out. Less
finds more moments, but fewer of them in every clip."""
_ABOUT_AS_DEEP = 0.7
"""A dip of this share of a clip's deepest may be the one that matches the first clip's."""
_MOST_MARKS = 1000
_PHASES = ("first high", "low", "second high")


def detect_keys(
    clips: Sequence[Clip], cue: str, target: str | None = None, progress: Progress = silent
) -> tuple[tuple[Key, ...], tuple[str, ...]]:
    """Keys that never cross, and a sentence for each clip in which some were not found.

    `target` is the joint or channel to watch. Without it, that is the joint that dips deepest,
    the channel that varies most, or the whole body's speed.
    """
    if not isinstance(cue, str) or cue not in CUES:
        raise InstepError(f"There is no cue {cue!r} for keys. Choose from: {', '.join(CUES)}.")
    takes = comparable([clip.performance() for clip in clips], progress)
    watched = _choose_target(takes, cue, target)
    found: dict[int, list[Mark]] = {}
    problems: dict[int, str] = {}
    for index, take in enumerate(takes):
        try:
            found[index] = _marks(take, cue, watched)
        except InstepError as error:
            problems[index] = str(error)
    rows = (_match_dips if cue == "elevation" else _match_in_order)(found) if found else []
    rows = [(name, row) for name, row in rows if len(row) >= min(len(clips), 2)]
    for index in found:
        if len(found) > 1 and not any(index in row for _, row in rows):
            problems[index] = (
                f"{clips[index].name}: none of its keyframes is like another clip's. "
                "Try another cue, or place its keys by hand."
            )
    subject = f"{watched[0].replace('_', ' ')} " if watched else ""
    keys = tuple(
        Key(
            tuple(row[i] + clip.span[0] if i in row else None for i, clip in enumerate(clips)),
            subject + name,
        )
        for name, row in rows
    )
    return keys, tuple(problems[index] for index in sorted(problems))


def landmarks(clip: Clip) -> Ints:
    """Sorted frames worth snapping a key to: extremes of height or value, and foot contacts."""
    take = clip.performance()
    cue = "channel" if take.positions is None else "elevation"
    marks = contacts(take)
    for name in cues.liveliest([take], cue):
        with suppress(InstepError):
            marks += find_extrema(_SIGNALS[cue](take, (name,)), _LEAST_SWING)
    return np.unique(np.array([mark.frame for mark in marks], dtype=int)) + clip.span[0]


def _choose_target(takes: Sequence[Clip], cue: str, target: str | None) -> tuple[str, ...]:
    """The names by which the clips may know the joint or channel; none for the whole body."""
    if target and cue != "contacts":
        return (target,) if cue == "channel" else cues.aliases(takes, target)
    names = cues.liveliest(takes, cue) if cue in ("elevation", "channel") else []
    if cue == "elevation":
        names.sort(key=lambda name: -sum(_deepest(take, name) for take in takes))
    return tuple(names[:1])


def _deepest(take: Clip, joint: str) -> float:
    """The root of its deepest dip, so that a dip in every clip beats a deep one in a few."""
    try:
        height = cues.elevation(take, (joint,))
    except InstepError:
        return 0.0
    depth = _depths(find_extrema(height, _LEAST_DIP)).max(initial=0) * np.ptp(height)
    # Arms wave for balance, but a foot is raised on purpose.
    return float(np.sqrt(depth * (2 if joint.endswith("foot") else 1)))


def _marks(take: Clip, cue: str, watched: Sequence[str]) -> list[Mark]:
    if cue == "contacts":
        marks = contacts(take)
        lack = "no foot that lands or lifts"
    elif cue == "elevation":
        marks = find_extrema(cues.elevation(take, watched), _LEAST_DIP)
        marks = marks if _depths(marks).any() else []
        lack = f"no high, low and high of {watched[0]}"
    else:
        marks = find_extrema(_SIGNALS[cue](take, watched), _LEAST_SWING)
        lack = "no high or low"
    if not marks:
        raise InstepError(
            f"{take.name}: {lack} was found. Try another cue or joint, or place its keys by hand."
        )
    if len(marks) > _MOST_MARKS and cue != "elevation":
        raise InstepError(
            f"{take.name}: has {len(marks)} such moments, too many to be keys. "
            "Trim it, or try another cue."
        )
    if cue == "speed":
        return [mark._replace(kind="fast" if mark.kind == "high" else "slow") for mark in marks]
    return marks


def _depths(marks: Sequence[Mark]) -> Floats:
    """For each mark but the outer two, how far it lies below both its neighbours."""
    return np.array([mark.salience * (mark.kind == "low") for mark in marks[1:-1]])


def _match_dips(found: dict[int, list[Mark]]) -> list[tuple[str, dict[int, int]]]:
    """The first clip's deepest dip and, of each other's deep dips, the one most like it."""
    chosen: dict[int, list[Mark]] = {}
    for index, marks in found.items():
        depths = _depths(marks)
        dips = [
            marks[at : at + 3] for at in np.flatnonzero(depths >= _ABOUT_AS_DEEP * depths.max())
        ]
        if model := next(iter(chosen.values()), None):
            chosen[index] = min(dips, key=lambda dip: np.trace(dissimilarity(model, dip)))
        else:
            chosen[index] = max(dips, key=lambda dip: dip[1].salience)
    return [
        (phase, {index: dip[at].frame for index, dip in chosen.items()})
        for at, phase in enumerate(_PHASES)
    ]


def _match_in_order(found: dict[int, list[Mark]]) -> list[tuple[str, dict[int, int]]]:
    """Every clip's marks are paired in order with the first's, so no two keys can cross."""
    (first, model), *others = found.items()
    rows = [{first: mark.frame} for mark in model]
    for index, marks in others:
        for ours, theirs in pair_marks(model, marks).items():
            rows[ours][index] = marks[theirs].frame
    named, seen = [], Counter[str]()
    for mark, row in zip(model, rows, strict=True):
        if len(row) > 1 or not others:
            seen[mark.kind] += 1
            named.append((mark.kind + (f" {seen[mark.kind]}" if seen[mark.kind] > 1 else ""), row))
    return named
