"""What CTW and GTW begin with: each clip's signal, a common time, and a first guess."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment.arrays import Floats
from alignment.features.common import counts_points
from alignment.features.modal import Described, describe, kind_of, own_options
from alignment.multimodal import crossmodal
from alignment.multimodal.grid import whole
from alignment.multimodal.guessing import Guess, guessed
from alignment.multimodal.options import CtwOptions
from alignment.multimodal.scaffold import Scaffold, scaffold
from alignment.multimodal.signals import Signal, principal, refuse_still
from alignment.progress import part_of
from alignment.warping.keys import in_order
from alignment.warping.paths import as_function
from alignment.warping.problem import Problem

_FEW_COMPONENTS = 4
"""So few cannot agree by chance, and a weak one may be all that tells a circle from a line."""
_RIDGE, _RIDGE_PER_UNSHARED = 0.01, 4
_RIDGE_WITH_FREE_ENDS = 3e-4
"""A ridge rewards variance, which free ends would gain by taking in more frames."""


class Opening(NamedTuple):
    signals: list[Signal]
    ridge: float
    frame: Scaffold
    guess: Floats
    """(steps, clips) on the frame's steps."""
    trusted: bool
    """Whether the guess rests on more than correlation, which fits a cycle at any phase."""

    @property
    def values(self) -> list[Floats]:
        return [signal.values for signal in self.signals]


def opening(
    problem: Problem,
    options: CtwOptions,
    room: float,
    inside: bool = False,
    features: Sequence[Described] = (),
) -> Opening:
    """Each clip is matched with the first or, with `inside`, found around the shortest.

    `features` stand in for the clips' own. `room` is the frame's steps for each frame.
    """
    clips, own = problem.clips, own_options(problem.clips, options)
    by_pose = counts_points(clips, options)
    unlike = not (by_pose or features) and set(map(kind_of, clips, own)) != {"channels"}
    reading = part_of(problem.progress, 0, 2)
    if unlike:
        features = [
            crossmodal.features_of(
                clip, chosen, options.silhouette, part_of(reading, i, len(clips))
            )
            for i, (clip, chosen) in enumerate(zip(clips, own, strict=True))
        ]
    features = features or describe(clips, options, options.silhouette, reading)
    signals = [principal(each) for each in features]
    refuse_still(clips, signals)
    hub = int(np.argmin([crossmodal.seconds_of(clip) for clip in clips])) if inside else 0
    guesses = {}
    for other in np.delete(np.arange(len(clips)), hub).tolist():
        pair = _pair(problem, hub, other)
        if unlike:
            found = crossmodal.matched(pair, [own[hub], own[other]], options.silhouette, inside)
            guesses[other] = Guess(found.path)
        else:
            x, y = features[hub].comparable(), features[other].comparable()
            guesses[other] = guessed(pair, x, y, by_pose, inside)
    usual = _RIDGE_WITH_FREE_ENDS if inside and not unlike else _RIDGE
    ridge = (
        _ridge(signals, list(guesses.values()), usual) if options.ridge is None else options.ridge
    )
    frame, guess = _on_one_clock(problem, hub, guesses, room, inside)
    return Opening(signals, ridge, frame, guess, unlike or by_pose)


def _pair(problem: Problem, hub: int, other: int) -> Problem:
    clips = problem.clips[hub], problem.clips[other]
    keys = [key.of_clips((hub, other)) for key in problem.keys]
    return Problem(
        clips,
        in_order([key for key in keys if None not in key.frames], [clip.name for clip in clips]),
        part_of(part_of(problem.progress, 1, 2), other, len(problem.clips)),
    )


def _on_one_clock(
    problem: Problem, hub: int, guesses: dict[int, Guess], room: float, inside: bool
) -> tuple[Scaffold, Floats]:
    lengths = [clip.n_frames for clip in problem.clips]
    ends = whole(lengths)
    for other, (path, _) in guesses.items():
        ends[:, other] = np.rint(path[[0, -1], 1])
    frame = scaffold(lengths, problem.keys, room, ends, list(guesses) if inside else ())
    frames = frame.straight.copy()
    for other, (path, _) in guesses.items():
        frames[:, other] = np.interp(frames[:, hub], *as_function(path[:, 0], path[:, 1]))
    return frame, frame.within(frames)


def _ridge(signals: Sequence[Signal], guesses: Sequence[Guess], usual: float) -> float:
    """Components weaker than what differs between the clips could agree only by chance."""
    unshared = [guess.unshared for guess in guesses if guess.unshared is not None]
    if max(signal.values.shape[1] for signal in signals) <= _FEW_COMPONENTS:
        return 0.0
    if len(unshared) < len(guesses):
        return usual
    return float(np.clip(_RIDGE_PER_UNSHARED * np.mean(unshared), 1e-4, 0.5))
