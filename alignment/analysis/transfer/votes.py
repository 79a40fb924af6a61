"""What one labelled take says about where its events are in another."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from alignment._util.arrays import Floats, vector_lengths
from alignment._util.progress import Progress, progress_range
from alignment.analysis.transfer.recurring import find_occurrences
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.core.cost_model import CostModel
from alignment.core.event_names import opposite_event
from alignment.core.keys import Key
from alignment.methods import align
from alignment.methods.auto.time_scale import estimate_time_scale
from alignment.signal.resample import interpolate

Events: TypeAlias = Mapping[str, Sequence[float]]
"""The frames of each event in one take, in order."""

_ABBREVIATED_SIDE = re.compile(r"[LR][A-Z]{2,3}[ _]?[0-9]*")
"""A laboratory's own abbreviation, such as LMS for mid-stance."""
_COPY_COST = 0.001
"""Added to a cost before it is inverted, so that a copy counts much but not infinitely."""
_PAST_THE_END = 1.5
"""Frames by which an event may miss the shared part and still be in the take."""
_NO_LIKENESS, _CLEAR_LIKENESS = 0.0, 0.3
"""The local correlations at which a movement is surely absent, and surely there. Higher ones leave
events of noisy takes empty. Tuned on the golf poses and the ECG of scripts/accuracy/transfer.py."""
_SAME_PLACE = 0.1
"""In cycles: how near a carried label must come to an occurrence to stand for it."""
_KEY_TOLERANCE = 1
"""In frames. Two people's labels differ by that much, which should not bend the warp."""


class Vote(NamedTuple):
    """One place for an event, in frames of the take."""

    frame: float
    spread: float
    """Nine in ten true places lie within so many frames."""
    presence: float
    """From 0 to 1: whether the take shows the movement there at all."""
    cycle: float = 0.0
    """For an event that recurs: about how far off its next occurrence is."""


class Ballot(NamedTuple):
    """All the votes of one example on one take."""

    weight: float
    """Greater for a take that is more like the example."""
    related: float
    """The chance that the two show one movement at all."""
    votes: Mapping[str, Sequence[Vote]]
    """One for each event, or any number for an event that recurs."""


def cast_ballot(
    example: Clip,
    events: Events,
    take: Clip,
    recurring: Collection[str],
    known: Events,
    progress: Progress,
) -> Ballot:
    """Align the two, through the events that are `known` in the take, and carry the example's."""
    # As a mirror image, a left foot's strike would be carried to the right foot's.
    sides = "same" if any(map(names_a_side, events)) else "detect"
    keys = _shared_keys(events, known, recurring)
    solving = progress_range(progress, 0, 0.7)
    alignment = align([example, take], "auto", keys, progress=solving, sides=sides)
    alignment.assess(1, progress_range(progress, 0.7, 1))
    return read_ballot(alignment, events, recurring, progress_range(progress, 1, 1))


def read_ballot(
    alignment: Alignment, events: Events, recurring: Collection[str], progress: Progress
) -> Ballot:
    """The votes that follow from an alignment of an example and a take."""
    model = alignment.solutions[0, 1].cost_model
    if model is not None:
        model = model.shifted(*(timebase.first for timebase in alignment.timebases))
    votes: dict[str, list[Vote]] = {}
    for name, frames in events.items():
        if name not in recurring:
            votes[name] = [_carry(alignment, model, frames[0])]
        elif model is not None:
            votes[name] = _search(alignment, model, frames, progress)
        else:
            votes[name] = _carry_each(alignment, frames)
    assessment = alignment.assess(1)
    weight = (assessment.confidence + 0.01) / (max(alignment.cost, 0) + _COPY_COST)
    return Ballot(float(weight), float(assessment.related), votes)


def names_a_side(event: str) -> bool:
    """As "Left Foot Strike" and "RHS" do."""
    return opposite_event(event) != event or bool(_ABBREVIATED_SIDE.fullmatch(event))


def _shared_keys(events: Events, known: Events, recurring: Collection[str]) -> list[Key]:
    """The events that happen once in both. One that would cross an earlier one is left out."""
    names = [name for name in events if known.get(name) and name not in recurring]
    kept: list[tuple[float, float]] = []
    for pair in sorted((events[name][0], known[name][0]) for name in names):
        if not kept or (pair[0] > kept[-1][0] and pair[1] > kept[-1][1]):
            kept.append(pair)
    return [Key(pair, tolerance=_KEY_TOLERANCE) for pair in kept]


def _carry(alignment: Alignment, model: CostModel | None, frame: float) -> Vote:
    first, last = alignment.path[[0, -1], 0]
    example, take = alignment.timebases
    beyond = max(first - max(frame, example.first), frame - last, 0) * take.fps / example.fps
    presence = float(beyond <= _PAST_THE_END)
    if presence and model is not None:
        likeness = _local_likeness(alignment, model, frame)
        presence = float(np.interp(likeness, [_NO_LIKENESS, _CLEAR_LIKENESS], [0, 1]))
    return Vote(float(alignment.map(frame)), float(alignment.uncertainty(frame)), presence)


def _search(
    alignment: Alignment, model: CostModel, frames: Sequence[float], progress: Progress
) -> list[Vote]:
    """Every occurrence. Where the warp carries a label to one, it gives the finer place."""
    carried = np.atleast_1d(alignment.map(frames))
    votes = []
    for found in find_occurrences(model, frames, progress):
        vote, nearest = Vote(*found), int(np.abs(carried - found.frame).argmin())
        if abs(carried[nearest] - found.frame) < _SAME_PLACE * found.cycle:
            finer = _carry(alignment, None, frames[nearest])
            if finer.presence:
                vote = vote._replace(frame=finer.frame, spread=min(finer.spread, found.cycle / 8))
        votes.append(vote)
    return votes


def _carry_each(alignment: Alignment, frames: Sequence[float]) -> list[Vote]:
    """Without features to search, as between unlike sensors, only the matched cycles are found."""
    votes = [vote for frame in frames if (vote := _carry(alignment, None, frame)).presence]
    steps = np.diff([vote.frame for vote in votes])
    cycle = float(np.median(steps) if len(steps) else np.ptp(alignment.path[:, 1]))
    return [vote._replace(cycle=cycle) for vote in votes]


def _local_likeness(alignment: Alignment, model: CostModel, frame: float) -> float:
    """How far the take does what the example does around a frame: 1 for a copy, 0 for rest.

    A warp has to pass a movement that the take lacks, by standing still or by matching it to
    something else. The window is measured along the example's way, so that around an event at rest
    it reaches to the nearest movement.
    """
    frames = model.origin[0] + model.stride[0] * np.arange(len(model.x))
    shared = (frames >= alignment.path[0, 0]) & (frames <= alignment.path[-1, 0])
    if shared.sum() < 3:
        return 0.0
    speeds = vector_lengths(np.gradient(model.x, axis=0)) + 1e-12
    way = np.cumsum(speeds)
    reach = estimate_time_scale(model.x) * np.average(speeds, weights=speeds)
    apart = (way - np.interp(frame, frames, way)) / reach
    near = shared & (np.abs(apart) <= max(3, np.abs(apart[shared]).min()))
    weights = speeds[near] * np.exp(-0.5 * np.minimum(apart[near] ** 2, 9))
    columns = (alignment.map(frames[near]) - model.origin[1]) / model.stride[1]
    x, y = (_centred(each, weights) for each in (model.x[near], interpolate(model.y, columns)))
    return float(2 * np.sum(x * y) / (np.sum(x * x) + np.sum(y * y) + 1e-30))


def _centred(values: Floats, weights: Floats) -> Floats:
    return (values - np.average(values, 0, weights)) * np.sqrt(weights)[:, None]
