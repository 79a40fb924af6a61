"""Writing marker trajectories for OpenSim and Cortex."""

import numpy as np

from alignment.core.clip import Clip
from alignment.io.writing import Chunks, encode_utf8, markers, one_line, rows

_FIELDS = (
    "DataRate CameraRate NumFrames NumMarkers Units OrigDataRate OrigDataStartFrame OrigNumFrames"
)


def chunks(clip: Clip) -> Chunks:
    points, unit = markers(clip)
    frames, count, rate = len(points), points.shape[1], f"{clip.fps:.10g}"
    names = [one_line(name) for name in clip.point_names or ()]
    header: list[list[object]] = [
        ["PathFileType", 4, "(X/Y/Z)", f"{one_line(clip.name)}({clip.source.up}_up).trc"],
        [*_FIELDS.split()],
        [rate, rate, frames, count, unit, rate, 1, frames],
        ["Frame#", "Time", *(cell for name in names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{number + 1}" for number in range(count) for axis in "XYZ")],
        [],
    ]
    yield 0.0, encode_utf8("".join("\t".join(map(str, line)) + "\n" for line in header))
    index = np.arange(frames)
    values = np.column_stack([index + 1, index / clip.fps, points.reshape(frames, -1)])
    # OpenSim does not count empty cells at the end of a row, and then refuses the file.
    yield from rows(values, "\t", ["%d", "%.8f"] + ["%.6f"] * 3 * count, gap="NaN")
