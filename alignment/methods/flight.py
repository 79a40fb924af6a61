"""Option `keep_flight`: a warp changed so that each flight has its own speed.

The middle of a flight stays where the method put it. The time that the flight gains or loses is
taken up on the ground before and after it, by a smooth change of speed that moves no key.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip, relative_rates
from alignment.core.notes import Note, NoteKind
from alignment.core.paths import as_function, join_on_reference
from alignment.core.problem import Problem, Solution
from alignment.core.solving import timebase_of
from alignment.features.flight import find_flights

_TAKE_UP = 0.5
"""Seconds of the clip, on either side of a flight. Longer is gentler, and leaves more of the
movement out of step."""
_EASING = 0.15
"""Seconds over which the speed goes from the flight's to the method's."""
_TIGHTEST = 1 / 3
"""The ground between flights and keys is never squeezed to less than this share of its time."""


class _Held(NamedTuple):
    """Frames of the clip whose place in the reference is settled: a flight, a key or an end."""

    frames: tuple[float, float]
    times: tuple[float, float]
    """In frames of the reference."""

    @property
    def is_flight(self) -> bool:
        return bool(self.frames[1] > self.frames[0])


def keep_flight(problem: Problem, found: Solution) -> Solution:
    """The solution with the flights of every clip but the reference at their own speed."""
    if found.pairs or found.refine:
        why = "every joint has its own warp" if found.refine else "the clips keep their own speed"
        return _noted(found, [Note(f"Option keep_flight changes nothing here: {why}.")])
    reference, paths, notes = problem.clips[0], [], []
    for index, clip in enumerate(problem.clips[1:], start=1):
        keys = (key.of_clips((0, index)).frames for key in problem.keys)
        pins = [(time, frame) for time, frame in keys if time is not None and frame is not None]
        pace = 1 / relative_rates((reference, clip))[1]
        path, note = _keep_flights_of(clip, found.path[:, [0, index]].astype(float), pins, pace)
        paths.append(path)
        notes += [note] if note else []
    path = join_on_reference(paths, [timebase_of(clip) for clip in problem.clips])
    if np.array_equal(path, found.path):
        return _noted(found, notes)
    cost = found.cost_of(path) if found.cost_of else found.cost
    # The programme's best path is no longer the answer, so a drag must not preview it.
    cost_model = found.cost_model and replace(found.cost_model, solved=False)
    return _noted(replace(found, path=path, cost=cost, cost_model=cost_model), notes)


def _noted(found: Solution, notes: Sequence[Note]) -> Solution:
    pairs = {clips: _noted(pair, notes) for clips, pair in found.pairs.items()}
    return replace(found, notes=(*found.notes, *notes), pairs=pairs)


def _keep_flights_of(
    clip: Clip, path: Floats, pins: Sequence[tuple[float, float]], pace: float
) -> tuple[Floats, Note | None]:
    """`pace` is the reference's frames in one of the clip's, at its own speed."""
    spans = [np.clip([each.first, each.last], *path[[0, -1], 1]) for each in find_flights(clip)]
    spans = [span for span in spans if span[1] > span[0]]
    if not spans:
        return path, Note(f"Option keep_flight changes nothing for {clip.name}: it has no flight.")
    warp = as_function(path[:, 1], path[:, 0], [(frame, time) for time, frame in pins])
    # A key with a tolerance is held where the path passes it.
    fixed = np.unique(np.clip([0, *(frame for _, frame in pins), np.inf], *warp[0][[0, -1]]))
    held = [_held_on(warp, frame) for frame in fixed]
    kept = 0
    for first, last in spans:
        inside = [each for each in held if first <= each.frames[0] <= last]
        anchor = inside[0].frames[0] if inside else (first + last) / 2
        start, end = np.interp(anchor, *warp) + (np.array([first, last]) - anchor) * pace
        others = (each for each in held if each not in inside)
        trial = sorted([*others, _Held((first, last), (start, end))])
        on_line = (abs(start + (each.frames[0] - first) * pace - each.times[0]) for each in inside)
        if max(on_line, default=0) < 1e-6 and all(_has_room(*two, warp) for two in pairwise(trial)):
            held, kept = trial, kept + 1
    path = _bent(path, warp, held, fixed, pace, clip.fps) if kept else path
    if kept == len(spans):
        return path, None
    return path, Note(
        f"Option keep_flight could keep {kept} of the {len(spans)} flights of {clip.name}. Keys, "
        "an end or the next flight leave no room for more: keep at most one key near a flight.",
        NoteKind.WARNING,
    )


def _held_on(warp: tuple[Floats, Floats], frame: float) -> _Held:
    time = float(np.interp(frame, *warp))
    return _Held((frame, frame), (time, time))


def _has_room(before: _Held, after: _Held, warp: tuple[Floats, Floats]) -> bool:
    had = np.ptp(np.interp([before.frames[1], after.frames[0]], *warp))
    return bool(after.times[0] - before.times[1] >= _TIGHTEST * had)


def _bent(
    path: Floats,
    warp: tuple[Floats, Floats],
    held: Sequence[_Held],
    fixed: Floats,
    pace: float,
    fps: float,
) -> Floats:
    """The path with new steps in and around the flights, and its own everywhere else."""
    pieces = []
    for flight in (each for each in held if each.is_flight):
        frames = _steps(*flight.frames, pace)
        frames = np.union1d(frames, fixed.clip(*flight.frames))
        pieces.append(np.column_stack([np.interp(frames, flight.frames, flight.times), frames]))
    for before, after in pairwise(held):
        for ends in _take_ups(before, after, warp, _TAKE_UP * fps):
            pieces.append(_take_up(*ends, warp, pace, _EASING * fps))
    untouched = np.ones(len(path), dtype=bool)
    for piece in pieces:
        untouched &= (path[:, 1] < piece[0, 1]) | (path[:, 1] > piece[-1, 1])
    steps = np.unique(np.vstack([path[untouched], *pieces]).round(9)[:, ::-1], axis=0)[:, ::-1]
    return np.maximum.accumulate(steps)


def _take_ups(
    before: _Held, after: _Held, warp: tuple[Floats, Floats], reach: float
) -> list[tuple[_Held, _Held]]:
    """The stretches of the ground between two held parts that take up their flights' change."""
    if not (before.is_flight or after.is_flight):
        return []
    start, stop = before.frames[1], after.frames[0]
    while reach * (before.is_flight + after.is_flight) < stop - start:
        early, late = _held_on(warp, start + reach), _held_on(warp, stop - reach)
        stretches = [(before, early)] * before.is_flight + [(late, after)] * after.is_flight
        if all(_has_room(*ends, warp) for ends in stretches):
            return stretches
        reach *= 2
    return [(before, after)]


def _take_up(
    before: _Held, after: _Held, warp: tuple[Floats, Floats], pace: float, easing: float
) -> Floats:
    """Steps from one to the other. Their speed is the flight's beside one, else the method's."""
    from scipy.optimize import brentq

    frames = _steps(before.frames[1], after.frames[0], pace, fewest=8)
    middles, length = (frames[1:] + frames[:-1]) / 2 - frames[0], frames[-1] - frames[0]
    own = pace * np.diff(frames)
    rises = np.maximum(np.diff(np.interp(frames, *warp)), 1e-3 * own)
    for end, distances in ((before, middles), (after, length - middles)):
        if end.is_flight:
            nearness = np.cos(np.pi / 2 * np.minimum(distances / min(easing, length / 2), 1)) ** 2
            rises += nearness * (own - rises)
    bump, total = np.sin(np.pi * middles / length) ** 2, after.times[0] - before.times[1]

    def excess(strength: float) -> float:
        return float(rises @ np.exp(strength * bump)) - total

    strength = brentq(excess, -20, 20) if excess(-20) < 0 < excess(20) else 0.0
    times = np.append(0, np.cumsum(rises * np.exp(strength * bump)))
    return np.column_stack([before.times[1] + times * total / times[-1], frames])


def _steps(first: float, last: float, pace: float, fewest: int = 1) -> Floats:
    """Frames of the clip, about one apart in the clip with the higher rate."""
    return np.linspace(first, last, max(int(np.ceil((last - first) * max(pace, 1))), fewest) + 1)
