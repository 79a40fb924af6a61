"""What CTW and GTW begin with: each clip's signal, a common timeline, and an initial warp.

The published algorithms take all of each clip's own features and start from the uniform warp.
Instep's variants keep the strongest components and start from a match of each clip with one of
them: by `auto`'s cross-modal search if the clips are of unlike kinds, else by a coarse DTW.
"""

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
from alignment.methods.canonical.initial_warp import InitialWarp, find_initial_warp
from alignment.methods.canonical.timeline import CommonTimeline, build_timeline
from alignment.methods.crossmodal import method as crossmodal
from alignment.methods.options import CtwOptions
from alignment.methods.subspace.cca import fit_cca
from alignment.methods.subspace.components import Components, principal_components, refuse_still
from alignment.methods.subspace.square_grid import full_span

_RIDGE = 0.01
"""Of the strongest component's variance. More stops noise matching, and loses weak movement."""
_FEW_COMPONENTS = 4
"""So few cannot agree by chance, and a weak one may be all that tells a circle from a line.
They get no ridge, as the paper's spirals do."""
_RIDGE_PER_UNSHARED = 4
"""Where the clips' columns mean the same: the ridge for each share of variance that differs."""
_RIDGE_LIMITS = 1e-4, 0.5
_RIDGE_WITH_FREE_ENDS = 3e-4
"""A ridge rewards variance, which free ends would gain by taking in more frames."""


class Initialization(NamedTuple):
    signals: list[Components]
    ridge: float
    timeline: CommonTimeline
    path: Floats
    """(steps, clips): the initial warp, on the timeline's steps."""
    origin: str
    """Where that warp comes from, in words for the user."""
    reliable: bool = False
    """Whether it rests on more than correlation, which fits a cycle at any phase."""

    @property
    def values(self) -> list[Floats]:
        return [signal.values for signal in self.signals]

    def count_dimensions(self, warped: Sequence[Floats], options: CtwOptions) -> int:
        """The fewest axes that hold the share `correlation` of the total correlation.

        Instep's variant counts only what lies above chance; the paper counts it all.
        """
        if not options.published:
            return len(fit_cca(warped, self.ridge, share=options.correlation).correlations)
        every = fit_cca(warped, self.ridge, min(each.shape[1] for each in warped)).correlations
        total = np.cumsum(np.maximum(every, 0))
        return int(np.argmax(total >= options.correlation * total[-1])) + 1


def initialize(
    problem: Problem,
    options: CtwOptions,
    oversampling: float,
    subsequence: bool = False,
    features: Sequence[FeatureTable] = (),
) -> Initialization:
    """Prepare the published algorithm or Instep's variant, as `options` say.

    With `subsequence` the shortest clip is matched whole, and the others' ends are free.
    `features` stand in for the clips' own. `oversampling` is the timeline's steps for each frame.
    """
    durations = [crossmodal.seconds_of(clip) for clip in problem.clips]
    reference = int(np.argmin(durations)) if subsequence else 0
    others = [index for index in range(len(durations)) if index != reference]
    if not options.published:
        return _from_matches(problem, options, oversampling, reference, subsequence, features)
    features = features or extract_features(
        problem.clips, options, options.silhouette, problem.progress
    )
    # With every component kept, this only rotates the features, to which CCA is blind.
    signals = [
        principal_components(
            FeatureTable(each.values * root_weights(each), each.names), each.values.shape[1]
        )
        for each in features
    ]
    refuse_still(problem.clips, signals)
    lengths = [clip.n_frames for clip in problem.clips]
    timeline = build_timeline(lengths, problem.keys, oversampling, None, others * subsequence)
    ridge = _choose_ridge(signals, [], _RIDGE) if options.ridge is None else options.ridge
    return Initialization(signals, ridge, timeline, timeline.uniform, "the uniform warp")


def root_weights(features: FeatureTable) -> Floats | float:
    """The factors that give channels the user's weights, and leave them their own units."""
    return 1.0 if features.weights is None else np.sqrt(features.weights)


def _from_matches(
    problem: Problem,
    options: CtwOptions,
    oversampling: float,
    reference: int,
    subsequence: bool,
    features: Sequence[FeatureTable],
) -> Initialization:
    """Match each other clip with clip `reference`, and join the matches on one timeline."""
    clips = problem.clips
    own = split_options(clips, options)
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
    matches = {}
    for other in np.delete(np.arange(len(clips)), reference).tolist():
        pair = _pair_problem(problem, reference, other)
        if unlike:
            both = [own[reference], own[other]]
            found = crossmodal.match_pair(pair, both, options.silhouette, subsequence)
            matches[other] = InitialWarp(found.path)
        else:
            x, y = features[reference].comparable(), features[other].comparable()
            matches[other] = find_initial_warp(pair, x, y, by_pose, subsequence)
    ridge = options.ridge
    if ridge is None:
        usual = _RIDGE_WITH_FREE_ENDS if subsequence and not unlike else _RIDGE
        ridge = _choose_ridge(signals, list(matches.values()), usual)
    timeline, path = _join_matches(problem, reference, matches, oversampling, subsequence)
    origin = "auto's cross-modal search" if unlike else "a coarse DTW"
    return Initialization(signals, ridge, timeline, path, origin, unlike or by_pose)


def _pair_problem(problem: Problem, reference: int, other: int) -> Problem:
    clips = problem.clips[reference], problem.clips[other]
    keys = [key.of_clips((reference, other)) for key in problem.keys]
    return Problem(
        clips,
        sort_keys([key for key in keys if None not in key.frames], [clip.name for clip in clips]),
        sub_progress(sub_progress(problem.progress, 1, 2), other, len(problem.clips)),
    )


def _join_matches(
    problem: Problem,
    reference: int,
    matches: dict[int, InitialWarp],
    oversampling: float,
    subsequence: bool,
) -> tuple[CommonTimeline, Floats]:
    lengths = [clip.n_frames for clip in problem.clips]
    ends = full_span(lengths)
    for other, (path, _) in matches.items():
        ends[:, other] = np.rint(path[[0, -1], 1])
    free = list(matches) if subsequence else []
    timeline = build_timeline(lengths, problem.keys, oversampling, ends, free)
    frames = timeline.uniform.copy()
    for other, (path, _) in matches.items():
        frames[:, other] = np.interp(frames[:, reference], *as_function(path[:, 0], path[:, 1]))
    return timeline, timeline.clamp(frames)


def _choose_ridge(
    signals: Sequence[Components], matches: Sequence[InitialWarp], usual: float
) -> float:
    """Components weaker than what differs between the clips could agree only by chance."""
    unshared = [match.unshared for match in matches if match.unshared is not None]
    if max(signal.values.shape[1] for signal in signals) <= _FEW_COMPONENTS:
        return 0.0
    if not unshared or len(unshared) < len(matches):
        return usual
    return float(np.clip(_RIDGE_PER_UNSHARED * np.mean(unshared), *_RIDGE_LIMITS))
