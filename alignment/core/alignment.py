"""The one result of every method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent
from alignment.core.assessment import DOUBTED_BELOW, Assessment
from alignment.core.clip import Clip, as_numbers
from alignment.core.clocks import PPM, Clock, shared_frames
from alignment.core.keys import Key
from alignment.core.notes import Note, NoteKind
from alignment.core.options import Options
from alignment.core.paths import Timebase, as_function, extrapolate
from alignment.core.problem import Solution
from alignment.errors import InstepError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOOSENING = 0.5
"""Frames of uncertainty for each frame from a key: so far can a speed be off, nine times in ten."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Alignment:
    """Which frames of several clips belong together. The first clip is the reference.

    Offered to programs are `path`, `cost`, `confidence`, `uncertainty`, `method`, `notes`,
    `converged`, `objective`, `cleaned`, `gross_errors`, `offset`, `drift`, `map` and `plot`.

    Attributes
    ----------
    path : ndarray
        (steps, clips) frames that never decrease, over the part that the clips share.
    cost : float
        What the method minimised. A low one does not show that the path is right.
    method : str
    notes : tuple of str
        Sentences that a user should see, such as what was left out.

    Examples
    --------
    >>> import alignment as al
    >>> result = al.align([al.load("serve_1.bvh"), al.load("serve_2.bvh")])
    >>> result.path.shape[1], result.confidence > 0.5
    (2, True)
    >>> round(result.map(199))
    147
    """

    path: Floats
    """(steps, clips) frames that never decrease. It covers the part that the clips share."""
    cost: float
    method: str
    notes: tuple[str, ...] = ()
    """What the user should know about this result."""
    names: tuple[str, ...]
    timebases: tuple[Timebase, ...]
    clips: tuple[Clip, ...] = ()
    """What was aligned, for `plot`. A pickled copy has none."""
    keys: tuple[Key, ...] = ()
    options: Options = field(default_factory=Options)
    inputs: tuple[Path, ...] = ()
    """The files behind the clips and the options, which no export may replace."""
    solutions: Mapping[tuple[int, ...], Solution] = field(default_factory=dict)
    """What the method found, by the clips that it was given, in frames from each span's start."""
    clocks: tuple[Clock, ...] = ()
    """From `sync`: each clip's clock against the reference's. Empty from other methods."""
    judges: dict[int, Callable[[Progress], Assessment]] = field(default_factory=dict)
    """For each clip but the reference, what assesses its warp. Each is dropped once it has run."""
    _assessments: dict[int, Assessment] = field(default_factory=dict)
    _knots: dict[tuple[int, int], tuple[Floats, Floats]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.path.flags.writeable = False

    @property
    def confidence(self) -> float:
        """From 0 to 1: the chance that the alignment is sound; of several clips, the least.

        It is worked out when it is first asked for. Under 0.5, check the result or place keys.
        """
        return float(min(self.assess(clip).confidence for clip in range(1, len(self.names))))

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
        at = self._checked(frames, source, target)
        if source == target:
            return at + 0.0
        ours, theirs = self.timebases[source], self.timebases[target]
        mapped = extrapolate(at, *self.knots(source, target), ours, theirs)
        if ours.lead_in and theirs.lead_in:
            return np.where(at < ours.lead_in, 0.0, mapped)[()]
        return mapped

    def uncertainty(self, frames: ArrayLike, source: int = 0, target: int = 1) -> Floats:
        """Find how far from `map` the true matches may lie.

        Parameters
        ----------
        frames : float or array_like
            Of clip `source`.
        source, target : int
            Places in the list of clips.

        Returns
        -------
        float or ndarray
            In frames of clip `target`: nine in ten true matches lie within so many of `map`. It
            shrinks to a key's tolerance at the key, and grows beyond the shared part.

        Examples
        --------
        >>> import alignment as al
        >>> clips = [al.load("serve_1.bvh"), al.load("serve_2.bvh")]
        >>> float(al.align(clips, keys=[(199, 147)]).uncertainty(199))
        0.0
        """
        at = self._checked(frames, source, target)
        if source == target:
            return at * 0.0
        rate = self.timebases[target].fps / self.timebases[source].fps
        if 0 in (source, target):
            spread = self.assess(source or target).spread_at(at, int(source > 0), rate)
        else:
            middle, first = self.map(at, source, 0), self.uncertainty(at, source, 0)
            carried = (
                self.map(middle + first, 0, target) - self.map(middle - first, 0, target)
            ) / 2
            spread = np.hypot(carried, self.uncertainty(middle, 0, target))
        for key in self.keys:
            if (frame := key.frames[source]) is not None and key.frames[target] is not None:
                loosened = 2 * key.tolerance + _LOOSENING * rate * np.abs(at - frame)
                spread = np.minimum(spread, loosened)
        return np.minimum(spread, self.timebases[target].last - self.timebases[target].first)[()]

    def plot(self, clip: int = 1, *, signal: str | None = None) -> "Figure":
        """Draw the cost matrix with the path and the keys, and a signal before and after.

        It needs matplotlib, which `pip install 'instep[plot]'` brings.

        Parameters
        ----------
        clip : int
            The clip that the matrix sets against the reference. The signals are of all clips.
        signal : str, optional
            A channel or a joint's coordinate that the clips share. By default the liveliest.

        Returns
        -------
        matplotlib.figure.Figure
            Made by pyplot, so that a notebook shows it. It is neither shown nor saved here.

        Examples
        --------
        >>> import alignment as al
        >>> result = al.align([al.load("serve_1.bvh"), al.load("serve_2.bvh")])
        >>> result.plot().savefig("serves.png")
        """
        self._checked(0, 0, clip)
        if clip == 0:
            raise InstepError("Clip 0 is the reference. Plot another clip against it.")
        # By name, as drawing needs the layers above this one: see docs/architecture.md.
        return import_module("alignment.analysis.plot").plot_alignment(self, clip, signal)

    def assess(self, clip: int, progress: Progress = silent) -> Assessment:
        """How far the warp from the reference to this clip can be trusted. Slow the first time."""
        if (judge := self.judges.get(clip)) is not None:
            starts = [self.timebases[0].first, self.timebases[clip].first]
            self._assessments[clip] = judge(progress).shifted(starts)
            self.judges.pop(clip, None)
        return self._assessments[clip]

    def doubts(self) -> tuple[Note, ...]:
        """A warning for each clip whose confidence is under a half."""
        found = ((name, self.assess(clip)) for clip, name in enumerate(self.names) if clip)
        return tuple(
            Note(f"{name}: {assessment.describe(self.names[0])}", NoteKind.WARNING)
            for name, assessment in found
            if assessment.confidence < DOUBTED_BELOW
        )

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

    def __getstate__(self) -> dict[str, object]:
        """The judges hold the clips, which may hold open videos. So their findings go instead."""
        for clip in list(self.judges):
            self.assess(clip)
        return {**self.__dict__, "clips": ()}

    def _checked(self, frames: ArrayLike, source: int, target: int) -> Floats:
        for clip in (source, target):
            if not (isinstance(clip, Integral) and 0 <= clip < len(self.names)):
                last = len(self.names) - 1
                raise InstepError(f"There is no clip {clip!r}: the clips are 0 to {last}.")
        return as_numbers(frames, "Frames")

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
