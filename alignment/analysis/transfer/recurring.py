"""Every occurrence of an event that recurs, such as a foot strike or a heartbeat.

One warp cannot carry 3 strides to 20. So the cycle around a labelled occurrence is looked for all
along the take, by subsequence DTW (Müller, Dynamic Time Warping, 4.4): its first half forwards and
its second half backwards. The sum of the two is, for each frame, the cost of the best match that
has the event at that frame.

The constants were tuned on the foot IMUs and the ECG of scripts/accuracy/transfer.py.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel, Steps
from alignment.dtw.steps import run_spans, sloped_steps, staircase_cells
from alignment.signal.correlation import autocorrelation
from alignment.signal.resample import even_indices

_MOST_TEMPLATES = 5
"""Of an example's occurrences. More cost time, and hardly average out more noise."""
_REPEATS = 0.25
"""The autocorrelation from which on an example counts as having a cycle."""
_LONGEST_HALF = 400
"""In cells, which bounds the time that a search takes."""
_STRETCH = 0.1
"""The price of a step off the diagonal, in mean squared features. It places an event that lies in a
flat stretch by its distance from the movement around it."""
_OTHER_PACE = 2.3
"""How many times longer or shorter the take's cycle may be than the example's."""
_FORGIVEN = 0.5
"""The share of a cycle's part beyond the take's end that is not held against a match. At 1, the
little that is left of a cycle at the very end would pass for an occurrence."""
_SURELY_THERE, _SURELY_NOT = 0.55, 0.9
"""Misfits. Higher ones find the steps of a turn, and also take fidgeting for steps."""
_VALLEY = 0.04
"""The places whose misfit is within this share of the least could as well be the event."""


class Occurrence(NamedTuple):
    """In frames of the take."""

    frame: float
    spread: float
    presence: float
    cycle: float


def find_occurrences(
    model: CostModel, frames: Sequence[float], progress: Progress
) -> Iterator[Occurrence]:
    """Where the second clip of a cost model does what the first does at `frames`."""
    from scipy.signal import find_peaks

    x, y = (each - np.median(each, axis=0) for each in (model.x, model.y))
    unit = np.sqrt(np.mean(np.sum(x**2, axis=1))) + 1e-12
    x, y = x / unit, y / unit
    rows = np.clip((np.array(frames) - model.origin[0]) / model.stride[0], 0, len(x) - 1)
    own_cycle = _labelled_cycle(x, rows)
    cycle = find_period(y, own_cycle / _OTHER_PACE, own_cycle * _OTHER_PACE) or own_cycle
    half = int(np.clip(own_cycle / 2, 2, _LONGEST_HALF))
    # Those near the example's ends have a part of their cycle missing.
    room = np.minimum(np.minimum(rows, len(x) - 1 - rows), half)
    whole = rows[room >= 0.8 * room.max()]
    picks = even_indices(len(whole), _MOST_TEMPLATES)
    misfits = np.mean([_misfits(x, y, row, half, progress) for row in whole[picks]], axis=0)
    step = model.stride[1]
    for column in find_peaks(-misfits, height=-_SURELY_NOT, distance=max(0.6 * cycle, 1))[0]:
        centre, width = _valley(misfits, column, half // 2 + 1)
        presence = np.interp(misfits[column], [_SURELY_THERE, _SURELY_NOT], [1, 0])
        yield Occurrence(
            float(model.origin[1] + centre * step), width * step, float(presence), cycle * step
        )


def find_period(values: Floats, shortest: float, longest: float) -> float | None:
    """The lag within these bounds at which the values repeat best, if they do at all."""
    from scipy.signal import find_peaks

    correlation = autocorrelation(values - values.mean(axis=0))
    lags = find_peaks(correlation, height=_REPEATS)[0]
    lags = lags[(lags > max(np.argmax(correlation < 0), shortest)) & (lags < longest)]
    return float(lags[correlation[lags].argmax()]) if len(lags) else None


def _labelled_cycle(x: Floats, rows: Floats) -> float:
    """In cells. The labels tell it, unless there is only one or they pass over some cycles."""
    period = find_period(x, 0, len(x)) or len(x)
    if len(rows) < 2:
        return period
    labelled = max(float(np.median(np.diff(rows))), 1.0)
    return period if labelled > 1.8 * period else labelled


def _misfits(x: Floats, y: Floats, row: float, half: int, progress: Progress) -> Floats:
    """For each column, how ill the best match fits that has `row` there.

    It is 0 for a copy, and 1 for rest or for an unrelated movement.
    """
    at = round(row)
    before, after = x[max(at - half, 0) : at + 1], x[at : at + half + 1][::-1]
    costs, energies = _half_costs(before, y, progress)
    later, later_energies = _half_costs(after, y[::-1], progress)
    misfits = (costs + later[::-1]) / (energies + later_energies[::-1] + 1e-9)
    columns = np.arange(len(misfits))
    return np.interp(columns - (row - at), columns, misfits)


def _half_costs(half: Floats, y: Floats, progress: Progress) -> tuple[Floats, Floats]:
    """The cost of the best match of `half` that ends at each column, and the energy of the two.

    Before its start the take is taken to rest, and what that costs is taken off again.
    """
    from alignment.dtw.subsequence import distance_function

    count = len(half)
    padded = np.pad(y, ((count, 0), (0, 0)))
    model = CostModel(x=half.copy(), y=padded, metric="sqeuclidean", steps=_steps())
    costs = distance_function(model, progress)[0][count:]
    own = np.append(0, np.cumsum(np.sum(half**2, axis=1)))
    theirs = np.cumsum(np.sum(padded**2, axis=1))
    outside = _FORGIVEN * own[np.maximum(count - 1 - np.arange(len(y)), 0)]
    return np.maximum(costs - outside, 0), own[-1] - outside + theirs[count:] - theirs[:-count]


@cache
def _steps() -> Steps:
    """From a third to three times the pace. Each cell of the template pays once."""
    return sloped_steps(
        run_spans([2, 3]),
        lambda rows, columns: staircase_cells(rows, columns, weight=rows),
        lambda rows, columns: _STRETCH * abs(rows - columns),
    )


def _valley(misfits: Floats, column: int, reach: int) -> tuple[float, float]:
    """The centre of the valley around a column, and how far from it the event may lie."""
    near = np.arange(max(column - reach, 0), min(column + reach + 1, len(misfits)))
    least = misfits[column]
    shares = np.exp(-np.maximum(misfits[near] - least, 0) / (_VALLEY * (least + 0.05)))
    centre = np.average(near, weights=shares)
    deviation = np.sqrt(np.average((near - centre) ** 2, weights=shares) + 1 / 12)
    return float(centre), float(1.65 * deviation)
