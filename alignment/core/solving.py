"""What all methods share: trims, keys that skip clips, straight stretches, many clips."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.alignment import Alignment
from alignment.core.assessment import Assessment
from alignment.core.clip import Clip
from alignment.core.clocks import Clock
from alignment.core.keys import Key, sort_keys, ties_clips
from alignment.core.options import Options
from alignment.core.paths import Timebase, join_on_reference, straighten
from alignment.core.problem import Problem, Solution


class Solver(NamedTuple):
    """A method with its options set."""

    name: str
    options: Options
    solve: Callable[[Problem], Solution]
    pairwise: bool
    assess: Callable[[Problem, Floats, Options], Assessment]
    """Judges the path of a pair, where its solution does not."""
    mean_cost: bool = False


def solve_clips(
    solver: Solver, clips: Sequence[Clip], keys: Sequence[Key], progress: Progress
) -> Alignment:
    timebases = tuple(timebase_of(clip) for clip in clips)
    starts = [timebase.first for timebase in timebases]
    keys = [_off_lead_in(key, starts) for key in keys]
    whole = Problem(
        tuple(clip.performance() for clip in clips),
        tuple(key.shifted([-start for start in starts]) for key in keys if ties_clips(key.frames)),
        progress,
        tuple(starts),
    )
    progress(0.0, "Aligning")
    if solver.pairwise:
        solutions = _each_to_reference(solver, whole)
    else:
        solutions = {tuple(range(len(clips))): _solved(solver, whole)}
    paths = [found.path + [starts[i] for i in group] for group, found in solutions.items()]
    if not solver.pairwise:
        (joint,) = solutions.values()
        solutions = dict(joint.pairs) or solutions
    costs = [found.cost for found in solutions.values()]
    notes = (note for found in solutions.values() for note in found.notes)
    return Alignment(
        path=join_on_reference(paths, timebases),
        cost=float(sum(costs) / (len(costs) if solver.mean_cost else 1)),
        method=solver.name,
        notes=tuple(dict.fromkeys(notes)),
        names=tuple(clip.name for clip in clips),
        timebases=timebases,
        clips=tuple(clips),
        keys=tuple(keys),
        options=solver.options,
        inputs=input_files(clips, solver.options),
        solutions={group: replace(found, assess=None) for group, found in solutions.items()},
        judges={other: _judge(solver, whole, solutions, other) for other in range(1, len(clips))},
        clocks=_clocks(solutions.values(), timebases),
    )


def input_files(clips: Iterable[Clip], options: Options | None = None) -> tuple[Path, ...]:
    """The files behind these clips and options, which no export may replace."""
    recordings = (file for clip in clips for file in clip.source.files)
    return (*recordings, *(options.files if options else ()))


def timebase_of(clip: Clip) -> Timebase:
    start, stop = clip.span
    return Timebase(clip.fps, start, stop - 1, clip.lead_in)


def _clocks(solutions: Iterable[Solution], timebases: Sequence[Timebase]) -> tuple[Clock, ...]:
    if not (fits := [found.clock_fit for found in solutions if found.clock_fit]):
        return ()
    first, *starts = (timebase.first / timebase.fps for timebase in timebases)
    return Clock(), *(fit.clock.untrimmed(first, at) for fit, at in zip(fits, starts, strict=True))


def _judge(
    solver: Solver, whole: Problem, solutions: Mapping[tuple[int, ...], Solution], other: int
) -> Callable[[Progress], Assessment]:
    """Assesses the warp between the reference and one other clip, in frames from their spans."""
    group, found = next(each for each in solutions.items() if {0, other} <= set(each[0]))
    path = found.path[:, [group.index(0), group.index(other)]]
    if found.assess and len(group) == 2:
        return partial(found.assess, path)
    pair = replace(_pair_of(whole, whole.keys, other), progress=silent)
    return lambda progress: solver.assess(replace(pair, progress=progress), path, solver.options)


def _each_to_reference(solver: Solver, whole: Problem) -> dict[tuple[int, ...], Solution]:
    solutions: dict[tuple[int, ...], Solution] = {}
    keys = list(whole.keys)
    for other in range(1, len(whole.clips)):
        found = _solved(solver, _pair_of(whole, keys, other))
        if _place_in_reference(keys, other, found.path):
            found = _solved(solver, _pair_of(whole, keys, other))
        solutions[0, other] = found
    return solutions


def _pair_of(whole: Problem, keys: Sequence[Key], other: int) -> Problem:
    pair = whole.clips[0], whole.clips[other]
    tied = [key for key in (key.of_clips((0, other)) for key in keys) if ties_clips(key.frames)]
    ordered = sort_keys(tied, [clip.name for clip in pair]) if tied else ()
    return Problem(pair, ordered, sub_progress(whole.progress, other - 1, len(whole.clips) - 1))


def _solved(solver: Solver, problem: Problem) -> Solution:
    found = solver.solve(problem)
    solved = np.asarray(found.path, dtype=float)
    path = straighten(solved, problem.keys)
    cost = found.cost_of(path) if found.cost_of and path is not solved else found.cost
    return replace(found, path=path, cost=cost, cost_of=None)


def _place_in_reference(keys: list[Key], clip: int, path: Floats) -> bool:
    """A key that skips the reference ties its other clips through the first of them solved.

    It gets the nearest whole frame that keeps the keys in order. True if any key was placed.
    """
    before = list(keys)
    for index, key in enumerate(keys):
        if key.frames[0] is None and (frame := key.frames[clip]) is not None:
            on_path = round(np.interp(frame, path[:, 1], path[:, 0]))
            low, high = _bound(keys, index, -1), _bound(keys, index, 1)
            placed = float(np.clip(on_path, low, high))
            keys[index] = replace(key, frames=(placed, *key.frames[1:]))
    return keys != before


def _bound(keys: Sequence[Key], index: int, side: int) -> float:
    """The reference's nearest frame among keys that must come before (-1) or after (1) this one."""
    frames = side * np.array([key.frames for key in keys], dtype=float)
    reached = np.arange(len(keys)) == index
    while (beyond := (frames > np.fmin.reduce(frames[reached])).any(axis=1) & ~reached).any():
        reached |= beyond
    return side * np.fmin.reduce(frames[reached, 0], initial=np.inf)


def _off_lead_in(key: Key, starts: Sequence[int]) -> Key:
    frames = zip(key.frames, starts, strict=True)
    return replace(key, frames=tuple(None if at is None else max(at, low) for at, low in frames))
