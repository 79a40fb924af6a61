"""What `auto` does with two clips that share no joints or channels.

1. `survey` finds every plausible match, from end to end and in part, and weighs them.
2. `refine` makes a smooth warp of the likeliest.
3. `confidence`, later and only if asked, judges that warp against its rivals and against chance.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range, sub_progress
from alignment.core.clip import Clip
from alignment.core.cost_model import Ends
from alignment.core.notes import Decision, Note
from alignment.core.options import FeatureOptions
from alignment.core.problem import Problem, SharedSpace, Solution
from alignment.features.crossmodal import extract_cues, join_tables
from alignment.features.modality import FeatureTable, split_options
from alignment.methods.crossmodal.confidence import assess_surveyed
from alignment.methods.crossmodal.cue_pair import CuePair, SharedFit
from alignment.methods.crossmodal.multistart import searching
from alignment.methods.crossmodal.refine import Refiner, WarpRules
from alignment.methods.crossmodal.sampling import (
    SAMPLES,
    SAMPLES_A_SECOND,
    CueReader,
    likely_windows,
    seconds_of,
    square_count,
)
from alignment.methods.crossmodal.survey import Survey, survey_pair
from alignment.methods.subspace.components import refuse_still, shared_space
from alignment.methods.subspace.iterations import Iterations
from alignment.methods.subspace.locate import around_keys
from alignment.signal.resample import interpolate

__all__ = ["features_of", "match_pair", "seconds_of", "solve"]

_ROUNDS = 50
_REFINING_FREE = 4, 2e-3
_REFINING_PINNED = 2, 1e-2
"""Fits of the maps in a round, and the least gain of a round. Free ends leave the phase to be
found, slowly. With pinned ones, more rounds helped the trunk sensors and harmed the EMG."""
_STAIRS = 5
"""Cells over which a grid's path is smoothed at the greatest smoothness."""
_SAMPLES_OF_WINDOWS = 1500
"""As many parts of a far longer clip are tried in earnest as have this many samples together."""
_COARSE = 0.6
_SMALL_PART = 0.3
"""The overlap's cues are read anew if the survey had less than that share of the usual samples
there, or if it is so small a part of a clip that the clip's components describe something else."""
_REPEATS = 0.3, 0.55
"""The repetition of a swing or a throw at most, and of two strides at least."""
_WORTH_A_NOTE = 0.05
"""Seconds left out."""


def solve(
    problem: Problem,
    options: FeatureOptions | None = None,
    smoothness: float = 0.5,
    *,
    pinned_ends: bool = False,
    speed_limit: float | None = None,
) -> Solution:
    """The path runs from where one clip starts to where one ends, or with `pinned_ends` over both.

    With a `speed_limit` of 2 the second clip runs at half to twice the first's speed by the clocks,
    except where keys or pinned ends demand otherwise.

    The cost is the objective of `cue_pair`, a mean over the matched part: mostly the nats of mutual
    information that the shared space lacks, from 0 to about 9. It is measured on the very frames
    that the space was fitted to, so a low cost does not show that the path is right.
    """
    clips, progress = problem.clips, problem.progress
    reader = CueReader(clips, split_options(clips, options or FeatureOptions()))
    rules = WarpRules(problem.keys, smoothness, speed_limit)
    survey = survey_pair(reader, rules, progress_range(progress, 0, 0.85), pinned_ends)
    rough, pinned = survey.likeliest(pinned_ends)
    refits, tolerance = _REFINING_PINNED if pinned else _REFINING_FREE
    rounds = Iterations(_ROUNDS, progress_range(progress, 0.85, 1), tolerance=tolerance)
    refiner = _refiner_for(rough, survey, reader, searching(progress, 0.85))
    for trial, fit in refiner.rounds(rough, pinned, refits):
        if rounds.accepts(fit.objective):
            path = trial
        if not rounds.running:
            break
    search, stride = survey.search, survey.grid.stride
    fit = search.cues.fit(path / stride)
    cost_model = replace(search.cost_model(fit, path / stride), stride=tuple(stride))
    return rounds.solution(
        path,
        _notes(clips, path, survey.grid.by_clocks),
        cost_model=replace(cost_model, ends=Ends()) if pinned else cost_model,
        cost_of=refiner.objective_of,
        space=_space_at_frames(search.cues, fit, clips, np.zeros(2), stride),
        assess=partial(assess_surveyed, survey),
    )


def match_pair(
    problem: Problem,
    options: Sequence[FeatureOptions],
    silhouette: str,
    inside: bool,
    smoothness: float = 0.5,
) -> Solution:
    """A start for CTW and GTW: from end to end or, with `inside`, the shorter in the longer.

    `options` are each clip's own.
    """
    clips, progress = problem.clips, problem.progress
    reader, reading = CueReader(clips, options, silhouette), sub_progress(progress, 0, 3)
    count = square_count([seconds_of(clip) for clip in clips])
    most = max(_SAMPLES_OF_WINDOWS // count, 1)
    choices = _windows(problem, reader, most, reading) if inside else [reader.whole]
    tried = []
    for turn, ends in enumerate(choices):
        search = reader.square_search(ends, problem.keys, reading, count)
        if not turn:
            refuse_still(clips, search.cues.signals)
        best, *_ = search.select(sub_progress(sub_progress(progress, 1, 3), turn, len(choices)))
        tried.append((search, best))
    search, match = min(tried, key=lambda each: each[1].objective)
    rounds = Iterations(_ROUNDS, sub_progress(progress, 2, 3))
    match, grid = search.converge(match, rounds), search.grid
    return rounds.solution(
        grid.smoothed(match.path, problem.keys, _STAIRS * smoothness),
        cost_model=search.cost_model(match),
        cost_of=search.objective_of,
        space=_space_at_frames(search.cues, match.fit, clips, grid.ends[0], grid.stride),
    )


def features_of(
    clip: Clip, options: FeatureOptions, silhouette: str, progress: Progress
) -> FeatureTable:
    """All of a clip's cues, as smooth as the search sees them, but at every frame."""
    count = max(round(seconds_of(clip) * SAMPLES_A_SECOND), SAMPLES[0])
    found = extract_cues(
        clip, options, np.linspace(0, clip.n_frames - 1, count), silhouette, progress
    )
    values, names, _ = join_tables([found.magnitudes, found.signed])
    return FeatureTable(interpolate(values, np.linspace(0, count - 1, clip.n_frames)), names)


def _refiner_for(path: Floats, survey: Survey, reader: CueReader, progress: Progress) -> Refiner:
    repetition = float(np.interp(survey.search.judge.repetition, _REPEATS, (0, 1)))
    refiner, grid = survey.refiner._replace(repetition=repetition), survey.grid
    spans = path[-1] - path[0]
    count = square_count(spans / [clip.fps for clip in reader.clips])
    if (spans / grid.stride).mean() > _COARSE * count and (spans > _SMALL_PART * grid.lasts).all():
        return refiner
    ends = np.clip([path[0] - refiner.taus, path[-1] + refiner.taus], 0, grid.lasts)
    cues = CuePair(reader.read(ends, (count, count), progress))
    return refiner._replace(cues=cues, origin=ends[0], stride=(ends[1] - ends[0]) / (count - 1))


def _space_at_frames(
    cues: CuePair, fit: SharedFit, clips: Sequence[Clip], origin: Floats, stride: Floats
) -> SharedSpace:
    space = shared_space(cues.signals, fit.projection)
    embeddings = tuple(
        interpolate(values, (np.arange(clip.n_frames) - start) / step)
        for values, clip, start, step in zip(space.embeddings, clips, origin, stride, strict=True)
    )
    return replace(space, embeddings=embeddings)


def _notes(clips: Sequence[Clip], path: Floats, by_clocks: bool) -> tuple[str, ...]:
    notes = (
        f"{' and '.join(clip.name for clip in clips)} share no joints or channels, so "
        "they are matched by what their movement has in common.",
    )
    parts = []
    for clip, (first, last) in zip(clips, path[[0, -1]].T, strict=True):
        ends = [
            f"the {side} {frames / clip.fps:.2f} s"
            if by_clocks
            else f"the {side} {frames:.0f} frames"
            for side, frames in (("first", first), ("last", clip.n_frames - 1 - last))
            if frames >= max(_WORTH_A_NOTE * clip.fps, 1.5)
        ]
        if ends:
            parts.append(f"{' and '.join(ends)} of {clip.name}")
    if not parts:
        return notes
    left_out = f"Left out: {'; '.join(parts)}"
    text = (
        f"The clips overlap only in part. {left_out}. If that is wrong, trim them or place a key."
    )
    return *notes, Note(text, decision=Decision(left_out, "Match end to end", "ends", "pinned"))


def _windows(problem: Problem, reader: CueReader, most: int, progress: Progress) -> list[Floats]:
    """The ends of the shorter clip and of a part of the longer, the most likely part first."""
    clips, ends = problem.clips, reader.whole
    if problem.keys:
        short, long = sorted(range(2), key=lambda index: seconds_of(clips[index]))
        keys = [key.of_clips((short, long)) for key in problem.keys]
        pace = clips[long].fps / clips[short].fps
        ends[:, long] = around_keys(keys, ends[1, short], ends[1, long], pace)
        return [ends]
    counts = [max(round(seconds_of(clip) * SAMPLES_A_SECOND), 2) for clip in clips]
    windows = likely_windows(reader.read(ends, counts, progress), problem.progress)
    return [np.rint(each * ends[1] / np.subtract(counts, 1)) for each in islice(windows, most)]
