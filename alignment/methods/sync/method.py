"""The `sync` method: every clip's clock, each found against the clip that it overlaps best."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.clip import Clip
from alignment.core.clocks import PPM, Clock, ClockFit
from alignment.core.keys import Key
from alignment.core.notes import Note, NoteKind
from alignment.core.options import FeatureOptions
from alignment.core.problem import Problem, Solution
from alignment.core.validation import refuse_single_frame, stands_still
from alignment.errors import InstepError
from alignment.features.common import counts_points, match_channels, match_points
from alignment.features.modality import split_options
from alignment.methods.options import SyncOptions
from alignment.methods.sync.doubt import Judgement, assess_line, drift_notes, judge
from alignment.methods.sync.limits import Limits, Tie
from alignment.methods.sync.pair import PairFit, fit_pair
from alignment.methods.sync.signals import Signal, channel_signal, point_signal

_SETTLED = 0.9
"""With this confidence a clip is compared with no further clip."""
_FEWEST_FRAMES = 4


class _Link(NamedTuple):
    partner: int
    fit: PairFit
    judgement: Judgement


def solve(problem: Problem, options: SyncOptions) -> Solution:
    clips = problem.clips
    reading = progress_range(problem.progress, 0, 0.4)
    signals = [
        _signals_of(clip, own, options.sound, sub_progress(reading, index, len(clips)))
        for index, (clip, own) in enumerate(zip(clips, split_options(clips, options), strict=True))
    ]
    clocks, links = _link_all(problem, signals, options.max_drift * PPM)
    pairs: dict[tuple[int, ...], Solution] = {
        (0, index): _pair_solution(problem, index, clocks, links, options.max_drift * PPM)
        for index in range(1, len(clips))
    }
    pairs[0, 1] = replace(
        pairs[0, 1], notes=(*pairs[0, 1].notes, *_idle_options(clips, options, clocks))
    )
    path = pairs[0, 1].path if len(clips) == 2 else _path(clips, clocks)
    return Solution(path, sum(pair.cost for pair in pairs.values()), pairs=pairs)


def _idle_options(
    clips: Sequence[Clip], options: SyncOptions, clocks: Sequence[Clock]
) -> Iterator[str]:
    if not options.sound and not any(clip.video for clip in clips):
        yield Note("Option sound changes nothing here: no clip is a video.")
    if options.max_drift != SyncOptions().max_drift and not any(c.drift for c in clocks):
        yield Note("No drift was fitted, so option max_drift changes nothing here.")


def _signals_of(
    clip: Clip, chosen: FeatureOptions, sound: bool, progress: Progress
) -> list[Signal]:
    refuse_single_frame(clip)
    if clip.n_frames < _FEWEST_FRAMES:
        raise InstepError(
            f"{clip.name}: has {clip.n_frames} frames, too few to find its offset. Widen its trim."
        )
    progress(0.0, "Reading the movement")
    signals: list[Signal | None] = []
    if clip.video:
        from alignment.methods.sync.video import picture_signal, sound_signal

        signals.append(picture_signal(clip, progress_range(progress, 0, 0.8)))
        signals.append(sound_signal(clip, progress_range(progress, 0.8, 1)) if sound else None)
    if not (chosen.joints or chosen.weights):
        if clip.positions is not None:
            signals.append(point_signal(clip.positions, clip.fps, np.ones(clip.positions.shape[1])))
        if clip.channels is not None:
            names = clip.channel_names or ()
            signals.append(channel_signal(clip.channels, clip.fps, names, np.ones(len(names))))
    elif counts_points([clip], chosen):
        points = match_points([clip], chosen)
        signals.append(point_signal(points.positions[0], clip.fps, points.weights))
    else:
        ((values,), names), weights = match_channels([clip], chosen)
        signals.append(channel_signal(values, clip.fps, names, weights))
    if found := [signal for signal in signals if signal]:
        return found
    raise stands_still(clip, "nothing in it changes")


def _link_all(
    problem: Problem, signals: Sequence[Sequence[Signal]], most_drift: float
) -> tuple[list[Clock], dict[int, _Link]]:
    """Grows a tree from the reference, the surest link first."""
    clips = problem.clips
    clocks = {0: Clock()}
    trust = {0: 1.0}
    links: dict[int, _Link] = {}
    known: dict[tuple[int, int, tuple[Tie, ...]], _Link] = {}

    def link(partner: int, index: int) -> _Link:
        ties = _ties(problem.keys, clips, clocks, partner, index)
        if (partner, index, ties) not in known:
            # How many pairs it takes is not known beforehand, so each takes a share of the rest.
            left = 1 - 0.9 / (len(clips) - 1)
            begin, end = (1 - 0.6 * left**done for done in (len(known), len(known) + 1))
            limits = Limits(ties, clips[index].name)
            progress = progress_range(problem.progress, begin, end)
            fit = fit_pair(signals[partner], signals[index], limits, most_drift, progress)
            told = partial(_told_offset, problem, index, fit.clock.drift, clocks[partner])
            judgement = judge(fit, clips[index].name, clips[partner].name, told)
            known[partner, index, ties] = _Link(partner, fit, judgement)
        return known[partner, index, ties]

    def sureness(found: _Link) -> float:
        return found.judgement.confidence * trust[found.partner]

    def best_link(index: int) -> _Link:
        tried = []
        for partner in clocks:
            tried.append(link(partner, index))
            if sureness(tried[-1]) >= _SETTLED:
                break
        return max(tried, key=sureness)

    while waiting := [index for index in range(len(clips)) if index not in clocks]:
        offers = {index: best_link(index) for index in waiting}
        index = max(offers, key=lambda index: sureness(offers[index]))
        links[index] = found = offers[index]
        clocks[index] = found.fit.clock.through(clocks[found.partner])
        trust[index] = sureness(found)
    return [clocks[index] for index in range(len(clips))], links


def _told_offset(problem: Problem, index: int, drift: float, partner: Clock, lag: float) -> float:
    """A lag against a partner as `Alignment.offset` would give it."""
    starts = [start / clip.fps for start, clip in zip(problem.starts, problem.clips, strict=False)]
    clock = Clock(lag, drift).through(partner)
    return clock.untrimmed(starts[0], starts[index]).offset if starts else clock.offset


def _ties(
    keys: Sequence[Key], clips: Sequence[Clip], clocks: dict[int, Clock], partner: int, index: int
) -> tuple[Tie, ...]:
    """The keys between this clip and any that has its clock, on the clock of `partner`."""
    ties = []
    for key in keys:
        placed = [(other, at) for other in clocks if (at := key.frames[other]) is not None]
        if placed and (own := key.frames[index]) is not None:
            other, frame = placed[0]
            rates = clips[other].fps, clips[index].fps
            theirs = clocks[partner].to_own(clocks[other].to_reference(frame / rates[0]))
            label = f"'{key.name}'" if key.name else f"at {own / rates[1]:.3f} s"
            ties.append(
                Tie(label, theirs, own / rates[1], key.tolerance / max(rates), 1 / min(rates))
            )
    return tuple(ties)


def _pair_solution(
    problem: Problem, index: int, clocks: Sequence[Clock], links: dict[int, _Link], most: float
) -> Solution:
    """Of the reference and one clip, which is as sure as the chain of links between them."""
    clips = problem.clips
    partner, fit, judgement = links[index]
    chain = [links[index]]
    while chain[-1].partner:
        chain.append(links[chain[-1].partner])
    judgements = [link.judgement for link in chain]
    to_reference: Callable[[Floats], Floats] = clocks[partner].to_reference
    found = ClockFit(
        clock=clocks[index],
        partner=partner,
        offsets=to_reference(fit.scan.lags),
        scores=fit.scan.scores,
        chance=fit.chance,
        rivals=to_reference(np.array([rival.seconds for rival in fit.rivals])),
        overlap=fit.overlap,
        error=float(np.linalg.norm([each.error for each in judgements])),
        related=min(each.related for each in judgements),
        confidence=float(np.prod([each.confidence for each in judgements])),
    )
    pair = clips[0], clips[index]
    name, other = clips[index].name, clips[partner].name
    notes = [*map(_rate_warning, (clip for clip in pair if not clip.rate_known)), *judgement.notes]
    if partner:
        notes.append(f"{name} was synchronised through {other}, which it fits better.")
    drift_error = sum(each.drift_error for each in judgements)
    return Solution(
        _path(pair, (clocks[0], clocks[index])),
        judgement.rival_share,
        notes=(*notes, *drift_notes(fit, name, other, most)),
        assess=partial(assess_line, found, drift_error, np.array([clip.fps for clip in pair])),
        clock_fit=found,
    )


def _rate_warning(clip: Clip) -> Note:
    return Note(
        f"The rate of {clip.name} is not known, and {clip.fps:g} Hz is assumed. Offsets are wrong "
        "unless that is right: give its rate.",
        NoteKind.WARNING,
    )


def _path(clips: Sequence[Clip], clocks: Sequence[Clock]) -> Floats:
    """From the moment that two clips run, to the last at which two do. The others hold."""
    lasts = np.array([clip.n_frames - 1 for clip in clips])
    timed = list(zip(clips, clocks, strict=True))
    end = np.sort([clock.to_reference((clip.n_frames - 1) / clip.fps) for clip, clock in timed])[-2]
    begin = min(np.sort([clock.offset for clock in clocks])[1], end)
    fastest = max(clip.fps * (1 + clock.drift) for clip, clock in timed)
    times = np.linspace(begin, end, int(np.ceil((end - begin) * fastest - 1e-9)) + 1)
    frames = np.column_stack([clock.to_own(times) * clip.fps for clip, clock in timed])
    return np.clip(frames.round(9), 0, lasts) + 0.0
