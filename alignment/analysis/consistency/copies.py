"""The clips that the consistency check hands to a method: warped, and spoilt if so asked."""

from dataclasses import dataclass, replace

import numpy as np

from alignment._util.arrays import Floats, Pixels
from alignment.core.clip import Clip
from alignment.core.options import accept_fields, option
from alignment.core.source import PersonHint, Video
from alignment.core.validation import refuse_single_frame
from alignment.editing.retime import resample_clip
from alignment.errors import InstepError
from alignment.features.body import body_size
from alignment.signal.gaps import fill_gaps
from alignment.signal.scaling import varying_columns
from alignment.skeleton import quaternions
from alignment.skeleton.heading import rotate_about_y

_GAP_LENGTH = 0.08
"""The length of a burst of lost frames, as a share of all frames."""


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The numbers of a check. They describe themselves, for flags and forms."""

    trials: int = option("whole", 7, "How many warps to try.", low=1, high=1000)
    frames: int = option("whole", 120, "The frames that the clip is resampled to.", low=4, high=1e5)
    seed: int = option("whole", 0, "The same seed gives the same warps.", high=2**53)
    noise: float = option(
        "number",
        0.0,
        "Noise on the copy: its deviation as a share of the body's height, or of each channel's.",
        high=1,
    )
    gaps: float = option("number", 0.0, "The share of the copy that is lost, in bursts.", high=0.9)
    turn: float = option(
        "number", 0.0, "Degrees that the copy is turned about the vertical.", low=-360, high=360
    )
    size: float = option("number", 1.0, "The factor that scales the copy.", low=0.01, high=100)

    def __post_init__(self) -> None:
        accept_fields(self)


@dataclass(frozen=True, eq=False)
class _RenumberedVideo:
    """A video's pictures numbered afresh, as their numbers in the file would give a warp away."""

    _video: Video

    @property
    def size(self) -> tuple[int, int]:
        return self._video.decoder.size

    def picture(self, index: int, longest_side: int | None = None) -> Pixels:
        return self._video.picture(index, longest_side)


def original_of(clip: Clip, frames: int) -> Clip:
    """The performance in `frames` frames, without the events, which would give a warp away."""
    take = replace(clip.crop(*recorded_span(clip)), events=())
    refuse_single_frame(take)
    fps = take.fps * (frames - 1) / (take.n_frames - 1)
    original = resample_clip(take, np.linspace(0, take.n_frames - 1, frames), fps)
    if not (original.video or _moves(original.positions) or _moves(original.channels)):
        raise InstepError(
            f"{clip.name}: stands still, so no warp of it can be told from another. "
            "Check a take that moves."
        )
    return original


def warp_clip(clip: Clip, warp: Floats) -> Clip:
    """The clip whose time t shows time warp(t) of this one, both from 0 to 1."""
    times = np.linspace(0, 1, clip.n_frames)
    copy = resample_clip(
        clip, np.interp(times, np.linspace(0, 1, len(warp)), warp) * (clip.n_frames - 1)
    )
    return replace(copy, video=copy.video and _renumber(copy.video))


def _renumber(video: Video) -> Video:
    """The chosen person stays chosen, in the frame nearest to the picture that was pointed at."""
    person = video.person
    if isinstance(person, PersonHint):
        frame = video.frame_nearest(person.picture)
        person = PersonHint(frame, 1 - person.x if video.mirrored else person.x, person.y)
    return Video(_RenumberedVideo(video), np.arange(len(video.indices)), person=person)


def degrade(clip: Clip, conditions: Conditions, rng: np.random.Generator) -> Clip:
    """The clip turned, scaled, and with the noise and gaps that the conditions ask for."""
    clip = _turn_and_scale(clip, np.radians(conditions.turn), conditions.size)
    if not (conditions.noise or conditions.gaps):
        return clip
    positions, channels = clip.positions, clip.channels
    if positions is not None:
        positions = _add_noise_and_gaps(positions, body_size(clip), conditions, rng)
    if channels is not None:
        channels = _add_noise_and_gaps(channels, fill_gaps(channels).std(axis=0), conditions, rng)
    # The rig would keep a clean copy of the movement.
    return replace(clip, positions=positions, channels=channels, rig=None)


def without_effect(clip: Clip, conditions: Conditions) -> list[str]:
    """A sentence for each way of spoiling that was asked for and that this clip is immune to."""
    asked = {"turn": conditions.turn}
    if clip.channels is None:
        asked |= {"noise": conditions.noise, "gaps": conditions.gaps, "size": conditions.size != 1}
    return [
        f"{clip.name}: has no points, so the {name} setting changes nothing."
        for name, value in asked.items()
        if value and clip.positions is None
    ]


def recorded_span(clip: Clip) -> tuple[int, int]:
    """The span without the empty frames at either end, in which no method could find a warp."""
    start, stop = clip.span
    values = clip.channels if clip.positions is None else clip.positions
    if values is None:
        return start, stop
    seen = np.flatnonzero(np.isfinite(values[start:stop]).reshape(stop - start, -1).any(axis=1))
    return (start + int(seen[0]), start + int(seen[-1]) + 1) if len(seen) else (start, stop)


def _moves(values: Floats | None) -> bool:
    return values is not None and bool(varying_columns(values).any())


def _turn_and_scale(clip: Clip, turn: float, size: float) -> Clip:
    if clip.positions is None:
        return clip if clip.channels is None else replace(clip, channels=clip.channels * size)
    return replace(
        clip,
        positions=rotate_about_y(clip.positions, turn) * size,
        rig=clip.rig and clip.rig.turned(quaternions.from_vectors(turn * clip.source.turn[1])),
        source=replace(clip.source, unit=clip.source.unit * size),
    )


def _add_noise_and_gaps(
    values: Floats, scale: Floats | float, conditions: Conditions, rng: np.random.Generator
) -> Floats:
    noisy = values + conditions.noise * scale * rng.standard_normal(values.shape)
    frames = len(values)
    lost = min(round(conditions.gaps * frames), frames - 2)
    bursts = np.array_split(np.arange(lost), max(round(conditions.gaps / _GAP_LENGTH), 1))
    for column in range(values.shape[1]):
        seen_before = np.sort(rng.integers(0, frames - lost + 1, len(bursts)))
        noisy[np.concatenate([*map(np.add, bursts, seen_before)]), column] = np.nan
    return noisy
