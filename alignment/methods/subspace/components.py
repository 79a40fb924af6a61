"""Clips as the small, well-scaled signals that correlation analysis needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment.core.clip import Clip
from alignment.core.problem import SharedSpace
from alignment.core.validation import stands_still
from alignment.features.modality import FeatureTable
from alignment.methods.subspace.cca import Projection
from alignment.signal.resample import interpolate

_MOST_COMPONENTS = 16
_LEAST_VARIANCE = 1e-10


class Components(NamedTuple):
    """A clip's principal components, the strongest of variance 1."""

    values: Floats
    """(frames, components)."""
    axes: Floats
    """(features, components): each component in terms of features of equal variance."""
    names: tuple[str, ...]
    missing: Bools
    """(frames,): those that were wholly a gap, and are filled in."""


def principal_components(features: FeatureTable, most: int = _MOST_COMPONENTS) -> Components:
    centred = features.comparable()
    centred /= np.abs(centred).max() or 1
    if centred.shape[1] <= len(centred):
        variances, axes = np.linalg.eigh(centred.T @ centred)
    else:
        variances, scores = np.linalg.eigh(centred @ centred.T)
        axes = centred.T @ scores[:, -most:]
        axes /= np.maximum(np.linalg.norm(axes, axis=0), 1e-300)
    kept = max(1, min(most, int(np.sum(variances > _LEAST_VARIANCE * variances[-1]))))
    axes = axes[:, ::-1][:, :kept] / (np.sqrt(variances[-1] / len(centred)) or 1)
    return Components(
        centred @ axes,
        axes * centred.std(axis=0)[:, None],
        features.names,
        np.asarray(np.isnan(features.values).all(axis=1)),
    )


def refuse_still(clips: Sequence[Clip], signals: Sequence[Components]) -> None:
    for clip, signal in zip(clips, signals, strict=True):
        if not signal.values.any():
            raise stands_still(clip)


def sample_along(signals: Sequence[Floats], path: Floats) -> list[Floats]:
    return [interpolate(signal, frames) for signal, frames in zip(signals, path.T, strict=True)]


def shared_space(
    signals: Sequence[Components], projection: Projection, bases: Floats | None = None
) -> SharedSpace:
    weights = [
        np.square(signal.axes @ into) @ np.square(projection.correlations)
        for signal, into in zip(signals, projection.maps, strict=True)
    ]
    return SharedSpace(
        projection.embed([signal.values for signal in signals]),
        tuple(signal.names for signal in signals),
        tuple(weight / (weight.sum() or 1) for weight in weights),
        bases,
    )
