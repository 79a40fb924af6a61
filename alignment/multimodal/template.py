"""Aligning any number of clips to one mean sequence, by a programme a clip."""

from collections.abc import Sequence

import numpy as np

from alignment.arrays import Floats, Ints
from alignment.dtw.solver import best_path
from alignment.multimodal.scaffold import Scaffold
from alignment.progress import Progress
from alignment.warping.landscape import Landscape, Move, Region

ROOM = 1.5
"""Steps of the mean for each frame of the longest clip, which needs some to spare to slow down."""
_STAY_OR_ADVANCE = Move(1, 1), Move(1, 0)


def nearest(path: Floats) -> Ints:
    """Halves go up, so that steps of at most a frame stay so."""
    return np.floor(path + 0.5).astype(np.int64)


def to_template(
    template: Floats, signals: Sequence[Floats], frame: Scaffold, progress: Progress
) -> Ints:
    """(steps, clips): for each step of the (steps, d) template, the best frame of each clip."""
    columns = []
    for signal, low, high in zip(signals, frame.low.T, frame.high.T, strict=True):
        landscape = Landscape(
            x=template,
            y=signal,
            metric="sqeuclidean",
            steps=_STAY_OR_ADVANCE,
            region=Region(nearest(low), nearest(high) + 1),
        )
        columns.append(best_path(landscape, (), progress)[0][:, 1])
    return nearest(np.column_stack(columns))


def as_path(frames: Floats | Ints, frame: Scaffold) -> Floats:
    """Through keys that lie between frames too, and without the steps at which no clip moves."""
    path = frame.within(frames.astype(float))
    return path[np.diff(path, axis=0, prepend=-1).any(axis=1)]
