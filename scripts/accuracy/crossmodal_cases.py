"""Unlike recordings that overlap in part, or not at all, with the true path where there is one."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

import alignment as al
from alignment._util.arrays import Floats, unit_vectors
from alignment.analysis.consistency.warps import random_warp
from alignment.editing.retime import resample_clip
from alignment.signal.resample import interpolate_columns
from scripts.accuracy.recordings import gaitmap, kinect_and_sensor, read_records
from scripts.measuring import DATA

Random = np.random.Generator
_STRENGTH = 0.3
_EVENTS = np.linspace(0.1, 0.9, 17)
_TAKES = "64_01", "10_01", "16_15", "118_01", "49_06", "02_05", "13_30", "09_01", "35_01", "86_01"
_LIMBS = ("rwrist", "rhumerus", "rclavicle"), ("ltibia", "lfemur", "ltoes")
OVERLAPS = {
    "starts late": ((0, 1), (0.4, 1)),
    "ends early": ((0, 0.65), (0, 1)),
    "staggered": ((0, 0.75), (0.3, 1)),
    "inside": ((0.35, 0.7), (0, 1)),
    "nearly whole": ((0.06, 1), (0, 0.97)),
}
"""The shares of the common time that each of two recordings keeps."""


class Pair(NamedTuple):
    clips: tuple[al.Clip, al.Clip]
    truth: Floats | None
    """(steps, 2) frames. None where the recordings have no moment in common."""
    keys: tuple[tuple[float, float], ...] = ()

    @property
    def events(self) -> Floats:
        """(17, 2) true matches, evenly over the middle four fifths of the overlap."""
        assert self.truth is not None
        first, second = self.truth.T
        frames = first[0] + _EVENTS * (first[-1] - first[0])
        return np.column_stack([frames, np.interp(frames, first, second)])


def together(first: al.Clip, second: al.Clip, by_clock: bool = True) -> Pair:
    """Recordings that began together. Without `by_clock` they ended together too."""
    lasts, rates = np.array([first.n_frames, second.n_frames]) - 1, [first.fps, second.fps]
    end = np.multiply(rates, (lasts / rates).min()) if by_clock else lasts
    return Pair((first, second), np.linspace(0, end, 400))


def cropped(pair: Pair, *shares: tuple[float, float]) -> Pair:
    assert pair.truth is not None
    steps = np.arange(len(pair.truth))
    starts, lasts = np.rint(
        [np.interp(np.multiply(shares[i], steps[-1]), steps, pair.truth[:, i]) for i in range(2)]
    ).T.astype(int)
    first, second = (pair.clips[i].crop(starts[i], lasts[i] + 1) for i in range(2))
    kept = np.linspace(np.max(shares, axis=0)[0], np.min(shares, axis=0)[1], 400) * steps[-1]
    truth = interpolate_columns(kept, steps, pair.truth)
    return Pair((first, second), truth - starts)


def warped(random: Random, pair: Pair) -> Pair:
    assert pair.truth is not None
    first, second = pair.clips
    warp = random_warp(random, second.n_frames, _STRENGTH) * (second.n_frames - 1)
    moved = np.interp(pair.truth[:, 1], warp, np.arange(second.n_frames))
    return Pair((first, resample_clip(second, warp)), np.column_stack([pair.truth[:, 0], moved]))


def with_key(random: Random, pair: Pair) -> Pair:
    first, second = random.choice(pair.events)
    return pair._replace(keys=((first, second),))


def simulated_sensor(random: Random, take: al.Clip, limb: tuple[str, str, str]) -> al.Clip:
    """Acceleration and rate of turning at a limb's first joint, in a frame turned at random."""
    assert take.positions is not None
    assert take.point_names is not None
    tip, root, other = (take.positions[:, take.point_names.index(name)] for name in limb)
    along = unit_vectors(tip - root)
    across = unit_vectors(gaussian_filter1d(np.cross(along, other - root), 4, axis=0))
    axes = np.stack([along, across, np.cross(along, across)], axis=1)
    felt = gaussian_filter1d(np.gradient(np.gradient(tip, axis=0), axis=0), 2, axis=0)
    felt = felt * take.fps**2 + [0, 9.81, 0]
    spin = np.cross(axes, gaussian_filter1d(axes, 2, axis=0, order=1)).sum(axis=1) / 2
    mount = np.linalg.qr(random.normal(size=(3, 3)))[0]
    values = np.hstack([np.einsum("tac,tc->ta", axes, each) @ mount for each in (felt, spin)])
    values += random.normal(size=values.shape) * 0.1 * values.std(axis=0)
    return al.Clip.from_channels(values, take.fps)


@cache
def recorded_together() -> dict[str, list[Pair]]:
    """By the kind of recording. Those of `sync_sensors` come warped."""
    random = np.random.default_rng(0)
    takes = [al.load(DATA / "cmu" / f"{name}.amc") for name in _TAKES]
    takes = [take.crop(0, min(take.n_frames, 2400)) for take in takes]
    thigh, shank = (
        al.load(DATA / "tables" / f"xsens_mt_{part}Leg.txt") for part in ("upper", "lower")
    )
    feet = [al.load(path) for path in sorted((DATA / "labelled/imu_walk/data").iterdir())[::4]]
    walk, plates = (al.load(DATA / "opensim" / f"subject01_walk1{e}") for e in (".trc", "_grf.mot"))
    return {
        "foot markers, foot sensors": [together(*gaitmap())],
        "skeleton, simulated sensor": [
            together(take, simulated_sensor(random, take, _LIMBS[index % 2]))
            for index, take in enumerate(takes)
        ],
        "foot sensor, trunk sensor": list(_labelled("sync: foot v trunk IMU")),
        "markers, EMG": list(_labelled("sync: markers v EMG")),
        "thigh sensor, shank sensor": [
            together(_columns(thigh, 0, 6, "thigh"), _columns(shank, 0, 6, "shank"))
        ],
        "foot accelerometer, gyroscope": [
            together(_columns(foot, 0, 3, "force"), _columns(foot, 3, 6, "turning"))
            for foot in feet
        ],
        "body markers, force plates": [together(walk, plates)],
        "Kinect skeleton, wrist sensor": [together(*kinect_and_sensor(n), False) for n in (1, 2)],
    }


def against_noise(random: Random, take: al.Clip, walking: bool) -> Pair:
    """Six channels of white noise or of random walks, about as long as the take."""
    values = random.normal(size=(round(take.n_frames * random.uniform(0.8, 1.25)), 6))
    noise = al.Clip.from_channels(values.cumsum(axis=0) if walking else values, take.fps)
    return Pair((take, noise), None)


def _columns(clip: al.Clip, start: int, stop: int, name: str) -> al.Clip:
    assert clip.channels is not None
    names = [f"{name} {column}" for column in range(stop - start)]
    return al.Clip.from_channels(clip.channels[:, start:stop], clip.fps, names)


def _labelled(row: str) -> Iterator[Pair]:
    folder = DATA / "labelled" / "sync_sensors"
    pairs, events = (read_records(folder / name) for name in ("pairs.csv", "truth.csv"))
    for names in ((pair["a"], pair["b"]) for pair in pairs if pair["row"] == row):
        first, second = (al.load(folder / "data" / name) for name in names)
        frames = [sorted(float(e["frame"]) for e in events if e["file"] == name) for name in names]
        known = np.vstack([(0, 0), np.transpose(frames), (first.n_frames - 1, second.n_frames - 1)])
        even = np.linspace(0, first.n_frames - 1, 400)
        yield Pair((first, second), np.column_stack([even, np.interp(even, *known.T)]))
