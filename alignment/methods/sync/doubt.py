"""How far one clip's clock can be trusted, and the words for it.

The constants were fitted on seed 0 of scripts/accuracy/sync.py, by logistic regression with a
wrong answer counting twice, and then rounded.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.assessment import DOUBTED_BELOW, Assessment
from alignment.core.clocks import PPM, ClockFit
from alignment.core.notes import Note, NoteKind
from alignment.methods.sync.pair import SHORTEST_FOR_DRIFT, PairFit
from alignment.signal.resample import even_indices

_NOISE = 15
"""The height that a peak reaches by chance. It is added to both peaks of a comparison."""
_EVEN_MARGIN = 0.17
"""The logarithm of the chosen peak over its rival, at which it is as often wrong as right."""
_STEEPNESS = 20
_LEAST_LEAD = 4.5
"""The lead over its rival that the best peak of 60 unrelated simulated pairs reached by chance."""
_ABOVE_CHANCE = 0.3
"""The same against the clip played backwards, above which the clips are related."""
_BEYOND_CHANCE = 100
"""A score that noise never reaches. A movement that is the same backwards needs it."""
_SURE = 0.99
_BY_KEYS = 0.95
_BY_KEYS_ALONE = 0.6
_CONTRADICTED = 0.3
_STANDARD_ERRORS = 3
_WEAK_PEAK = 3.0
"""Divided by a peak's height, the share of one answer's width that it may be off. What relates
clips only weakly, as EMG and markers, mostly does so with a delay of its own."""
_USUAL_DRIFT = 100 * PPM
_MOST_POINTS = 200


class Judgement(NamedTuple):
    related: float
    confidence: float
    error: float
    """Seconds, in the middle of the overlap, if the right peak was chosen."""
    drift_error: float
    rival_share: float
    """The height of the best rival over that of the chosen peak."""
    notes: tuple[str, ...]


def judge(fit: PairFit, name: str, partner: str, told: Callable[[float], float]) -> Judgement:
    """`told` turns a lag of the fit into the offset that the user is told."""
    scan = fit.scan
    floor = np.median(scan.scores[scan.overlaps >= scan.overlaps.max() / 4])

    def height(score: float) -> float:
        return float(max(score - floor, 0) + _NOISE)

    def lead(score: float, rival: float) -> float:
        margin = np.log(height(score) / height(rival))
        clear = expit(height(score) - height(rival) - _LEAST_LEAD)
        return min(float(expit(_STEEPNESS * (margin - _EVEN_MARGIN)) * clear), _SURE)

    rival = fit.rivals[0].score if fit.rivals else -np.inf
    confidence = lead(fit.score, rival)
    above = np.log(height(fit.best.score) / height(fit.chance)) - _ABOVE_CHANCE
    related = max(float(expit(_STEEPNESS / 2 * above)), lead(fit.best.score, fit.second))
    related = _SURE if fit.best.score > _BEYOND_CHANCE else min(related, _SURE)
    error = float(
        np.linalg.norm(
            [
                _STANDARD_ERRORS * fit.peak.error,
                fit.sample / 2,
                _WEAK_PEAK * fit.same_peak / height(fit.score),
            ]
        )
    )
    # The right peak is no sound answer if its top could lie anywhere.
    confidence *= 1 / (1 + (fit.peak.error / (2 * fit.same_peak)) ** 2)

    low, high = fit.limits.offsets(fit.clock.drift)
    pinned = high - low <= 2 * fit.same_peak
    elsewhere = abs(fit.best.seconds - fit.clock.offset) > fit.same_peak + (high - low) * pinned
    words = ""
    if fit.limits.ties and elsewhere and lead(fit.best.score, max(fit.second, fit.score)) > 0.9:
        confidence = _CONTRADICTED
        words = (
            f"The keys put {name} at {told(fit.clock.offset):.3f} s, but it fits {partner} far "
            f"better at {told(fit.best.seconds):.3f} s. Check the keys."
        )
    elif pinned:
        frame = max(tie.frame for tie in fit.limits.ties)
        # A key on the nearest frame is off by half of one, and one that is forced by more.
        miss = 0.0 if elsewhere else abs(fit.best.seconds - fit.clock.offset)
        error = max(min(error, (high - low + frame) / 2), miss * (related > 0.9))
        confidence = _BY_KEYS if related >= DOUBTED_BELOW else _BY_KEYS_ALONE
        if related < DOUBTED_BELOW:
            words = f"Nothing clearly relates {name} to {partner}: its offset rests on keys alone."
        related = max(related, confidence)
    elif related < DOUBTED_BELOW:
        words = (
            f"Nothing clearly relates {name} to {partner}, so its offset may be wrong. Check that "
            "they were recorded together and that their rates are right, or place a key."
        )
    elif confidence < DOUBTED_BELOW:
        words = f"The offset of {name}, {told(fit.clock.offset):.3f} s, may be wrong: "
        if fit.rivals and lead(fit.score, rival) < DOUBTED_BELOW:
            words += f"{told(fit.rivals[0].seconds):.3f} s fits about as well."
        else:
            words += "the offsets around it fit about as well."
        words += " Place a key on a moment that both clips show."
    return Judgement(
        related,
        min(confidence, related),
        error,
        min(_STANDARD_ERRORS * fit.drift_error, _USUAL_DRIFT),
        min(height(rival) / height(fit.score), 1.0),
        (Note(words, NoteKind.WARNING),) if words else (),
    )


def drift_notes(fit: PairFit, name: str, partner: str, most: float) -> tuple[str, ...]:
    """Why a drift is 0, or why it is not to be believed."""
    notes: list[str] = []
    drift = fit.clock.drift
    if fit.limits.missed:
        words = f"No steady clock meets every key of {name}: the line misses them by up to"
        notes.append(Note(f"{words} {1000 * fit.limits.missed:.1f} ms.", NoteKind.WARNING))
    if abs(drift) > max(1.1 * most, 10 * _USUAL_DRIFT):
        words = (
            f"The keys give {name} a drift of {drift / PPM:,.0f} ppm, which is more than clocks "
            "drift. Check its rate, or widen the keys' tolerance."
        )
        notes.append(Note(words, NoteKind.WARNING))
    elif not drift and most:
        shared = f"{fit.overlap:.1f} s that it shares with {partner}"
        if fit.overlap < SHORTEST_FOR_DRIFT:
            notes.append(f"The drift of {name} is taken as 0: the {shared} are too few to show it.")
        else:
            notes.append(f"The drift of {name} is taken as 0: the {shared} show none.")
    return tuple(notes)


def assess_line(
    fit: ClockFit, drift_error: float, rates: Floats, path: Floats, progress: Progress
) -> Assessment:
    """A line is right or wrong as a whole, so every point has the same doubt."""
    points = path[even_indices(len(path), _MOST_POINTS)]
    times = points[:, 0] / rates[0]
    seconds = np.hypot(fit.error, drift_error * (times - times.mean()))
    if fit.related < DOUBTED_BELOW:
        seconds = np.maximum(seconds, np.ptp(fit.offsets) / 2)
    elif fit.confidence < DOUBTED_BELOW:
        others = np.append(fit.rivals[:2], fit.offsets[fit.scores.argmax()])
        seconds += np.abs(others - fit.clock.offset).max()
    doubt = np.full(len(points), (1 - fit.confidence) / (1 - DOUBTED_BELOW))
    return Assessment(fit.related, fit.confidence, points, seconds[:, None] * rates, doubt)
