"""What a method has learnt, cut down to the few hundred points that a small plot can show."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.alignment import Alignment
from alignment.core.problem import Solution
from alignment.signal.resample import interpolate

PERCENT = np.linspace(0, 100, 400)
_MOST_AXES = 12
_MOST_FEATURES = 100


class Weight(NamedTuple):
    clip: int
    name: str
    share: float


class Summary(NamedTuple):
    """Lists have an entry for each of `clips`, and curves a value for each of PERCENT."""

    clips: tuple[int, ...]
    warps: list[Floats]
    """How far each clip is through itself, in percent."""
    before: list[Floats]
    """(samples, axes) in the shared space, stretched evenly."""
    after: list[Floats]
    weights: list[list[Weight]]
    """The heaviest first. Empty where the method weighs nothing."""
    bases: Floats | None
    objective: tuple[float, ...]
    converged: bool
    parts: list[Floats]
    """(3, frames, features): the data, low-rank part and errors as sizes from 0 to 1, if split."""


def summary_of(alignment: Alignment | None, pair: tuple[int, int]) -> Summary | None:
    """Of a method that aligns pair by pair, the pair nearest to the one that is being studied."""
    solutions = alignment.solutions if alignment else {}
    learnt = [group for group, solution in solutions.items() if solution.space]
    if not learnt:
        return None
    group = max(learnt, key=lambda clips: (pair[1] in clips, pair[0] in clips))
    return _summary(group, solutions[group])


def _summary(clips: tuple[int, ...], solution: Solution) -> Summary:
    space = solution.space
    assert space is not None
    frames = interpolate(solution.path, PERCENT / 100 * (len(solution.path) - 1)).T
    lasts = [max(len(embedding) - 1, 1) for embedding in space.embeddings]
    axes = [embedding[:, :_MOST_AXES] for embedding in space.embeddings]
    weights = [
        [Weight(clip, names[index], float(shares[index])) for index in np.argsort(-shares)[:20]]
        for clip, names, shares in zip(
            clips, space.feature_names, space.feature_weights, strict=False
        )
    ]
    return Summary(
        clips,
        [100 * own / last for own, last in zip(frames, lasts, strict=True)],
        [interpolate(each, PERCENT / 100 * last) for each, last in zip(axes, lasts, strict=True)],
        [interpolate(each, own) for each, own in zip(axes, frames, strict=True)],
        weights,
        space.bases,
        solution.objective,
        solution.converged,
        list(map(_picture_parts, solution.cleaned, solution.gross_errors)),
    )


def _picture_parts(cleaned: Floats, errors: Floats) -> Floats:
    """Each feature's distance from its median, on one scale for all three parts."""
    some = slice(None, None, cleaned.shape[1] // _MOST_FEATURES + 1)
    low_rank = cleaned[:, some] - np.median(cleaned[:, some], axis=0)
    sizes = np.abs([low_rank + errors[:, some], low_rank, errors[:, some]])
    # The largest of each group of frames, so that a short error stays visible.
    groups = np.arange(0, len(cleaned), len(cleaned) // len(PERCENT) + 1)
    pooled = np.maximum.reduceat(sizes, groups, axis=1)
    return np.minimum(pooled / (np.quantile(pooled[1], 0.99) or 1), 1)
