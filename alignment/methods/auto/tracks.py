"""Two signals as smoothed poses and directions of motion, under each likely normalisation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Bools, Floats, vector_lengths
from alignment.methods.auto.features import FeatureSignal, Signals
from alignment.signal.local_regression import as_single, local_fit

_FINEST = 64
"""Samples a time scale. More would add only time, and make the smoothing ill-conditioned."""
_SPEED_WINDOW = 0.08
"""In time scales. Wider is calmer, and blunts impacts."""
_NOISE_WINDOW = 1.5
"""How much wider noise makes the windows. Tuned on the CMU pairs with 5 mm of noise."""
_SLOW = 0.3
"""The share of its usual speed above which mainly the direction of a movement counts. Lower would
give the sway of a standing body a direction that counts."""
_OTHER_PACE = 1.8
"""Time scales further apart than this suggest slow motion, or a wrong frame rate."""


@dataclass(frozen=True, eq=False)
class MotionTrack:
    """One clip, ready to compare. Both its arrays are (samples, d) and of about unit length."""

    pose: Floats
    motion: Floats
    """Velocity, with its length levelled off, as a warp changes speed but not direction."""
    activity: Floats
    """(samples,): 0 at rest, and near 1 while moving."""
    gaps: Bools | None
    stride: float
    """Frames a sample."""
    tau: float
    """Samples a time scale."""
    tail: int = 0
    """The clip's frames after the last sample."""

    @property
    def last(self) -> int:
        return len(self.pose) - 1


Tracks: TypeAlias = tuple[MotionTrack, MotionTrack]


def time_scales(tracks: Tracks) -> Floats:
    """(2,) in frames."""
    return np.array([track.tau * track.stride for track in tracks])


class _Smoothed(NamedTuple):
    track: MotionTrack
    """Before it is centred and scaled."""
    centre: Floats
    spread: float
    speed: float


def normalisations(signals: Signals, rates: Floats, by_the_clock: bool = False) -> Iterator[Tracks]:
    """The tracks as they are if the clips share their zero, unit and clock, and if they do not.

    `rates` are the frames of either clip in the same time. With `by_the_clock`, they hold.
    """
    first, second = signals.pair
    down, across = zip(signals.strides, signals.tails, strict=True)
    rates = rates / signals.strides
    for taus in _likely_taus(np.array([first.tau, second.tau]), rates, by_the_clock):
        blur = max(
            _noise_window(each) * each.tau / tau
            for each, tau in zip(signals.pair, taus, strict=True)
        )
        a, b = _smooth(first, taus[0], blur, *down), _smooth(second, taus[1], blur, *across)
        measured = b
        if signals.units:
            gains, offsets = signals.units
            measured = _smooth(
                second._replace(values=second.values * gains + offsets), taus[1], blur, *across
            )
        shared = a.centre, max(a.spread, measured.spread), max(a.speed, measured.speed)
        yield _scale(a, *shared), _scale(measured, *shared)
        yield _scale(a, *a[1:]), _scale(b, *b[1:])


def _likely_taus(own: Floats, rates: Floats, only_clock: bool) -> list[Floats]:
    by_the_clock = rates * np.sqrt(np.prod(own / rates))
    apart = np.exp(np.ptp(np.log(own / rates)))
    if only_clock or apart < _OTHER_PACE:
        return [by_the_clock]
    return [own] if apart > 50 else [by_the_clock, own]


def _noise_window(signal: FeatureSignal) -> float:
    """In time scales: wide enough that the jitter's velocity is small beside the movement's."""
    values = signal.values[:: max(int(signal.tau), 1)]
    changes = np.linalg.norm(np.diff(values, axis=0), axis=1)
    change = float(changes @ changes / changes.sum()) if changes.any() else np.inf
    window = _NOISE_WINDOW * ((signal.noise / change) ** 2 / signal.tau) ** (1 / 3)
    # With only a few frames a time scale, what looks like noise is as likely the movement.
    return min(window, 0.3, signal.tau / 50)


def _smooth(
    signal: FeatureSignal, tau: float, blur: float, frames_a_row: int, tail: int
) -> _Smoothed:
    last = len(signal.values) - 1
    at, stride = np.linspace(0, last, 2 + int((last - 1) * min(_FINEST / tau, 1)), retstep=True)
    pose = local_fit(signal.values, at, max(blur * tau, (stride - 1) / 2))
    velocity = local_fit(signal.values, at, max(blur, _SPEED_WINDOW) * tau, slope=True) * tau
    speeds = vector_lengths(velocity)
    shares = as_single(speeds / speeds.sum() if speeds.any() else np.full(len(at), 1 / len(at)))
    centre = shares @ pose
    gaps = None if signal.gaps is None else signal.gaps[np.rint(at).astype(int)]
    speed = float(np.sqrt(shares @ speeds**2)) or 1.0
    activity = speeds / np.hypot(speeds, _SLOW * speed)
    track = MotionTrack(
        pose, as_single(velocity), activity, gaps, float(stride * frames_a_row), tau / stride, tail
    )
    spread = float(np.sqrt(shares @ vector_lengths(pose - centre) ** 2)) or 1.0
    return _Smoothed(track, centre, spread, speed)


def _scale(smoothed: _Smoothed, centre: Floats, spread: float, speed: float) -> MotionTrack:
    track = smoothed.track
    levelled = track.motion / np.hypot(vector_lengths(track.motion), _SLOW * speed)[:, None]
    return replace(track, pose=(track.pose - centre) / spread, motion=levelled)
