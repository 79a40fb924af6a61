"""What all methods share: trims, keys that skip clips, straight stretches, many clips."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment.arrays import Floats
from alignment.motion.clip import Clip
from alignment.progress import Progress, part_of
from alignment.warping.alignment import Alignment
from alignment.warping.keys import Key, in_order
from alignment.warping.paths import Timebase, join_on_reference, straighten
from alignment.warping.problem import Problem, Solution


class Solver(NamedTuple):
    """A method with its options set."""

    name: str
    solve: Callable[[Problem], Solution]
    pairwise: bool


def solve_clips(
    solver: Solver, clips: Sequence[Clip], keys: Sequence[Key], progress: Progress
) -> Alignment:
    timebases = tuple(timebase_of(clip) for clip in clips)
    starts = [timebase.first for timebase in timebases]
    keys = [_off_lead_in(key, starts) for key in keys]
    whole = Problem(
        tuple(clip.performance() for clip in clips),
        tuple(key.shifted([-start for start in starts]) for key in keys if _ties(key) > 1),
        progress,
    )
    progress(0.0, "Aligning")
    if solver.pairwise:
        solutions = _each_to_reference(solver, whole)
    else:
        solutions = {tuple(range(len(clips))): _solved(solver, whole)}
    paths = [found.path + [starts[i] for i in group] for group, found in solutions.items()]
    notes = (note for found in solutions.values() for note in found.notes)
    sources = [clip.source for clip in clips]
    return Alignment(
        path=join_on_reference(paths, timebases),
        cost=float(sum(found.cost for found in solutions.values())),
        method=solver.name,
        notes=tuple(dict.fromkeys(notes)),
        names=tuple(clip.name for clip in clips),
        timebases=timebases,
        keys=tuple(keys),
        inputs=tuple(path for each in sources for path in (each.path, *each.companions) if path),
        solutions=solutions,
    )


def timebase_of(clip: Clip) -> Timebase:
    start, stop = clip.span
    return Timebase(clip.fps, start, stop - 1, clip.lead_in)


def _each_to_reference(solver: Solver, whole: Problem) -> dict[tuple[int, ...], Solution]:
    solutions: dict[tuple[int, ...], Solution] = {}
    keys = list(whole.keys)
    for other in range(1, len(whole.clips)):
        pair = whole.clips[0], whole.clips[other]
        tied = [key.of_clips((0, other)) for key in keys]
        tied = [key for key in tied if _ties(key) == 2]
        problem = Problem(
            pair,
            in_order(tied, [clip.name for clip in pair]) if tied else (),
            part_of(whole.progress, other - 1, len(whole.clips) - 1),
        )
        solutions[0, other] = found = _solved(solver, problem)
        keys = [_placed_in_reference(key, other, found.path) for key in keys]
    return solutions


def _solved(solver: Solver, problem: Problem) -> Solution:
    found = solver.solve(problem)
    path = straighten(np.asarray(found.path, dtype=float), problem.keys)
    return found if path is found.path else replace(found, path=path)


def _placed_in_reference(key: Key, clip: int, path: Floats) -> Key:
    """A key that skips the reference ties its other clips through the first of them solved."""
    frame = key.frames[clip]
    if key.frames[0] is not None or frame is None:
        return key
    return replace(key, frames=(round(np.interp(frame, path[:, 1], path[:, 0])), *key.frames[1:]))


def _off_lead_in(key: Key, starts: Sequence[int]) -> Key:
    frames = zip(key.frames, starts, strict=True)
    return replace(key, frames=tuple(None if at is None else max(at, low) for at, low in frames))


def _ties(key: Key) -> int:
    return sum(frame is not None for frame in key.frames)
