"""Where the person in a video is and how large, so that others can be laid over them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from alignment._util.arrays import Floats, vector_lengths
from alignment.signal.filters import gaussian_smooth
from alignment.signal.gaps import fill_gaps
from viewer.views.scene.bodies.anatomy import HIPS, body_length

if TYPE_CHECKING:
    from alignment.tracking.mend import Track

ROLE_POINTS = {
    f"{side}_{role}": left + is_right
    for role, left in {
        "shoulder": 11,
        "elbow": 13,
        "hand": 15,
        "hip": 23,
        "knee": 25,
        "foot": 27,
    }.items()
    for is_right, side in enumerate(("left", "right"))
}
"""The point of a `Track` for each role that a figure is fitted by."""
_STEADY_SECONDS = 0.04
_ZOOM_SECONDS = 0.5
"""Over which the hips and the size are smoothed, or a picture laid over another would tremble."""


class Performer(NamedTuple):
    """`hips` and `lengths` have no gaps."""

    track: "Track"
    hips: Floats
    """(frames, 2) in the picture's pixels."""
    lengths: Floats
    """For each frame, the pixels that `body_length` would take if it lay across the picture."""


def measure(track: "Track", fps: float) -> Performer | None:
    """None if the trunk is never seen."""
    hips = track.pixels[:, [ROLE_POINTS[role] for role in HIPS]].mean(axis=1)
    length = body_length({role: track.space[:, point] for role, point in ROLE_POINTS.items()})
    seen = np.isfinite(hips[:, 0])
    if not (seen.any() and length > 0):
        return None
    # Points in space are those of the picture, scaled. Their ratio follows a zoom or an approach.
    spreads = [
        np.nansum(vector_lengths(flat - flat[:, [ROLE_POINTS[HIPS[0]]]]), axis=1)
        for flat in (track.pixels, track.space[..., :2])
    ]
    pixels_a_metre = fill_gaps(spreads[0] / np.where(seen & (spreads[1] > 0), spreads[1], np.nan))
    return Performer(
        track,
        gaussian_smooth(fill_gaps(hips), _STEADY_SECONDS * fps),
        length * gaussian_smooth(pixels_a_metre, _ZOOM_SECONDS * fps),
    )
