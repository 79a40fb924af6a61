"""What a method is given and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent
from alignment.core.assessment import Assessment
from alignment.core.clip import Clip
from alignment.core.clocks import ClockFit
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key


@dataclass(frozen=True)
class Problem:
    """Clips cut to their spans, and checked keys in order of time, all numbered from 0.

    A pairwise method gets two clips and keys with both frames. Another gets every clip, and keys
    with at least two frames.
    """

    clips: tuple[Clip, ...]
    keys: tuple[Key, ...] = ()
    progress: Progress = silent
    starts: tuple[int, ...] = ()
    """For a method that gets every clip: where each span starts in the user's numbering."""


class JointWarp(NamedTuple):
    """One joint's or channel's own warp, of which the result is the mean or median."""

    name: str
    path: Floats


@dataclass(frozen=True, eq=False)
class SharedSpace:
    """The space in which a multimodal method compares clips. Tuples have one entry a clip."""

    embeddings: tuple[Floats, ...]
    """(frames, d), not warped."""
    feature_names: tuple[tuple[str, ...], ...] = ()
    feature_weights: tuple[Floats, ...] = ()
    """(features,): each feature's share of the embedding."""
    bases: Floats | None = None
    """(samples, k): the monotonic functions that the warps are sums of, on [0, 1]."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A method's answer, in the frames of its `Problem`."""

    path: Floats
    """(steps, clips), never decreasing."""
    cost: float
    notes: tuple[str, ...] = ()
    """Sentences that the user should see, such as that a run did not converge."""
    variant: str = ""
    """One line on which form of the method ran, where it has a published one and Instep's own."""
    cost_model: CostModel | None = None
    """The programme behind a pairwise result."""
    joint_warps: tuple[JointWarp, ...] = ()
    space: SharedSpace | None = None
    objective: tuple[float, ...] = ()
    """An iterative method's objective after each round."""
    converged: bool = True
    cleaned: tuple[Floats, ...] = ()
    """(frames, d) a clip: its features without their gross errors."""
    gross_errors: tuple[Floats, ...] = ()
    """(frames, d) a clip: zero wherever the data is sound."""
    cost_of: Callable[[Floats], float] | None = None
    """The `cost` of another path with the same ends, such as one with a straight stretch. None
    where the cost does not depend on the path."""
    assess: Callable[[Floats, Progress], Assessment] | None = None
    """Judges a path of this pair, where the method can do so better or sooner than the general
    rule. It is called later, if at all, and has to be picklable."""
    clock_fit: ClockFit | None = None
    """From `sync`: the clock of this pair's second clip."""
    pairs: Mapping[tuple[int, ...], "Solution"] = field(default_factory=dict)
    """Where a method gets every clip but answers for each against the reference: those answers, by
    (0, clip). They stand in for this one in all but its `path`."""
    refine: Callable[[Clip, Clip, int], Clip] | None = None
    """Retimes the second clip by more than one path. It is given that clip's performance, its copy
    retimed along `path`, and the first frame of the reference's span."""
