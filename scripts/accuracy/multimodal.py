"""How accurate GTW, CTW, RCTW and `auto` are on unlike and on corrupted recordings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import alignment as al
from alignment._util.arrays import Floats
from alignment.analysis.consistency.warps import path_error
from alignment.features.silhouettes import background_of
from alignment.methods import METHODS
from scripts.accuracy import multimodal_cases as cases
from scripts.accuracy.multimodal_cases import Case
from scripts.accuracy.recordings import kinect_and_sensor, read_records
from scripts.measuring import DATA, print_table

_BASELINES = {
    "linear": "uniform",
    "pdtw": "pDTW",
    "pddtw": "pDDTW",
    "pimw": "pIMW",
    "ctw": "pCTW",
    "gtw": "GTW",
}
_TAKES = "64_01", "10_01", "16_05", "35_01", "09_01", "118_01"


def main(quick: bool) -> None:
    _synthetic(list(cases.synthetic_instances())[: 6 if quick else None])
    _recorded_together(3 if quick else 20)
    _corrupted(2 if quick else 20)
    _silhouettes()


def _frames_off(chosen: Sequence[Case], method: str, **options: Any) -> str:
    errors = [path_error(al.align(c.clips, method, **options).path, c.truth) for c in chosen]
    return f"{np.mean(errors):.2f}"


def _milliseconds_off(case: Case, path: Floats) -> float:
    found = np.interp(case.truth[:, 1], path[:, 1], path[:, 0])
    return float(1000 * np.abs(found - case.truth[:, 0]).mean() / case.clips[0].fps)


def _synthetic(chosen: Sequence[Case]) -> None:
    table = read_records(DATA / "gtw-synthetic" / "reference.csv")
    rows = [row for row in table if int(row["case"]) < len(chosen)]

    def published(method: str) -> str:
        offered = "published" in METHODS[method].specs
        return _frames_off(chosen, method, published=True) if offered else "the same"

    def theirs(method: str) -> str:
        return f"{np.mean([float(row['error']) for row in rows if row['method'] == method]):.2f}"

    print_table(
        f"Three spirals, {len(chosen)} instances: path error in frames (target for gtw: 1.5)",
        ("method", "Instep", "published", "the authors' package"),
        [(m, _frames_off(chosen, m), published(m), theirs(name)) for m, name in _BASELINES.items()],
    )
    six = {"bases": "polynomial,tanh", "basis_count": 3}
    own, paper = (_frames_off(chosen, "gtw", published=flag, **six) for flag in (False, True))
    print(f"\ngtw with three polynomial and three tanh bases: {own}; published: {paper}")


def _recorded_together(count: int) -> None:
    random, few = np.random.default_rng(0), count // 4 + 1
    gait = list(cases.gait_windows(random, count))
    groups = {"foot markers, foot sensors (target for auto: 60)": gait}
    recordings = dict.fromkeys(groups, 1)
    for title, pairs in _other_pairs().items():
        # Two cameras on one performance count as one recording.
        recordings[title] = len({id(second) for _, second in pairs})
        groups[title] = [cases.warped_pair(random, *pair) for pair in pairs * few]
    methods = "linear", "ctw", "gtw", "auto", "ctw, published", "gtw, published"

    def error(chosen: Sequence[Case], method: str) -> str:
        name, _, published = method.partition(", ")
        options: dict[str, Any] = {"published": True} if published else {}
        errors = [_milliseconds_off(c, al.align(c.clips, name, **options).path) for c in chosen]
        return f"{np.mean(errors):.0f}"

    print_table(
        "Recorded together, the second then warped: mean error in ms",
        ("data", "recordings", "cases", *methods),
        [
            (title, recordings[title], len(own), *(error(own, m) for m in methods))
            for title, own in groups.items()
        ],
    )
    _tslearn(gait)


def _other_pairs() -> dict[str, list[tuple[al.Clip, al.Clip]]]:
    walk, plates, pose = (
        al.load(DATA / "opensim" / name)
        for name in ("subject01_walk1.trc", "subject01_walk1_grf.mot", "pose2sim_markers.trc")
    )
    videos = [al.load(DATA / "video" / f"pose2sim_cam0{camera}.mp4") for camera in (1, 2)]
    return {
        "body markers, force plates": [(walk, plates)],
        "Kinect skeleton, wrist sensor": [kinect_and_sensor(1), kinect_and_sensor(2)],
        "video of a cluttered room, keypoints": [(video, pose) for video in videos],
    }


def _tslearn(gait: Sequence[Case]) -> None:
    try:
        from tslearn.metrics import ctw_path
    except ImportError:
        print("\ntslearn is not installed, so its CTW is left out.")
        return
    errors = []
    for case in gait:
        points, sensors = np.array(case.clips[0].positions), np.array(case.clips[1].channels)[::2]
        velocities = np.gradient(points.reshape(len(points), -1), axis=0)
        path = ctw_path(velocities, sensors, max_iter=20, n_components=4)[0]
        errors.append(_milliseconds_off(case, np.array(path) * [1.0, 2.0]))
    print(f"\ntslearn's CTW on the foot markers' velocities: {np.mean(errors):.0f} ms")


def _corrupted(count: int) -> None:
    random = np.random.default_rng(1)
    masks = cases.reference_masks("aligned")
    moving = [each for name, each in sorted(masks.items()) if name.endswith(("jack", "walk"))]
    takes = [al.load(DATA / "cmu" / f"{name}.amc") for name in _TAKES[:count]]

    def noisy(widths: tuple[int, int] | None, length: int) -> list[Case]:
        clean = (
            cases.mixtures(random, (200, 230), widths) if widths else cases.spirals(random)
            for _ in range(count)
        )
        return [cases.with_noise_bursts(random, case, length) for case in clean]

    groups = {
        "60 dimensions of rank 5, bursts of 15 (target: half of ctw)": noisy((60, 60), 15),
        "60 and 25 dimensions, bursts of 15": noisy((60, 25), 15),
        "60 dimensions, single frames": noisy((60, 60), 1),
        "3-d spiral, single frames": noisy(None, 1),
        "occluded silhouettes": [cases.occluded_silhouettes(random, m) for m in moving[:count]],
        "real takes with spikes": [
            cases.with_spikes(random, cases.warped_pair(random, take, take)) for take in takes
        ],
    }
    print_table(
        "Gross errors: path error in frames",
        (
            "data",
            "cases, each its own recording",
            "ctw",
            "ctw, despike=3",
            "gtw",
            "gtw, despike=3",
            "ctw, published",
            "rctw, published",
            "rctw",
            "found",
            "false alarms",
        ),
        [
            (
                title,
                len(own),
                *(_frames_off(own, m, despike=n) for m in ("ctw", "gtw") for n in (0, 3)),
                *(_frames_off(own, m, published=True) for m in ("ctw", "rctw")),
                *_score_rctw(own),
            )
            for title, own in groups.items()
        ],
    )


def _score_rctw(chosen: Sequence[Case]) -> tuple[str, str, str]:
    """The error, and the shares of the corrupted and of the sound frames that were marked."""
    results = [al.align(case.clips, "rctw") for case in chosen]
    error = np.mean([path_error(r.path, c.truth) for r, c in zip(results, chosen, strict=True)])
    marked = np.concatenate([errors.any(axis=1) for r in results for errors in r.gross_errors])
    bad = np.concatenate([frames for case in chosen for frames in case.corrupted])
    return f"{error:.2f}", f"{100 * marked[bad].mean():.0f} %", f"{100 * marked[~bad].mean():.1f} %"


def _silhouettes() -> None:
    masks, rows = cases.reference_masks("original"), []
    for name in ("eli_jack", "ido_walk", "lyova_walk"):
        video = al.load(DATA / "video" / f"{name}.avi").video
        assert video is not None
        pictures = np.array([video.picture(frame) for frame in range(len(video.indices))])
        found = np.array(list(map(background_of(pictures).silhouette, pictures)))
        both = np.sum(found & masks[name])
        rows.append(
            (name, *(f"{both / np.sum(of):.2f}" for of in (found | masks[name], masks[name])))
        )
    print_table(
        "Silhouettes against the Weizmann masks", ("video", "overlap over union", "covered"), rows
    )
