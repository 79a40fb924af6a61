"""Takes as other people would have recorded them, with their events moved along."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

import alignment as al
from alignment._util.arrays import Floats
from alignment.core.clip import Event
from alignment.editing.retime import resample_clip
from alignment.skeleton.heading import rotate_about_y


class Take(NamedTuple):
    """The events stay apart from the clip, so that no method can read them."""

    clip: al.Clip
    events: tuple[Event, ...]


Variation: TypeAlias = Callable[[Take, np.random.Generator], Take]


def padded(take: Take, rng: np.random.Generator) -> Take:
    """Up to four seconds of rest at either end, in which the performer sways."""
    clip = take.clip
    before, after = rng.integers(0, round(4 * clip.fps), 2)
    frames = np.arange(-before, clip.n_frames + after)
    held = np.clip(frames, 0, clip.n_frames - 1)
    positions = _positions(clip)[held]
    sway = 0.01 * np.sin(np.outer((frames - held) / clip.fps, rng.uniform(1, 4, 3))) * [1, 0.1, 1]
    events = tuple(Event(name, frame + before) for name, frame in take.events)
    return Take(_moved(clip, positions + sway[:, None] * positions[:, :, 1:2]), events)


def cropped(take: Take, rng: np.random.Generator) -> Take:
    """Cut anywhere that leaves a tenth of a second around the events."""
    frames, spare = [frame for _, frame in take.events], take.clip.fps / 10
    start = round(rng.uniform() * max(min(frames) - spare, 0))
    stop = take.clip.n_frames - round(
        rng.uniform() * max(take.clip.n_frames - max(frames) - spare, 0)
    )
    events = tuple(Event(name, frame - start) for name, frame in take.events)
    return Take(take.clip.crop(start, stop), events)


def resampled(take: Take, rng: np.random.Generator) -> Take:
    fps = rng.choice([24, 30, 60, 100, 240])
    step = take.clip.fps / fps
    clip = resample_clip(take.clip, np.arange(0, take.clip.n_frames - 1, step), fps)
    return Take(clip, tuple(Event(name, frame / step) for name, frame in take.events))


def mirrored(take: Take, rng: np.random.Generator) -> Take:
    return Take(take.clip.mirrored(), take.events)


def spoilt(take: Take, rng: np.random.Generator) -> Take:
    """Turned and resized, with 5 mm of noise, and each point lost for a tenth of the take."""
    positions = rotate_about_y(_positions(take.clip), rng.uniform(0, 2 * np.pi))
    positions = (positions + rng.normal(0, 0.005, positions.shape)) * rng.uniform(0.5, 2)
    lost = len(positions) // 10
    for point in range(positions.shape[1]):
        start = rng.integers(len(positions) - lost)
        positions[start : start + lost, point] = np.nan
    return Take(_moved(take.clip, positions), take.events)


VARIATIONS: dict[str, Variation] = {
    "as recorded": lambda take, rng: take,
    "padded with rest": padded,
    "cropped": cropped,
    "mirrored": mirrored,
    "at 24 to 240 Hz": resampled,
    "turned, noisy, with gaps": spoilt,
}


def _positions(clip: al.Clip) -> Floats:
    assert clip.positions is not None
    return clip.positions


def _moved(clip: al.Clip, positions: Floats) -> al.Clip:
    return replace(clip, positions=positions, rig=None)
