"""What retiming does to gravity. In flight it goes with the square of the speed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment.core.alignment import Alignment
from alignment.features.flight import Flight

_NOTICED = 0.15
"""The change of gravity that is pointed out, which is one of about 8 % in speed. It is a choice and
no measured threshold of perception."""
_FASTEST = 10
"""A path with steps may show a whole flight in no time at all."""


class RetimedFlight(NamedTuple):
    flight: Flight
    speed: float
    """Its mean speed in step with the reference. 1 is its own."""

    @property
    def gravity(self) -> float:
        """In m/s², as it looks at that speed."""
        return self.flight.gravity * self.speed**2

    @property
    def looks(self) -> str:
        """Floaty or heavy, as a word. Empty if it looks as it was recorded."""
        if abs(self.speed**2 - 1) <= _NOTICED:
            return ""
        return "floaty" if self.speed < 1 else "heavy"

    def describe(self) -> str:
        first, last, recorded = self.flight
        frames = f"flight at frames {first} to {last}"
        if not self.looks:
            return f"{frames} has a gravity of {self.gravity:.1f} m/s²"
        return (
            f"{frames} looks {self.looks}: retiming takes its gravity from {recorded:.1f} to "
            f"{self.gravity:.1f} m/s²"
        )


def retime_flights(
    flights: Sequence[Flight], clip: int, alignment: Alignment | None
) -> list[RetimedFlight]:
    """The flights of the clip at this place. Only what lies in the shared part changes speed."""
    found = []
    for flight in flights:
        speed = 1.0
        if alignment and clip:
            ends = np.clip([flight.first, flight.last], *alignment.path[[0, -1], clip])
            own = np.ptp(ends) / alignment.timebases[clip].fps
            shown = np.ptp(alignment.map(ends, clip, 0)) / alignment.timebases[0].fps
            speed = float(own / max(shown, own / _FASTEST)) if own else 1.0
        found.append(RetimedFlight(flight, speed))
    return found


def describe_unnatural(flights: Sequence[RetimedFlight], name: str) -> str:
    """A sentence on the flight that retiming changes most. Empty if none looks wrong."""
    wrong = [each for each in flights if each.looks]
    if not wrong:
        return ""
    worst = max(wrong, key=lambda each: abs(np.log(each.speed)))
    more = f" Of its {len(flights)} flights, {len(wrong)} look wrong." if len(wrong) > 1 else ""
    return f"{name}: the {worst.describe()}.{more}"
