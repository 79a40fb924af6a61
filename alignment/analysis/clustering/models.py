"""Generic models and classification (Kulbacki, Segen and Bak, 4.2 and 4.3).

A group's takes are warped to its prototype, and each value of each sample gets a Gaussian.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress, silent
from alignment.analysis.measures import Measure
from alignment.core.cost_model import CostModel
from alignment.dtw.covering import explaining_samples
from alignment.dtw.per_channel import channel_paths, warp_channels
from alignment.dtw.solve import best_path
from alignment.features.series import Series, SeriesSet

_TAKES_OF_PRIOR = 16
"""A variance leans on the library's as if so many takes had shown that. A few takes by one
performer agree far better than the next performer will, and a group of one has no variance."""
_FLOOR = 0.2
"""The library's variance is at least this share of its mean over all columns."""


class GenericModel(NamedTuple):
    prototype: Series
    mean: Floats
    """(samples, d), as is `variance`: equation 7."""
    variance: Floats
    size: int


class Models(NamedTuple):
    groups: tuple[GenericModel, ...]
    measure: Measure
    weights: Floats
    prior: Floats
    """(d,) the variance within a group, over the whole library."""

    def likelihoods(self, take: Series, progress: Progress = silent) -> Floats:
        """(groups,) the logarithm of equation 9 for each parameter, as prototypes differ in length.

        Weights are exponents: as the factors that the paper has, they would change no choice.
        """
        return np.array([self._likelihood(take, model, progress) for model in self.groups])

    def _likelihood(self, take: Series, model: GenericModel, progress: Progress) -> float:
        seen = model.size - 1
        variance = (seen * model.variance + _TAKES_OF_PRIOR * self.prior) / (seen + _TAKES_OF_PRIOR)
        values = warp_to_prototype(model.prototype, take, self.measure, progress)
        whole = model.prototype.shares @ self._density(values - model.mean, variance)
        if self.measure != "pose":
            return float(whole)
        # That warp may pass over most of the take: a run-up must not make a kick a run.
        at = explaining_samples(take, model.mean)
        rest = take.shares @ self._density(take.values - model.mean[at], variance[at])
        return float(whole + rest) / 2

    def _density(self, deviations: Floats, variance: Floats) -> Floats:
        logarithms = -(deviations**2 / variance + np.log(2 * np.pi * variance)) / 2
        return logarithms @ (self.weights / self.weights.sum())


def fit_models(
    features: SeriesSet,
    labels: Ints,
    prototypes: Sequence[int],
    measure: Measure,
    progress: Progress = silent,
) -> Models:
    """A Gaussian model of each group, from its members warped to its prototype."""
    series, groups = features.series[: len(labels)], []
    for group, prototype in enumerate(prototypes):
        progress(group / len(prototypes), "Modelling the groups")
        members = np.flatnonzero(labels == group)
        stack = np.array(
            [warp_to_prototype(series[prototype], series[each], measure) for each in members]
        )
        variance = stack.var(axis=0, ddof=min(len(members) - 1, 1))
        groups.append(GenericModel(series[prototype], stack.mean(axis=0), variance, len(members)))
    return Models(tuple(groups), measure, features.weights, _prior(groups, features.weights))


def warp_to_prototype(
    prototype: Series, take: Series, measure: Measure, progress: Progress = silent
) -> Floats:
    """The take's values with the prototype's length."""
    x, y = prototype.values, take.values
    if take is prototype:
        return x
    if measure == "pose":
        progress(0.0, "Classifying")
        return y[explaining_samples(prototype, y)]
    if measure == "vddtw":
        return warp_channels(y, [path for path, _ in channel_paths(x, y, progress=progress)])
    path, _ = best_path(CostModel(x=x, y=y, metric="sqeuclidean"), (), progress)
    return warp_channels(y, [path.astype(int)] * y.shape[1])


def _prior(groups: Sequence[GenericModel], weights: Floats) -> Floats:
    within = np.mean([each.prototype.shares @ each.variance for each in groups], axis=0)
    usual = within if within.any() else np.concatenate([each.mean for each in groups]).var(axis=0)
    return usual + _FLOOR * weights * (np.mean(usual / weights) or 1.0)
