"""Aligning with a clip that loops, by any method.

1. `auto` finds which stretch of the endless repetition goes with the other clip.
2. The chosen method aligns that stretch.
3. The path is moved by whole cycles onto the repetitions that the looped clip has.

If the reference's ends meet too, it is shown three times in 1 and 2, and the warps of the three are
blended into one that is periodic: after a cycle of the reference it has advanced by whole cycles of
the other clip, and has the same speed again.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, silent
from alignment.core.assessment import Assessment
from alignment.core.clip import Clip, relative_rates
from alignment.core.notes import Note, NoteKind
from alignment.core.options import Options
from alignment.core.paths import as_function
from alignment.core.problem import Problem, Solution
from alignment.core.solving import Solver
from alignment.methods.looping.locate import Located, length_of_loop, locate, period_of
from alignment.signal.resample import interpolate_columns

_AT_THE_EDGE = 0.5
"""In frames. A path may start or end so far outside the clip and is then cut."""
_ON_THE_SEAM = 0.1
"""The same for a periodic path, which is moved instead, as a cut would open its seam."""
_WORTH_A_NOTE = 0.05
"""The share of a clip that may go unmatched without a word."""


class Repetition(NamedTuple):
    times: int
    """How often a cycle has to be shown."""
    frames: list[float]
    """For each key, its frame in the repetition that goes with its frame of the other clip."""


def looping_solver(solver: Solver) -> Solver:
    """The method for clips of which some loop. It aligns each with the reference."""
    return solver._replace(solve=partial(_solve, solver), pairwise=True)


def plan_repetition(
    lasting: Clip,
    cycle: Clip,
    keys: Sequence[tuple[float, float]],
    options: Options,
    progress: Progress = silent,
    periodic: bool = True,
) -> Repetition:
    """How often a cycle must be repeated to go with all of another clip.

    `keys` are frames of both, in order. Of the cycle only their phase counts.
    """
    first, loop = lasting.performance(), cycle.with_cycles(1).performance()
    period = period_of(loop)
    found = locate(Problem((first, loop), (), progress), options, periodic)
    ours, theirs = (np.reshape(keys, (-1, 2)) - [lasting.span[0], cycle.span[0]]).T
    shown = _run_on(found.path, np.array([0, *ours, first.n_frames - 1]), (first, loop))
    slack = _ON_THE_SEAM if found.cycles else _AT_THE_EDGE
    shown -= math.floor((shown[0] + slack) / period) * period
    theirs = theirs + np.rint((shown[1:-1] - theirs) / period) * period
    for index in range(1, len(theirs)):
        theirs[index] += max(math.ceil((theirs[index - 1] - theirs[index]) / period), 0) * period
    if len(theirs):
        shown[[0, -1]] += (theirs - shown[1:-1])[[0, -1]]
        early = period * math.ceil(max(-shown[0] - slack, -theirs[0], 0) / period)
        shown, theirs = shown + early, theirs + early
    # Half a cycle is to spare, for another method's path and for keys to come.
    times = math.ceil(max([shown[-1], *theirs]) / period + 0.5)
    return Repetition(times, (theirs + cycle.span[0]).tolist())


def _solve(solver: Solver, problem: Problem) -> Solution:
    first, second = problem.clips
    if second.period:
        return _solve_onto_loop(solver, problem, looped=1)
    if not first.period:
        return solver.solve(problem)
    keys = tuple(key.of_clips((1, 0)) for key in problem.keys)
    return _solve_onto_loop(solver, replace(problem, clips=(second, first), keys=keys), looped=0)


def _solve_onto_loop(solver: Solver, problem: Problem, looped: int) -> Solution:
    """The problem's second clip loops. `looped` is its place in the answer."""
    other, loop = problem.clips
    order = [1 - looped, looped]
    locating = replace(problem, progress=progress_range(problem.progress, 0, 0.5))
    located = locate(locating, solver.options, periodic=bool(looped))
    stretch, origin = _stretch_of(problem.clips, located)
    stretch = Problem(
        tuple(stretch.clips[index] for index in order),
        tuple(key.of_clips(order) for key in stretch.keys),
        progress_range(problem.progress, 0.5, 1),
    )
    found = solver.solve(stretch)
    path: Floats = found.path[:, order] + origin
    if located.cycles:
        path = _made_periodic(path, problem, located.cycles)
    shift = np.array([0, 0 if problem.keys else _best_shift(path, problem.clips, located.cycles)])
    path, origin = path + shift, origin + shift
    notes = [*found.notes, *_describe(problem.clips, path, located.cycles, bool(looped))]
    if found.refine:
        notes.append(Note(f"Option separately changes nothing here, as {loop.name} loops."))
    path = _within(path, other.n_frames - 1, loop.n_frames - 1)[:, order]
    judge = found.assess or partial(_assess_by, solver.assess, stretch, solver.options)
    return Solution(
        path,
        found.cost,
        tuple(notes),
        found.variant,
        objective=found.objective,
        converged=found.converged,
        assess=partial(_assess_part, judge, found.path, origin[order]),
    )


def _stretch_of(clips: Sequence[Clip], located: Located) -> tuple[Problem, Floats]:
    """The parts of both clips that `located` covers, and the frames at which they start."""
    other, loop = clips
    period, path = period_of(loop), located.path
    pins = np.array([path[0], path[-1], *(key.frames for key in located.keys)], dtype=float)
    first = np.floor(pins.min(axis=0) + 1e-6).astype(int)
    stop = np.maximum(np.ceil(pins.max(axis=0) - 1e-6).astype(int), first + 1) + 1
    lead = length_of_loop(other) if located.cycles else 0
    other = other.looped(3) if located.cycles else other
    skipped = first[1] // period * period
    loop = loop.with_cycles(math.ceil((stop[1] - skipped) / period))
    parts = (
        other.crop(first[0] + lead, min(stop[0] + lead, other.n_frames)),
        loop.crop(first[1] - skipped, stop[1] - skipped),
    )
    return Problem(parts, tuple(key.shifted(-first) for key in located.keys)), first.astype(float)


def _made_periodic(path: Floats, problem: Problem, cycles: int) -> Floats:
    """One warp from those of three cycles, each weighed by its distance from the outer ends."""
    other, loop = problem.clips
    length, advance = length_of_loop(other), cycles * period_of(loop)
    pins = np.array([key.frames for key in problem.keys], dtype=float).reshape(-1, 2)
    copies = [(x + turn * length, y + turn * advance) for x, y in pins for turn in (-1, 0, 1)]
    warp = as_function(path[:, 0], path[:, 1], copies)
    # Steps of at most a frame in either clip.
    frames = np.linspace(0, length, length * math.ceil(advance / length) + 1).round(9)
    frames = np.union1d(frames, pins[:, 0])
    shown = np.zeros(len(frames))
    for turn in (-1, 0, 1):
        at = frames + turn * length
        weights = np.cos(np.pi / 2 * np.clip(at / length - 0.5, -1, 1)) ** 2
        shown += weights * (np.interp(at, *warp) - turn * advance)
    shown = np.minimum(np.maximum.accumulate(shown.round(9)), shown[0].round(9) + advance)
    return np.column_stack([frames, shown])


def _run_on(path: Floats, frames: Floats, clips: Sequence[Clip]) -> Floats:
    """The loop's frames at these of the other clip. Beyond the path it has its own speed."""
    beyond = frames - np.clip(frames, *path[[0, -1], 0])
    return np.interp(frames, *path.T) + beyond * relative_rates(clips)[1]


def _best_shift(path: Floats, clips: Sequence[Clip], cycles: int) -> float:
    """The whole cycles, in frames, that put most of the path on the earliest repetitions.

    A periodic path, of so many `cycles`, is also moved in by what little still lies outside.
    """
    other, loop = clips
    slack = _ON_THE_SEAM if cycles else _AT_THE_EDGE
    period = period_of(loop)
    start, end = _run_on(path, np.array([0, other.n_frames - 1]), clips)
    shifts = period * np.arange(
        -math.ceil(end / period), math.ceil((loop.n_frames - start) / period)
    )

    def frames_lost(first: float, last: float) -> Floats:
        outside = np.array([-first - shifts, last + shifts - (loop.n_frames - 1)])
        return np.maximum(outside - slack, 0).sum(axis=0).round(6)

    shift = float(shifts[np.lexsort((frames_lost(start, end), frames_lost(*path[[0, -1], 1])))[0]])
    inward = max(-start - shift, 0) - max(end + shift - (loop.n_frames - 1), 0)
    return shift + inward if cycles and abs(inward) <= _AT_THE_EDGE else shift


def _within(path: Floats, *lasts: int) -> Floats:
    """The part of the path that lies in both clips."""
    way = path.sum(axis=1)
    start, stop = way[0], way[-1]
    for frames, last in zip(path.T, lasts, strict=True):
        if frames[0] < -_AT_THE_EDGE:
            start = max(start, np.interp(0, frames, way))
        if frames[-1] > last + _AT_THE_EDGE:
            stop = min(stop, np.interp(last, frames, way))
    ends = interpolate_columns([start, stop], way, path).round(9)
    inside = np.vstack([ends[0], path[(way > start + 1e-6) & (way < stop - 1e-6)], ends[1]])
    return np.maximum.accumulate(inside.clip(0, lasts))


def _describe(clips: Sequence[Clip], path: Floats, cycles: int, follows: bool) -> Iterator[Note]:
    """`follows` tells that the loop is retimed to the other clip, and not that to the loop."""
    other, loop = clips
    period, last = period_of(loop), other.n_frames - 1
    start, end = _run_on(path, np.array([0, last]), clips)
    if start < -_AT_THE_EDGE or end > loop.n_frames - 1 + _AT_THE_EDGE:
        late = end > loop.n_frames - 1 + _AT_THE_EDGE
        cure = "Repeat it more often." if late else "Put the keys on a later repetition."
        if end - start + period > loop.n_frames:
            cure = f"Repeat it {math.ceil((end - start) / period) + 1} times."
        yield Note(f"{loop.name} runs out before it covers {other.name}. {cure}", NoteKind.WARNING)
    elif cycles:
        count = "one cycle" if cycles == 1 else f"{cycles} cycles"
        yield Note(
            f"Both clips loop, so the warp is periodic: {count} of {loop.name} to one of "
            f"{other.name}, from {start % period / period:.0%} of the way through."
        )
    elif follows and other.period:
        yield Note(
            f"{other.name} does not last for whole cycles of {loop.name}, or the keys keep it from "
            "that. So the warp is not periodic, and the retimed take does not loop.",
            NoteKind.WARNING,
        )
    if np.ptp(path[:, 0]) < (1 - _WORTH_A_NOTE) * last:
        yield Note(
            f"Only {np.ptp(path[:, 0]) / last:.0%} of {other.name} looks like the cycle of "
            f"{loop.name}. Over the rest the two run on at their own speeds."
        )


def _assess_by(
    assess: Callable[[Problem, Floats, Options], Assessment],
    pair: Problem,
    options: Options,
    path: Floats,
    progress: Progress,
) -> Assessment:
    return assess(replace(pair, progress=progress), path, options)


def _assess_part(
    judge: Callable[[Floats, Progress], Assessment],
    solved: Floats,
    origin: Floats,
    path: Floats,
    progress: Progress,
) -> Assessment:
    """The assessment of the stretch that was solved, as far as `path` covers it."""
    found = judge(solved, progress).shifted(origin.tolist())
    way = found.points.sum(axis=1)
    at = np.unique(np.clip(way, *path[[0, -1]].sum(axis=1)))
    points, uncertainty = (
        interpolate_columns(at, way, values) for values in (found.points, found.uncertainty)
    )
    return replace(
        found,
        points=points.clip(path[0], path[-1]),
        uncertainty=uncertainty,
        doubt=np.interp(at, way, found.doubt),
    )
