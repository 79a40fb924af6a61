"""Every plausible way in which two unlike recordings match, and the odds on each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, progress_range
from alignment.core.keys import Key
from alignment.core.paths import resample_path, straight_line
from alignment.methods.crossmodal.clock_grid import ClockGrid, grid_for
from alignment.methods.crossmodal.cue_pair import CuePair, SharedFit
from alignment.methods.crossmodal.evidence import PathJudge
from alignment.methods.crossmodal.multistart import searching
from alignment.methods.crossmodal.overlaps import OverlapSearch, distance, lead_over
from alignment.methods.crossmodal.refine import TRUST, Refiner, WarpRules
from alignment.methods.crossmodal.rhythm import match_rhythms
from alignment.methods.crossmodal.sampling import CueReader, likely_windows
from alignment.methods.subspace.components import refuse_still

_MUCH_LONGER = 3
"""A clip that lasts so many times as long as the other is not matched to it whole."""
_WINDOWS = 2
_WHOLE_MATCHES = 2
"""Parts of a much longer clip that give starts, and end-to-end paths that are weighed."""
_FEWEST_FRAMES = 20
_FEWEST_FRAMES_WITHOUT_RATE = 100
"""A shorter clip shows too little to find its overlap, let alone its pace, and is matched whole."""
_PINNED_ROUNDS = 2
_LONG = 600
"""Samples. Longer clips give enough evidence without a match of their rhythms, which is slow."""
_NEARLY = 3
"""Time scales from the corners within which an overlap is tried from end to end too."""
_DISTINCT = 0.25
"""Time scales. A path that is nearer to another is not weighed again."""
_AGREES = 0.6
_AVERAGING = 3
"""Candidates within so many time scales of the likeliest are averaged with it, by their odds to
the power of one over this. Their errors are partly independent."""
_BENEFIT_OF_DOUBT = 1.5
"""Log odds by which an overlap has to beat the match from end to end."""
_FOR_WHOLE = 1.0
"""Log odds, as clips run from end to end more often than those that the weights were fitted on.
More would trust another take of the same length."""
_ALIKE_LENGTHS = 1.25
_TELLING = 1.0, 3.0
"""Clips that last about as long are matched whole unless an overlap has that much peculiarity or
coincidence. With less, any cycle might be the right one."""


class Evidence(NamedTuple):
    """What tells the right path from its rivals. Times are in the judge's time scale, tau."""

    information: float
    """Held out, times the root of the overlap."""
    peculiarity: float
    """The held-out correlation of the peculiarities, times the root of the overlap."""
    coincidence: float
    unshared: float
    mismatch: float
    unevenness: float
    bend: float
    """The logarithm of the path's distance from a straight line."""
    tilt: float
    """The squared logarithm of its mean speed."""
    shared_ends: float
    """From 0 to 2: how nearly the clips start together, and end together."""
    whole: float
    """From 0 to 1: how nearly they do both."""
    pinned: float
    """1 if they were made to."""
    overlap: float
    """The logarithm of its share of the shorter clip."""


_WEIGHTS = Evidence(
    information=0.05,
    peculiarity=2.6,
    coincidence=0.35,
    unshared=-1.7,
    mismatch=-0.8,
    unevenness=-0.8,
    bend=-0.25,
    tilt=-1.5,
    shared_ends=1.4,
    whole=1.0,
    pinned=-0.4,
    overlap=2.0,
)
"""Log odds for a unit of each. From a conditional logit over the candidates of whole, cropped and
warped pairs of the kinds in scripts/accuracy/crossmodal.py, rounded. The weight of `tilt` was then
lowered, as those pairs never differ in their mean pace."""


class CandidatePath(NamedTuple):
    path: Floats
    """In frames."""
    evidence: Evidence
    information: float
    """Held out, in nats a sample."""
    objective: float
    """That of the refinement."""

    @property
    def log_odds(self) -> float:
        return float(np.dot(self.evidence, _WEIGHTS))

    @property
    def pinned(self) -> bool:
        return bool(self.evidence.pinned)


@dataclass(frozen=True, eq=False)
class Survey:
    search: OverlapSearch
    rules: WarpRules
    candidates: tuple[CandidatePath, ...] = ()
    """The likeliest first."""

    @property
    def grid(self) -> ClockGrid:
        return self.search.grid

    @property
    def tau(self) -> float:
        """The time scale, in cells."""
        return self.search.judge.tau

    @property
    def refiner(self) -> Refiner:
        stride = self.grid.stride
        return Refiner(
            self.search.cues, np.zeros(2), stride, self.tau * stride, self.grid.lasts, self.rules
        )

    @property
    def shares(self) -> Floats:
        """The chance of each candidate, if one of them is right."""
        log_odds = np.array([each.log_odds + _FOR_WHOLE * each.pinned for each in self.candidates])
        odds = np.exp(log_odds - log_odds.max())
        return np.asarray(odds / odds.sum())

    def leads_over(self, path: Floats) -> Floats:
        """(candidates, steps): by how many cells each candidate differs from a path in frames."""
        stride = self.grid.stride
        return np.array([lead_over(path / stride, each.path / stride) for each in self.candidates])

    def likeliest(self, pinned_ends: bool) -> tuple[Floats, bool]:
        """The mean of the likeliest candidate and those that agree with it, and whether it is
        pinned. A part of a clip is left out only on good evidence."""
        pinned = np.array([each.pinned for each in self.candidates])
        odds = np.array([each.log_odds for each in self.candidates])
        top = self.candidates[0].evidence
        unproven = top.peculiarity < _TELLING[0] and top.coincidence < _TELLING[1]
        alike = max(self.grid.shape) < _ALIKE_LENGTHS * min(self.grid.shape)
        whole = pinned_ends or (pinned.any() and unproven and alike and not self.rules.keys)
        allowed = pinned | (not whole)
        best = int(np.argmax(np.where(allowed, odds + _BENEFIT_OF_DOUBT * pinned, -np.inf)))
        if pinned[best]:
            # The ends tell the phase, so the magnitudes have less to say than the odds give them.
            merits = [each.information - each.objective for each in self.candidates]
            best = int(np.argmax(np.where(pinned, merits, -np.inf)))
        weights = np.exp(np.minimum(odds - odds[best], 0) / _AVERAGING) * (pinned == pinned[best])
        cells = self.candidates[best].path / self.grid.stride
        leads = self.leads_over(self.candidates[best].path)
        weights *= np.abs(leads).mean(axis=1) < _AGREES * self.tau
        moved = cells + np.average(leads, 0, weights)[:, None] * (-0.5, 0.5)
        return np.maximum.accumulate(moved * self.grid.stride), bool(pinned[best])

    def including(self, paths: Iterable[Floats], pinned: bool, progress: Progress) -> "Survey":
        """With these paths, in cells, refined and weighed."""
        found = list(self.candidates)
        for path in paths:
            progress(0, "Weighing the matches")
            rounds = self.refiner.rounds(path * self.grid.stride, pinned)
            *_, last = islice(rounds, _PINNED_ROUNDS if pinned else 1)
            found.append(self._weigh(*last, pinned))
        return replace(self, candidates=tuple(sorted(found, key=lambda each: -each.log_odds)))

    def with_overlaps(self, guesses: Sequence[Floats], progress: Progress) -> "Survey":
        found = self.search.run(guesses, progress)
        search, late = self.search, searching(progress, 1)
        paths = [match.path for match in found]
        # The magnitudes may have drawn the search away from these, which need no such help.
        plain = search.straight_starts[:1]
        if search.keys and min(self.grid.shape) <= _LONG:
            plain.append(match_rhythms(search, False, late))
        return self.including(self._distinct(paths + plain), False, late)

    def completed(self, whole: Sequence[Floats], progress: Progress) -> "Survey":
        """With the end-to-end paths `whole`, others like them, and every other overlap."""
        survey, late = self.with_overlaps(whole[:1], progress), searching(progress, 1)
        search, paths = self.search, list(whole)
        overlaps = (each.path / self.grid.stride for each in survey.candidates)
        nearly = (path for path in overlaps if self.grid.left_out(path).max() < _NEARLY * self.tau)
        paths += islice(nearly, 1)
        if min(self.grid.shape) <= _LONG:
            paths.append(match_rhythms(search, True, late))
        return survey.including(self._distinct(paths), True, late)

    def by_chance(self, progress: Progress) -> "Survey":
        """The same search with the second clip played backwards, where nothing truly matches."""
        grid, keys = self.grid, self.rules.keys
        middle = np.array([key.frames for key in keys[len(keys) // 2 :][:1]], dtype=float)
        mirrored = [Key((first, grid.lasts[1] - second)) for first, second in middle]
        cues, judge = self.search.cues.reversed(), self.search.judge.reversed()
        search = OverlapSearch(cues, judge, grid, grid.keys_in_cells(mirrored))
        empty = Survey(search, self.rules._replace(keys=mirrored))
        if keys or not any(each.pinned for each in self.candidates):
            return empty.with_overlaps([], progress)
        return empty.completed([straight_line(np.zeros(2), grid.corner)], progress)

    def _distinct(self, paths: Sequence[Floats]) -> list[Floats]:
        return [
            path
            for index, path in enumerate(paths)
            if all(distance(path, other) > _DISTINCT * self.tau for other in paths[:index])
        ]

    def _weigh(self, frames: Floats, fit: SharedFit, pinned: bool) -> CandidatePath:
        path, judge = frames / self.grid.stride, self.search.judge
        held_out, spans = judge.held_out(path), path[-1] - path[0] + 1
        root = np.sqrt(spans.mean() / self.tau)
        along, leads = np.linspace(-1, 1, 200), resample_path(path, 200) @ (-1, 1)
        bend = np.std(leads - np.polyval(np.polyfit(along, leads, 1), along)) / self.tau
        together = np.exp(-self.grid.left_out(path) / self.tau)
        evidence = Evidence(
            information=held_out.information * root,
            peculiarity=held_out.peculiar_correlation * root,
            coincidence=judge.coincidence(path),
            unshared=fit.unshared,
            mismatch=fit.mismatch / TRUST,
            unevenness=fit.unevenness,
            bend=np.log(bend + 0.05),
            tilt=np.log(spans[1] / spans[0]) ** 2 * self.grid.by_clocks,
            shared_ends=together.sum(),
            whole=np.sqrt(together.prod()),
            pinned=float(pinned),
            overlap=np.log(spans.mean() / min(self.grid.shape)),
        )
        return CandidatePath(frames, evidence, held_out.information, fit.objective)


def survey_pair(
    reader: CueReader, rules: WarpRules, progress: Progress, pinned_ends: bool = False
) -> Survey:
    """Search for the best match from end to end, and for every other overlap.

    Unless `pinned_ends` asks for one, clips of very different lengths get no end-to-end match.
    """
    grid = grid_for(reader, rules.keys, progress_range(progress, 0, 0.1))
    pair = reader.read(reader.whole, grid.shape, progress_range(progress, 0.1, 0.2))
    cues = CuePair(pair)
    refuse_still(reader.clips, cues.signals)
    search = OverlapSearch(cues, PathJudge(cues.values), grid, grid.keys_in_cells(rules.keys))
    survey = Survey(search, rules)
    early, late = progress_range(progress, 0.2, 0.6), progress_range(progress, 0.6, 1)
    ratio = max(grid.shape) / min(grid.shape)
    short = grid.lasts.min() < (_FEWEST_FRAMES if grid.by_clocks else _FEWEST_FRAMES_WITHOUT_RATE)
    if pinned_ends or short or ratio <= min(_MUCH_LONGER, rules.speed_limit or np.inf):
        whole = reader.square_search(reader.whole, rules.keys, searching(early, 0))
        best = whole.select(early, brief=True)[:_WHOLE_MATCHES]
        paths = [match.path / grid.stride for match in best]
        return survey.including(paths, True, late) if short else survey.completed(paths, late)
    windows = [] if rules.keys else islice(likely_windows(pair, early), _WINDOWS)
    return survey.with_overlaps([straight_line(*ends) for ends in windows], late)
