"""Writing a clip as a table with one header row."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io.writing import Chunks, markers, require_values, table


def chunks(clip: Clip) -> Chunks:
    require_values(clip)
    names = ["time (s)"]
    columns: list[Floats] = [np.arange(clip.n_frames)[:, None] / clip.fps]
    if clip.point_names:
        points, unit = markers(clip)
        up = {clip.source.up[-1].upper(): " down" if "-" in clip.source.up else " up"}
        axes = [f"{axis} ({unit}{up.get(axis, '')})" for axis in "XYZ"]
        names += [f"{name} {axis}" for name in clip.point_names for axis in axes]
        columns.append(points.reshape(clip.n_frames, -1))
    if clip.channels is not None:
        names += clip.channel_names or ()
        columns.append(clip.channels)
    yield from table(names, np.hstack(columns))
