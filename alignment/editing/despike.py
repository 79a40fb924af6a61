"""Removal of short gross errors."""

from dataclasses import replace

from alignment.core.clip import Clip
from alignment.signal.filters import running_median
from alignment.skeleton.quaternions import make_continuous, normalise
from alignment.skeleton.rig import Rig


def despike(clip: Clip, longest: int) -> Clip:
    """The clip under a running median that removes spikes of up to `longest` frames."""
    if rig := clip.rig:
        rotations = normalise(running_median(make_continuous(rig.rotations), longest))
        rig = Rig(rig.skeleton, rotations, running_median(rig.translations, longest))
    # The positions are filtered as they are: a spike in them need not come from the rig.
    return replace(
        clip,
        rig=rig,
        positions=None if clip.positions is None else running_median(clip.positions, longest),
        channels=None if clip.channels is None else running_median(clip.channels, longest),
    )
