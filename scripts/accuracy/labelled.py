"""`auto` and its confidence on recordings that their own authors labelled. See docs/data.md."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import alignment as al
from alignment._util.arrays import Floats
from alignment.core.assessment import DOUBTED_BELOW
from alignment.signal.filters import gaussian_smooth
from scripts.accuracy import events
from scripts.accuracy.baselines import FREE_ENDS
from scripts.accuracy.recordings import UNSCORED, gaitmap, read_records
from scripts.measuring import DATA, print_table

GROSS_MS = {"ski": 200, "20 punches": 333, "sync: two": 333, "Kinect": 1000, "ECG": 60}
"""The mean error above which a pair has failed, by the start of its row's name. Otherwise 100."""
_BASELINES: dict[str, tuple[str, Mapping[str, Any]]] = {
    "`linear`": ("linear", {}),
    "`dtw`": ("dtw", {}),
    "`ddtw`": ("ddtw", {}),
    "`dtw`, free": ("dtw", FREE_ENDS),
    "`ddtw`, free": ("ddtw", FREE_ENDS),
}

Labels = dict[str, Floats]


class LabelledPair(NamedTuple):
    clips: tuple[al.Clip, ...]
    labels: tuple[Labels, ...]


def labelled_rows(video: bool = False) -> dict[str, list[LabelledPair]]:
    """The pairs of each row that has video, or of each that has none."""
    rows = defaultdict(list)
    for table in sorted((DATA / "labelled").glob("*/pairs.csv")):
        for record in read_records(table):
            if record["a"].endswith(".mp4") == video:
                clips, labels = zip(*(_take(table.parent, record, s) for s in "ab"), strict=True)
                rows[record["row"]].append(LabelledPair(clips, labels))
    return rows


def blind_rows() -> dict[str, list[LabelledPair]]:
    """Stretches of gaitmap's one walk against each other. Nothing in `auto` was tuned on these."""
    strides = read_records(DATA / "tables" / "gaitmap_stride_events.csv")
    markers, sensors = gaitmap()
    gyroscope = al.Clip.from_channels(np.asarray(sensors.channels)[:, 8], sensors.fps)
    rows = {}
    for name, clip in ("markers", markers), ("sensors", sensors), ("one gyroscope", gyroscope):
        labels = {
            f"{foot} {event}": np.array([float(s[event]) for s in strides if s["foot"] == foot])
            * (clip.fps / sensors.fps)
            for foot in ("left", "right")[: 1 if clip is gyroscope else 2]
            for event in ("ic", "tc")
        }
        # From the middle of one left stance to that of the fifth after it, on the straight.
        rests = [
            float(s["min_vel"]) * clip.fps / sensors.fps for s in strides if s["foot"] == "left"
        ]
        parts = [
            _crop(clip, labels, round(rests[at]), round(rests[at + 5])) for at in (0, 6, 15, 21)
        ]
        rows[f"gaitmap {name}"] = [
            LabelledPair((a, b), (ours, theirs))
            for (a, ours), (b, theirs) in combinations(parts, 2)
        ]
    return rows


def misses(pair: LabelledPair, result: al.Alignment) -> Iterator[list[tuple[Floats, Floats, int]]]:
    """For each kind of event: its frames, how far they land from a label, and from which clip.

    An event that recurs is mapped from the clip that has fewer of it, to the nearest of its kind.
    """
    for name in sorted(pair.labels[0].keys() & pair.labels[1].keys()):
        frames = [labels[name] for labels in pair.labels]
        yield [
            (ours, np.abs(result.map(ours, side, 1 - side)[:, None] - theirs).min(axis=1), side)
            for side, (ours, theirs) in enumerate((frames, frames[::-1]))
            if len(ours) <= len(theirs)
        ]


def error_ms(pair: LabelledPair, result: al.Alignment) -> float:
    """The mean over the events, each in both directions."""
    errors = [
        np.mean([1000 * off / pair.clips[1 - side].fps for _, off, side in ways], axis=0)
        for ways in misses(pair, result)
    ]
    return float(np.concatenate(errors).mean())


def covered(pair: LabelledPair, result: al.Alignment) -> float:
    """The share of events within the uncertainty, plus a frame for the label."""
    inside = [
        off <= result.uncertainty(frames, side, 1 - side) + 1
        for ways in misses(pair, result)
        for frames, off, side in ways
    ]
    return float(np.concatenate(inside).mean())


def main(quick: bool) -> None:
    rows = {name: pairs[:: 4 if quick else 1] for name, pairs in labelled_rows().items()}
    _print_scores(rows)
    _print_scores(blind_rows())
    _print_unrelated(rows, quick)


def _print_scores(rows: Mapping[str, list[LabelledPair]]) -> None:
    accuracy, honesty, shares = [], [], []
    for name, pairs in rows.items():
        results = [al.align(pair.clips) for pair in pairs]
        errors = np.array(list(map(error_ms, pairs, results)))
        gross = errors > next((ms for row, ms in GROSS_MS.items() if name.startswith(row)), 100)
        trusted = np.array([result.confidence >= DOUBTED_BELOW for result in results])
        inside = list(map(covered, pairs, results))
        shares.append(np.array([gross, gross & trusted, ~gross & ~trusted, inside]).mean(axis=1))
        recordings = len({clip.source.path for pair in pairs for clip in pair.clips})
        others = (_baseline(pairs, *each) for each in _BASELINES.values())
        accuracy.append([name, recordings, len(pairs), *others, f"{errors.mean():.0f}"])
        honesty.append([name, *_percentages(shares[-1])])
    honesty.append(["all rows alike", *_percentages(np.mean(shares, axis=0))])
    header = ["Recordings", "Files", "Pairs", *_BASELINES, "`auto`"]
    print_table("Mean error at labelled events, in ms", header, accuracy)
    header = ["Recordings", "Gross", "Gross, yet trusted", "Sound, yet doubted", "Covered"]
    print_table("The confidence and the uncertainty of `auto`", header, honesty)


def _baseline(pairs: list[LabelledPair], method: str, options: Mapping[str, Any]) -> str:
    try:
        errors = [error_ms(pair, al.align(pair.clips, method, **options)) for pair in pairs]
    except al.InstepError:
        return "refused"
    return f"{np.mean(errors):.0f}"


def _print_unrelated(rows: Mapping[str, list[LabelledPair]], quick: bool) -> None:
    found = defaultdict(list)
    for kind, clips in list(_unrelated(rows))[:: 4 if quick else 1]:
        found[kind].append(al.align(clips).confidence < DOUBTED_BELOW)
    same = [al.align(pair.clips).confidence < DOUBTED_BELOW for pair in events.pairs()]
    lines = [(kind, len(each), sum(each)) for kind, each in found.items()]
    lines.append(("for comparison, CMU takes of one action", len(same), sum(same)))
    print_table("Unrelated pairs", ["Clips", "Pairs", "Doubted"], lines)


def _unrelated(rows: Mapping[str, list[LabelledPair]]) -> Iterator[tuple[str, list[Any]]]:
    rng = np.random.default_rng(1)
    groups: dict[str, list[al.Clip]] = defaultdict(list)
    for pair in events.pairs():
        groups[pair.group] += pair.clips
    for name in ("golf 2D pose", "20 punches, 2D", "ski jump, 2D", "Kinect, sit stand pick"):
        groups[name] = [clip for pair in rows[name] for clip in pair.clips]
    for one, other in combinations(groups, 2):
        for _ in range(0 if one[:4] == other[:4] else 3):
            clips = [groups[name][rng.integers(len(groups[name]))] for name in (one, other)]
            yield "different actions", clips
    for columns in (1, 2, 3, 6, 20) * 8:
        noise = [rng.normal(size=(rng.integers(150, 900), columns)) for _ in range(2)]
        yield "random walks", [np.cumsum(each, axis=0) for each in noise]
        yield "smooth random signals", [gaussian_smooth(each, 8) for each in noise]
    for takes in groups.values():
        points = np.asarray(takes[0].positions)
        steps = rng.normal(0, 0.02, points.shape)
        for moves in (steps, np.cumsum(steps, axis=0)):
            shaken = np.nanmean(points, axis=0) + moves
            clip = al.Clip.from_positions(shaken, takes[0].fps, takes[0].point_names)
            yield "a take against noise", [takes[0], clip]


def _take(folder: Path, record: Mapping[str, str], side: str) -> tuple[al.Clip, Labels]:
    """A file may be another folder's, and may be cropped."""
    elsewhere, _, name = record[side].rpartition("/")
    clip, labels = _recording(folder.with_name(elsewhere) if elsewhere else folder, name)
    start, stop = int(record[f"{side}_start"] or 0), int(record[f"{side}_stop"] or clip.n_frames)
    return _crop(clip, labels, start, stop)


def _crop(clip: al.Clip, labels: Labels, start: int, stop: int) -> tuple[al.Clip, Labels]:
    inside = {event: at[(at >= start) & (at < stop)] - start for event, at in labels.items()}
    return clip.crop(start, stop), {event: at for event, at in inside.items() if len(at)}


@cache
def _recording(folder: Path, name: str) -> tuple[al.Clip, Labels]:
    frames = defaultdict(list)
    for record in read_records(folder / "truth.csv"):
        if record["file"] == name and record["event"] not in UNSCORED:
            frames[record["event"]].append(float(record["frame"]))
    return al.load(folder / "data" / name), {event: np.array(at) for event, at in frames.items()}


def _percentages(shares: Floats) -> list[str]:
    return [f"{100 * share:.0f} %" for share in shares]
