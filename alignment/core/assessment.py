"""How far the warp between two clips can be trusted."""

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

    def shifted(self, starts: Sequence[float]) -> "Assessment":
        return replace(self, points=self.points + np.array(starts))
