"""Problems with a known answer for the methods that align unlike recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.io import loadmat
from scipy.ndimage import gaussian_filter1d

import alignment as al
from alignment._util.arrays import Bools, Floats
from alignment.analysis.consistency.warps import random_warp
from alignment.editing.retime import resample_clip
from alignment.features.outline import SHAPES
from alignment.signal.resample import interpolate
from scripts.measuring import DATA

Random = np.random.Generator
_IMU_RATE, _WINDOW_SECONDS = 204.8, 8
_STRENGTH = 0.3
_TRUE_STEPS = 300


class Case(NamedTuple):
    clips: list[al.Clip]
    truth: Floats
    """(steps, clips)."""
    corrupted: tuple[Bools, ...] = ()


def synthetic_instances() -> Iterator[Case]:
    with np.load(DATA / "gtw-synthetic" / "instances.npz") as arrays:
        for case in range(30):
            clips = [al.Clip.from_channels(arrays[f"x{case}_{clip}"]) for clip in range(3)]
            yield Case(clips, arrays[f"truth{case}"])


def mixtures(random: Random, lengths: Sequence[int], widths: Sequence[int], rank: int = 5) -> Case:
    """One smooth signal under a warp and a linear map for each clip, with 5 % of noise."""
    latent = gaussian_filter1d(random.normal(size=(600, rank)), 20, axis=0)
    latent /= latent.std(axis=0) * np.sqrt(rank)
    return _seen_through(random, latent, lengths, widths)


def spirals(random: Random) -> Case:
    turn = np.linspace(0, 4 * np.pi, 600)
    spiral = np.column_stack([np.cos(turn), np.sin(turn), turn / 5])
    return _seen_through(random, spiral, (200, 230), (3, 3))


def _seen_through(
    random: Random, latent: Floats, lengths: Sequence[int], widths: Sequence[int]
) -> Case:
    clips, truth = [], []
    for length, width in zip(lengths, widths, strict=True):
        warp = random_warp(random, length, _STRENGTH)
        values = interpolate(latent, warp * (len(latent) - 1))
        values = values @ random.normal(size=(latent.shape[1], width))
        clips.append(al.Clip.from_channels(values + random.normal(0, 0.05, values.shape)))
        steps = np.linspace(0, 1, max(_TRUE_STEPS, *lengths))
        truth.append(np.interp(steps, warp, np.arange(length)))
    return Case(clips, np.column_stack(truth))


def bursts(random: Random, frames: int, share: float, length: int) -> Bools:
    chosen = np.zeros(frames, dtype=bool)
    while chosen.mean() < share:
        start = random.integers(frames - length + 1)
        chosen[start : start + length] = True
    return chosen


def with_noise_bursts(random: Random, case: Case, length: int) -> Case:
    """Noise three times as strong as the signal is added to 30 % of the frames."""
    corrupted = tuple(bursts(random, clip.n_frames, 0.3, length) for clip in case.clips)
    clips = []
    for clip, frames in zip(case.clips, corrupted, strict=True):
        values = np.array(clip.channels)
        values[frames] += random.normal(0, 3 * values.std(), values[frames].shape)
        clips.append(al.Clip.from_channels(values))
    return Case(clips, case.truth, corrupted)


def warped_pair(random: Random, reference: al.Clip, other: al.Clip) -> Case:
    """Of two clips recorded together, the second is warped."""
    warp = random_warp(random, other.n_frames, _STRENGTH)
    truth = np.column_stack([warp * (reference.n_frames - 1), np.arange(other.n_frames)])
    return Case([reference, resample_clip(other, warp * (other.n_frames - 1))], truth)


def with_spikes(random: Random, case: Case) -> Case:
    """In a fifth of the frames, in threes, 15 % of the joints are about half a metre off."""
    corrupted = tuple(bursts(random, clip.n_frames, 0.2, 3) for clip in case.clips)
    clips = []
    for clip, frames in zip(case.clips, corrupted, strict=True):
        points = np.array(clip.positions)
        hit = frames[:, None] & (random.random(points.shape[:2]) < 0.15)
        points[hit] += random.normal(0, 0.3, points[hit].shape)
        clips.append(replace(clip, positions=points))
    return Case(clips, case.truth, corrupted)


def gait_windows(random: Random, count: int) -> Iterator[Case]:
    """Markers and foot sensors as bare arrays, in the files' own units, axes and column order."""
    markers, sensors = (
        np.loadtxt(DATA / "tables" / f"gaitmap_{name}.csv", delimiter=",", skiprows=2)[:, 1:]
        for name in ("mocap", "imu")
    )
    for start in np.linspace(0, 30, count).round(1):
        points = markers[round(100 * start) :][: 100 * _WINDOW_SECONDS].reshape(-1, 6, 3)
        times = start + np.arange(0, _WINDOW_SECONDS - 0.01, 1 / _IMU_RATE)
        worn = al.Clip.from_channels(interpolate(sensors, times * _IMU_RATE), _IMU_RATE)
        yield warped_pair(random, al.Clip.from_positions(points, 100), worn)


def reference_masks(kind: str) -> dict[str, Bools]:
    """(frames, height, width) by the clip's name. `kind` is "original" or "aligned"."""
    name = f"{kind}_masks"
    found = loadmat(
        DATA / "arrays" / "weizmann_masks.mat", variable_names=name, simplify_cells=True
    )
    return {clip: masks.transpose(2, 0, 1) > 0 for clip, masks in found[name].items()}


def occluded_silhouettes(random: Random, masks: Bools) -> Case:
    """A clip and a warped copy. In bursts of 5, a block hides a third of 30 % of the frames."""
    warp = random_warp(random, len(masks), _STRENGTH) * (len(masks) - 1)
    corrupted = tuple(bursts(random, len(masks), 0.3, 5) for _ in range(2))
    clips, third = [], masks.shape[1] // 3
    for shown, frames in zip(
        (masks.copy(), masks[np.rint(warp).astype(int)]), corrupted, strict=True
    ):
        tops = random.integers(2 * third, size=len(masks))[np.cumsum(~frames) - 1]
        for frame in np.flatnonzero(frames):
            shown[frame, tops[frame] : tops[frame] + third] = True
        shapes = [SHAPES["distance"](mask)[::2, ::2].ravel() for mask in shown]
        clips.append(al.Clip.from_channels(shapes, 25))
    return Case(clips, np.column_stack([warp, np.arange(len(masks))]), corrupted)
