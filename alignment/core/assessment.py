"""How far the warp between two clips can be trusted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from alignment._util.arrays import Floats, true_runs

DOUBTED_BELOW = 0.5
"""The confidence under which the user is warned."""


class Verdict(StrEnum):
    SOUND = "sound"
    CHECK = "check"
    """The clips show one movement, but some stretches may be wrong."""
    UNRELATED = "unrelated"


@dataclass(frozen=True, eq=False)
class Assessment:
    """Of one pair of clips, in the frames of its path."""

    related: float
    """The chance that the clips show one movement at all."""
    confidence: float
    """The chance that they do, and that the warp is sound too. It is at most `related`."""
    points: Floats
    """(n, 2) frames along the path, from its start to its end, never decreasing."""
    uncertainty: Floats
    """(n, 2) frames of either clip. Given a point's frame of the one clip, nine in ten true matches
    lie within so many frames of its frame of the other."""
    doubt: Floats
    """(n,): how much a point needs checking. Above 1 it is doubtful. It is low where the clips
    rest, since there an uncertain match does no harm."""

    @property
    def verdict(self) -> Verdict:
        if self.related < DOUBTED_BELOW:
            return Verdict.UNRELATED
        sound = self.confidence >= DOUBTED_BELOW and not len(self.doubtful_stretches)
        return Verdict.SOUND if sound else Verdict.CHECK

    @property
    def doubtful_stretches(self) -> Floats:
        """(stretches, 2, 2): the first and the last point of each, the most doubtful first.

        A doubted warp always has one, so that there is a place to begin checking.
        """
        doubtful = self.doubt > 1
        if self.confidence < DOUBTED_BELOW and not doubtful.any():
            doubtful = self.doubt >= np.quantile(self.doubt, 0.75)
        runs = sorted(true_runs(doubtful).tolist(), key=lambda run: -self.doubt[slice(*run)].sum())
        return self.points[np.array(runs, dtype=int).reshape(-1, 2) - (0, 1)]

    def spread_at(self, frames: Floats, side: int, rate: float) -> Floats:
        """The uncertainty in the other clip at frames of clip `side`, 0 or 1.

        `rate` is the other clip's frames in one of these. Beyond the path nothing is matched, so
        the uncertainty grows by half of the way.
        """
        own = self.points[:, side]
        beyond = np.abs(frames - np.clip(frames, own[0], own[-1]))
        return np.interp(frames, own, self.uncertainty[:, 1 - side]) + beyond * rate / 2

    def describe(self, reference: str) -> str:
        """The verdict as a sentence, with frames of the reference."""
        sure = f"confidence {self.confidence:.2f}"
        if self.verdict is Verdict.SOUND:
            return f"sound ({sure})."
        if self.verdict is Verdict.UNRELATED:
            return f"this and {reference} do not look like one movement ({sure})."
        stretches = self.doubtful_stretches[:, :, 0]
        named = [f"{first:.0f} to {last:.0f}" for first, last in sorted(stretches[:3].tolist())]
        more = f" and {len(stretches) - 3} more stretches" if len(stretches) > 3 else ""
        return f"check frames {', '.join(named)}{more} of {reference} ({sure})."

    def shifted(self, starts: Sequence[float]) -> "Assessment":
        return replace(self, points=self.points + np.array(starts))


def logistic(log_odds: float) -> float:
    """The probability with these log odds. Nothing overflows."""
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
