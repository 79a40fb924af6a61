"""The data term of `auto`: how two tracks differ along a warp, linearised in the warp.

A node's residuals are r = x(s) - gain y(t) - bias for the poses, and u(s) - v(t) for the directions
of motion. Each counts by 2 / (|r|^2 + m + tolerance^2), with m near the median of |r|^2:
iteratively reweighted least squares for a Cauchy-like loss. So a copy is followed exactly, and a
performance in another style only as far as it fits. With J the derivative of r by the node's
offset, its Gauss-Newton weight is J.J and its descent r.J.
"""

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, weighted_median
from alignment.methods.auto.gauss_newton import gauss_newton_sums
from alignment.methods.auto.tracks import MotionTrack, Tracks
from alignment.signal.local_regression import as_single, local_fit

_POSE = 0.5
"""How much pose counts beside motion, where they fit equally well. Pose is the more exact on a
copy, and motion the less swayed by style."""
_SAME_PERFORMANCE = 0.07
"""Poses that differ by less than this share of their spread need no help from velocities."""
_EXACT = 0.03
"""Poses that differ by less than this differ in no style."""
_STYLE_MISFITS, _STYLE_WIDTHS = (0.07, 0.35), (0.4, 2.0)
"""The bias is the residual smoothed over a window, whose width in time scales is interpolated from
the misfit. A narrow one takes up what differs between two rigs that show one performance. Between
two performers it would take up errors of timing as well, so there it is wide."""
_SHORTEST_STYLE = 8
"""The least width of that window, in samples."""
_LONGEST_STEP = 0.2
"""In time scales. Levenberg-Marquardt damping keeps a round's steps about this short."""
_PROBES_PER_TAU = 3
"""Nodes at which the gain, the bias and the medians are estimated. More only cost time."""
_FEWEST_PROBES = 64


class Residuals:
    """Linearises the data term along a warp, and keeps the `gain`, `bias` and `misfit` found
    there."""

    def __init__(self, tracks: Tracks, times: Floats) -> None:
        first, second = tracks
        self.gain, self.bias = 1.0, np.zeros(first.pose.shape[1], dtype=np.float32)
        """What makes the second track's poses like the first's."""
        self.misfit = 1.0
        """How far the poses then differ, as a share of their spread."""
        self._tracks = tracks
        self._poses = _with_gaps(first.pose, first), _with_gaps(second.pose, second)
        self._motions = _with_gaps(first.motion, first), _with_gaps(second.motion, second)
        self._rates = np.array([track.tau for track in tracks])
        self._duration = float(times[-1] - times[0])
        count = max(round(self._duration * _PROBES_PER_TAU), _FEWEST_PROBES)
        self._probes = np.linspace(0, len(times) - 1, count).round().astype(int)
        self._weights: Floats = np.ones(len(times))

    def linearise(self, frames: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Each node's damped Gauss-Newton weight, and its descent.

        Differences within `tolerance` are as good as none. Nodes outside either clip get 0.
        """
        samples = frames / np.array([track.stride for track in self._tracks])
        inside = np.clip(samples, 0, [track.last for track in self._tracks])
        shared = np.maximum(*np.abs(inside - samples).T) < 0.25
        probed = inside[self._probes].T
        activities = (
            t.activity[at.astype(int)] for t, at in zip(self._tracks, probed, strict=True)
        )
        weights = sum(activities) * shared[self._probes] + 1e-9

        biases = self._calibrate(probed, weights, shared[self._probes])
        poses = gauss_newton_sums(*self._poses, inside, self._rates, self.gain, biases)
        motions = gauss_newton_sums(
            *self._motions, inside, self._rates, 1.0, np.zeros_like(biases[:2])
        )
        precisions = [
            shared * _robust_weights(sums[0], self._probes, weights, tolerance)
            for sums in (poses, motions)
        ]
        self._weights = precisions[0]
        # A warp changes velocities, so even at the true warp they differ and pull a little.
        motion_weight = _saturate(self.misfit**2 + tolerance**2, _SAME_PERFORMANCE)
        squares, descents, curvatures = (
            _POSE * precisions[0] * poses + motion_weight * precisions[1] * motions
        )
        return curvatures + squares / _LONGEST_STEP**2, descents

    def _calibrate(self, probed: Floats, weights: Floats, shared: Bools) -> Floats:
        """Fit the gain and the common bias. Returns the bias at even knots, with the local
        style."""
        first, second = map(local_fit, self._poses, probed, (0, 0))
        seen = np.isfinite(first + second)
        both = np.where(seen, [first, second], 0)
        weighted = self._weights[self._probes] * shared + 1e-9
        shares = as_single(weighted / weighted.sum())
        means = shares @ both / (shares @ seen + np.float32(1e-20))
        both = (both - means[:, None]) * seen
        energies = np.einsum("cpd,cpd->cp", both, both) @ shares + 1e-12
        self.gain = float(np.sqrt(energies[0] / energies[1]))
        self.bias = means[0] - self.gain * means[1]
        left = both[0] - self.gain * both[1]
        self.misfit = weighted_median(np.einsum("pd,pd->p", left, left), weights) ** 0.5
        inner = np.flatnonzero(shared)
        if len(inner) < 2:
            return np.tile(self.bias, (2, 1))
        taus = max(
            float(np.interp(self.misfit, _STYLE_MISFITS, _STYLE_WIDTHS)),
            _SHORTEST_STYLE / self._rates.max(),
        )
        width = taus * len(left) / self._duration
        knots = np.linspace(0, len(left) - 1, int(2 * len(left) / width) + 2)
        style = local_fit(left[inner], np.clip(knots - inner[0], 0, len(inner) - 1), width)
        return self.bias + _saturate(self.misfit**2, _EXACT) * style


def _with_gaps(values: Floats, track: MotionTrack) -> Floats:
    return as_single(values if track.gaps is None else np.where(track.gaps, np.nan, values))


def _robust_weights(squares: Floats, probes: Ints, weights: Floats, tolerance: float) -> Floats:
    """High where a node fits well, unless that is chance in a pair that fits badly."""
    usual = weighted_median(squares[probes], weights)
    return 2 / (squares + usual * _saturate(usual, _SAME_PERFORMANCE) + tolerance**2)


def _saturate(square: float, scale: float) -> float:
    """From 0 to 1, as a squared difference passes a scale."""
    return square / (square + scale**2)
