"""The consistency check of Tumpach and Kán, 2.4 and 3.3: warp a clip, then align it back."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, silent, sub_progress
from alignment.analysis.consistency.copies import Conditions, warp_clip, without_effect
from alignment.analysis.consistency.experiment import TIMES, Experiment, after, distance, inverse
from alignment.analysis.keyframes.detect import CUES, detect_keys
from alignment.core.clip import Clip, ClipLike
from alignment.core.keys import Key
from alignment.errors import InstepError
from alignment.methods import align

PROPERTIES = ("reflexivity", "symmetry", "equivariance", "transitivity")

_KEY_TOLERANCE = 1 / 20
"""A share of the frames, as in the paper's figure 4."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Check:
    """A verdict. Programs may use `error`, `errors`, `seconds`, `properties` and `notes`."""

    error: float
    """The mean distance between the found and the true warp, as a fraction of the duration."""
    errors: tuple[float, ...]
    """One a trial."""
    seconds: float
    """The median time of one alignment."""
    properties: Mapping[str, float]
    """By how much each of PROPERTIES is broken, in the unit of `error`; empty unless asked for."""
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
    """Resample a clip to `frames`, warp it `trials` times, and see how well `method` undoes that.

    `keys` anchors the method on keyframes detected in both clips: True, or the name of a cue.
    `warp` replaces the random warps: values that rise from 0 to 1, at evenly spaced times.
    `noise`, `gaps`, `turn` (degrees) and `size` spoil the copy. `properties` also measures
    reflexivity, symmetry, equivariance and transitivity. `options` are the method's own.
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
    trials, original = experiment.conditions.trials, experiment.original
    aligner = _Aligner(candidate, _cue(candidate.keys, original))
    found, errors, breaches = [], [], []
    for trial in range(trials):
        hooks = _hooks(sub_progress(progress, trial, trials), 6 if properties else 1)
        found.append(aligner.warp(original, experiment.copy(trial), next(hooks)))
        errors.append(distance(found[-1], experiment.truth(trial)))
        if properties:
            breaches.append(_breaches(aligner, experiment, trial, found[-1], hooks))
    means = np.mean(breaches, axis=0).tolist() if breaches else []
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
    """It is given two clips and nothing else, so it cannot know the warp between them."""

    candidate: Candidate
    cue: str | None
    seconds: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warp(self, first: Clip, second: Clip, progress: Progress, back: bool = False) -> Floats:
        """From the first's time to the second's or, with `back`, the other way."""
        start = time.perf_counter()
        method, _, options = self.candidate
        keys = self._keys(first, second)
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


def _breaches(
    aligner: _Aligner, experiment: Experiment, trial: int, found: Floats, hooks: Iterator[Progress]
) -> list[float]:
    """In the order of PROPERTIES. `found` leads from the original to the trial's copy."""
    a, b, c = experiment.original, experiment.copy(trial), experiment.copy(trial, 1)
    shared = experiment.warp_of(trial, 2)
    itself = aligner.warp(a, a, next(hooks))
    swapped = aligner.warp(b, a, next(hooks), back=True)
    both_warped = aligner.warp(warp_clip(a, shared), warp_clip(b, shared), next(hooks))
    onward, direct = aligner.warp(b, c, next(hooks)), aligner.warp(a, c, next(hooks))
    return [
        distance(itself, TIMES),
        distance(swapped, found),
        distance(both_warped, after(inverse(shared), after(found, shared))),
        distance(direct, after(onward, found)),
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
