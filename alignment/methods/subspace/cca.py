"""Regularised multi-set canonical correlation analysis."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from alignment._util.arrays import Floats

_LEAST_RIDGE = 1e-9
_CHANCE = 3.0
"""Noise correlates by about this over the root of the steps, which does not count as shared."""


@dataclass(frozen=True, eq=False)
class Projection:
    """Into the shared space, where the clips' variances (with the ridge) add up to 1 an axis."""

    maps: tuple[Floats, ...]
    """(features, d) a clip."""
    means: tuple[Floats, ...]
    correlations: Floats
    """(d,), strongest first: 1 where every clip agrees."""
    ridge: float

    @property
    def misfit(self) -> float:
        return max(float(1 - self.correlations.mean()), 0.0)

    def embed(self, signals: Sequence[Floats]) -> tuple[Floats, ...]:
        parts = zip(signals, self.means, self.maps, strict=True)
        return tuple((signal - mean) @ into for signal, mean, into in parts)


def fit_cca(
    warped: Sequence[Floats], ridge: float, dimensions: int | None = None, share: float = 1.0
) -> Projection:
    """Solve C V = D V L for clips that are in step, (steps, features) each.

    Without `dimensions`, the fewest that reach `share` of the total correlation are kept.
    """
    edges = np.cumsum([0, *(signal.shape[1] for signal in warped)])
    blocks = [slice(start, stop) for start, stop in pairwise(edges)]
    joined = np.hstack(warped)
    mean = joined.mean(axis=0)
    joined -= mean
    between = joined.T @ joined / len(joined)
    whitening, ridge = np.zeros_like(between), max(ridge, _LEAST_RIDGE)
    for block in blocks:
        own = between[block, block]
        whitening[block, block] = np.linalg.inv(
            np.linalg.cholesky((1 - ridge) * own + ridge * np.eye(len(own)))
        )
        own[:] = 0
    correlations, vectors = _strongest_axes(whitening @ between @ whitening.T, blocks)
    kept = dimensions or _fewest(correlations - _CHANCE / np.sqrt(len(joined)), share)
    kept = min(kept, len(correlations))
    maps = whitening.T @ vectors[:, :kept]
    return Projection(
        tuple(maps[block] for block in blocks),
        tuple(mean[block] for block in blocks),
        correlations[:kept],
        ridge,
    )


def _strongest_axes(between: Floats, blocks: Sequence[slice]) -> tuple[Floats, Floats]:
    """The correlations and the eigenvectors of whitened covariances, the strongest first."""
    if len(blocks) == 2:  # The same, from a matrix of a quarter the size.
        left, correlations, right = np.linalg.svd(between[*blocks], full_matrices=False)
        return correlations, np.vstack([left, right.T]) / np.sqrt(2)
    values, vectors = np.linalg.eigh(between)
    count = min(block.stop - block.start for block in blocks)
    return values[::-1][:count] / (len(blocks) - 1), vectors[:, ::-1]


def _fewest(correlations: Floats, share: float) -> int:
    total = np.cumsum(np.maximum(correlations, 0))
    return int(np.argmax(total >= share * total[-1])) + 1
