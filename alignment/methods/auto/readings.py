"""The ways of reading a pair of clips, and the choice between them.

A reading is a pair of signals with its best coarse match. While that match is not close, others
are tried: the mirror image, channels turned over, the envelope of a spiky signal, the shape of a
pose in a picture. These choices are made without the keys, so that no key flips one. The winner is
then adapted to its own path: to the pair's overall pace, and to the directions that agree.

The constants here were tuned on the CMU pairs and on the ECG, punches, ski jumps and golf poses of
scripts/accuracy/labelled.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alignment._util.arrays import Floats, vector_lengths
from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.methods.auto.features import FeatureSignal, Signals, extract_signals, signal_of
from alignment.methods.auto.search import CoarseMatch, SearchTerms, match_coarsely, sharpen
from alignment.methods.auto.tracks import normalisations, time_scales
from alignment.methods.options import AutoOptions
from alignment.signal.filters import gaussian_smooth
from alignment.signal.local_regression import as_single
from alignment.signal.scaling import standardize

_POOR = 0.8
"""A coarse match with a greater misfit would rather skip than match."""
_EXTRA_SKIP_COSTS = (0.0, 0.4, 1.2)
"""Tried in turn while the match is poor. Higher ones keep more of two unlike clips matched."""
_CLOSE = 0.15
"""Below this motion error no other reading is tried."""
_MIRROR_MARGIN = 0.23
"""The motion error that a mirror image has to save. Any stride fits its own mirror image half a
cycle later, so a lower margin flips walks, and a higher one misses left-handers."""
_OPPOSED = 0.6
"""A channel that correlates so strongly against its namesake has the other sign convention."""
_TURNED_OVER = 0.6
"""The share of the cost that a lone channel may keep when turned over. One channel fits its own
negative in part by chance."""
_SPIKY = 1.7
"""The root mean square of a signal's speed over its mean. It is 1.1 for a sine and 1.25 for
noise."""
_ENVELOPE = 3.0
"""How much the envelope counts beside the signed value of one channel."""
_SHAPE_MARGINS = 0.05, -0.1
"""The motion error that the shapes have to save, before a still and before a moving camera. They
tell less, as they would match a kick with either leg, but they bear a change of viewpoint."""
_ADAPT_ABOVE = 0.3
"""The motion error from which on a reading is adapted to its path."""
_NOISE_SMOOTHING = 0.3
"""In time scales. Noise shortens the time scale that is measured, and this undoes that."""
_TAUS_TO_LEARN = 20
"""The shortest shared part, in time scales, on which directions that agree are no accident."""
_RIDGE = 0.1
"""Of the mean variance of the differences. Less trusts directions in which little moves."""


@dataclass(frozen=True, eq=False)
class Reading:
    signals: Signals
    match: CoarseMatch
    mirrored: bool = False
    turned_over: tuple[str, ...] = ()
    """The channels whose sign is changed in the second clip."""
    basis: str = ""
    """What is compared, where it is not the values themselves: "envelope" or "shape"."""
    has_sides: bool = False
    has_signs: bool = False


@dataclass(frozen=True)
class Reader:
    """Finds the coarse match of signals from two clips."""

    clips: Sequence[Clip]
    options: AutoOptions
    progress: Progress

    def choose(self, keys: Sequence[Key]) -> Reading:
        """The best reading, with its match through the keys."""
        views = extract_signals(self.clips, self.options, self.progress)
        best = min(map(self._read, views), key=lambda reading: reading.match.cost)
        if best.signals.channels:
            best = replace(self._or_envelope(self._or_reweighted(best)), has_signs=True)
        else:
            has_sides = best.signals.twins is not None
            best = replace(self._or_shape(self._or_mirrored(best)), has_sides=has_sides)
        return replace(best, match=self._match(best.signals, keys)) if keys else best

    def adapt(self, reading: Reading, keys: Sequence[Key]) -> CoarseMatch:
        """A match of noisy or unlike takes, found again with what the first one has shown."""
        match, signals = reading.match, reading.signals
        taus = time_scales(match.tracks)
        lengths = np.ptp(match.path, axis=0)
        if match.motion_error < _ADAPT_ABOVE or (lengths / taus).min() < _TAUS_TO_LEARN:
            return match
        if not reading.basis:
            signals = _agreeing_directions(signals, match)
        # Changes of speed are then priced from the pair's own pace, so a slip by a cycle costs
        # more.
        return self._match(signals, keys, None if self.options.speed_limit else lengths)

    def _read(self, signals: Signals) -> Reading:
        return Reading(signals, self._match(signals))

    def _match(
        self, signals: Signals, keys: Sequence[Key] = (), pace: Floats | None = None
    ) -> CoarseMatch:
        """Its `misfit` and `cost` are those at the usual prices, so that they can be compared."""
        self.progress(0, "Comparing")
        limit = self.options.speed_limit
        rates = np.array([clip.fps for clip in self.clips]) if pace is None else pace
        candidates = list(normalisations(signals, rates, pace is not None or limit is not None))
        found: list[CoarseMatch] = []
        for extra_skip_cost in _EXTRA_SKIP_COSTS:
            terms = SearchTerms(extra_skip_cost, speed_limit=limit)
            if found:
                candidates = [found[0].tracks]
            matches = (match_coarsely(each, terms, keys, self.progress) for each in candidates)
            found.append(min(matches, key=lambda each: each.cost))
            if found[-1].misfit < _POOR:
                break
        best = sharpen(found[-1], keys, self.progress)
        return best._replace(cost=found[0].cost, misfit=found[0].misfit)

    def _or_mirrored(self, plain: Reading) -> Reading:
        sides, error = self.options.sides, plain.match.motion_error
        if plain.signals.twins is None or sides == "same":
            return plain
        if sides == "detect" and error <= _MIRROR_MARGIN:
            return plain
        mirrored = replace(self._read(plain.signals.mirrored()), mirrored=True)
        better = mirrored.match.motion_error + _MIRROR_MARGIN < error
        wins = better and mirrored.match.cost < plain.match.cost
        return mirrored if wins or sides == "opposite" else plain

    def _or_shape(self, plain: Reading) -> Reading:
        if not plain.signals.poses or self.options.sides == "opposite":
            return plain
        if plain.match.motion_error < _CLOSE:
            return plain
        shape = self._read(plain.signals.shapes(sided=self.options.sides == "same"))
        margin = _SHAPE_MARGINS[plain.signals.camera_moves]
        if shape.match.motion_error + margin < plain.match.motion_error:
            return replace(shape, basis="shape")
        return plain

    def _or_reweighted(self, plain: Reading) -> Reading:
        """Each channel counts by its correlation along the path, and may be turned over."""
        signals, may_turn = plain.signals, self.options.signs == "detect"
        # A few channels can fit closely on a part, with the rest left out, which only the cost
        # shows.
        many = len(signals.channels) > 2
        if plain.match.motion_error < _CLOSE and (many or plain.match.cost < _CLOSE):
            return plain
        if many:
            correlations = plain.match.correlations
            signs = np.where(may_turn & (correlations < -_OPPOSED), -1.0, 1.0)
            weights = np.maximum(correlations * signs, 0.1) ** 2
            return self._with_signs(signals, weights, signs)
        if not may_turn:
            return plain
        # So few cannot outvote each other, so every choice of signs is tried.
        choices = [[-1.0]] if len(signals.channels) == 1 else [[1, -1.0], [-1.0, 1], [-1.0, -1]]
        others = [self._with_signs(signals, np.abs(signs), signs) for signs in np.array(choices)]
        best = min(others, key=lambda reading: reading.match.cost)
        return best if best.match.cost < _TURNED_OVER * plain.match.cost else plain

    def _with_signs(self, signals: Signals, weights: Floats, signs: Floats) -> Reading:
        names = tuple(name for name, sign in zip(signals.channels, signs, strict=True) if sign < 0)
        return replace(self._read(signals.reweighted(weights, signs)), turned_over=names)

    def _or_envelope(self, plain: Reading) -> Reading:
        """A spike goes with a spike, whatever its sign and shape, and not with a slow wave."""
        pair = plain.signals.pair
        if plain.match.motion_error < _CLOSE / 3 or self.options.signs == "same":
            return plain
        speeds = [vector_lengths(np.gradient(gaussian_smooth(s.values, 1), axis=0)) for s in pair]
        spikiness = min(np.sqrt(np.mean(speed**2)) / (speed.mean() + 1e-300) for speed in speeds)
        if spikiness < _SPIKY:
            return plain
        taus = time_scales(plain.match.tracks) / plain.signals.strides
        signals = plain.signals.with_pair(map(_with_envelope, pair, speeds, taus))
        return replace(plain, signals=signals, match=self._match(signals), basis="envelope")


def _with_envelope(signal: FeatureSignal, speed: Floats, tau: float) -> FeatureSignal:
    """One more column: the local root mean square of the speed, compressed."""
    energy = np.maximum(gaussian_smooth(speed**2, tau / 2), 0)
    envelope = standardize(np.arcsinh(np.sqrt(energy / energy.mean()))[:, None])
    values = signal.values - signal.values.mean(axis=0)
    weight = _ENVELOPE / values.shape[1]
    columns = np.hstack([values / np.sqrt(values.var(axis=0).sum()), weight * envelope])
    gaps = signal.gaps
    if gaps is not None:
        gaps = np.column_stack([gaps, gaps.all(axis=1)])
    return signal._replace(values=as_single(columns), gaps=gaps)


def _agreeing_directions(signals: Signals, match: CoarseMatch) -> Signals:
    """The columns mixed so that each counts by how well the clips agree in it along the path.

    These are the generalised eigenvectors of the covariances of the two clips' sum and of their
    difference, as in linear discriminant analysis, each times the Wiener gain 1 - 1 / eigenvalue.
    """
    from scipy.linalg import eigh

    x, y = (
        (gaussian_smooth(track.pose, 0.2 * track.tau) - gaussian_smooth(track.pose, 4 * track.tau))[
            at
        ]
        for track, at in match.matched()
    )
    noise = (x - y).T @ (x - y)
    noise += (_RIDGE * np.trace(noise) / len(noise) + 1e-12) * np.eye(len(noise))
    ratios, directions = eigh((x + y).T @ (x + y), noise)
    if not (kept := ratios > 1).any():
        return signals
    mix = directions[:, kept] * (1 - 1 / ratios[kept])
    mix /= np.abs(mix).max()
    pair = []
    for signal in signals.pair:
        values = gaussian_smooth(signal.values @ mix, _NOISE_SMOOTHING * signal.tau)
        lost = None if signal.gaps is None else signal.gaps.mean(axis=1, keepdims=True) > 0.5
        pair.append(
            signal_of(values, None if lost is None else np.broadcast_to(lost, values.shape))
        )
    return signals.with_pair(pair)
