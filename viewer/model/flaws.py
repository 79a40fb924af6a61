"""The frames of a clip that the timeline warns of."""

from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Bools
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip


class Flaws(NamedTuple):
    """(frames,) each."""

    gaps: Bools
    corrupted: Bools
    """Where the method found gross errors."""


def flaws_of(clips: tuple[Clip, ...], alignment: Alignment | None) -> tuple[Flaws, ...]:
    errors = (alignment.gross_errors if alignment else ()) or [np.zeros((0, 1))] * len(clips)
    return tuple(
        Flaws(_gaps(clip), np.count_nonzero(np.nan_to_num(wrong), axis=1) > 0)
        for clip, wrong in zip(clips, errors, strict=True)
    )


def _gaps(clip: Clip) -> Bools:
    """A point or channel that is never there leaves no gap."""
    gaps = np.zeros(clip.n_frames, dtype=bool)
    for values in (None if clip.positions is None else clip.positions[:, :, 0], clip.channels):
        if values is not None:
            absent = np.isnan(values)
            gaps |= absent[:, ~absent.all(axis=0)].any(axis=1)
    return gaps
