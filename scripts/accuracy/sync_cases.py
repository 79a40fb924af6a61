"""Pairs of real recordings whose true offset is known, and pairs that have none."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.signal.filters import gaussian_smooth
from scripts.accuracy.recordings import gaitmap, read_records
from scripts.assets.devices import accelerometer
from scripts.measuring import DATA

Random = np.random.Generator
Pair = tuple[al.Clip, al.Clip]
_GAITMAP_SECONDS = 38.6
LONG_TAKES = ("86_01", "13_29", "14_20", "02_05", "13_30")
_WORN_AT = ("rwrist", "ltibia", "thorax", "lhumerus")
_ANALOG = {
    "motionanalysis_gait": (range(12), range(12, 28)),
    "qualisys_gait": (range(57, 69), range(40, 56)),
    "vicon_plugingait": (range(12), range(20, 36)),
    "sample02_pc_real": ([*range(6), *range(8, 14)], ()),
    "vicon_upper_limb_emg": ((), range(6, 22)),
}
"""The columns of the force plates, and those of the EMG."""


class Case(NamedTuple):
    a: al.Clip
    b: al.Clip
    offset: float | None
    """The time in `a` of the first frame of `b`. None where they were not recorded together."""


@cache
def load(relative: str, **hints: Any) -> al.Clip:
    return al.load(DATA / relative, **hints)


def seconds_of(clip: al.Clip) -> float:
    return clip.n_frames / clip.fps


def crop_pair(random: Random, pair: Pair, least: float, most: float) -> Case:
    """Of two clips that start together: `least` to `most` seconds in common, the rest in one."""
    whole = min(map(seconds_of, pair))
    shared = random.uniform(min(least, whole), min(most, whole))
    begin = random.uniform(0, whole - shared)
    spans = np.array([[begin, begin + shared]] * 2)
    spans[random.integers(2), 0] = 0
    spans[random.integers(2), 1] = whole
    frames = [np.rint(span * clip.fps).astype(int) for span, clip in zip(spans, pair, strict=True)]
    a, b = (clip.crop(*span) for clip, span in zip(pair, frames, strict=True))
    return Case(a, b, frames[1][0] / b.fps - frames[0][0] / a.fps)


def columns_of(clip: al.Clip, columns: Any) -> al.Clip:
    assert clip.channels is not None and clip.channel_names
    names = [clip.channel_names[column] for column in columns]
    return al.Clip.from_channels(clip.channels[:, list(columns)], clip.fps, names)


def gaitmap_crops(random: Random, count: int) -> Iterator[Case]:
    for index in range(count):
        yield crop_pair(random, gaitmap(), 10, 12 if index % 2 else _GAITMAP_SECONDS)


def one_accelerometer(random: Random, count: int) -> Iterator[Case]:
    markers, sensors = gaitmap()
    for index in range(count):
        yield crop_pair(random, (markers, columns_of(sensors, range(index % 2, 6, 2))), 10, 20)


def thigh_and_shank(random: Random, count: int) -> Iterator[Case]:
    thigh, shank = (load(f"tables/xsens_mt_{part}Leg.txt") for part in ("upper", "lower"))
    for _ in range(count):
        yield crop_pair(random, (thigh, shank), 10, 20)


def simulated_sensors(random: Random, count: int) -> Iterator[Case]:
    for index in range(count):
        take = load(f"cmu/{LONG_TAKES[index % len(LONG_TAKES)]}.amc")
        yield crop_pair(random, (take, accelerometer(take, random.choice(_WORN_AT))), 5, 15)


def cameras(random: Random, count: int) -> Iterator[Case]:
    pairs = list(combinations(range(4), 2))
    for index in range(count):
        a, b = (load(f"labelled/sync_cameras/data/cam{n}.mp4") for n in pairs[index % len(pairs)])
        yield crop_pair(random, (a, b), 8, 16)


def golf_videos(random: Random, count: int) -> Iterator[Case]:
    """Against the poses that were estimated from them."""
    for file in sorted((DATA / "labelled/golf_video/data").iterdir())[:count]:
        for poses in sorted((DATA / "labelled/golf_pose/data").glob(f"{file.stem}[._]*"))[:1]:
            video, points = al.load(file), al.load(poses)
            if video.n_frames == points.n_frames:
                whole = seconds_of(video)
                yield crop_pair(random, (video, replace(points, fps=video.fps)), 0.8 * whole, whole)


def _laboratory(random: Random, count: int, kind: int) -> Iterator[Case]:
    pairs = []
    for name, columns in _ANALOG.items():
        if columns[kind]:
            markers = replace(load(f"c3d/{name}.c3d"), channels=None, channel_names=None)
            pairs.append(
                (markers, columns_of(load(f"c3d/{name}.c3d", take="analog"), columns[kind]))
            )
    if kind:
        pairs += _unwarped("markers", "emg")
    else:
        pairs.append((load("opensim/subject01_walk1.trc"), load("opensim/subject01_walk1_grf.mot")))
    for index in range(count):
        pair = pairs[index % len(pairs)]
        yield crop_pair(random, pair, 0.8 * seconds_of(pair[0]), np.inf)


def force_plates(random: Random, count: int) -> Iterator[Case]:
    return _laboratory(random, count, 0)


def emg(random: Random, count: int) -> Iterator[Case]:
    return _laboratory(random, count, 1)


def foot_and_trunk(random: Random, count: int) -> Iterator[Case]:
    pairs = _unwarped("foot", "trunk")
    for index in range(count):
        yield crop_pair(random, pairs[index % len(pairs)], 5, 8)


def _unwarped(first: str, second: str) -> list[Pair]:
    """Labelled pairs that were recorded together, with the warp of the second undone."""
    from scipy.interpolate import CubicSpline

    folder = DATA / "labelled" / "sync_sensors"
    rows = read_records(folder / "truth.csv")
    pairs = []
    for path in sorted(folder.glob(f"data/*_{first}.npz")):
        names = path.name, path.name.replace(first, second)
        a, b = (al.load(path.with_name(name)) for name in names)
        ours, theirs = ([float(row["frame"]) for row in rows if row["file"] == n] for n in names)
        frames = np.arange(int(ours[0]), int(ours[-1]))
        pairs.append(
            (a.crop(frames[0], frames[-1] + 1), resample_clip(b, CubicSpline(ours, theirs)(frames)))
        )
    return pairs


def other_takes(random: Random, count: int) -> Iterator[Case]:
    """A take against another take's sensor, video or plates, and against noise."""
    for index in range(count):
        take, other = (load(f"cmu/{name}.amc") for name in random.choice(LONG_TAKES, 2, False))
        noise = random.normal(size=(random.integers(300, 4000), 3))
        camera = load(f"labelled/sync_cameras/data/cam{index % 4}.mp4")
        a, b = [
            (take, accelerometer(other, random.choice(_WORN_AT))),
            (gaitmap()[0], al.Clip.from_channels(noise, 100)),
            (take, al.Clip.from_channels(noise.cumsum(axis=0), 100)),
            (take, gaitmap()[1]),
            (camera, accelerometer(other, "rwrist")),
            (take, al.Clip.from_channels(gaussian_smooth(noise, 10), 100)),
            (take, next(force_plates(random, 1)).b),
        ][index % 7]
        yield Case(a, b, None)


def other_moments(random: Random, count: int) -> Iterator[Case]:
    """The same activity at another time: the hardest pairs to refuse."""
    walks = sorted((DATA / "labelled/imu_walk/data").iterdir())
    trials = _unwarped("markers", "emg")
    for index in range(count):
        cut = random.uniform(0.3, 0.7)
        if index % 5 == 0:
            first = random.integers(len(walks) - 1)
            yield Case(al.load(walks[first]), al.load(walks[first + 1]), None)
        elif index % 5 == 1:
            first, second = random.choice(len(trials), 2, False)
            yield Case(trials[first][0], trials[second][1], None)
        elif index % 5 == 2:
            swings = random.choice(np.arange(1, 8), 2, False)
            a, b = (load(f"cmu/64_0{number}.amc") for number in swings)
            yield Case(a, accelerometer(b, "rwrist"), None)
        else:
            views = [load(f"labelled/sync_cameras/data/cam{n}.mp4") for n in random.permutation(4)]
            a, b = gaitmap() if index % 5 == 3 else views[:2]
            yield Case(
                a.crop(0, int(cut * a.n_frames)), b.crop(int(cut * b.n_frames), b.n_frames), None
            )
