"""What `auto` does with two clips that share no joints or channels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from alignment.arrays import Floats
from alignment.features.modal import Described, own_options
from alignment.features.modal_cues import Cues, cues, joined
from alignment.motion.clip import Clip
from alignment.motion.resampling import interpolate
from alignment.multimodal.grid import Grid, whole
from alignment.multimodal.locating import agreement, around_keys, kinship, located
from alignment.multimodal.matchmaker import Match, Matchmaker, anchors
from alignment.multimodal.options import SILHOUETTES
from alignment.multimodal.rounds import Rounds
from alignment.multimodal.signals import principal, refuse_still, shared_space
from alignment.options import FeatureOptions
from alignment.progress import Progress, part_of
from alignment.warping.problem import Problem, Solution

_SAMPLES_A_SECOND = 30
_SAMPLES = 150, 4000
_ROUNDS = 50
_STAIRS = 5
"""Cells over which the path is smoothed at the greatest smoothness."""
_MUCH_LONGER = 3
_COMPONENTS_TO_LOCATE = 8
_SAMPLES_OF_WINDOWS = 1500
"""As many parts of a far longer clip are tried in earnest as have this many samples together."""
_DEFAULT_RATE = 100


def solve(
    problem: Problem, options: FeatureOptions | None = None, smoothness: float = 0.5
) -> Solution:
    """End to end, unless one clip is known to last far longer: then the other is found in it."""
    short, long = sorted(problem.clips, key=seconds_of)
    inside = seconds_of(long) > _MUCH_LONGER * seconds_of(short)
    inside &= all(map(_has_rate, problem.clips))
    own = own_options(problem.clips, options or FeatureOptions())
    found = matched(problem, own, SILHOUETTES[0], inside, smoothness)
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


def matched(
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
        return cues(clips[index], options[index], moments, silhouette, part_of(progress, index, 6))

    count = int(np.clip(_SAMPLES_A_SECOND * min(map(seconds_of, clips)), *_SAMPLES))
    choices = [whole([clip.n_frames for clip in clips])]
    if inside:
        counts = [max(round(seconds_of(clip) * _SAMPLES_A_SECOND), 2) for clip in clips]
        pair = [cues_of(index, choices[0], counts[index]) for index in range(2)]
        choices = list(islice(_windows(problem, pair), max(_SAMPLES_OF_WINDOWS // count, 1)))
    tried = []
    for turn, ends in enumerate(choices):
        pair = [cues_of(index, ends, count) for index in range(2)]
        maker = Matchmaker(pair, Grid(ends, count), problem.keys)
        if not turn:
            refuse_still(clips, maker.signals)
        tried.append((maker, maker.promising(part_of(part_of(progress, 1, 3), turn, len(choices)))))
    maker, match = min(tried, key=lambda each: each[1].objective)
    rounds = Rounds(_ROUNDS, part_of(progress, 2, 3))
    return _solution(problem, maker, maker.settled(match, rounds), rounds, smoothness)


def _solution(
    problem: Problem, maker: Matchmaker, match: Match, rounds: Rounds, smoothness: float
) -> Solution:
    grid, clips = maker.grid, problem.clips
    space = shared_space(maker.signals, match.projection)
    embeddings = tuple(
        interpolate(values, (np.arange(clip.n_frames) - start) / stride)
        for values, clip, start, stride in zip(
            space.embeddings, clips, grid.ends[0], grid.stride, strict=True
        )
    )
    return rounds.solution(
        grid.smoothed(match.path, problem.keys, _STAIRS * smoothness),
        landscape=match.landscape,
        space=replace(space, embeddings=embeddings),
    )


def features_of(
    clip: Clip, options: FeatureOptions, silhouette: str, progress: Progress
) -> Described:
    """All of a clip's cues, as smooth as the search sees them, but at every frame."""
    count = max(round(seconds_of(clip) * _SAMPLES_A_SECOND), _SAMPLES[0])
    found = cues(clip, options, np.linspace(0, clip.n_frames - 1, count), silhouette, progress)
    values, names, _ = joined([found.efforts, found.shapes])
    return Described(interpolate(values, np.linspace(0, count - 1, clip.n_frames)), names)


def seconds_of(clip: Clip) -> float:
    return max(clip.n_frames - 1, 1) / clip.fps


def _has_rate(clip: Clip) -> bool:
    """A sensor's table without a rate may be ten times off. A skeleton's file hardly is."""
    if clip.source.path is None:
        return clip.fps != _DEFAULT_RATE
    return bool(clip.rig) or "fps" not in clip.source.assumed


def _windows(problem: Problem, pair: Sequence[Cues]) -> Iterator[Floats]:
    """The ends of the shorter clip and of a part of the longer, the most likely part first."""
    clips = problem.clips
    short, long = sorted(range(2), key=lambda index: seconds_of(clips[index]))
    ends = whole([clip.n_frames for clip in clips])
    if problem.keys:
        keys = [key.of_clips((short, long)) for key in problem.keys]
        pace = clips[long].fps / clips[short].fps
        ends[:, long] = around_keys(keys, ends[1, short], ends[1, long], pace)
        yield ends
        return
    given = anchors(pair)
    split = given[0].shape[1]
    query, searched = (
        np.hstack([given[index], principal(pair[index].shapes, _COMPONENTS_TO_LOCATE).values])
        for index in (short, long)
    )

    def score(query: Floats, windows: Floats) -> Floats:
        each = [agreement(query[:, [axis]], windows[..., [axis]]) for axis in range(split)]
        same = np.average(each, axis=0, weights=given[long].var(axis=0) + 1e-12)
        return (same + kinship(query[:, split:], windows[..., split:])) / 2

    for _, window in located(query, searched, len(query) - 1, score, problem.progress):
        part = ends.copy()
        part[:, long] = np.rint(window * ends[1, long] / (len(searched) - 1))
        yield part
