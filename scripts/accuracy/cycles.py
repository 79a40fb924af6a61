"""Looping and flight on real takes: the figures of docs/benchmarks.md."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import alignment as al
from alignment._util.arrays import Floats
from alignment.editing.retime import resample_clip
from alignment.features.flight import find_flights
from alignment.methods.looping.solver import plan_repetition
from alignment.methods.options import AutoOptions
from alignment.skeleton.roles import role_positions
from alignment.skeleton.travel import distance_between, fit_travel
from scripts.accuracy.events import CYCLIC, WORST, Pair, pairs
from scripts.accuracy.variations import Take
from scripts.measuring import DATA, print_table

_CHARACTERS = (
    (("CesiumMan.glb", None), ("RobotExpressive.glb", "Walking")),
    (("RobotExpressive.glb", "Walking"), ("RobotExpressive.glb", "Running")),
)


def main(quick: bool) -> None:
    chosen = pairs()[::4] if quick else pairs()
    strides = [pair for pair in chosen if pair.group in CYCLIC and _stride(pair.other)]
    _print_strides(strides)
    _print_seams(strides)
    _print_flights([pair for pair in chosen if pair.group == "jump"])


def _stride(take: Take) -> al.Clip | None:
    """From the first labelled event to the next of its name, with the events between."""
    name, first = take.events[0]
    later = [frame for other, frame in take.events[1:] if other == name]
    clip = replace(take.clip, events=take.events)
    return clip.crop(int(first), int(later[0]) + 1) if later else None


def _looped_for(reference: al.Clip, cycle: al.Clip) -> al.Clip:
    return cycle.looped(plan_repetition(reference, cycle, [], AutoOptions()).times)


def _print_strides(chosen: list[Pair]) -> None:
    scores: dict[str, list[tuple[float, float]]] = {}
    for pair in chosen:
        reference, stride = pair.reference.clip, _stride(pair.other)
        assert stride
        for title, clip in (
            ("One stride", stride),
            ("The stride, looped", _looped_for(reference, stride)),
            ("The whole take", replace(pair.other.clip, events=pair.other.events)),
        ):
            result = al.align([reference, clip])
            frozen = np.mean(np.diff(result.map(np.arange(reference.n_frames))) == 0)
            misses = [
                min(abs(result.map(frame) - at) for other, at in clip.events if other == name)
                for name, frame in pair.reference.events
            ]
            error = np.minimum(1000 * np.array(misses) / clip.fps, WORST).mean()
            scores.setdefault(title, []).append((frozen, error))
    means = {title: np.mean(each, axis=0) for title, each in scores.items()}
    print_table(
        f"A stride against another walk or run, {len(chosen)} pairs",
        ("Retimed", "Frozen", "Event error"),
        [[title, f"{frozen:.0%}", f"{error:.0f} ms"] for title, (frozen, error) in means.items()],
    )


def _pop(retimed: al.Clip, result: al.Alignment, length: int) -> float:
    """In cm: between the first pose and the one a cycle of the reference later, travel aside."""
    positions = resample_clip(retimed, result.map([0, length])).positions
    assert positions is not None
    start, end = positions
    return 100 * distance_between(fit_travel(start, end).move(start), end)


def _seams(reference: al.Clip, cycle: al.Clip) -> tuple[float, float, float]:
    length, looped = reference.find_seam().period, _looped_for(reference, cycle)
    reference = reference.looped(2).crop(0, length + 1)  # It now ends on its first frame.
    plain = _pop(cycle, al.align([reference, cycle]), length)
    periodic = _pop(looped, al.align([reference.looped(1), looped]), length)
    return 100 * cycle.find_seam().jump, plain, periodic


def _print_seams(chosen: list[Pair]) -> None:
    strides = [(_stride(pair.reference), _stride(pair.other)) for pair in chosen]
    found = np.array([_seams(one, other) for one, other in strides if one and other])
    rows = [(f"{len(found)} pairs of strides, mean", found.mean(axis=0))]
    rows.append(("The same, worst", found.max(axis=0)))
    for two in _CHARACTERS:
        reference, cycle = (al.load(DATA / "rigs" / file, take=take) for file, take in two)
        title = " to ".join(f"{file[:-4]} {take or ''}".strip() for file, take in two[::-1])
        rows.append((title, np.array(_seams(reference, cycle))))
    print_table(
        "The seam of a loop retimed to a loop",
        ("Loops", "Source", "Not looped", "Looped"),
        [[title, *(f"{pop:.1f} cm" for pop in pops)] for title, pops in rows],
    )


def _fall(heights: Floats, fps: float) -> float:
    return float(-2 * np.polyfit(np.arange(len(heights)) / fps, heights, 2)[0])


def _flight_scores(reference: Take, other: Take, keep: bool) -> Iterator[float]:
    """The change of gravity, of the retimed hips between the labelled events; each event's miss."""
    clips, events = [reference.clip, other.clip], dict(other.events)
    result = al.align(clips, keep_flight=keep)
    ends = np.array([events["take_off"], events["touch_down"]])
    recorded = role_positions(other.clip)["hips"][int(ends[0]) : int(ends[1]) + 1, 1]
    first, last = np.rint(result.map(ends, 1, 0)).astype(int)
    shown = role_positions(al.retime(clips, result)[1])["hips"][first : last + 1, 1]
    yield abs(_fall(shown, reference.clip.fps) / _fall(recorded, other.clip.fps) - 1)
    for name, frame in reference.events:
        yield 1000 * abs(float(result.map(frame)) - events[name]) / other.clip.fps


def _print_flights(chosen: list[Pair]) -> None:
    takes = {take.clip.name: take for pair in chosen for take in (pair.reference, pair.other)}
    misses = [
        np.subtract(flight[:2], [dict(take.events)[name] for name in ("take_off", "touch_down")])
        for take in takes.values()
        for flight in find_flights(take.clip)
    ]
    print(
        f"\n{len(misses)} flights found in {len(takes)} jumps, their ends within "
        f"{np.abs(misses).mean():.1f} frames of the labels on average, {np.abs(misses).max():.0f} "
        "at worst."
    )
    both_ways = [two for _, one, other in chosen for two in ((one, other), (other, one))]
    rows = []
    for title, keep in (("auto", False), ("with keep_flight", True)):
        scores = np.array([list(_flight_scores(*two, keep)) for two in both_ways])
        change, (take_off, apex, touch_down) = scores[:, 0], np.median(scores[:, 1:], axis=0)
        gravity = f"{np.median(change):.1%}", f"{change.max():.1%}"
        rows.append([title, *gravity, *(f"{ms:.0f} ms" for ms in (take_off, apex, touch_down))])
    print_table(
        f"Jumps, {len(both_ways)} pairs",
        ("Warp", "Change of gravity", "At worst", "Take-off", "Apex", "Touch-down"),
        rows,
    )
