"""Bringing the channels that several clips share into one unit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alignment.core.clip import Clip
from alignment.core.notes import Note, NoteKind, listed
from alignment.core.units import conversion_factor
from alignment.features.matching import shared_channels


def in_common_units(clips: Sequence[Clip]) -> tuple[tuple[Clip, ...], list[Note]]:
    """The clips with each shared channel in the first unit stated for it, and notes on that.

    A channel whose unit cannot be converted stays as it is, with a warning.
    """
    if sum(bool(clip.channel_units) for clip in clips) < 2:
        return tuple(clips), []
    wanted: dict[str, str] = {}
    converted, notes = [], []
    for clip, match in zip(clips, shared_channels(clips), strict=True):
        names, units = clip.channel_names or (), dict(clip.channel_units)
        factors = np.ones(len(names))
        changes: dict[tuple[str, str], list[str]] = {}
        for shared, (column,) in match.items():
            if not (unit := units.get(names[column])):
                continue
            factor = conversion_factor(unit, wanted.setdefault(shared, unit))
            if factor is None or not math.isclose(factor, 1):
                changes.setdefault((unit, wanted[shared]), []).append(names[column])
            if factor is not None:
                factors[column], units[names[column]] = factor, wanted[shared]
        notes += [_note(clip, channels, *change) for change, channels in changes.items()]
        if changes and clip.channels is not None:
            clip = replace(clip, channels=clip.channels * factors, channel_units=units)
        converted.append(clip)
    return tuple(converted), notes


def _note(clip: Clip, channels: Sequence[str], unit: str, wanted: str) -> Note:
    start = f"{clip.name} has {listed(channels, 3)} in {unit}"
    if conversion_factor(unit, wanted) is None:
        return Note(
            f"{start}, and another take in {wanted}. The numbers are compared as they are.",
            NoteKind.WARNING,
        )
    return Note(f"{start}, converted to {wanted} for comparing.")
