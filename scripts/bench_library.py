"""How well takes are grouped, classified and found, and how fast beside dtaidistance."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import permutations
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import alignment as al
from alignment._util.arrays import Floats
from alignment.analysis.clustering.agglomeration import agglomerate
from alignment.analysis.clustering.grouping import ComparedTakes
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.editing.retime import resample_clip
from alignment.features.common import common_features
from scripts.accuracy.recordings import read_records
from scripts.measuring import DATA, best_time, print_table

CMU = DATA / "cmu"
GROUP_OF = {"golf_swing": "golf", "soccer_kick": "kick", "forward_jump": "jump"}
LABEL_STEP = 12
"""Frames. The labels of segments.csv are no finer."""


@cache
def load_take(name: str) -> Clip:
    return al.load(CMU / name)


def adjusted_rand(labels: Sequence[object], truth: Sequence[object]) -> float:
    """Hubert and Arabie's index, from the pairs that each partition keeps together."""
    pairs = np.triu_indices(len(truth), 1)
    ours, theirs = (np.equal.outer(*[np.array(each)] * 2)[pairs] for each in (labels, truth))
    chance = ours.mean() * theirs.mean()
    return float(((ours & theirs).mean() - chance) / ((ours.mean() + theirs.mean()) / 2 - chance))


def share_classified_right(
    library: ComparedTakes, truth: Sequence[str], folds: Sequence[object]
) -> float:
    """Each fold is classified by the models of the rest, where these show its action at all."""
    right = []
    for fold in set(folds):
        rest = [index for index, each in enumerate(folds) if each != fold]
        actions, labels = np.unique([truth[index] for index in rest], return_inverse=True)
        distances = library.distances[np.ix_(rest, rest)]
        clips = tuple(library.clips[index] for index in rest)
        known = replace(library, clips=clips, distances=distances, tree=agglomerate(distances))
        grouping = known.grouped(labels)
        for clip, action, each in zip(library.clips, truth, folds, strict=True):
            if each == fold and action in actions:
                right.append(actions[grouping.classify(clip)] == action)
    return float(np.mean(right))


def disturb(clip: Clip, random: np.random.Generator) -> Clip:
    """Cropped, padded with rest, at another pace and rate, with noise, and without its rig."""
    start, stop = clip.span
    cuts, fps = random.uniform(0, 0.15, 2) * (stop - start), float(random.choice([30, 60, 100]))
    frames = np.arange(start + cuts[0], stop - cuts[1], clip.fps / fps * random.uniform(0.8, 1.25))
    made = resample_clip(clip, np.pad(frames, random.integers(0, int(fps), 2), mode="edge"), fps)
    return replace(made, positions=random.normal(np.asarray(made.positions), 0.001), rig=None)


def print_grouping(quick: bool) -> None:
    events = {row["file"]: row["group"] for row in read_records(CMU / "events.csv")}
    actions = {
        row["file"]: GROUP_OF.get(row["action"], row["action"])
        for row in read_records(CMU / "index.csv")
    }
    bvh = {n: a for n, a in actions.items() if n.endswith(".bvh") and a in events.values()}
    random, rows = np.random.default_rng(0), []
    sets = [("events.csv", events, False)]
    sets += [] if quick else [("with BVH", events | bvh, False), ("disturbed", events | bvh, True)]
    for title, files, changed in sets:
        clips = [disturb(load_take(name), random) if changed else load_take(name) for name in files]
        truth, performers = list(files.values()), [name.split("_")[0] for name in files]
        for method in ("auto",) if quick else ("auto", "vddtw"):
            found = al.cluster(clips, groups=5, method=method)
            right = (
                share_classified_right(found.library, truth, by) for by in (list(files), performers)
            )
            index = adjusted_rand(found.labels.tolist(), truth)
            rows.append([title, len(clips), method, f"{index:.2f}", *(f"{r:.0%}" for r in right)])
    header = "set", "takes", "method", "adjusted Rand", "take left out", "performer left out"
    print_table("Five actions, on which the pose distance was tuned", header, rows)


def poses(clip: Clip) -> Floats:
    return common_features([clip], FeatureOptions()).values[0]


def repetitions(clip: Clip) -> Iterator[Clip]:
    """The whole cycles of an activity, centred in it. A cycle is the autocorrelation's top peak."""
    values = poses(clip) - poses(clip).mean(axis=0)
    lags = range(min(len(values), 600))
    likeness = np.array([np.vdot(values[lag:], values[: len(values) - lag]) for lag in lags])
    unlike = int(np.argmax(likeness < 0))
    period = unlike + int(np.argmax(likeness[unlike:]))
    for start in range(clip.n_frames % period // 2, clip.n_frames - period + 1, period):
        yield clip.crop(start, start + period)


def print_search() -> None:
    segments = [
        (row["file"], row["label"], int(row["first_frame"]) - 1, int(row["last_frame"]))
        for row in read_records(CMU / "segments.csv")
    ]
    shares: dict[str, list[float]] = {}
    for (name, label, *span), (other, theirs, start, stop) in permutations(segments, 2):
        for query in repetitions(load_take(name).crop(*span)) if label == theirs else ():
            (match,) = al.search(query, [load_take(other)], limit=1)
            inside = min(match.stop, stop + LABEL_STEP) - max(match.start, start - LABEL_STEP)
            shares.setdefault(label, []).append(inside / (match.stop - match.start))
    shares["all"] = [share for each in shares.values() for share in each]
    rows = [
        [label, len(each), *(f"{np.mean(np.greater_equal(each, least)):.0%}" for least in (0.5, 1))]
        for label, each in shares.items()
    ]
    header = "activity", "searches", "mostly inside", "wholly inside"
    print_table("The best match of one repetition in another take", header, rows)


def print_speed(quick: bool) -> None:
    from dtaidistance import dtw_ndim

    long, count, repeats = load_take("13_29.amc"), 48 if quick else 200, 1 if quick else 2
    clips = [long.crop(start, start + 400) for start in range(0, 20 * count, 20)]
    features, rows = np.array([poses(clip) for clip in clips]), []
    for width in (1, 12, features.shape[2]):
        arrays = np.ascontiguousarray(features[:, :, -width:])
        ours = best_time(partial(al.cluster, arrays, groups=5), repeats)
        began = time.perf_counter()  # Once, as it takes up to a minute and compiles nothing.
        matrix = dtw_ndim.distance_matrix_fast(arrays, parallel=True)
        theirs = time.perf_counter() - began
        same = np.allclose(al.cluster(arrays, groups=5).distances * 400, matrix**2)
        rows.append([width, f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}", same])
    header = "columns", "Instep, s", "dtaidistance, s", "times faster", "same distances"
    print_table(f"All pairs of {count} takes of 400 frames", header, rows)
    minutes = 5 if quick else 60
    frames = np.arange(minutes * 60 * 120) % long.n_frames
    hour = Clip.from_positions(np.asarray(long.positions)[frames], 120, long.point_names)
    works: dict[str, Callable[[], object]] = {
        f"the same {count} takes as clips, by the pose distance": partial(al.cluster, clips, 5),
        f"a 2 s query in {minutes} minutes at 120 Hz": partial(
            al.search, load_take("14_20.amc").crop(100, 340), [hour]
        ),
    }
    times = [[title, f"{best_time(work, repeats):.2f}"] for title, work in works.items()]
    print_table("From clips, with the making of features", ("work", "s"), times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer and shorter takes")
    parser.add_argument("--only", choices=("accuracy", "speed"))
    arguments = parser.parse_args()
    if arguments.only != "speed":
        print_grouping(arguments.quick)
        print_search()
    if arguments.only != "accuracy":
        print_speed(arguments.quick)


if __name__ == "__main__":
    main()
