"""What speaks for a path between two unlike recordings, in measures that fitting cannot flatter.

A learnt space always fits the path that it was learnt on. So the mutual information is taken on
frames that the maps have not seen. And as every stride of a walk fits every other, the clips'
peculiarities are compared too: what is left of a moment when its like at other times is taken away.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.paths import resample_path
from alignment.methods.crossmodal.cue_pair import DIMENSIONS, RIDGE
from alignment.methods.crossmodal.offsets import memory_of
from alignment.methods.subspace.cca import fit_cca
from alignment.methods.subspace.components import sample_along
from alignment.signal.filters import gaussian_smooth
from alignment.signal.resample import interpolate

_FOLDS = 4
"""Each is one stretch, since a frame's neighbours would give it away."""
_FEWEST_STEPS = 12
_FEWEST_TAUS = 12
"""In a clip. A movement that happens once stays like itself for much of its length."""
_LOOKALIKES = 5
_LOOKALIKE_REACH = 500
"""Samples. It keeps the time linear in the length."""
_MOST_BLOCKS = 400


class HeldOut(NamedTuple):
    """On frames that the maps were not fitted to."""

    information: float
    """Mutual, in nats a sample."""
    peculiar_correlation: float
    """Of the peculiarities, under those maps."""
    misfits: Floats
    """(steps,) evenly along the path: 0 where the clips agree, and about 1 by chance."""


class PathJudge:
    """Measures paths, in samples, between two clips' principal components."""

    def __init__(self, values: Sequence[Floats], tau: float | None = None) -> None:
        self.values = values
        memory = float(np.sqrt(np.prod([memory_of(each) for each in values])))
        self.tau = tau or max(min(memory, min(map(len, values)) / _FEWEST_TAUS), 1.0)
        """The time scale in samples: about an eighth of a cycle."""
        self._peculiar = [peculiarities(each, self.tau) for each in values]
        self._whitened = [_whiten(own - gaussian_smooth(own, self.tau)) for own in self._peculiar]

    @property
    def repetition(self) -> float:
        """The share of the clips' variance that other moments predict: near 1 for a steady walk."""
        pairs = zip(self._peculiar, self.values, strict=True)
        return 1 - float(np.mean([left.var(0).sum() / whole.var(0).sum() for left, whole in pairs]))

    def reversed(self) -> "PathJudge":
        """With the second clip played backwards."""
        turned = copy(self)
        turned.values, turned._peculiar, turned._whitened = (
            [first, second[::-1]] for first, second in (self.values, self._peculiar, self._whitened)
        )
        return turned

    def held_out(self, path: Floats) -> HeldOut:
        even = _even_steps(path)
        values, peculiar = sample_along(self.values, even), sample_along(self._peculiar, even)
        folds = np.arange(len(even)) * _FOLDS // len(even)
        parts = []
        for unseen in folds == np.arange(_FOLDS)[:, None]:
            learnt = fit_cca([each[~unseen] for each in values], RIDGE, DIMENSIONS)
            odd = [own[unseen] @ into for own, into in zip(peculiar, learnt.maps, strict=True)]
            whole = learnt.embed([each[unseen] for each in values])
            parts.append([*whole, *(each * learnt.correlations for each in odd)])
        x, y, odd_x, odd_y = map(np.vstack, zip(*parts, strict=True))
        powers = (x**2 + y**2).mean(axis=0) + 1e-12
        correlations = np.clip(2 * (x * y).mean(axis=0) / powers, 0, 0.999)
        sizes = (odd_x**2 + odd_y**2).sum(axis=1)
        weights = 1 / (sizes + np.median(sizes) + 1e-12)
        shares = (correlations**2 + 1e-9) / (correlations**2 + 1e-9).sum()
        return HeldOut(
            float(-np.log(1 - correlations**2).sum() / 2),
            float(2 * weights @ (odd_x * odd_y).sum(axis=1) / (weights @ sizes + 1e-12)),
            (x - y) ** 2 / powers @ shares,
        )

    def coincidence(self, path: Floats) -> float:
        """How surely the peculiarities go together, in standard deviations of chance.

        It asks whether stretches of the path, apart in time, show the same cross-covariance.
        """
        x, y = (
            each - each.mean(axis=0) for each in sample_along(self._whitened, _even_steps(path))
        )
        count = int(np.clip(len(x) / (2 * self.tau), 4, _MOST_BLOCKS))
        length = len(x) // count
        x, y = (each[: count * length].reshape(count, length, -1) for each in (x, y))
        blocks = (x.swapaxes(1, 2) @ y).reshape(count, -1)
        blocks /= np.sqrt(np.linalg.norm(blocks, axis=1, keepdims=True)) + 1e-12
        agreements = np.triu(blocks @ blocks.T, 2)
        return float(agreements.sum() / np.sqrt(np.sum(agreements**2) + 1e-12))


def peculiarities(values: Floats, tau: float) -> Floats:
    """Centred (samples, d) values, less what the most alike moments at other times predict."""
    every = np.arange(len(values))
    context = np.hstack([interpolate(values, every + side * tau / 2) for side in (-1, 0, 1)])
    sizes = np.square(context).sum(axis=1)
    left = np.array(values)
    for rows in np.array_split(every, len(values) // _LOOKALIKE_REACH + 1):
        near = every[max(rows[0] - _LOOKALIKE_REACH, 0) : rows[-1] + _LOOKALIKE_REACH]
        gaps = np.maximum(sizes[rows, None] + sizes[near] - 2 * context[rows] @ context[near].T, 0)
        before, at, after = gaps[:, :-2], gaps[:, 1:-1], gaps[:, 2:]
        eligible = (at <= before) & (at < after) & (np.abs(rows[:, None] - near[1:-1]) > 2 * tau)
        chosen = np.argsort(np.where(eligible, at, np.inf), axis=1)[:, :_LOOKALIKES]
        before, at, after, eligible = (
            np.take_along_axis(each, chosen, axis=1) for each in (before, at, after, eligible)
        )
        # The vertex of a parabola: half a sample off would leave more than strides differ by.
        shifts = np.divide(
            before - after, 2 * (before + after - 2 * at), out=np.zeros(at.shape), where=eligible
        )
        # The mean competes too, and wins where the clip has nothing alike.
        gaps = np.column_stack([np.where(eligible, at, np.inf), 2 * sizes[rows]])
        weights = np.exp(-2 * gaps / (gaps.min(axis=1, keepdims=True) + 1e-9))
        weights /= weights.sum(axis=1, keepdims=True)
        alike = interpolate(values, near[1:-1][chosen] + shifts)
        left[rows] -= np.einsum("nk,nkd->nd", weights[:, :-1], alike)
    return left


def _whiten(values: Floats) -> Floats:
    """Towards equal variance in every direction, and with outlying moments drawn in."""
    for _ in range(2):
        sizes = np.square(values).sum(axis=1, keepdims=True)
        values = values / np.sqrt(sizes + np.median(sizes) + 1e-300)
        variances, axes = np.linalg.eigh(values.T @ values / len(values))
        values = values @ axes / np.sqrt(variances + 0.1 * variances[-1] + 1e-300)
    return values


def _even_steps(path: Floats) -> Floats:
    return resample_path(path, max(int((path[-1] - path[0]).mean()), _FEWEST_STEPS))
