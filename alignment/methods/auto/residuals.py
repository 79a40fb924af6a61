"""How two tracks differ along a warp, and which way that pulls the warp.

Pose and motion each count in inverse proportion to how much they still differ. So a copy is
followed exactly, and a performance in another style only as far as it can be trusted.
"""

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints, weighted_median
from alignment.methods.auto.kernels import misfits
from alignment.methods.auto.tracks import Track, Tracks
from alignment.signal.local_regression import as_single, local_fit

_POSE = 0.5
"""How much pose counts beside motion, where they fit equally well."""
_SAME_PERFORMANCE = 0.07
"""Poses that differ by less than this share of their spread need no help from velocities."""
_EXACT = 0.03
"""Poses that differ by less than this differ in no style."""
_STYLE = (0.07, 0.35), (0.4, 2.0)
"""By the misfit, the beats over which a difference stays much the same: few between two rigs
that show one performance, and more between two styles."""
_SHORTEST_STYLE = 8
"""In samples."""
_LONGEST_STEP = 0.2
"""In beats."""
_PROBES_PER_BEAT = 3
_FEWEST_PROBES = 64


class Comparison:
    """Each call of `pull` also improves `gain`, `offset` and `misfit`."""

    def __init__(self, tracks: Tracks, times: Floats) -> None:
        first, second = tracks
        self.gain, self.offset = 1.0, np.zeros(first.pose.shape[1], dtype=np.float32)
        """What makes the second track's poses like the first's."""
        self.misfit = 1.0
        """How far the poses then differ, as a share of their spread."""
        self._tracks = tracks
        self._poses = _with_gaps(first.pose, first), _with_gaps(second.pose, second)
        self._motions = _with_gaps(first.motion, first), _with_gaps(second.motion, second)
        self._rates = np.array([track.beat for track in tracks])
        self._duration = float(times[-1] - times[0])
        count = max(round(self._duration * _PROBES_PER_BEAT), _FEWEST_PROBES)
        self._probes = np.linspace(0, len(times) - 1, count).round().astype(int)
        self._trust: Floats = np.ones(len(times))

    def pull(self, frames: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The stiffness and the force of a spring on each node: a damped Gauss-Newton step.

        Differences within `tolerance` are as good as none. Outside either clip nothing pulls.
        """
        samples = frames / np.array([track.stride for track in self._tracks])
        inside = np.clip(samples, 0, [track.last for track in self._tracks])
        shared = np.maximum(*np.abs(inside - samples).T) < 0.25
        probed = inside[self._probes].T
        efforts = (t.effort[at.astype(int)] for t, at in zip(self._tracks, probed, strict=True))
        weights = sum(efforts) * shared[self._probes] + 1e-9

        offsets = self._calibrate(probed, weights, shared[self._probes])
        poses = misfits(*self._poses, inside, self._rates, self.gain, offsets)
        motions = misfits(*self._motions, inside, self._rates, 1.0, np.zeros_like(offsets[:2]))
        trusts = [
            shared * _trust(sums[0], self._probes, weights, tolerance) for sums in (poses, motions)
        ]
        self._trust = trusts[0]
        # A warp changes velocities, so even at the true warp they differ and pull a little.
        doubt = _doubt(self.misfit**2 + tolerance**2, _SAME_PERFORMANCE)
        squares, forces, springs = _POSE * trusts[0] * poses + doubt * trusts[1] * motions
        return springs + squares / _LONGEST_STEP**2, forces

    def _calibrate(self, probed: Floats, weights: Floats, shared: Bools) -> Floats:
        """The offset at each probe: the common one, and what style adds to it around there."""
        first, second = map(local_fit, self._poses, probed, (0, 0))
        seen = np.isfinite(first + second)
        both = np.where(seen, [first, second], 0)
        trusted = self._trust[self._probes] * shared + 1e-9
        shares = as_single(trusted / trusted.sum())
        means = shares @ both / (shares @ seen + np.float32(1e-20))
        both = (both - means[:, None]) * seen
        energies = np.einsum("cpd,cpd->cp", both, both) @ shares + 1e-12
        self.gain = float(np.sqrt(energies[0] / energies[1]))
        self.offset = means[0] - self.gain * means[1]
        left = both[0] - self.gain * both[1]
        self.misfit = weighted_median(np.einsum("pd,pd->p", left, left), weights) ** 0.5
        inner = np.flatnonzero(shared)
        if len(inner) < 2:
            return np.tile(self.offset, (2, 1))
        beats = max(float(np.interp(self.misfit, *_STYLE)), _SHORTEST_STYLE / self._rates.max())
        width = beats * len(left) / self._duration
        knots = np.linspace(0, len(left) - 1, int(2 * len(left) / width) + 2)
        style = local_fit(left[inner], np.clip(knots - inner[0], 0, len(inner) - 1), width)
        return self.offset + _doubt(self.misfit**2, _EXACT) * style


def _with_gaps(values: Floats, track: Track) -> Floats:
    return as_single(values if track.gaps is None else np.where(track.gaps, np.nan, values))


def _trust(squares: Floats, probes: Ints, weights: Floats, tolerance: float) -> Floats:
    """High where a node fits well, unless that is chance in a pair that fits badly."""
    usual = weighted_median(squares[probes], weights)
    return 2 / (squares + usual * _doubt(usual, _SAME_PERFORMANCE) + tolerance**2)


def _doubt(square: float, scale: float) -> float:
    """From 0 to 1, as a squared difference passes a scale."""
    return square / (square + scale**2)
