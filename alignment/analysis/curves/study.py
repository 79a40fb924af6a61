"""Many takes put in step with their mean, so that amplitude and timing can be tested apart.

After Pataky, Robinson, Vanrenterghem and Donnelly, "Simultaneously assessing amplitude and temporal
effects in biomechanical trajectories using nonlinear registration and statistical nonparametric
mapping" (2022).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.analysis.curves.mean import (
    PERCENT,
    Curves,
    at_mean_timing,
    mean_clip,
    sample_signals,
    shared_signals,
    summarise,
)
from alignment.analysis.cycles.cut import cut_out, find_cycles
from alignment.core.assessment import DOUBTED_BELOW
from alignment.core.clip import Clip
from alignment.core.notes import listed
from alignment.core.solving import input_files
from alignment.errors import InstepError
from alignment.features.matching import find_name
from alignment.features.quantities import Axes, Quantity, angle_signals
from alignment.features.units import in_common_units
from alignment.methods import align, method_named

Cut: TypeAlias = str | Literal[True] | None
"""An event to cut the takes at; True for the repetitions that are found; None for whole takes."""

_LITTLE_SHARED = 0.7
"""With less of a take in the curves than this share, the user is told."""


class Trial(NamedTuple):
    """A take, or one cycle of it."""

    clip: Clip
    take: str
    condition: str = ""
    cycle: int | None = None
    """Counted from 1."""
    start: int = 0
    """The take's frame that is frame 0 of `clip`."""


@dataclass(frozen=True, eq=False)
class Study:
    trials: tuple[Trial, ...]
    signals: tuple[Quantity, ...]
    """Without their values."""
    frames: Floats
    """(trials, 101): each trial's frame at each percent of the mean timing."""
    values: Floats
    """(trials, 101, signals)."""
    confidence: Floats
    """(trials,) that each is rightly in step with the mean."""
    method: str
    notes: tuple[str, ...]
    inputs: tuple[Path, ...]

    @property
    def timing(self) -> Floats:
        """(trials, 101): by how many percent of its own duration a trial is later than the mean."""
        passed = self.frames - self.frames[:, :1]
        return 100 * passed / np.maximum(passed[:, -1:], 1e-12) - PERCENT

    @property
    def conditions(self) -> dict[str, list[int]]:
        """The places of the trials in each condition."""
        found: dict[str, list[int]] = {}
        for index, trial in enumerate(self.trials):
            found.setdefault(trial.condition, []).append(index)
        return found

    def curves_of(self, condition: str) -> Curves:
        names = [signal.name for signal in self.signals]
        return summarise(names, self.values[self.conditions[condition]])


def cut_trials(
    takes: Sequence[Trial], cut: Cut, progress: Progress
) -> tuple[list[Trial], list[str]]:
    """The takes' cycles, and a sentence on each take or cycle that was left out."""
    if cut is None:
        return list(takes), []
    trials, notes = [], []
    for index, take in enumerate(takes):
        hook = sub_progress(progress, index, len(takes))
        try:
            found = find_cycles(take.clip, None if cut is True else cut, hook)
        except InstepError as error:
            notes.append(f"Left out {error}")
            continue
        parts = zip(found, cut_out(take.clip, found), strict=True)
        for number, (cycle, clip) in enumerate(parts, start=1):
            if cycle.doubt:
                frames = f"frames {cycle.first} to {cycle.last}"
                notes.append(f"Left out {clip.name} ({frames}): {cycle.doubt}.")
            else:
                trials.append(take._replace(clip=clip, cycle=number, start=cycle.first))
    return trials, notes


def run_study(
    takes: Sequence[Trial],
    cut: Cut,
    method: str,
    options: Mapping[str, object],
    axes: Axes,
    wanted: Sequence[str],
    progress: Progress,
) -> Study:
    """Cut the takes, register the trials, and sample the `wanted` signals, by default all."""
    trials, notes = cut_trials(takes, cut, progress_range(progress, 0, 0.1))
    if len(trials) < 2:
        count = f"Curves need at least two takes or cycles, not {len(trials)}."
        raise InstepError(" ".join([count, *notes[:3]]))
    clips = [trial.clip for trial in trials]
    signals = _choose([*angle_signals(clips), *shared_signals(clips, axes)], wanted)
    row = method_named(method)
    # The curves take signs and sides as they are, and a cycle runs from its first to its last
    # frame.
    settled = {"sides": "same", "signs": "same"} | ({"ends": "pinned"} if cut else {})
    chosen = {name: value for name, value in settled.items() if name in row.specs} | dict(options)
    frames, confidence = _register(clips, method, chosen, progress_range(progress, 0.1, 1))
    notes += dict.fromkeys(in_common_units(clips)[1])
    return Study(
        tuple(trials),
        tuple(signal._replace(values=()) for signal in signals),
        frames,
        sample_signals(signals, frames),
        confidence,
        method,
        (*notes, *_warnings(clips, frames, confidence)),
        input_files([take.clip for take in takes]),
    )


def _register(
    clips: Sequence[Clip], method: str, options: Mapping[str, object], progress: Progress
) -> tuple[Floats, Floats]:
    """The frames at the mean timing, and the confidence of each clip against the mean.

    A first mean comes from aligning to the clip of middling duration. Each is then aligned to that
    mean, so that no clip's own quirks, and no order of the files, decide the result.
    """
    seconds = [np.ptp(clip.span) / clip.fps for clip in clips]
    order = sorted(range(len(clips)), key=lambda index: (seconds[index], clips[index].name))
    order.insert(0, order.pop(len(order) // 2))
    ordered = [clips[index] for index in order]
    first = align(ordered, method, None, progress=sub_progress(progress, 0, 3), **options)
    mean = replace(mean_clip(ordered, first.path), roles=ordered[0].roles)
    result = align([mean, *ordered], method, None, progress=sub_progress(progress, 1, 3), **options)
    judging, confidence = sub_progress(progress, 2, 3), []
    for index in range(len(clips)):
        judging(index / len(clips), "Checking")
        confidence.append(result.assess(index + 1).confidence)
    back = np.argsort(order)
    return at_mean_timing(result.path[:, 1:])[back], np.array(confidence)[back]


def _choose(signals: list[Quantity], wanted: Sequence[str]) -> list[Quantity]:
    names, chosen = [signal.name for signal in signals], []
    for name in wanted:
        if (place := find_name(names, [name])) is None:
            raise InstepError(f"The takes share no signal {name}. They share {listed(names)}.")
        chosen.append(signals[place])
    return chosen or signals


def _warnings(clips: Sequence[Clip], frames: Floats, confidence: Floats) -> list[str]:
    notes = []
    if doubted := [clips[at].name for at in np.flatnonzero(confidence < DOUBTED_BELOW).tolist()]:
        notes.append(f"May not be in step with the mean, yet counted in it: {listed(doubted)}.")
    shared = np.median(np.ptp(frames, axis=1) / [max(np.ptp(clip.span) - 1, 1) for clip in clips])
    if shared < _LITTLE_SHARED:
        notes.append(
            f"0 to 100 % is only the {100 * shared:.0f} % of a typical take that all of them "
            "share. Cut them at an event, or leave out the shortest."
        )
    return notes
