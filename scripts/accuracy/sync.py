"""`sync` beside the cross-correlation of magnitudes: offsets, doubt, drift and speed.

Its constants were chosen on seed 0 of the crops. This runs on seed 1.
"""

import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import correlate

import alignment as al
from alignment._util.arrays import Floats, vector_lengths
from alignment.core.assessment import DOUBTED_BELOW
from alignment.signal.gaps import fill_gaps
from alignment.signal.resample import sample_evenly
from alignment.signal.scaling import standardize
from scripts.accuracy import sync_cases as cases
from scripts.assets.devices import accelerometer
from scripts.measuring import print_table

Maker = Callable[[cases.Random, int], Iterator[cases.Case]]
_SEED = 1
_TOGETHER: dict[str, tuple[Maker, int]] = {
    "gaitmap markers, foot sensors": (cases.gaitmap_crops, 40),
    "gaitmap markers, one accelerometer": (cases.one_accelerometer, 16),
    "thigh sensor, shank sensor": (cases.thigh_and_shank, 10),
    "foot sensor, trunk sensor": (cases.foot_and_trunk, 14),
    "skeleton, simulated accelerometer": (cases.simulated_sensors, 20),
    "two webcams at 6 Hz": (cases.cameras, 24),
    "golf video, its estimated poses": (cases.golf_videos, 18),
    "markers, force plates": (cases.force_plates, 15),
    "markers, EMG": (cases.emg, 20),
}
_APART: dict[str, tuple[Maker, int]] = {
    "another take's sensor or plates, noise": (cases.other_takes, 42),
    "the same activity at another time": (cases.other_moments, 40),
}
_BASELINE_RATE = 200


def main(quick: bool) -> None:
    share = 4 if quick else 1
    print_table(
        "Recorded together. Gross is over 0.1 s and two frames",
        ("pair", "crops", "baseline ms", "gross", "sync ms", "worst sound", "gross", "silent",
         "alarm", "covered"),
        [(name, *_score(make, count // share)) for name, (make, count) in _TOGETHER.items()],
    )  # fmt: skip
    rows = []
    for name, (make, count) in _APART.items():
        pairs = make(np.random.default_rng(_SEED), count // share)
        found = [al.align(case[:2], "sync").assess(1).confidence for case in pairs]
        rows.append((name, len(found), np.sum(np.array(found) < DOUBTED_BELOW)))
    print_table("Not recorded together", ("pair", "pairs", "doubted"), rows)
    print_table(
        "Long recordings of simulated sensors",
        ("case", "true ppm", "found ppm", "worst ms", "confidence", "seconds", "processor seconds"),
        _long_rows(quick),
    )


def baselines(a: al.Clip, b: al.Clip) -> Floats:
    """For each magnitude of one clip and each of the other, the lag of the best correlation."""
    ours, theirs = _magnitudes(a), _magnitudes(b)
    scores = np.array([_significance(x, y) for x in ours for y in theirs])
    return (scores.argmax(axis=1) - theirs.shape[1] + 1) / _BASELINE_RATE


def _significance(x: Floats, y: Floats) -> Floats:
    """At each lag, Pearson's coefficient on the overlap times the root of the overlap's length."""

    def sums(left: Floats, right: Floats) -> Floats:
        return correlate(left, right, method="fft")

    x_ones, y_ones = np.ones_like(x), np.ones_like(y)
    count, x_sum, y_sum = sums(x_ones, y_ones), sums(x, y_ones), sums(x_ones, y)
    spreads = (sums(x**2, y_ones) - x_sum**2 / count) * (sums(x_ones, y**2) - y_sum**2 / count)
    return (sums(x, y) - x_sum * y_sum / count) * np.sqrt(count / np.maximum(spreads, 1e-6))


def _magnitudes(clip: al.Clip) -> Floats:
    """(kinds, samples): speed and acceleration, size and change, or the change of the picture."""
    if clip.positions is not None:
        velocity = np.gradient(clip.positions, axis=0)
        changes = velocity, np.gradient(velocity, axis=0)
        sizes = [fill_gaps(vector_lengths(change)).mean(axis=1) for change in changes]
    elif clip.channels is not None:
        level = standardize(fill_gaps(clip.channels))
        sizes = [vector_lengths(level), vector_lengths(np.gradient(level, axis=0))]
    else:
        assert clip.video
        grey = [clip.video.picture(frame, 64).mean(axis=2) for frame in range(clip.n_frames)]
        sizes = [np.abs(np.gradient(grey, axis=0)).mean(axis=(1, 2))]
    frames = np.arange(0, clip.n_frames - 1, clip.fps / _BASELINE_RATE)
    return standardize(sample_evenly(np.column_stack(sizes), frames)).T


def _score(make: Maker, count: int) -> list[object]:
    rows, plain_errors = [], []
    for a, b, offset in make(np.random.default_rng(_SEED), count):
        result = al.align([a, b], "sync")
        assert result.offset and offset is not None
        found = result.assess(1)
        plain_errors.append(np.abs(baselines(a, b) - offset))
        error = abs(result.offset[1] - offset)
        limit = max(0.1, 2 / min(a.fps, b.fps))
        rows.append((error, limit, found.confidence, np.median(found.uncertainty[:, 0]) / a.fps))
    ours, limits, confidence, uncertainty = np.array(rows).T
    # The baseline gets the magnitudes that turn out best for this kind of pair.
    plain = min(np.array(plain_errors).T, key=lambda each: (np.sum(each > limits), np.median(each)))
    gross, believed = ours > limits, confidence >= DOUBTED_BELOW
    return [
        len(rows),
        f"{1000 * np.median(plain):.1f}",
        np.sum(plain > limits),
        f"{1000 * np.median(ours):.1f}",
        f"{1000 * ours[~gross].max(initial=0):.1f}",
        *map(np.sum, (gross, gross & believed, ~gross & ~believed, ours <= uncertainty)),
    ]


def _long_rows(quick: bool) -> Iterator[tuple[object, ...]]:
    yield ("ten minutes, 100 and 128 Hz", *_long(600, (100, 128), 200))
    yield ("the same without drift", *_long(600, (100, 128), 0))
    if not quick:
        yield ("an hour, 6 channels each at 1 kHz", *_long(3600, (1000, 1000), 50))
        yield ("the same, drifting fast", *_long(3600, (1000, 1000), -1000))


def _long(seconds: float, rates: tuple[int, int], ppm: float) -> tuple[object, ...]:
    """Accelerometers on other limbs of a skeleton whose takes are replayed at a changing pace."""
    random = np.random.default_rng(_SEED)
    takes = [cases.load(f"cmu/{name}.amc") for name in cases.LONG_TAKES]
    start = 0.07 * seconds + 0.0123
    knots = np.arange(0, 1.1 * seconds, 2.0)
    played = CubicSpline(knots, np.cumsum(random.uniform(1.4, 2.6, len(knots))) * takes[0].fps)
    worn = (("rwrist", "ltibia"), 0.0, 0.0), (("rhumerus", "lfoot"), start, ppm * 1e-6)
    clips = []
    for rate, (joints, offset, drift) in zip(rates, worn, strict=True):
        felt = np.hstack(
            [np.vstack([_channels(take, joint) for take in takes]) for joint in joints]
        )
        times = offset + np.arange(seconds * rate) / rate / (1 + drift)
        values = CubicSpline(np.arange(len(felt)), felt)(played(times) % (len(felt) - 1))
        clips.append(al.Clip.from_channels(values + random.normal(0, 0.1, values.shape), rate))
    wall, processor = time.perf_counter(), time.process_time()
    result = al.align(clips, "sync")
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    assert result.drift
    moments = np.linspace(start, seconds - 1, 50)
    misses = result.map(moments * rates[0]) / rates[1] - (moments - start) * (1 + ppm * 1e-6)
    figures = result.drift[1], 1000 * np.abs(misses).max(), result.assess(1).confidence
    return ppm, *(f"{figure:.2f}" for figure in (*figures, wall, processor))


def _channels(take: al.Clip, joint: str) -> Floats:
    channels = accelerometer(take, joint).channels
    assert channels is not None
    return channels
