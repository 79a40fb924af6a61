"""Judging from a long run's readings whether anything grows."""

from collections.abc import Sequence
from statistics import linear_regression
from typing import NamedTuple


class Reading(NamedTuple):
    minutes: float
    actions: int
    errors: int
    megabytes: int
    """Resident."""
    anonymous: int
    """Those of them that no file backs, on Linux. Libraries' pages can go and so hide a leak."""
    threads: int
    widgets: int
    files: int
    """Those that are open."""


MOST_A_MINUTE = {"megabytes": 1.0, "anonymous": 1.0, "threads": 0.2, "widgets": 2.0, "files": 0.2}
"""The steepest slopes that count as level."""


def slopes(readings: Sequence[Reading]) -> dict[str, float]:
    """Growth a minute over the second half, by least squares. The first half loads libraries."""
    later = readings[(len(readings) - 1) // 2 :]
    minutes = [reading.minutes for reading in later]
    return {
        name: linear_regression(minutes, [getattr(reading, name) for reading in later]).slope
        for name in MOST_A_MINUTE
    }


def faults(readings: Sequence[Reading]) -> list[str]:
    found = [
        f"Growth of {name}: {slope:.1f} a minute."
        for name, slope in slopes(readings).items()
        if slope > MOST_A_MINUTE[name]
    ]
    return found + [f"Errors: {readings[-1].errors}."] * bool(readings[-1].errors)
