"""What keys leave open of a clip's offset and drift."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment.errors import InstepError

_ROUNDING = 1e-9
_MOST_PACE = 10.0
"""Keys may correct a wrong rate by this factor, and no more."""


class Tie(NamedTuple):
    """One key, as a moment on a partner's clock and on the clip's own."""

    label: str
    theirs: float
    own: float
    slack: float
    """Seconds by which the line may miss it."""
    frame: float
    """Seconds: a frame of the slower of the two clips."""


class Limits:
    """The lines that pass every key. Here a line is `theirs = offset + own * pace`."""

    def __init__(self, ties: Sequence[Tie], name: str) -> None:
        self.ties = tuple(ties)
        self._theirs, self._own, slack, frames = (
            np.array([tie[field] for tie in ties], dtype=float) for field in range(1, 5)
        )
        self._slack = slack
        self.missed = 0.0
        """Seconds beyond their tolerance by which the best line misses the keys."""
        if self._open():
            return
        # Keys stand on whole frames, so three of them hardly ever lie exactly on a line.
        self._slack = slack + frames
        if not self._open():
            raise InstepError(
                f"{name}: no steady clock meets the keys {', '.join(tie.label for tie in ties)}. "
                "Method sync keeps each clip's own speed: remove a key, widen their tolerance, "
                "or use auto."
            )
        low, high = 0.0, 1.0
        for _ in range(30):
            self._slack = slack + (middle := (low + high) / 2) * frames
            low, high = (low, middle) if self._open() else (middle, high)
        self._slack = slack + high * frames
        self.missed = float(high * frames.max())

    def nearest_drift(self, drift: float) -> float:
        """The allowed drift that is nearest to this one."""
        slowest, fastest = self._paces()
        pace = 1 / (1 + drift)
        if slowest - _ROUNDING <= pace <= fastest + _ROUNDING:
            return drift
        return 1 / min(max(pace, slowest), fastest) - 1

    def offsets(self, drift: float) -> tuple[float, float]:
        """The least and the greatest offset that is allowed with an allowed drift."""
        exact = self._theirs - self._own / (1 + drift)
        low = float(np.max(exact - self._slack, initial=-np.inf))
        return low, max(float(np.min(exact + self._slack, initial=np.inf)), low)

    def _paces(self) -> tuple[float, float]:
        """Each pair of keys bounds the pace. The bounds cross where no line meets them all."""
        rise, run = (each[:, None] - each for each in (self._theirs, self._own))
        room = self._slack[:, None] + self._slack
        if (np.abs(rise) > room + _ROUNDING)[run == 0].any():
            return np.inf, 0.0
        later = run > 0
        slowest = np.max((rise - room)[later] / run[later], initial=1 / _MOST_PACE)
        return float(slowest), float(np.min((rise + room)[later] / run[later], initial=_MOST_PACE))

    def _open(self) -> bool:
        slowest, fastest = self._paces()
        return slowest <= fastest + _ROUNDING
