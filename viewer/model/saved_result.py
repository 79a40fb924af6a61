"""An alignment as a project keeps it, which stands in for solving while the problem is the same."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import alignment as al
from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent
from alignment.core.alignment import Alignment
from alignment.core.assessment import Assessment
from alignment.core.clip import Clip
from alignment.core.clocks import Clock
from alignment.core.keys import Key, check_keys
from alignment.core.notes import Note
from alignment.core.options import Options
from alignment.core.problem import Solution
from alignment.core.solving import Solver, solve_clips
from alignment.methods import assess_any
from alignment.signal.resample import interpolate_columns

_SAME_FRAME = 0.01
"""Processors round differently, so that a path solved elsewhere is not equal to the last bit."""
_KEY_SLACK = 0.5
"""Frames by which a path may pass beside a key and still count as solved with it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedResult:
    path: Floats
    cost: float
    version: str = ""
    """Of the Instep that solved it, if that is known."""
    notes: tuple[str, ...] = ()
    variant: str = ""
    converged: bool = True
    clocks: tuple[Clock, ...] = ()
    """From `sync`. The path alone does not tell them for a clip that misses the reference."""
    assessments: tuple[Assessment, ...] = ()
    """Of each clip but the reference. Without them, the path is assessed afresh."""
    problem: object = None
    """The `State.problem` that it answers; None if its project has been edited by other means."""
    companion_checksums: tuple[str, ...] | None = None
    """Of the files read with the recordings, such as an ASF. None where they were not kept."""
    option_checksums: tuple[str, ...] | None = None
    """Of the files that options name, such as `costs`. None where they were not kept."""
    extras: Mapping[str, Any] = field(default_factory=dict)
    """What a later release says about this path. It is saved again as it came."""

    @property
    def solved_by(self) -> str:
        return f"Instep {self.version}" if self.version else "an unknown version of Instep"

    @property
    def provenance(self) -> Note:
        return Note(f"This is the saved result, solved by {self.solved_by}.")

    def with_assessments(self, assessments: Iterable[Assessment]) -> "SavedResult":
        """Those that were saved stay as they are."""
        return self if self.assessments else replace(self, assessments=tuple(assessments))

    def restore(
        self, clips: Sequence[Clip], method: str, keys: Sequence[Key], options: Options
    ) -> Alignment:
        """The alignment with exactly this path. Nothing is solved.

        It lacks what a method finds besides the path, such as its cost model.
        """
        # Exports name the running version, so one that another solved must say so in its notes.
        notes = self.notes if self.version == al.__version__ else (self.provenance, *self.notes)
        solution = Solution(
            self.path - [clip.span[0] for clip in clips],
            self.cost,
            notes=notes,
            variant=self.variant,
            converged=self.converged,
        )
        solver = Solver(method, options, lambda problem: solution, False, assess_any)
        alignment = solve_clips(solver, clips, check_keys(keys, clips), silent)
        judges = {
            clip: _recall(assessment.shifted([-clips[0].span[0], -clips[clip].span[0]]))
            for clip, assessment in enumerate(self.assessments, 1)
        }
        # The path as it was, not straightened a second time.
        return replace(
            alignment, path=self.path, clocks=self.clocks, judges=judges or alignment.judges
        )

    def could_answer(self, clips: Sequence[Clip], keys: Sequence[Key]) -> bool:
        """Whether the path never goes back, stays within the trims and passes the keys."""
        first, stop = np.transpose([clip.span for clip in clips])
        within = (self.path > first - _SAME_FRAME) & (self.path < stop - 1 + _SAME_FRAME)
        rising = np.diff(self.path, axis=0) >= 0
        return bool(within.all() and rising.all()) and all(_passes(self.path, key) for key in keys)


def same_path(one: Floats, other: Floats) -> bool:
    """Whether two paths run together. Rounding may give one of them a step more."""
    if one.shape == other.shape and np.allclose(one, other, rtol=0, atol=_SAME_FRAME):
        return True
    at = np.union1d(one.sum(axis=1), other.sum(axis=1))
    ours, theirs = (interpolate_columns(at, path.sum(axis=1), path) for path in (one, other))
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=_SAME_FRAME)


def describe_difference(saved: Alignment, fresh: Alignment) -> str:
    """How far two alignments of the same clips are apart, such as "by up to 3.5 frames"."""
    frames = np.union1d(saved.path[:, 0], fresh.path[:, 0])
    apart = max(
        np.abs(saved.map(frames, 0, clip) - fresh.map(frames, 0, clip)).max()
        for clip in range(1, len(saved.names))
    )
    return f"by up to {apart:.1f} frames" if apart >= 0.1 else "by less than 0.1 frames"


def _recall(assessment: Assessment) -> Callable[[Progress], Assessment]:
    return lambda progress: assessment


def _passes(path: Floats, key: Key) -> bool:
    """Whether at some frame of the reference each clip is near its frame of the key.

    Clips that were aligned to the reference one by one need not be there in the same step.
    """
    earliest, latest = -np.inf, np.inf
    reach = key.tolerance + _KEY_SLACK
    for column, frame in zip(path.T, key.frames, strict=True):
        if frame is None:
            continue
        # A key on an added T-pose counts as on the frame after it, where the path starts.
        frame = 1 if frame == 0 and column[0] == 1 else frame
        if frame + reach < column[0] or frame - reach > column[-1]:
            return False
        earliest = max(earliest, np.interp(frame - reach - _SAME_FRAME, column, path[:, 0]))
        latest = min(latest, np.interp(frame + reach + _SAME_FRAME, column, path[:, 0]))
    return earliest <= latest
