"""A common time for any number of clips, on which each key has a step of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel, Region, Step
from alignment.core.keys import Key
from alignment.dtw.solve import best_path


class CommonTimeline(NamedTuple):
    straight: Floats
    """(steps, clips): straight lines through the keys, at most a frame a step."""
    low: Floats
    """(steps, clips): the earliest frame that the ends and keys allow at each step."""
    high: Floats
    corners: Ints
    """The steps of the ends and keys, increasing."""
    last: Floats
    """Each clip's last frame."""

    def within(self, path: Floats) -> Floats:
        """A nearly right path, freed of rounding: it never decreases and meets every key."""
        return np.clip(np.maximum.accumulate(path), self.low, self.high)


def build_timeline(
    lengths: Sequence[int],
    keys: Sequence[Key],
    room: float = 1.1,
    ends: Floats | None = None,
    free: Sequence[int] = (),
) -> CommonTimeline:
    """Between two keys there are `room` times as many steps as any clip has frames there.

    The straight lines run between the (2, clips) `ends`, which the `free` clips may leave.
    """
    last = np.array(lengths, dtype=float) - 1
    first, final = (0 * last, last) if ends is None else ends
    frames = np.array([first, *(key.frames for key in keys), final], dtype=float)
    frames[0], frames[-1] = np.nanmin(frames, axis=0), np.nanmax(frames, axis=0)
    tolerances = np.outer([0, *(key.tolerance for key in keys), 0], np.ones(len(last)))
    tolerances[np.ix_([0, -1], free)] = np.inf
    times = _times(frames - frames[0], frames[-1] - frames[0])
    moments, moment_of = np.unique(times, return_inverse=True)
    corners = np.column_stack([_filled(moments, times, column) for column in frames.T])
    gaps = np.ceil(room * np.diff(np.floor(corners + 0.5), axis=0).max(axis=1)).astype(int)
    steps = np.append(0, np.cumsum(np.maximum(gaps, 1)))
    every = np.arange(steps[-1] + 1)
    straight = np.column_stack([np.interp(every, steps, column) for column in corners.T])
    low, high = np.zeros_like(straight), np.zeros_like(straight) + last
    np.fmax.at(low, steps[moment_of], frames - tolerances)
    np.fmin.at(high, steps[moment_of], frames + tolerances)
    low, high = np.maximum.accumulate(low), np.minimum.accumulate(high[::-1])[::-1]
    return CommonTimeline(straight, low, high, steps, last)


def _times(frames: Floats, last: Floats) -> Floats:
    """When each key happens: at its mean share of the clips, but after every key before it."""
    times = np.nanmean(frames / np.maximum(last, 1), axis=1)
    for index in range(1, len(frames)):
        earlier = (frames[:index] < frames[index]).any(axis=1)
        times[index] = max(times[index], np.max(times[:index][earlier] + 1e-6, initial=0))
    times[-1] = times.max()
    return times


def _filled(moments: Floats, times: Floats, frames: Floats) -> Floats:
    known = ~np.isnan(frames)
    order = np.argsort(times[known], kind="stable")
    return np.interp(moments, times[known][order], frames[known][order])


ROOM = 1.5
"""Steps of the mean for each frame of the longest clip, which needs some to spare to slow down."""
_STAY_OR_ADVANCE = Step(1, 1), Step(1, 0)


def nearest(path: Floats) -> Ints:
    """Halves go up, so that steps of at most a frame stay so."""
    return np.floor(path + 0.5).astype(np.int64)


def to_template(
    template: Floats, signals: Sequence[Floats], frame: CommonTimeline, progress: Progress
) -> Ints:
    """(steps, clips): for each step of the (steps, d) template, the best frame of each clip."""
    columns = []
    for signal, low, high in zip(signals, frame.low.T, frame.high.T, strict=True):
        cost_model = CostModel(
            x=template,
            y=signal,
            metric="sqeuclidean",
            steps=_STAY_OR_ADVANCE,
            region=Region(nearest(low), nearest(high) + 1),
        )
        columns.append(best_path(cost_model, (), progress)[0][:, 1])
    return nearest(np.column_stack(columns))


def as_path(frames: Floats | Ints, frame: CommonTimeline) -> Floats:
    """Through keys that lie between frames too, and without the steps at which no clip moves."""
    path = frame.within(frames.astype(float))
    return path[np.diff(path, axis=0, prepend=-1).any(axis=1)]
