"""What `auto` does with two clips that share no joints or channels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, sub_progress
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.core.problem import Problem, Solution
from alignment.features.crossmodal import Cues, extract_cues, join_tables
from alignment.features.modality import FeatureTable, split_options
from alignment.methods.crossmodal.multistart import Hypothesis, MultiStartSearch, common_cues
from alignment.methods.options import SILHOUETTES
from alignment.methods.subspace.components import principal_components, refuse_still, shared_space
from alignment.methods.subspace.iterations import Iterations
from alignment.methods.subspace.locate import around_keys, correlation, linear_cka, locate
from alignment.methods.subspace.square_grid import SquareGrid, full_span
from alignment.signal.resample import interpolate

_SAMPLES_A_SECOND = 30
_SAMPLES = 150, 4000
_ROUNDS = 50
_STAIRS = 5
"""Cells over which the path is smoothed at the greatest smoothness."""
_MUCH_LONGER = 3
_COMPONENTS_TO_LOCATE = 8
_SAMPLES_OF_WINDOWS = 1500
"""As many parts of a far longer clip are tried in earnest as have this many samples together."""


def solve(
    problem: Problem,
    options: FeatureOptions | None = None,
    smoothness: float = 0.5,
    *,
    pinned_ends: bool = False,
    speed_limit: float | None = None,
) -> Solution:
    """End to end, unless one clip is known to last far longer: then the other is found in it.

    The cost is the objective of `multistart` along the path, a mean over the matched part. It is
    0 at best, and is measured on the frames that the shared space was fitted to.
    """
    short, long = sorted(problem.clips, key=seconds_of)
    inside = seconds_of(long) > _MUCH_LONGER * seconds_of(short)
    inside &= not pinned_ends and all(clip.rate_known for clip in problem.clips)
    own = split_options(problem.clips, options or FeatureOptions())
    found = match_pair(problem, own, SILHOUETTES[0], inside, smoothness)
    notes: tuple[str, ...] = (
        f"{' and '.join(clip.name for clip in problem.clips)} share no joints or channels, so "
        "they are matched by what their movement has in common.",
    )
    if inside:
        notes += (
            f"{long.name} is far longer, so {short.name} is matched to a part of it. "
            "If that is the wrong part, trim it or place a key.",
        )
    return replace(found, notes=notes + found.notes)


def match_pair(
    problem: Problem,
    options: Sequence[FeatureOptions],
    silhouette: str,
    inside: bool,
    smoothness: float = 0.5,
) -> Solution:
    """`options` are each clip's own. With `inside`, the shorter is found in the longer."""
    clips, progress = problem.clips, problem.progress

    def cues_of(index: int, ends: Floats, count: int) -> Cues:
        moments = np.linspace(ends[0, index], ends[1, index], count)
        return extract_cues(
            clips[index], options[index], moments, silhouette, sub_progress(progress, index, 6)
        )

    count = int(np.clip(_SAMPLES_A_SECOND * min(map(seconds_of, clips)), *_SAMPLES))
    choices = [full_span([clip.n_frames for clip in clips])]
    if inside:
        counts = [max(round(seconds_of(clip) * _SAMPLES_A_SECOND), 2) for clip in clips]
        pair = [cues_of(index, choices[0], counts[index]) for index in range(2)]
        choices = list(islice(_windows(problem, pair), max(_SAMPLES_OF_WINDOWS // count, 1)))
    tried = []
    for turn, ends in enumerate(choices):
        pair = [cues_of(index, ends, count) for index in range(2)]
        search = MultiStartSearch(pair, SquareGrid(ends, count), problem.keys)
        if not turn:
            refuse_still(clips, search.signals)
        tried.append(
            (search, search.select(sub_progress(sub_progress(progress, 1, 3), turn, len(choices))))
        )
    search, match = min(tried, key=lambda each: each[1].objective)
    rounds = Iterations(_ROUNDS, sub_progress(progress, 2, 3))
    return _solution(problem, search, search.converge(match, rounds), rounds, smoothness)


def _solution(
    problem: Problem,
    search: MultiStartSearch,
    match: Hypothesis,
    rounds: Iterations,
    smoothness: float,
) -> Solution:
    grid, clips = search.grid, problem.clips
    space = shared_space(search.signals, match.projection)
    embeddings = tuple(
        interpolate(values, (np.arange(clip.n_frames) - start) / stride)
        for values, clip, start, stride in zip(
            space.embeddings, clips, grid.ends[0], grid.stride, strict=True
        )
    )
    return rounds.solution(
        grid.smoothed(match.path, problem.keys, _STAIRS * smoothness),
        cost_model=match.cost_model,
        cost_of=search.objective_of,
        space=replace(space, embeddings=embeddings),
    )


def features_of(
    clip: Clip, options: FeatureOptions, silhouette: str, progress: Progress
) -> FeatureTable:
    """All of a clip's cues, as smooth as the search sees them, but at every frame."""
    count = max(round(seconds_of(clip) * _SAMPLES_A_SECOND), _SAMPLES[0])
    found = extract_cues(
        clip, options, np.linspace(0, clip.n_frames - 1, count), silhouette, progress
    )
    values, names, _ = join_tables([found.magnitudes, found.signed])
    return FeatureTable(interpolate(values, np.linspace(0, count - 1, clip.n_frames)), names)


def seconds_of(clip: Clip) -> float:
    return max(clip.n_frames - 1, 1) / clip.fps


def _windows(problem: Problem, pair: Sequence[Cues]) -> Iterator[Floats]:
    """The ends of the shorter clip and of a part of the longer, the most likely part first."""
    clips = problem.clips
    short, long = sorted(range(2), key=lambda index: seconds_of(clips[index]))
    ends = full_span([clip.n_frames for clip in clips])
    if problem.keys:
        keys = [key.of_clips((short, long)) for key in problem.keys]
        pace = clips[long].fps / clips[short].fps
        ends[:, long] = around_keys(keys, ends[1, short], ends[1, long], pace)
        yield ends
        return
    given = common_cues(pair)
    split = given[0].shape[1]
    query, searched = (
        np.hstack(
            [given[index], principal_components(pair[index].signed, _COMPONENTS_TO_LOCATE).values]
        )
        for index in (short, long)
    )

    def score(query: Floats, windows: Floats) -> Floats:
        each = [correlation(query[:, [axis]], windows[..., [axis]]) for axis in range(split)]
        same = np.average(each, axis=0, weights=given[long].var(axis=0) + 1e-12)
        return (same + linear_cka(query[:, split:], windows[..., split:])) / 2

    for _, window in locate(query, searched, len(query) - 1, score, problem.progress):
        part = ends.copy()
        part[:, long] = np.rint(window * ends[1, long] / (len(searched) - 1))
        yield part
