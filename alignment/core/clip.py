"""The one type for every recording."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from alignment._util.arrays import Floats
from alignment.core.animation import SourceTimes
from alignment.core.event_names import opposite_event
from alignment.core.seam import FEWEST_FRAMES, Seam, find_seam
from alignment.core.source import Source, Video
from alignment.errors import InstepError
from alignment.skeleton.bone_axes import reflect_in_own_axes
from alignment.skeleton.mirror import exchange_sides, reflect_points
from alignment.skeleton.rig import Rig


class _Unstated(int):
    """A default that can be told from the same number given on purpose."""


_DEFAULT_RATE = _Unstated(100)
_MOST_VALUES = 200_000_000
"""As many numbers as a file may hold."""


class Event(NamedTuple):
    """A named moment, such as a foot strike."""

    name: str
    frame: float


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Clip:
    """An immutable, evenly sampled recording, time first. Gaps are NaN.

    Make one with `load`, `from_positions` or `from_channels`. Offered to programs are `n_frames`,
    `fps`, `name`, `positions`, `point_names`, `channels`, `channel_names`, `events`, `crop`,
    `mirrored` and `looped`.

    Attributes
    ----------
    name : str
    n_frames : int
    fps : float
        Frames a second.
    positions : ndarray or None
        (frames, points, 3), Y-up, in metres.
    channels : ndarray or None
        (frames, channels), in the file's units.
    point_names, channel_names : tuple of str or None
    events : tuple
        The file's named moments, each with `name` and `frame`.

    Examples
    --------
    >>> import alignment as al
    >>> serve = al.load("serve_1.bvh")
    >>> serve.positions[:, serve.point_names.index("RightHand")].shape
    (321, 3)
    """

    fps: float
    name: str = "clip"
    positions: Floats | None = None
    """(frames, points, 3), Y-up, in metres."""
    point_names: tuple[str, ...] | None = None
    channels: Floats | None = None
    """(frames, channels)."""
    channel_names: tuple[str, ...] | None = None
    channel_units: Mapping[str, str] = field(default_factory=dict)
    """By the channel's name, where the file states one, and as it spells it."""
    rig: Rig | None = None
    """The hierarchy and local rotations behind `positions`, where the file has them."""
    video: Video | None = None
    events: tuple[Event, ...] = ()
    source: Source = field(default_factory=Source)
    lead_in: int = 0
    """Frames at the start that are no part of the performance: 1 for an added T-pose."""
    period: int | None = None
    """For a clip that `looped` made: the frames of one cycle, from the start of `span` on."""
    trim: tuple[int, int] | None = None
    """The start and stop of the frames that the user wants aligned. Nothing is renumbered."""
    roles: Mapping[str, str | None] = field(default_factory=dict)
    """The user's corrections to the joint match: a body role's point, or None for no point."""
    bare: bool = False
    """Made from a plain array given to `align`, whose values a method takes as they are."""
    source_times: SourceTimes | None = None
    """For a clip from glTF, FBX or C3D. Set it with `showing`."""

    def __post_init__(self) -> None:
        if not (isinstance(self.fps, Real) and math.isfinite(self.fps) and self.fps > 0):
            raise InstepError(f"{self.name}: fps must be a number above 0, not {self.fps!r}.")
        object.__setattr__(self, "fps", float(self.fps))
        for attribute in ("positions", "channels"):
            if (values := getattr(self, attribute)) is not None and values.flags.writeable:
                view = values.view()
                view.flags.writeable = False
                object.__setattr__(self, attribute, view)
        if not self.n_frames:
            raise InstepError(f"{self.name}: has no frames.")

    @classmethod
    def from_positions(
        cls, xyz: ArrayLike, fps: float = _DEFAULT_RATE, names: Sequence[str] | None = None
    ) -> Clip:
        """Make a clip of points.

        Parameters
        ----------
        xyz : array_like
            (frames, points, 3), Y-up, in metres, with NaN for gaps. It is copied.
        fps : float
            Frames a second. If it is left out, no method relies on how long the clip lasts.
        names : sequence of str, optional
            One a point. Usual names of joints and markers tell the parts of the body.

        Returns
        -------
        Clip

        Examples
        --------
        >>> import alignment as al
        >>> al.Clip.from_positions([[[0, 1, 0]], [[0, 1.1, 0]]], fps=30, names=["head"])
        <Clip 'clip': 2 frames at 30 Hz, 1 points, 0 channels>
        """
        positions = _finite_copy(as_numbers(xyz, "Positions"), "Positions")
        if positions.ndim != 3 or positions.shape[2] != 3 or not positions.size:
            raise InstepError(f"Positions must be (frames, points, 3), not {positions.shape}.")
        named = _names(names, positions.shape[1], "point")
        return cls(fps=fps, positions=positions, point_names=named, source=_made_at(fps))

    @classmethod
    def from_channels(
        cls, values: ArrayLike, fps: float = _DEFAULT_RATE, names: Sequence[str] | None = None
    ) -> Clip:
        """Make a clip of signals.

        Parameters
        ----------
        values : array_like
            (frames,) or (frames, channels), in any units, with NaN for gaps. It is copied.
        fps : float
            Frames a second. If it is left out, no method relies on how long the clip lasts.
        names : sequence of str, optional
            One a channel. Clips are compared by the channels of the same name.

        Returns
        -------
        Clip

        Examples
        --------
        >>> import alignment as al
        >>> al.Clip.from_channels([5, 20, 60], fps=50, names=["knee"]).channel_names
        ('knee',)
        """
        channels = _finite_copy(as_columns(values, "Channels"), "Channels")
        named = _names(names, channels.shape[1], "channel")
        return cls(fps=fps, channels=channels, channel_names=named, source=_made_at(fps))

    @classmethod
    def from_rig(cls, rig: Rig, source: Source, **fields: Any) -> Clip:
        return cls(positions=source.positions_of(rig), rig=rig, source=source, **fields)

    @property
    def n_frames(self) -> int:
        for values in (self.positions, self.channels, self.video.indices if self.video else None):
            if values is not None:
                return len(values)
        return 0

    @property
    def rate_known(self) -> bool:
        """Whether `fps` tells how long the movement lasts.

        A table or an array without a rate may be ten times off. A skeleton's file hardly is.
        """
        return not self.bare and (bool(self.rig) or "fps" not in self.source.assumed)

    @property
    def span(self) -> tuple[int, int]:
        """The start and stop of the frames that take part in an alignment."""
        start, stop = self.trim or (0, self.n_frames)
        return min(max(start, self.lead_in), stop - 1), stop

    @property
    def is_only_retimed(self) -> bool:
        """Whether each frame is its source's animation at `source_times`, with no other edit."""
        values = self.source_times and self.source_times.values
        return bool(values and values[0] is self.positions and values[1] is self.channels)

    def showing(self, seconds: Floats, *, edited: bool) -> Clip:
        """This clip, whose frames show these moments of its source's animation.

        Code that changes the number or order of frames calls it. If the poses are `edited` too,
        an export makes new curves for the joints; all other curves follow `seconds` either way.
        """
        values = None if edited else (self.positions, self.channels)
        return replace(self, source_times=SourceTimes(seconds, values))

    def crop(self, start: int, stop: int) -> Clip:
        """Cut out a part, as a new clip that is numbered from 0.

        Parameters
        ----------
        start, stop : int
            The part is frames `start` to `stop - 1`.

        Returns
        -------
        Clip

        Examples
        --------
        >>> import alignment as al
        >>> al.load("serve_1.bvh").crop(100, 250).n_frames
        150
        """
        whole = isinstance(start, Integral) and isinstance(stop, Integral)
        if not (whole and 0 <= start < stop <= self.n_frames):
            raise InstepError(
                f"{self.name}: cannot crop from {start} to {stop}. "
                f"Give whole frames with 0 <= start < stop <= {self.n_frames}."
            )
        kept, rig, video = slice(start, stop), self.rig, self.video
        part = replace(
            self,
            positions=None if self.positions is None else self.positions[kept],
            channels=None if self.channels is None else self.channels[kept],
            rig=rig and rig.part(kept),
            period=None,
            video=video and video.at(np.arange(start, stop, dtype=float)),
            events=tuple(
                Event(name, frame - start) for name, frame in self.events if start <= frame < stop
            ),
            lead_in=min(max(self.lead_in - start, 0), stop - start - 1),
            trim=None,
        )
        if self.source_times is None:
            return part
        return part.showing(self.source_times.seconds[kept], edited=not self.is_only_retimed)

    def performance(self) -> Clip:
        """The frames of `span` alone, numbered from 0."""
        if self.span == (0, self.n_frames):
            return self
        return replace(self.crop(*self.span), period=self.period)

    def mirrored(self) -> Clip:
        """Make the same movement with the other side of the body.

        Left and right are exchanged in the points, the rig, the channels and the events. Channels
        keep their signs, and a video is flipped. Mirroring twice gives the clip back.

        Returns
        -------
        Clip

        Examples
        --------
        >>> import alignment as al
        >>> knees = al.Clip.from_channels([[10, 60]], names=["left knee", "right knee"])
        >>> knees.mirrored().channels.tolist()
        [[60.0, 10.0]]
        """
        mirrored = self._exchange_channels()
        if self.positions is not None:
            up = int(np.abs(self.source.turn[1]).argmax())
            if self.rig and (animation := self.source.animation):
                names, twins, rig, roles = reflect_in_own_axes(self, animation.bind_pose, up)
            else:
                names, twins, rig, roles = reflect_points(self, up)
            mirrored = replace(mirrored, point_names=names, roles=roles)
            if rig:
                mirrored = mirrored.with_rig(rig)
            else:
                mirrored = replace(mirrored, positions=self.positions[:, twins] * [-1, 1, 1])
        if video := self.video:
            mirrored = replace(mirrored, video=replace(video, mirrored=not video.mirrored))
        if mirrored is self:
            raise InstepError(
                f"{self.name}: cannot be mirrored, as it has no points and no channels named left "
                "and right. Mirror the other clip instead."
            )
        events = tuple(Event(opposite_event(name), frame) for name, frame in self.events)
        return replace(mirrored, events=events)

    def looped(self, times: int) -> Clip:
        """Repeat a cycle, such as one stride, with its travel and its turning carried on.

        A last frame that repeats the first is not shown twice. Events repeat, and channels too;
        one that adds up, such as a distance, goes on rising. `align` matches a looped clip at
        whatever phase fits.

        Parameters
        ----------
        times : int
            How often the cycle is shown.

        Returns
        -------
        Clip

        Examples
        --------
        >>> import alignment as al
        >>> al.Clip.from_channels([0, 1, 0, -1, 0]).looped(2).channels[:, 0].tolist()
        [0.0, 1.0, 0.0, -1.0, 0.0, 1.0, 0.0, -1.0, 0.0]
        """
        if isinstance(times, bool) or not isinstance(times, Integral) or times < 1:
            raise InstepError(f"{self.name}: loop it a whole number of times, not {times!r:.60}.")
        start, stop = self.span
        return self.with_cycles(int(times) * ((stop - start) // self.period if self.period else 1))

    def find_seam(self) -> Seam:
        """How the cycle's end leads on to its start. The cycle is `span`, or one repetition."""
        start, stop = self.span
        if stop - start < FEWEST_FRAMES:
            raise InstepError(f"{self.name}: a cycle needs at least {FEWEST_FRAMES} frames.")
        closed = None
        if self.period:
            closed, stop = stop - start > self.period, min(stop, start + self.period + 1)
        positions, channels = (
            None if values is None else values[start:stop]
            for values in (self.positions, self.channels)
        )
        return find_seam(stop - start, positions, channels, closed, bool(self.source.animation))

    def with_cycles(self, count: int) -> Clip:
        """The cycle so many times. Frames before `span` stay, so that none is renumbered."""
        seam, (start, stop), rig, video = self.find_seam(), self.span, self.rig, self.video
        period = seam.period
        frames = count * period + (stop - start) % period
        if frames * (10 * len(self.point_names or ()) + len(seam.rises) + 1) > _MOST_VALUES:
            raise InstepError(f"{self.name}: {count:,} cycles are too many to hold. Loop it less.")
        cycles, shown = seam.repeat_frames(start, frames)
        positions = channels = None
        if rig:
            rig = rig.part(shown)
            rig = seam.carry_rig(rig, cycles, self.source)
            positions = self.source.positions_of(rig)
        elif self.positions is not None:
            positions = seam.carry_points(self.positions[shown], cycles)
        if self.channels is not None:
            channels = self.channels[shown] + np.outer(cycles, seam.rises)
        looped = replace(
            self,
            positions=positions,
            channels=channels,
            rig=rig,
            video=video and video.at(shown.astype(float)),
            events=tuple(Event(*each) for each in seam.repeat_events(self.events, start, frames)),
            source=self.source if self.period or seam.meets else seam.warn(self.source),
            period=period,
            trim=self.trim and (start, len(shown)),
        )
        if self.source_times is None:
            return looped
        # Between the last frame and the first, the file has curves only if it repeats the first.
        is_in_file = self.is_only_retimed and seam.stays and (stop - start) % period
        return looped.showing(self.source_times.seconds[shown], edited=not is_in_file)

    def with_rig(self, rig: Rig) -> Clip:
        """This clip with another motion of its skeleton, and the positions that follow from it."""
        return replace(self, rig=rig, positions=self.source.positions_of(rig))

    def _exchange_channels(self) -> Clip:
        names = self.channel_names or ()
        renamed, twins = exchange_sides(names)
        if self.channels is None or (renamed == names and twins == sorted(twins)):
            return self
        stated = (self.channel_units.get(names[twin]) for twin in twins)
        units = {name: unit for name, unit in zip(renamed, stated, strict=True) if unit}
        channels = self.channels[:, twins]
        return replace(self, channels=channels, channel_names=renamed, channel_units=units)

    def __repr__(self) -> str:
        return (
            f"<Clip {self.name!r}: {self.n_frames} frames at {self.fps:g} Hz, "
            f"{len(self.point_names or ())} points, {len(self.channel_names or ())} channels>"
        )


def snap_lead_in(clip: Clip, frames: Floats | float) -> Floats:
    """The frames to sample for these: whole ones in the lead-in, as half a T-pose is no pose."""
    return np.where(frames < clip.lead_in, np.floor(frames), frames)


def relative_rates(clips: Sequence[Clip]) -> list[float]:
    """Each clip's frames in one frame of the first. A plain array has no rate: all are 1."""
    if any(clip.bare for clip in clips):
        return [1.0] * len(clips)
    return [clip.fps / clips[0].fps for clip in clips]


def _made_at(fps: float) -> Source:
    return Source(assumed=frozenset({"fps"} if fps is _DEFAULT_RATE else ()))


def as_numbers(values: ArrayLike, what: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        if np.ma.isMaskedArray(values):
            return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InstepError(f"{what} must be real numbers in rows of equal length.") from None


def as_columns(values: ArrayLike, what: str) -> Floats:
    """`values` as (frames, d), without a copy where it already is."""
    array = as_numbers(values, what)
    if array.ndim not in (1, 2) or not array.size:
        raise InstepError(f"{what} must be (frames,) or (frames, d), not {array.shape}.")
    return array.reshape(len(array), -1)


def numbered_names(kind: str, count: int) -> tuple[str, ...]:
    """The names of points or channels that were given none."""
    return tuple([f"{kind} {number}" for number in range(count)])


def refuse_infinite(values: Floats, what: str) -> None:
    if np.isinf(values).any():
        frame = np.argwhere(np.isinf(values))[0, 0]
        raise InstepError(f"{what}: frame {frame} is infinite. Mark a gap with NaN.")


def _finite_copy(values: Floats, what: str) -> Floats:
    refuse_infinite(values, what)
    return np.array(values, order="C")


def _names(names: Sequence[str] | None, count: int, kind: str) -> tuple[str, ...]:
    if names is None:
        return numbered_names(kind, count)
    if isinstance(names, str) or len(names) != count:
        raise InstepError(f"Give a list of {count} names, one a {kind}, not {names!r:.60}.")
    return tuple(str(name) for name in names)
