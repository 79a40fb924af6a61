"""What CTW and GTW begin with: each clip's signal, a common time, and a first guess."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import sub_progress
from alignment.core.keys import sort_keys
from alignment.core.paths import as_function
from alignment.core.problem import Problem
from alignment.features.common import counts_points
from alignment.features.modality import FeatureTable, extract_features, modality_of, split_options
from alignment.methods.canonical.initial_warp import (
    InitialWarp,
    find_initial_warp,
)
from alignment.methods.canonical.timeline import CommonTimeline, build_timeline
from alignment.methods.crossmodal import method as crossmodal
from alignment.methods.options import CtwOptions
from alignment.methods.subspace.components import (
    Components,
    principal_components,
    refuse_still,
)
from alignment.methods.subspace.square_grid import full_span

_FEW_COMPONENTS = 4
"""So few cannot agree by chance, and a weak one may be all that tells a circle from a line."""
_RIDGE, _RIDGE_PER_UNSHARED = 0.01, 4
_RIDGE_WITH_FREE_ENDS = 3e-4
"""A ridge rewards variance, which free ends would gain by taking in more frames."""


class Initialization(NamedTuple):
    signals: list[Components]
    ridge: float
    frame: CommonTimeline
    guess: Floats
    """(steps, clips) on the frame's steps."""
    trusted: bool
    """Whether the guess rests on more than correlation, which fits a cycle at any phase."""

    @property
    def values(self) -> list[Floats]:
        return [signal.values for signal in self.signals]


def initialize(
    problem: Problem,
    options: CtwOptions,
    room: float,
    inside: bool = False,
    features: Sequence[FeatureTable] = (),
) -> Initialization:
    """Each clip is matched with the first or, with `inside`, found around the shortest.

    `features` stand in for the clips' own. `room` is the frame's steps for each frame.
    """
    clips, own = problem.clips, split_options(problem.clips, options)
    by_pose = counts_points(clips, options)
    unlike = not (by_pose or features) and set(map(modality_of, clips, own)) != {"channels"}
    reading = sub_progress(problem.progress, 0, 2)
    if unlike:
        features = [
            crossmodal.features_of(
                clip, chosen, options.silhouette, sub_progress(reading, i, len(clips))
            )
            for i, (clip, chosen) in enumerate(zip(clips, own, strict=True))
        ]
    features = features or extract_features(clips, options, options.silhouette, reading)
    signals = [principal_components(each) for each in features]
    refuse_still(clips, signals)
    hub = int(np.argmin([crossmodal.seconds_of(clip) for clip in clips])) if inside else 0
    guesses = {}
    for other in np.delete(np.arange(len(clips)), hub).tolist():
        pair = _pair(problem, hub, other)
        if unlike:
            found = crossmodal.match_pair(pair, [own[hub], own[other]], options.silhouette, inside)
            guesses[other] = InitialWarp(found.path)
        else:
            x, y = features[hub].comparable(), features[other].comparable()
            guesses[other] = find_initial_warp(pair, x, y, by_pose, inside)
    usual = _RIDGE_WITH_FREE_ENDS if inside and not unlike else _RIDGE
    ridge = (
        _ridge(signals, list(guesses.values()), usual) if options.ridge is None else options.ridge
    )
    frame, guess = _on_one_clock(problem, hub, guesses, room, inside)
    return Initialization(signals, ridge, frame, guess, unlike or by_pose)


def _pair(problem: Problem, hub: int, other: int) -> Problem:
    clips = problem.clips[hub], problem.clips[other]
    keys = [key.of_clips((hub, other)) for key in problem.keys]
    return Problem(
        clips,
        sort_keys([key for key in keys if None not in key.frames], [clip.name for clip in clips]),
        sub_progress(sub_progress(problem.progress, 1, 2), other, len(problem.clips)),
    )


def _on_one_clock(
    problem: Problem, hub: int, guesses: dict[int, InitialWarp], room: float, inside: bool
) -> tuple[CommonTimeline, Floats]:
    lengths = [clip.n_frames for clip in problem.clips]
    ends = full_span(lengths)
    for other, (path, _) in guesses.items():
        ends[:, other] = np.rint(path[[0, -1], 1])
    frame = build_timeline(lengths, problem.keys, room, ends, list(guesses) if inside else ())
    frames = frame.straight.copy()
    for other, (path, _) in guesses.items():
        frames[:, other] = np.interp(frames[:, hub], *as_function(path[:, 0], path[:, 1]))
    return frame, frame.within(frames)


def _ridge(signals: Sequence[Components], guesses: Sequence[InitialWarp], usual: float) -> float:
    """Components weaker than what differs between the clips could agree only by chance."""
    unshared = [guess.unshared for guess in guesses if guess.unshared is not None]
    if max(signal.values.shape[1] for signal in signals) <= _FEW_COMPONENTS:
        return 0.0
    if len(unshared) < len(guesses):
        return usual
    return float(np.clip(_RIDGE_PER_UNSHARED * np.mean(unshared), 1e-4, 0.5))
