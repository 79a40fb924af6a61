"""Writing a clip as named NumPy arrays, none of which needs a pickle."""

import io
from typing import Any

import numpy as np

from alignment.core.clip import Clip
from alignment.io.writing import Chunks, require_values


def chunks(clip: Clip) -> Chunks:
    require_values(clip)
    arrays: dict[str, Any] = {}
    if clip.positions is not None:
        arrays |= {"positions": clip.positions, "point_names": clip.point_names}
        arrays |= {"up": "y", "unit": "m"}
    if clip.channels is not None:
        arrays |= {"channels": clip.channels, "channel_names": clip.channel_names}
    if clip.events:
        arrays["event_names"], arrays["event_frames"] = zip(*clip.events, strict=True)
    archive = io.BytesIO()
    np.savez(archive, **arrays, fps=clip.fps)
    yield 0.0, archive.getvalue()
