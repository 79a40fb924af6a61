"""How `auto` matches unlike recordings that overlap in part, and whether it knows when it errs.

The search's and the confidence's weights were tuned on the first four kinds of recording, under
other crops and warps. The other four were looked at on the way, so they are no blind test.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np

import alignment as al
from alignment._util.progress import silent
from alignment.core.assessment import DOUBTED_BELOW
from alignment.core.problem import Problem
from alignment.methods.crossmodal.method import solve
from scripts.accuracy import crossmodal_cases as cases
from scripts.accuracy.crossmodal_cases import Pair, Random
from scripts.measuring import print_table

_GROSS_MS = 100
_COME_WARPED = "foot sensor, trunk sensor", "markers, EMG"
_LONGEST_SECONDS = 14
_FEWEST_PAIRS = 4
"""Of a kind. Its recordings are used again, under other warps and crops, to make up so many."""


class Outcome(NamedTuple):
    error: float
    """In ms: the mean over the events and both directions. NaN for unrelated clips."""
    confidence: float
    covered: float
    """The share of events within the uncertainty, plus a frame."""


def main(quick: bool) -> None:
    random = np.random.default_rng(7)
    kinds = {
        kind: [_shortened(random, pair) for pair in (pairs * _FEWEST_PAIRS)[:count]]
        for kind, pairs in cases.recorded_together().items()
        for count in [2 if quick else max(len(pairs), _FEWEST_PAIRS)]
    }
    found: dict[str, dict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
    for kind, pairs in kinds.items():
        for variation, pair in _variations(random, pairs, kind not in _COME_WARPED):
            found[variation][kind].append(judge(pair))
    for variation, rows in found.items():
        print_table(
            f"Unlike recordings, {variation} (gross: over {_GROSS_MS} ms)",
            ("recordings", "pairs", "median ms", "gross", "of them trusted", "alarms", "covered"),
            [
                (kind, *_summary(outcomes))
                for kind, outcomes in [*rows.items(), ("all", list(chain(*rows.values())))]
            ],
        )
    unrelated: dict[str, list[bool]] = defaultdict(list)
    for title, pair in _unrelated(random, kinds):
        unrelated[title].append(judge(pair).confidence < DOUBTED_BELOW)
    print_table(
        "Unrelated pairs",
        ("a recording against", "pairs", "doubted"),
        [(title, len(doubted), sum(doubted)) for title, doubted in unrelated.items()],
    )


def judge(pair: Pair) -> Outcome:
    solution = solve(Problem(pair.clips, tuple(map(al.Key, pair.keys))))
    assert solution.assess is not None
    path, assessment = solution.path, solution.assess(solution.path, silent)
    if pair.truth is None:
        return Outcome(np.nan, assessment.confidence, np.nan)
    errors, covered = [], []
    for source, target in (0, 1), (1, 0):
        frames, rates = pair.events[:, source], [clip.fps for clip in pair.clips]
        beyond = (frames - frames.clip(*path[[0, -1], source])) * rates[target] / rates[source]
        mapped = np.interp(frames, path[:, source], path[:, target]) + beyond
        off = np.abs(mapped - pair.events[:, target])
        stated = np.interp(frames, assessment.points[:, source], assessment.uncertainty[:, target])
        errors.append(1000 * off / rates[target])
        covered.append(off <= stated + 1)
    return Outcome(float(np.mean(errors)), assessment.confidence, float(np.mean(covered)))


def _shortened(random: Random, pair: Pair) -> Pair:
    share = _LONGEST_SECONDS * pair.clips[0].fps / pair.clips[0].n_frames
    if share >= 1:
        return pair
    start = random.uniform(0, 1 - share)
    return cases.cropped(pair, *[(start, start + share)] * 2)


def _variations(random: Random, pairs: list[Pair], warp: bool) -> Iterator[tuple[str, Pair]]:
    overlaps = cycle(random.permutation(list(cases.OVERLAPS)))
    for index, pair in enumerate(pairs):
        yield "from end to end", cases.warped(random, pair) if warp else pair
        part = cases.cropped(pair, *cases.OVERLAPS[next(overlaps)])
        part = cases.warped(random, part) if warp and index % 2 else part
        yield "in part", part
        yield "in part, with one key", cases.with_key(random, part)


def _unrelated(random: Random, kinds: dict[str, list[Pair]]) -> Iterator[tuple[str, Pair]]:
    def crossed(first: Pair, second: Pair) -> Pair:
        return Pair((first.clips[0], second.clips[1]), None)

    for pairs in kinds.values():
        yield "noise", cases.against_noise(random, pairs[0].clips[0], walking=False)
        yield "random walks", cases.against_noise(random, pairs[1].clips[0], walking=True)
    takes = kinds["skeleton, simulated sensor"]
    for first, second in zip(takes, takes[-1:] + takes, strict=False):
        yield "a sensor of another action", crossed(first, second)
    for kind in (*_COME_WARPED, "foot accelerometer, gyroscope"):
        for first, second in zip(kinds[kind][1:], kinds[kind], strict=False):
            yield "a sensor of another walk", crossed(first, second)
    (walk, *_) = cases.recorded_together()["foot markers, foot sensors"]
    windows = [cases.cropped(walk, *[(at, at + 0.2)] * 2) for at in (0.05, 0.27, 0.52, 0.75)]
    for first, second in zip(windows, windows[-1:] + windows, strict=False):
        yield "a sensor of another walk", crossed(first, second)


def _summary(outcomes: list[Outcome]) -> tuple[object, ...]:
    errors, confidences, covered = np.array(outcomes).T
    gross, trusted = errors > _GROSS_MS, confidences >= DOUBTED_BELOW
    counts = (np.sum(each) for each in (gross, gross & trusted, ~gross & ~trusted))
    return len(errors), f"{np.median(errors):.0f}", *counts, f"{covered.mean():.0%}"
