"""The three ways in which a clip can hold no movement, each with its one message."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.errors import InstepError


def refuse_single_frame(clip: Clip) -> None:
    if clip.n_frames < 2:
        raise InstepError(
            f"{clip.name}: has one frame, so no movement. Widen its trim, or use a longer take."
        )


def refuse_only_gaps(clip: Clip, *values: Floats) -> None:
    """`values` are the parts of the clip that count."""
    if all(np.isnan(part.flat[0]) and np.isnan(part).all() for part in values):
        raise InstepError(
            f"{clip.name}: has nothing but gaps (NaN) in the joints or channels that count. "
            "Choose others, or another take."
        )


def stands_still(
    clip: Clip, why: str = "none of the joints or channels that count moves"
) -> InstepError:
    """The error for a clip in which a method sees no movement."""
    return InstepError(
        f"{clip.name}: stands still: {why}, so it has no timing to align. "
        "Choose other joints or channels or another take, or use the method linear."
    )
