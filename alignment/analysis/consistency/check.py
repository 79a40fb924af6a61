"""The consistency check of Tumpach and Kán, 2.4 and 3.3: warp a clip, then align it back."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, silent, sub_progress
from alignment.analysis.consistency.copies import Conditions, warp_clip, without_effect
from alignment.analysis.consistency.experiment import TIMES, Experiment, compose, distance, inverse
from alignment.analysis.keyframes.detect import CUES, detect_keys
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.errors import InstepError
from alignment.io.in_memory import ClipLike
from alignment.methods import align
from alignment.tracking.movement import comparable

PROPERTIES = ("reflexivity", "symmetry", "equivariance", "transitivity")

_KEY_TOLERANCE = 1 / 20
"""A share of the frames, as in the paper's figure 4."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Check:
    """The result of `check`. Programs may use the attributes below.

    Attributes
    ----------
    error : float
        The mean distance between the found and the true warp, as a fraction of the duration.
    errors : tuple of float
        The same for each trial.
    seconds : float
        The median time of one alignment.
    properties : mapping of str to float
        By how much "reflexivity", "symmetry", "equivariance" and "transitivity" are violated, in
        the unit of `error`. Empty unless they were asked for.
    notes : tuple of str
        What the method had to say, and any setting that could not affect this clip.
    """

    error: float
    errors: tuple[float, ...]
    seconds: float
    properties: Mapping[str, float]
    notes: tuple[str, ...]
    found: Floats = field(repr=False)
    """(trials, TIMES): the copy's time that was found for each time of the original."""


def check(
    clip: ClipLike,
    method: str = "auto",
    trials: int = 7,
    frames: int = 120,
    seed: int = 0,
    *,
    keys: bool | str = False,
    warp: ArrayLike | None = None,
    noise: float = 0,
    gaps: float = 0,
    turn: float = 0,
    size: float = 1,
    properties: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Check:
    """Warp a clip by known warps, and measure how well a method undoes them.

    This is the consistency check of Tumpach and Kán, "Temporal Alignment of Human Motion Data: A
    Geometric Point of View". A sound method must pass it, but passing does not show that two
    different performances align well.

    Parameters
    ----------
    clip : Clip or array_like
        The take. An array is (frames,) or (frames, d).
    method : str, default "auto"
        Any method of `align`.
    trials : int, default 7
        How many smooth random warps to try.
    frames : int, default 120
        The length to which the clip is resampled first.
    seed : int, default 0
        The same seed gives the same warps and noise.
    keys : bool or {"elevation", "channel", "speed", "contacts"}, default False
        Anchor the method on keyframes that are detected in both clips. True picks the cue.
    warp : array_like, optional
        In place of the random warps: for evenly spaced times of the copy, the times of the original
        that they show, rising from 0 to 1.
    noise : float, default 0
        The deviation of noise on the copy, as a share of the body's height or of each channel's
        deviation.
    gaps : float, default 0
        The share of each of the copy's points or channels that is lost, in bursts.
    turn : float, default 0
        Degrees by which the copy is turned about the vertical.
    size : float, default 1
        The factor by which the copy is scaled.
    properties : bool, default False
        Also measure reflexivity, symmetry, equivariance and transitivity, in six times the time.
    progress : callable, optional
        Called with the share done and the stage. It cancels by raising.
    **options
        The method's own options.

    Returns
    -------
    Check
        With `error`, `errors`, `seconds`, `properties` and `notes`.

    Raises
    ------
    InstepError
        If the clip stands still, the method cannot take it, or a setting is out of range.

    Examples
    --------
    >>> import alignment as al
    >>> serve = al.load("serve_1.bvh")
    >>> unaligned, aligned = (al.check(serve, method, trials=2) for method in ("linear", "dtw"))
    >>> aligned.error < unaligned.error / 10
    True
    >>> al.check(serve, "dtw", trials=1, properties=True).properties["reflexivity"] < 1e-9
    True
    """
    conditions = Conditions(
        trials=trials, frames=frames, seed=seed, noise=noise, gaps=gaps, turn=turn, size=size
    )
    experiment = Experiment.on(clip, conditions, warp)
    return run(experiment, Candidate(method, keys, options), properties, progress or silent)


class Candidate(NamedTuple):
    """The procedure under test."""

    method: str
    keys: bool | str
    options: Mapping[str, Any]

    @property
    def label(self) -> str:
        return self.method + (" with keys" if self.keys else "")


def run(
    experiment: Experiment, candidate: Candidate, properties: bool, progress: Progress
) -> Check:
    """Check one method on the copies of an experiment."""
    trials, original = experiment.conditions.trials, experiment.original
    has_own_keys = bool(candidate.keys and experiment.keys)
    if candidate.keys and not has_own_keys:
        # Tracked now, where it shows progress and can be cancelled.
        comparable([original], progress_range(progress, 0, 0))
    aligner = _Aligner(candidate, None if has_own_keys else _cue(candidate.keys, original))
    found, errors, violations = [], [], []
    for trial in range(trials):
        hooks = _hooks(sub_progress(progress, trial, trials), 6 if properties else 1)
        keys = experiment.keys_of(trial) if has_own_keys else None
        found.append(aligner.warp(original, experiment.copy(trial), next(hooks), keys=keys))
        errors.append(distance(found[-1], experiment.truth(trial)))
        if properties:
            violations.append(_violations(aligner, experiment, trial, found[-1], hooks))
    means = np.mean(violations, axis=0).tolist() if violations else []
    return Check(
        error=float(np.mean(errors)),
        errors=tuple(errors),
        seconds=median_low(aligner.seconds),
        properties=dict(zip(PROPERTIES, means, strict=False)),
        notes=(*without_effect(original, experiment.conditions), *dict.fromkeys(aligner.notes)),
        found=np.array(found),
    )


@dataclass
class _Aligner:
    """Runs the method and keeps its times and notes. It sees two clips, and never their warp."""

    candidate: Candidate
    cue: str | None
    seconds: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warp(
        self,
        first: Clip,
        second: Clip,
        progress: Progress,
        back: bool = False,
        keys: list[Key] | None = None,
    ) -> Floats:
        """From the first's time to the second's or, with `back`, the other way."""
        start = time.perf_counter()
        method, _, options = self.candidate
        keys = keys or self._keys(first, second)
        result = align([first, second], method, keys, progress=progress, **options)
        self.seconds.append(time.perf_counter() - start)
        self.notes += result.notes
        last = first.n_frames - 1
        return result.map(TIMES * last, int(back), int(not back)) / last

    def _keys(self, first: Clip, second: Clip) -> list[Key]:
        if self.cue is None:
            return []
        keys, problems = detect_keys([first, second], self.cue)
        if not keys:
            self.notes.append(f"Some trials ran without keys. {problems[0]}")
        return [replace(key, tolerance=_KEY_TOLERANCE * first.n_frames) for key in keys]


def _violations(
    aligner: _Aligner, experiment: Experiment, trial: int, found: Floats, hooks: Iterator[Progress]
) -> list[float]:
    """By how much each of PROPERTIES fails. `found` leads from the original to the copy."""
    a, b, c = experiment.original, experiment.copy(trial), experiment.copy(trial, 1)
    shared = experiment.warp_of(trial, 2)
    itself = aligner.warp(a, a, next(hooks))
    swapped = aligner.warp(b, a, next(hooks), back=True)
    both_warped = aligner.warp(warp_clip(a, shared), warp_clip(b, shared), next(hooks))
    onward, direct = aligner.warp(b, c, next(hooks)), aligner.warp(a, c, next(hooks))
    return [
        distance(itself, TIMES),
        distance(swapped, found),
        distance(both_warped, compose(inverse(shared), compose(found, shared))),
        distance(direct, compose(onward, found)),
    ]


def _hooks(progress: Progress, count: int) -> Iterator[Progress]:
    return (sub_progress(progress, index, count) for index in range(count))


def _cue(keys: bool | str, original: Clip) -> str | None:
    """True picks the paper's cue if the clip has it, and else the extremes of a channel."""
    if isinstance(keys, str) and keys in CUES:
        return keys
    if not isinstance(keys, bool | np.bool_):
        raise InstepError(
            f"The check finds its own keys: keys must be True, False or one of {', '.join(CUES)}; "
            f"not {keys!r:.60}."
        )
    if not keys:
        return None
    return "elevation" if detect_keys([original], "elevation")[0] else "channel"
