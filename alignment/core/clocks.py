"""How the clocks of recordings that were made at the same time relate."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.paths import Timebase

PPM = 1e-6
Seconds = TypeVar("Seconds", float, Floats)


class Clock(NamedTuple):
    """A clip's clock against a reference's. A clip's own time is its frame over its rate."""

    offset: float = 0.0
    """The reference's time at the clip's time 0."""
    drift: float = 0.0
    """The share by which the clip's clock runs fast."""

    def to_reference(self, own: Seconds) -> Seconds:
        return self.offset + own / (1 + self.drift)

    def to_own(self, reference: Seconds) -> Seconds:
        return (reference - self.offset) * (1 + self.drift)

    def through(self, parent: "Clock") -> "Clock":
        """This clock, which is given against `parent`, against the reference of `parent`."""
        drift = self.drift + parent.drift + self.drift * parent.drift
        return Clock(parent.to_reference(self.offset), drift)

    def untrimmed(self, reference_start: float, own_start: float) -> "Clock":
        """From times that start with each clip's span, to times that start with its frame 0."""
        return Clock(reference_start + self.to_reference(-own_start), self.drift)

    def describe(self, reference: str) -> str:
        """In words that follow the clip's name."""
        when = f"{abs(self.offset):.4f} s {'before' if self.offset < 0 else 'after'}"
        start = f"starts {when if round(self.offset, 4) else 'with'} {reference}"
        if not self.drift:
            return f"{start}, with no drift"
        pace = "fast" if self.drift > 0 else "slow"
        return f"{start}, and its clock runs {abs(self.drift) / PPM:,.1f} ppm {pace}"


@dataclass(frozen=True, eq=False, kw_only=True)
class ClockFit:
    """What `sync` found for one clip. Times count from the start of each clip's span."""

    clock: Clock
    """Against the reference."""
    partner: int
    """The clip that it was compared with: the reference, or one that it overlaps better."""
    offsets: Floats
    """(lags,): the offsets that were tried, as `clock` gives them."""
    scores: Floats
    """(lags,)."""
    chance: float
    """The best score of the clip played backwards, which fits by chance alone."""
    rivals: Floats
    """The offsets of the highest other peaks that the keys allow, the highest first."""
    overlap: float
    """Seconds in common with the partner."""
    error: float
    """Seconds: nine in ten true offsets lie within this, if the right peak was chosen."""
    related: float
    confidence: float


def shared_frames(
    clocks: tuple[Clock, Clock], timebases: tuple[Timebase, Timebase]
) -> tuple[Floats, Floats]:
    """The first and the last moment that two clips share, in the frames of each.

    For clips that share none it is one moment between them, which lies outside one of the two.
    """
    pairs = list(zip(clocks, timebases, strict=True))
    spans = np.array(
        [clock.to_reference(np.array([base.first, base.last]) / base.fps) for clock, base in pairs]
    )
    times = np.unique([min(spans[:, 0].max(), spans[:, 1].min()), spans[:, 1].min()])
    ours, theirs = (np.round(clock.to_own(times) * base.fps, 9) + 0.0 for clock, base in pairs)
    return ours, theirs
