"""A clip, the warps that the consistency check gives it, and the distance between warps."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment.analysis.consistency.copies import (
    Conditions,
    degrade,
    original_of,
    recorded_span,
    warp_clip,
)
from alignment.analysis.consistency.warps import random_warp
from alignment.core.clip import Clip, as_numbers
from alignment.core.keys import Key
from alignment.errors import InstepError
from alignment.io.in_memory import ClipLike, as_clip

TIMES = np.linspace(0.0, 1.0, 1001)
"""Where every warp of the check is known."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """A clip and its warped copies, the same for every method."""

    original: Clip
    conditions: Conditions
    warp: Floats | None = None
    """At TIMES, in place of the random warps."""
    keys: tuple[Key, ...] = ()
    """The user's own, each with one frame of `original`, in place of detected keys."""

    @classmethod
    def on(
        cls, clip: ClipLike, conditions: Conditions, warp: ArrayLike | None = None
    ) -> "Experiment":
        given = None if warp is None else _check_warp(warp)
        return cls(original_of(as_clip(clip), conditions.frames), conditions, given)

    def with_keys(self, clip: Clip, keys: Iterable[Key]) -> "Experiment":
        """With the user's keys, each of which has one frame: that of the `clip` that is checked."""
        start, stop = recorded_span(clip)
        scale = (self.original.n_frames - 1) / (stop - 1 - start)
        own = tuple(
            replace(key, frames=((frame - start) * scale,), tolerance=key.tolerance * scale)
            for key in keys
            if (frame := key.frames[0]) is not None and start <= frame < stop
        )
        if not own:
            raise InstepError(f"{clip.name}: has no keys. Add one, or check with detected keys.")
        return replace(self, keys=own)

    def keys_of(self, trial: int) -> list[Key]:
        """The user's keys in the original and in a trial's copy, each on the nearest whole frame.

        It is as if the user had placed them in the copy without any error of their own.
        """
        last, truth = self.original.n_frames - 1, self.truth(trial)
        placed = {}
        for key in self.keys:
            frame = round(key.frames[0] or 0)
            in_copy = round(float(np.interp(frame / last, TIMES, truth)) * last)
            placed[frame] = replace(key, frames=(frame, in_copy))
        return list(placed.values())

    @property
    def unaligned_error(self) -> float:
        """What a method scores that does nothing."""
        trials = range(self.conditions.trials)
        return float(np.mean([distance(TIMES, self.truth(trial)) for trial in trials]))

    def warp_of(self, trial: int, further: int = 0) -> Floats:
        """From the copy's time to the original's. `further` counts a trial's other warps."""
        if self.warp is not None and not further:
            return self.warp
        rng = np.random.default_rng([self.conditions.seed, trial, further])
        return random_warp(rng, len(TIMES))

    def truth(self, trial: int) -> Floats:
        """What a method should find: the copy's time for each time of the original."""
        return inverse(self.warp_of(trial))

    def copy(self, trial: int, further: int = 0) -> Clip:
        """The original under a trial's warp, and degraded. `further` is as for `warp_of`."""
        rng = np.random.default_rng([self.conditions.seed, trial, further, 1])
        copy = degrade(warp_clip(self.original, self.warp_of(trial, further)), self.conditions, rng)
        return replace(copy, name=f"{copy.name} (warped)")


def distance(first: Floats, second: Floats) -> float:
    """The L1 distance between two warps at TIMES."""
    return float(np.trapezoid(np.abs(first - second), TIMES))


def compose(outer: Floats, inner: Floats) -> Floats:
    """outer(inner(t)), for warps at TIMES."""
    return np.interp(inner, TIMES, outer)


def inverse(warp: Floats) -> Floats:
    return np.interp(TIMES, warp, TIMES)


def _check_warp(warp: ArrayLike) -> Floats:
    values = as_numbers(warp, "The warp")
    rises = values.ndim == 1 and len(values) > 1 and np.isfinite(values).all()
    if not (rises and (np.diff(values) > 0).all() and np.allclose(values[[0, -1]], (0, 1))):
        raise InstepError(
            "The warp must be a list of numbers that start at 0, always rise and end at 1, "
            "such as 0, 0.3, 1."
        )
    return np.interp(TIMES, np.linspace(0, 1, len(values)), values)
