"""Writing a clip as a table with one header row."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io.writing import Chunks, markers, require_values, table


def chunks(clip: Clip) -> Chunks:
    require_values(clip)
    names, values = columns_of(clip)
    times = np.arange(clip.n_frames) / clip.fps
    yield from table(["time (s)", *names], np.column_stack([times, values]))


def columns_of(clip: Clip) -> tuple[list[str], Floats]:
    """The names and the (frames, columns) values of the points and then the channels."""
    names: list[str] = []
    columns: list[Floats] = [np.empty((clip.n_frames, 0))]
    if clip.point_names:
        points, unit = markers(clip)
        up = {clip.source.up[-1].upper(): " down" if "-" in clip.source.up else " up"}
        axes = [f"{axis} ({unit}{up.get(axis, '')})" for axis in "XYZ"]
        names += [f"{name} {axis}" for name in clip.point_names for axis in axes]
        columns.append(points.reshape(clip.n_frames, -1))
    if clip.channels is not None:
        names += clip.channel_names or ()
        columns.append(clip.channels)
    return names, np.hstack(columns)
