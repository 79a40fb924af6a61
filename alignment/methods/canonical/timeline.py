"""A common timeline for any number of clips, on which each key has a step of its own.

A path on it is (steps, clips): the frame that each clip shows at each step. Keys and pinned ends
become bounds on that frame, which both the dynamic programmes and GTW's constraints keep.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel, Region, Step
from alignment.core.keys import Key
from alignment.dtw.solve import best_path
from alignment.signal.resample import interpolate_columns

GTW_OVERSAMPLING = 1.1
"""Steps for each frame of the longest clip: the paper's l = 1.1 max n."""
MEAN_OVERSAMPLING = 1.5
"""The same for a mean sequence. A clip may only stay or advance by one frame, so it needs spare
steps to slow down in; more of them also let it stall on noise."""
_STAY_OR_ADVANCE = Step(1, 1), Step(1, 0)


class CommonTimeline(NamedTuple):
    uniform: Floats
    """(steps, clips): straight lines through the keys, at most a frame a step."""
    low: Floats
    """(steps, clips): the earliest frame that the ends and keys allow at each step."""
    high: Floats
    knots: Ints
    """The steps of the ends and keys, increasing."""
    last: Floats
    """Each clip's last frame."""

    def clamp(self, path: Floats) -> Floats:
        """Free a nearly right path of rounding: it never decreases and meets every key."""
        return np.clip(np.maximum.accumulate(path), self.low, self.high)

    def deviation(self, frames: Floats | Ints) -> Floats:
        """How far (steps, clips) frames are from the uniform warp, in shares of each clip."""
        return (frames - self.uniform) / np.maximum(self.last, 1)

    def to_path(self, frames: Floats | Ints) -> Floats:
        """Pass through keys between frames too, and drop the steps at which no clip moves."""
        path = self.clamp(frames.astype(float))
        return path[np.diff(path, axis=0, prepend=-1).any(axis=1)]


def build_timeline(
    lengths: Sequence[int],
    keys: Sequence[Key],
    oversampling: float = GTW_OVERSAMPLING,
    ends: Floats | None = None,
    free: Sequence[int] = (),
) -> CommonTimeline:
    """Lay out `oversampling` times as many steps between two keys as any clip has frames there.

    The straight lines run between the (2, clips) `ends`, which the `free` clips may leave.
    """
    last = np.array(lengths, dtype=float) - 1
    first, final = (0 * last, last) if ends is None else ends
    frames = np.array([first, *(key.frames for key in keys), final], dtype=float)
    frames[0], frames[-1] = np.nanmin(frames, axis=0), np.nanmax(frames, axis=0)
    tolerances = np.outer([0, *(key.tolerance for key in keys), 0], np.ones(len(last)))
    tolerances[np.ix_([0, -1], free)] = np.inf
    times = _key_times(frames - frames[0], frames[-1] - frames[0])
    knot_times, knot_of_key = np.unique(times, return_inverse=True)
    at_knots = np.column_stack([_frames_at(knot_times, times, column) for column in frames.T])
    advances = np.diff(np.floor(at_knots + 0.5), axis=0).max(axis=1)
    knots = np.append(0, np.cumsum(np.maximum(np.ceil(oversampling * advances).astype(int), 1)))
    steps = np.arange(knots[-1] + 1)
    uniform = interpolate_columns(steps, knots, at_knots)
    low = np.zeros_like(uniform)
    high = low + last
    np.fmax.at(low, knots[knot_of_key], frames - tolerances)
    np.fmin.at(high, knots[knot_of_key], frames + tolerances)
    low = np.maximum.accumulate(low)
    high = np.minimum.accumulate(high[::-1])[::-1]
    return CommonTimeline(uniform, low, high, knots, last)


def _key_times(frames: Floats, last: Floats) -> Floats:
    """When each key happens: at its mean share of the clips, but after every key before it."""
    times = np.nanmean(frames / np.maximum(last, 1), axis=1)
    for index in range(1, len(frames)):
        earlier = (frames[:index] < frames[index]).any(axis=1)
        times[index] = max(times[index], np.max(times[:index][earlier] + 1e-6, initial=0))
    times[-1] = times.max()
    return times


def _frames_at(knot_times: Floats, times: Floats, frames: Floats) -> Floats:
    """One clip's frame at each knot. Keys that skip the clip are interpolated."""
    known = ~np.isnan(frames)
    order = np.argsort(times[known], kind="stable")
    return np.interp(knot_times, times[known][order], frames[known][order])


def round_frames(path: Floats) -> Ints:
    """Halves go up, so that steps of at most a frame stay so."""
    return np.floor(path + 0.5).astype(np.int64)


def align_to_template(
    template: Floats,
    signals: Sequence[Floats],
    timeline: CommonTimeline,
    progress: Progress,
    prior: float = 0,
) -> Ints:
    """(steps, clips): for each step of the (steps, d) template, the best frame of each clip.

    A step also costs `prior` times the square of its `CommonTimeline.deviation`.
    """
    columns = []
    for clip, signal in enumerate(signals):
        low, high = timeline.low[:, clip], timeline.high[:, clip]
        x, y = template, signal
        if prior:
            scale = np.sqrt(prior) / max(timeline.last[clip], 1)
            x = np.column_stack([x, scale * timeline.uniform[:, clip]])
            y = np.column_stack([y, scale * np.arange(len(y))])
        cost_model = CostModel(
            x=x,
            y=y,
            metric="sqeuclidean",
            steps=_STAY_OR_ADVANCE,
            region=Region(round_frames(low), round_frames(high) + 1),
        )
        columns.append(best_path(cost_model, (), progress)[0][:, 1])
    return round_frames(np.column_stack(columns))


def resample_like(path: Floats, solved: Floats | Ints) -> Floats:
    """Put `path` on the steps of `solved`: at each, the clips together have advanced as far.

    The objectives here are means over steps, so two paths compare only on the same steps.
    """
    advance = path.sum(axis=1)
    return interpolate_columns(solved.sum(axis=1), advance, path)
