"""The one result of every method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment.core.clip import as_numbers
from alignment.core.clocks import PPM, Clock, shared_frames
from alignment.core.keys import Key
from alignment.core.options import Options
from alignment.core.paths import Timebase, as_function, extrapolate
from alignment.core.problem import Solution
from alignment.errors import InstepError


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Alignment:
    """Which frames of several clips belong together. The first clip is the reference.

    Offered to programs are `path`, `cost`, `method`, `notes`, `converged`, `objective`, `cleaned`,
    `gross_errors`, `offset`, `drift` and `map`.
    """

    path: Floats
    """(steps, clips) frames that never decrease. It covers the part that the clips share."""
    cost: float
    method: str
    notes: tuple[str, ...] = ()
    """What the user should know about this result."""
    names: tuple[str, ...]
    timebases: tuple[Timebase, ...]
    keys: tuple[Key, ...] = ()
    options: Options = field(default_factory=Options)
    inputs: tuple[Path, ...] = ()
    """The files behind the clips and the options, which no export may replace."""
    solutions: Mapping[tuple[int, ...], Solution] = field(default_factory=dict)
    """What the method found, by the clips that it was given, in frames from each span's start."""
    clocks: tuple[Clock, ...] = ()
    """From `sync`: each clip's clock against the reference's. Empty from other methods."""
    _knots: dict[tuple[int, int], tuple[Floats, Floats]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.path.flags.writeable = False

    @property
    def converged(self) -> bool:
        return all(solution.converged for solution in self.solutions.values())

    @property
    def variant(self) -> str:
        """Which form of the method ran. Empty for a method that has only one."""
        return " ".join(dict.fromkeys(each.variant for each in self.solutions.values())).strip()

    @property
    def objective(self) -> tuple[float, ...]:
        """An iterative method's objective after each round; of the first pair if pairwise."""
        return next((solution.objective for solution in self.solutions.values()), ())

    @property
    def cleaned(self) -> tuple[Floats, ...]:
        """From `rctw`: each clip's (frames, d) features without their gross errors."""
        return self._by_clip("cleaned")

    @property
    def gross_errors(self) -> tuple[Floats, ...]:
        """From `rctw`: what was taken out of each clip to leave `cleaned`."""
        return self._by_clip("gross_errors")

    @property
    def offset(self) -> tuple[float, ...] | None:
        """From `sync`, else None: for each clip, the reference's time at its frame 0, in seconds.

        It is positive for a clip that was started after the reference.
        """
        return tuple(float(clock.offset) for clock in self.clocks) or None

    @property
    def drift(self) -> tuple[float, ...] | None:
        """From `sync`, else None: the parts per million by which each clip's clock runs fast."""
        return tuple(float(clock.drift / PPM) for clock in self.clocks) or None

    def map(self, frames: ArrayLike, source: int = 0, target: int = 1) -> Floats:
        """Find the frames of one clip that go with frames of another.

        Outside the shared part the target runs on at its own speed and then holds.

        Parameters
        ----------
        frames : float or array_like
            Of clip `source`. They may be fractional.
        source, target : int
            Places in the list of clips.

        Returns
        -------
        float or ndarray
            Fractional frames of clip `target`, in the shape of `frames`.

        Examples
        --------
        >>> import alignment as al
        >>> result = al.align([range(11), range(21)], "linear")
        >>> result.map([2, 5]).tolist(), float(result.map(10, source=1, target=0))
        ([4.0, 10.0], 5.0)
        """
        for clip in (source, target):
            if not (isinstance(clip, Integral) and 0 <= clip < len(self.names)):
                last = len(self.names) - 1
                raise InstepError(f"There is no clip {clip!r}: the clips are 0 to {last}.")
        at = as_numbers(frames, "Frames")
        if source == target:
            return at + 0.0
        ours, theirs = self.timebases[source], self.timebases[target]
        mapped = extrapolate(at, *self.knots(source, target), ours, theirs)
        if ours.lead_in and theirs.lead_in:
            return np.where(at < ours.lead_in, 0.0, mapped)[()]
        return mapped

    def knots(self, source: int, target: int) -> tuple[Floats, Floats]:
        """The warp from `source` to `target` over the shared part, as knots of a function."""
        if clocks := self.clocks:
            # Two clips may share moments in which the reference, and so the path, stands still.
            timebases = self.timebases[source], self.timebases[target]
            return shared_frames((clocks[source], clocks[target]), timebases)
        if (source, target) not in self._knots:
            pins = ((key.frames[source], key.frames[target]) for key in self.keys)
            whole = [(at, value) for at, value in pins if at is not None and value is not None]
            columns = self.path[:, source], self.path[:, target]
            self._knots[source, target] = as_function(*columns, whole)
        return self._knots[source, target]

    def _by_clip(self, attribute: str) -> tuple[Floats, ...]:
        found: dict[int, Floats] = {}
        for clips, solution in self.solutions.items():
            for clip, values in zip(clips, getattr(solution, attribute), strict=False):
                unaligned = ((self.timebases[clip].first, 0), (0, 0))
                found.setdefault(clip, np.pad(values, unaligned, constant_values=np.nan))
        return tuple(found[clip] for clip in sorted(found))

    def __repr__(self) -> str:
        return (
            f"<Alignment of {', '.join(self.names)} by {self.method}: "
            f"{len(self.path)} steps, cost {self.cost:.6g}>"
        )
