"""What the DTW methods compare."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from alignment.arrays import Floats
from alignment.dtw.costs import LARGEST, ordinary
from alignment.dtw.options import DdtwOptions
from alignment.errors import InstepError
from alignment.features.common import common_features
from alignment.motion.clip import Clip


def features_of(clips: Sequence[Clip], options: DdtwOptions) -> tuple[Floats, Floats]:
    """Two (frames, d) arrays. A weight multiplies its channel's term in the metric's sum."""
    # Features come times the root of their weight, which suits a sum of squares.
    x, y = _chosen(clips, options, power=2 if options.metric == "manhattan" else 1)
    if not options.standardize:
        return x, y
    plain_x, plain_y = _chosen(clips, options, power=0)
    return _standardized(x, plain_x), _standardized(y, plain_y)


def slopes_of(values: Floats) -> Floats:
    """The estimate of Keogh and Pazzani, Derivative Dynamic Time Warping. The ends repeat."""
    if len(values) < 3:
        return np.broadcast_to(values[-1] - values[0], values.shape)
    inner = (values[1:-1] - values[:-2] + (values[2:] - values[:-2]) / 2) / 2
    return np.concatenate([inner[:1], inner, inner[-1:]])


def _chosen(clips: Sequence[Clip], options: DdtwOptions, power: int) -> Sequence[Floats]:
    """The features, with every weight above 0 raised to `power`."""
    if isinstance(weights := options.weights, Mapping):
        options = replace(options, weights={name: w and w**power for name, w in weights.items()})
    elif weights is not None:
        options = replace(options, weights=tuple(w and w**power for w in weights))
    features = [clip.channels for clip in clips if clip.bare and clip.channels is not None]
    alike = len(features) == 2 and features[0].shape[1] == features[1].shape[1]
    if not alike or options.joints or weights:
        features = list(common_features(clips, options).values)
    for clip, values in zip(clips, features, strict=True):
        if not ordinary(values):
            _check(clip, values)
    return features


def _check(clip: Clip, values: Floats) -> None:
    if (huge := np.abs(values) >= LARGEST).any():
        raise InstepError(
            f"{clip.name}: frame {huge.any(axis=1).argmax()} is infinite or too large to compare. "
            "Mark a gap with NaN."
        )
    if np.isnan(values).all():
        raise InstepError(f"{clip.name}: has nothing but gaps (NaN) in all that counts.")


def _standardized(weighted: Floats, plain: Floats) -> Floats:
    """`weighted` about its mean, in spreads of `plain`. A constant column becomes 0."""
    ours, unit = np.ma.masked_invalid(weighted), np.ma.masked_invalid(plain)
    varies = np.ma.filled(unit.max(axis=0) > unit.min(axis=0), False)
    spreads = np.where(varies, np.ma.filled(unit.std(axis=0), 0.0), np.inf)
    return (weighted - np.ma.filled(ours.mean(axis=0), 0.0)) / np.maximum(spreads, 1 / LARGEST)
