"""Repetitions that nobody has marked.

The autocorrelation gives the period, and a typical cycle is taken as the example. Its liveliest
moment is looked for all along the take, as a labelled event would be, since movement places a match
more sharply than rest does. The cuts then go to the quietest phase between those moments.
"""

import numpy as np

from alignment._util.arrays import Bools, Floats, vector_lengths
from alignment._util.progress import Progress, progress_range
from alignment.analysis.measures import extract_series, measure_for
from alignment.analysis.transfer.recurring import find_occurrences, find_period
from alignment.core.clip import Clip
from alignment.core.cost_model import CostModel
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from alignment.features.modality import FeatureTable
from alignment.methods.subspace.components import principal_components
from alignment.signal.filters import gaussian_smooth
from alignment.signal.resample import interpolate, resample
from alignment.signal.scaling import centre, standardize
from alignment.tracking.movement import comparable

_COMPONENTS = 8
_CELLS_A_CYCLE = 100
"""At most. More place the cuts more finely, in a time that grows by the square."""
_CANDIDATES = 50
"""Cycles among which the most typical is chosen."""
_PRESENT = 0.5
_ALIKE = 0.5
_PAUSE = 1.6
"""A gap of so many usual cycles holds a pause or a turn, which belongs to no repetition."""
_CUT_OFF = 0.1
"""The share of a cycle that may be missing at either end of the take."""
_KEEP_PACE = 0.05
"""In variances of the first component. Where nothing tells a cycle's length, it is the usual
one."""
_NEARLY_AS_QUIET = 0.1
"""Of the range of speeds. Among such phases, that in which the take begins wastes the least."""


def find_repetitions(clip: Clip, progress: Progress) -> list[tuple[float, float]]:
    """The first and last frame of each repetition."""
    values, frames = _describe(clip, progress_range(progress, 0, 0.5))
    period = find_period(values, 0, 0.6 * len(values))
    spans = []
    if period:
        if period > _CELLS_A_CYCLE:
            count = round(len(values) * _CELLS_A_CYCLE / period)
            values, frames = resample(values, count), np.linspace(frames[0], frames[-1], count)
            period = _CELLS_A_CYCLE
        smooth = gaussian_smooth(values, period / 50)
        speeds = vector_lengths(np.gradient(smooth, axis=0))
        moments = [example := _typical_moment(values, speeds, round(period))]
        model = CostModel(x=values, y=values, metric="sqeuclidean")
        for _ in range(2):  # The second time, several of the repetitions serve as examples.
            found = find_occurrences(model, moments, progress_range(progress, 0.5, 0.5))
            present = [each.frame for each in found if each.presence >= _PRESENT]
            moments = [at for at in present if _resembles(smooth, at, example, period)] or moments
        if len(moments) > 1:
            spans = _cut_between(np.array(moments), smooth, speeds)
    if not spans:
        raise InstepError(
            f"{clip.name}: no steady repetition was found in it. Cut it at an event, or select "
            "one repetition and search for the others."
        )
    return [(first, last) for first, last in interpolate(frames, spans).tolist()]


def _describe(clip: Clip, progress: Progress) -> tuple[Floats, Floats]:
    """A few columns that hold most of the movement, and the frame of each row."""
    clips, options = comparable([clip], progress), FeatureOptions()
    measure = measure_for(clips, "auto", options)
    (series,) = extract_series(clips, measure, options, progress).series
    values = series.values if measure == "pose" else standardize(series.values)
    return principal_components(FeatureTable(values, ()), _COMPONENTS).values, series.frames


def _typical_moment(values: Floats, speeds: Floats, period: int) -> float:
    """The liveliest moment of the stretch that is most like the one after it."""
    starts = np.linspace(0, max(len(values) - 2 * period, 0), _CANDIDATES).astype(int)

    def likeness(start: int) -> float:
        later = values[start + period : start + 2 * period]
        earlier = values[start : start + len(later)]
        earlier, later = earlier - earlier.mean(axis=0), later - later.mean(axis=0)
        return float(np.vdot(earlier, later) - np.sum((earlier - later) ** 2))

    start = max(starts, key=likeness) + period // 2
    return float(start + np.argmax(speeds[start : start + period]))


def _resembles(values: Floats, moment: float, example: float, period: float) -> bool:
    """Whether the movement goes the same way at both. Near an end, a free warp fits anything."""
    near = np.linspace(-0.1, 0.1, 9) * period
    first, second = (centre(interpolate(values, at + near)) for at in (moment, example))
    return bool(np.vdot(first, second) > _ALIKE * np.linalg.norm(first) * np.linalg.norm(second))


def _cut_between(moments: Floats, values: Floats, speeds: Floats) -> list[tuple[float, float]]:
    """A span around each moment, from the quietest phase before it to that after it."""
    gaps = np.diff(moments)
    usual = float(np.median(gaps))
    steady = gaps < _PAUSE * usual
    phases = np.linspace(0.05, 0.95, 91)
    within = (moments[:-1, None] + gaps[:, None] * phases)[steady]
    profile, typical = (interpolate(each, within).mean(axis=0) for each in (speeds, values))
    quiet = phases[profile <= profile.min() + _NEARLY_AS_QUIET * np.ptp(profile)]
    phase = quiet[np.argmin(np.abs(quiet - (-moments[0] / min(gaps[0], _PAUSE * usual)) % 1))]

    def own_length(moment: float, part: Bools, offset: int) -> float:
        """Without a neighbour: the cycle's length at which a part of the typical one fits best."""
        lengths = usual * np.geomspace(1 / _PAUSE, _PAUSE, 41)
        at = moment + lengths[:, None] * (phases[part] + offset)
        squares = np.sum((interpolate(values, at) - typical[part]) ** 2, axis=2)
        recorded = (at >= 0) & (at <= last)
        misfits = np.sum(squares * recorded, axis=1) / np.maximum(recorded.sum(axis=1), 1)
        return float(lengths[np.argmin(misfits + _KEEP_PACE * np.log(lengths / usual) ** 2)])

    last, spare, spans = len(speeds) - 1, _CUT_OFF * usual, []
    for index, moment in enumerate(moments):
        follows, leads = index and steady[index - 1], index < len(gaps) and steady[index]
        before = gaps[index - 1] if follows else own_length(moment, phases >= phase, -1)
        after = gaps[index] if leads else own_length(moment, phases <= phase, 0)
        start, end = moment - (1 - phase) * before, moment + phase * after
        if start >= -spare and end <= last + spare:
            spans.append((max(start, 0), min(end, last)))
    return spans
