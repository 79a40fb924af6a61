"""Alignment of ordinary video, with the pose model and without."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

import alignment as al
from alignment._util.arrays import Floats
from alignment.analysis.consistency.warps import random_warp
from alignment.editing.retime import resample_clip
from alignment.signal.filters import gaussian_smooth
from alignment.skeleton.roles import role_positions
from scripts.accuracy.recordings import UNSCORED, read_records
from scripts.measuring import DATA, print_table, use_pose_model

_WAYS = {
    "tracked": ("auto", None),
    "optical flow": ("auto", "none"),
    "silhouettes": ("gtw", "none"),
}
"""The method and the hint `person`."""
_WALKS = ("07_03.bvh", "02_01.amc", "16_15.amc", "35_01.amc")
_JACKS = 468
"""The last frame of the jumping jacks in 13_29.amc, by Fox and Hughes."""


class Outcome(NamedTuple):
    ms: float
    confidence: float


def main(quick: bool) -> None:
    use_pose_model()
    rows = []
    for row, folder, limit in (
        ("golf video", "golf_video", 100),
        ("golf video, trimmed", "golf_video", 100),
        ("sync: two cameras", "sync_cameras", 333),
    ):
        pairs = [pair for pair in _table(folder, "pairs") if pair["row"] == row]
        for way in _WAYS:
            found = [_labelled(folder, pair, way) for pair in pairs[: 6 if quick else None]]
            rows.append(_summary(row, way, found, limit))
    trials = 2 if quick else 8
    for way in _WAYS:
        for camera in "01", "02":
            found = list(_against_markers(camera, way, trials))
            rows.append(_summary(f"Pose2Sim camera {camera}, markers", way, found, 100))
    header = "Recordings", "By", "Pairs", "ms", "Gross", "Gross, not doubted", "Sound, doubted"
    print_table("Video: the mean error", header, rows)
    copies = [
        (way, f"{al.check(_video('opencap_walk.mp4', way), trials=2, frames=75).error * 74:.2f}")
        for way in ("tracked", "optical flow")
    ]
    print_table("opencap_walk against warped copies, each tracked anew", ("By", "Frames"), copies)
    print_table("Weizmann against CMU", ("Video", "Take", "Steps", "Matched to", "ms"), _walks())
    path = al.align([_video("eli_jack.avi", "tracked"), al.load(DATA / "cmu/13_29.amc")]).path
    print(f"\neli_jack: frames {path[0, 1]:.0f} to {path[-1, 1]:.0f}; the jacks end at {_JACKS}")


def _summary(row: str, way: str, found: list[Outcome], limit: float) -> tuple[object, ...]:
    ms, confidence = np.array(found).T
    gross, sure = ms > limit, confidence >= 0.5
    shares = (f"{each.mean():.0%}" for each in (gross, gross & sure, ~gross & ~sure))
    return row, way, len(found), f"{ms.mean():.0f}", *shares


def _table(folder: str, name: str) -> list[dict[str, str]]:
    return read_records(DATA / "labelled" / folder / f"{name}.csv")


@cache
def _video(name: str, way: str, folder: str = "video") -> al.Clip:
    return al.load(DATA / folder / name, person=_WAYS[way][1])


def _labelled(folder: str, pair: dict[str, str], way: str) -> Outcome:
    """How far the events land from their labels, as the mean of both directions."""
    clips, events = [], []
    for side in "ab":
        clip = _video(pair[side], way, f"labelled/{folder}/data")
        start, stop = int(pair[f"{side}_start"] or 0), int(pair[f"{side}_stop"] or clip.n_frames)
        labels = [row for row in _table(folder, "truth") if row["file"] == pair[side]]
        frames = {row["event"]: float(row["frame"]) - start for row in labels}
        events.append({name: at for name, at in frames.items() if 0 <= at < stop - start})
        clips.append(clip.crop(start, stop))
    names = sorted(events[0].keys() & events[1].keys() - UNSCORED)
    at = np.array([[own[name] for name in names] for own in events])
    result = al.align(clips, _WAYS[way][0])
    errors = [np.abs(result.map(at[i], i, 1 - i) - at[1 - i]) / clips[1 - i].fps for i in (0, 1)]
    return Outcome(1000 * float(np.mean(errors)), result.confidence)


def _against_markers(camera: str, way: str, trials: int) -> Iterator[Outcome]:
    markers = al.load(DATA / "opensim/pose2sim_markers.trc")
    video, count = _video(f"pose2sim_cam{camera}.mp4", way), markers.n_frames
    for seed in range(trials):
        truth = random_warp(np.random.default_rng(seed), count, 0.3) * (count - 1)
        result = al.align([resample_clip(markers, truth), video], _WAYS[way][0])
        error = np.abs(result.map(np.arange(count)) - truth).mean()
        yield Outcome(1000 * error / video.fps, result.confidence)


def _walks() -> Iterator[tuple[object, ...]]:
    """A step is a moment at which the ankles are furthest apart. In the video they are tracked."""
    for name in "ido_walk.avi", "lyova_walk.avi":
        video = _video(name, "tracked")
        own = steps_of(al.track(video, "picture"))
        for take in (al.load(DATA / "cmu" / each) for each in _WALKS):
            apart = al.align([video, take]).map(own)[:, None] - steps_of(take)
            matched = " ".join(map(str, np.abs(apart).argmin(axis=1)))
            ms = 1000 * np.abs(apart).min(axis=1).mean() / take.fps
            yield video.name, take.name, len(own), matched, f"{ms:.0f}"


def steps_of(clip: al.Clip) -> Floats:
    joints = role_positions(clip)
    apart = np.linalg.norm((joints["left_foot"] - joints["right_foot"])[:, ::2], axis=1)
    apart = gaussian_smooth(np.nan_to_num(apart), 0.04 * clip.fps)
    return find_peaks(apart, prominence=0.15 * np.ptp(apart), distance=0.3 * clip.fps)[0] * 1.0
