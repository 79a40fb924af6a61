"""Where a clip lies in the endless repetition of a cycle, as `auto` finds it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range
from alignment.core.clip import Clip, relative_rates
from alignment.core.keys import Key, sort_keys
from alignment.core.notes import NoteKind, kind_of
from alignment.core.options import Options
from alignment.core.problem import Problem, Solution
from alignment.core.seam import FEWEST_FRAMES
from alignment.core.solving import Solver
from alignment.methods import METHODS

_SHARED_OPTIONS = ("despike", "joints", "weights", "sides", "signs", "speed_limit")
_FASTEST = (1.5, 4.0, 10.0)
"""The repetitions at hand last for a cycle that is played so many times as fast. The next is tried
only if they run out."""
_IN_STEP = 0.2
"""In cycles. Repetitions of the reference that are matched further apart are not in step."""
_PART_OF_A_CYCLE = 0.7
"""A reference that lasts for less of the other's cycle cannot hold all of it."""
_ONE_TO_ONE = 2.5
"""Two unlike loops are one cycle each unless the reference lasts so many times as long."""
_PHASES = 8
"""Tried between unlike loops. Each may then shift by half the way to the next."""


class Located(NamedTuple):
    """The cycle's frames go on for ever in both directions, so some may be negative."""

    path: Floats
    """(steps, 2). With `cycles`, it goes on for a cycle of the reference to either side."""
    keys: tuple[Key, ...]
    """In the frames of `path`."""
    cycles: int = 0
    """If the warp is periodic: the cycles of the second clip in one of the first."""


def locate(problem: Problem, options: Options, periodic: bool) -> Located:
    """The problem's second clip loops. With `periodic`, so does the first if its ends meet."""
    other, loop = problem.clips
    shared = {name: getattr(options, name) for name in _SHARED_OPTIONS if hasattr(options, name)}
    search = _Search(loop, METHODS["auto"].solver(shared), problem.progress)
    can_loop = periodic and other.n_frames >= FEWEST_FRAMES
    if can_loop and (other.period or other.find_seam().meets):
        located = _locate_loop(problem, search)
        if located:
            return located
    return Located(search.freely(other, problem.keys).path, problem.keys)


def period_of(loop: Clip) -> int:
    assert loop.period
    return loop.period


def length_of_loop(clip: Clip) -> int:
    """The frames after which the whole clip starts again."""
    period = clip.find_seam().period
    return clip.n_frames // period * period


class _Search(NamedTuple):
    loop: Clip
    auto: Solver
    progress: Progress

    def freely(self, other: Clip, keys: Sequence[Key]) -> Solution:
        """Onto as many repetitions as the path can use."""
        period, rate = period_of(self.loop), relative_rates((other, self.loop))[1]
        pins = np.array([key.frames for key in keys] or [(0, 0)], dtype=float)
        for fastest in _FASTEST:
            reach = fastest * rate * np.array([pins[0, 0], other.n_frames - pins[-1, 0]])
            first = math.floor((pins[0, 1] - reach[0]) / period) - 1
            count = math.ceil((pins[-1, 1] + reach[1]) / period) + 2 - first
            found = self.among(other, first * period, count * period, keys)
            spare = count * period - np.ptp(found.path[:, 1])
            cut_short = np.ptp(found.path[:, 0]) < other.n_frames - 2
            if spare > period and not (cut_short and (keys or spare < 2 * period)):
                break
        return found

    def among(self, other: Clip, start: int, length: int, keys: Sequence[Key]) -> Solution:
        """Onto so many of the endless frames, from `start` on."""
        phase = start % period_of(self.loop)
        repeated = self.loop.with_cycles(math.ceil((phase + length) / period_of(self.loop)))
        pair = replace(other, period=None), repeated.crop(phase, phase + length)
        moved = tuple(key.shifted([0, -start]) for key in keys)
        found = self.auto.solve(Problem(pair, moved, progress_range(self.progress, 0, 0)))
        return replace(found, path=found.path + np.array([0, start]))


def _locate_loop(problem: Problem, search: _Search) -> Located | None:
    """None where the first clip does not last for whole cycles of the second."""
    other, loop = problem.clips
    length, period, thrice = length_of_loop(other), period_of(loop), other.looped(3)
    free = search.freely(thrice, ())
    frames = np.linspace(length / 2, 3 * length / 2, 9)
    advances = (np.interp(frames + length, *free.path.T) - np.interp(frames, *free.path.T)) / period
    cycles = round(float(np.median(advances)))
    covered = free.path[0, 0] <= frames[0] and free.path[-1, 0] >= frames[-1] + length
    unlike = any(kind_of(note) is NoteKind.WARNING for note in free.notes)
    in_step = cycles and covered and not unlike and np.abs(advances - cycles).max() < _IN_STEP
    if unlike:
        lasts = length * relative_rates(problem.clips)[1] / period
        cycles = round(lasts) if lasts > _ONE_TO_ONE else 1
    elif not (in_step or (other.period and np.median(advances) > _PART_OF_A_CYCLE)):
        return None
    step = np.array([length, cycles * period])
    if (keys := _repeated_keys(problem, step, thrice.n_frames)) is None:
        return None
    if not in_step:
        path, keys = _force_cycles(thrice, step, keys, search)
    else:
        path = search.freely(thrice, keys).path if keys else free.path
    return Located(path - [length, 0], tuple(key.shifted([-length, 0]) for key in keys), cycles)


def _repeated_keys(problem: Problem, step: Floats, stop: int) -> tuple[Key, ...] | None:
    """The keys in each of three cycles. None if they span more than a cycle does."""
    if not (keys := problem.keys):
        return ()
    span = np.ptp(np.array([key.frames for key in keys], dtype=float), axis=0)
    if (span > step).any() or (span == step).sum() == 1:
        return None
    moved = (
        key.shifted([turn * step[0], (turn - 1) * step[1]]) for turn in range(3) for key in keys
    )
    distinct = {key.frames: key for key in moved if (key.frames[0] or 0) < stop}
    return sort_keys(list(distinct.values()), [clip.name for clip in problem.clips])


def _force_cycles(
    thrice: Clip, step: Floats, keys: Sequence[Key], search: _Search
) -> tuple[Floats, tuple[Key, ...]]:
    """A path that advances by `step` a cycle whatever the clips show, and the keys that hold it.

    A walk and a run may be too unlike for a free match, and are still wanted as one loop. Unless
    keys give the phase, it is the one at which they differ least.
    """
    last, slope = thrice.n_frames - 1, step[1] / step[0]
    period = period_of(search.loop)
    if keys:
        pins = np.array([key.frames for key in keys], dtype=float)
        first, final = pins[[0, -1]] + np.outer([0, last] - pins[[0, -1], 0], [1, slope])
        held = (Key(tuple(first)), *keys, Key(tuple(final)))
        return np.array([first, final]), held
    slack = min(step[0], period) / (4 * _PHASES)
    trials = []
    for phase in np.arange(_PHASES) * period / _PHASES:
        frames = (0, step[0], 2 * step[0], last)
        held = tuple(
            Key((at, phase + at * slope), tolerance=slack * (0 < at < last)) for at in frames
        )
        found = search.among(thrice, math.floor(phase), math.ceil(last * slope) + 2, held)
        trials.append((found.cost, found.path, held))
    return min(trials, key=lambda trial: trial[0])[1:]
