"""The seam of a cycle: how its last frame leads on to its first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from alignment._util.arrays import Bools, Floats, Ints
from alignment.core.notes import Note, NoteKind
from alignment.core.source import Source
from alignment.signal.gaps import fill_gaps, fill_point_gaps
from alignment.signal.scaling import varying_columns
from alignment.skeleton import travel as travelling
from alignment.skeleton.rig import Rig
from alignment.skeleton.travel import Travel

FEWEST_FRAMES = 3
_MEETS = 0.25
"""Ends meet if the jump between them is under this share of the poses' spread. More would offer
half strides as cycles, and less would pass over strides cut from captured walks."""
_POSES_SEEN = 64
_SAME_FRAME = 0.25
"""Ends that are closer than this share of a frame's step are one frame."""
_RIGID = 0.05
"""Points are one rigid thing if their shape changes by less than this share of their steps."""
_MOSTLY_ONE_WAY = 0.8
_STILL_GOING = 0.3
"""A channel adds up, as a distance does, if its ends are that share of its range apart, and at
both it goes on at this share of its mean pace."""


@dataclass(frozen=True, eq=False)
class Seam:
    period: int
    """The frames of one cycle. That is one less than a file has if it repeats its first frame."""
    jump: float
    """How far the ends are apart beyond a frame's step, the travel aside: in metres, as the root
    mean square over the points; without points, in deviations of the channels."""
    meets: bool
    """Whether the cycle repeats without a jump that stands out from its movement."""
    travel: Travel
    going: Bools
    """The points that travel."""
    rises: Floats
    """What each cycle adds to each channel."""

    @property
    def stays(self) -> bool:
        """Whether every repetition is the same as the first."""
        return self.travel.is_none and not self.rises.any()

    def repeat_frames(self, start: int, frames: int) -> tuple[Ints, Ints]:
        """For each frame of a loop, the cycles before it and the source's frame that it shows.

        The source's frames before `start` come first, once. A loop that ends one frame into a
        cycle ends on the source's own last frame.
        """
        cycles = np.minimum(np.arange(frames) // self.period, frames // self.period - 1)
        shown = start + np.arange(frames) - cycles * self.period
        return np.pad(cycles, (start, 0)), np.append(np.arange(start), shown)

    def repeat_events(
        self, events: Sequence[tuple[str, float]], start: int, frames: int
    ) -> list[tuple[str, float]]:
        """An event on the last frame of a cycle and its twin on the first become one."""
        repeated = {
            (round(frame + shift, 9), name)
            for name, frame in events
            if start <= frame <= start + self.period
            for shift in range(0, frames // self.period * self.period, self.period)
            if frame + shift < start + frames
        }
        earlier = [event for event in events if event[1] < start]
        return earlier + [(name, frame) for frame, name in sorted(repeated)]

    def warn(self, source: Source) -> Source:
        """The source with a note that the ends do not meet."""
        by = f" by {100 * self.jump:.1f} cm" if self.going.any() else ""
        jump = f"Its ends do not meet, so the loop may jump{by}. Trim it to one whole cycle first."
        return replace(source, notes=(*source.notes, Note(jump, NoteKind.WARNING)))

    def carry_points(self, positions: Floats, cycles: Ints) -> Floats:
        """Each frame moved on by the travel of so many cycles."""
        if self.travel.is_none:
            return positions
        return travelling.carry_points(positions, self.going, *self.travel.repeated(cycles))

    def carry_rig(self, rig: Rig, cycles: Ints, source: Source) -> Rig:
        if self.travel.is_none:
            return rig
        turns, shifts = self.travel.repeated(cycles)
        return travelling.carry_rig(rig, self.going, turns, source.to_file(shifts), source.turn[1])


def find_seam(
    frames: int,
    positions: Floats | None,
    channels: Floats | None,
    closed: bool | None = None,
    bounded: bool = False,
) -> Seam:
    """Of one cycle of at least `FEWEST_FRAMES`. Points decide where there are any.

    `closed` tells whether the last frame repeats the first, if that is known. Channels that are
    `bounded`, as morph weights are, never add up.
    """
    going: Bools = np.zeros(0, dtype=bool)
    rises: Floats = np.zeros(0)
    poses: Floats = np.zeros((4, 1))
    travel = Travel()
    if channels is not None:
        channels = fill_gaps(channels)
        adds_up = _adds_up(channels) & (not bounded)
        poses = _standardised(channels[:, ~adds_up])
    if positions is not None:
        seen = np.asarray(np.isfinite(positions).all(axis=2).any(axis=0))
        going = seen.copy()
        if seen.any():
            points = fill_point_gaps(positions if seen.all() else positions[:, seen])
            going[seen] = moves = travelling.travelling_points(points)
            points = points[:, moves]
            poses = _poses_in_place(points)
    if closed is None:
        closed = (going.any() or channels is not None) and _repeats_first_frame(poses)
    if going.any():
        travel = travelling.travel_between(*_at_seam(points, closed), _step_at_ends(points))
    if channels is not None:
        start, end = _at_seam(channels, closed)
        rises = np.where(adds_up, end - start, 0.0)
    jump = float(np.linalg.norm(np.subtract(*_at_seam(poses, closed))))
    if going.any():
        start, end = _at_seam(points, closed)
        jump = travelling.distance_between(travel.move(start), end)
    return Seam(frames - int(closed), jump, _meet(poses, jump), travel, going, rises)


def _at_seam(values: Floats, closed: bool) -> tuple[Floats, Floats]:
    """The same moment of the cycle at its start and at its end.

    Between two frames each end goes half the way, so that their errors cancel.
    """
    if closed:
        return values[0], values[-1]
    return 1.5 * values[0] - 0.5 * values[1], 1.5 * values[-1] - 0.5 * values[-2]


def _sampled(values: Floats) -> Floats:
    """The first two frames, some from all over, and the last two."""
    inner = values[2 : -2 : len(values) // _POSES_SEEN + 1]
    return np.concatenate([values[:2], inner, values[-2:]])


def _standardised(channels: Floats) -> Floats:
    """Rows whose distance is the root mean square over the channels that vary, in deviations."""
    varying = channels[:, varying_columns(channels)]
    return _sampled(varying) / varying.std(axis=0) / np.sqrt(max(varying.shape[1], 1))


def _poses_in_place(points: Floats) -> Floats:
    """Rows whose distance is the root mean square over the points, without the travel."""
    some = _sampled(points)
    poses = np.array([travelling.fit_travel(pose, some[0]).move(pose) for pose in some])
    # A rigid thing has only its way to go by, and that only if it comes back.
    step = _step_at_ends(some)
    comes_back = travelling.distance_between(some[0], some[-1]) < 2 * step
    if comes_back and _step_at_ends(poses) < _RIGID * step:
        poses = some
    flat = poses.reshape(len(poses), -1) / np.sqrt(points.shape[1])
    return flat.round(12)  # What the fit leaves of a rigid thing is no movement.


def _step_at_ends(points: Floats) -> float:
    return max(travelling.distance_between(*pair) for pair in (points[:2], points[-2:]))


def _repeats_first_frame(poses: Floats) -> bool:
    """Whether the way from the last pose to the first is nearer to no step than to one."""
    gap, steps = poses[0] - poses[-1], np.array([poses[1] - poses[0], poses[-1] - poses[-2]])
    if np.linalg.norm(gap) <= _SAME_FRAME * np.linalg.norm(steps, axis=1).mean():
        return True
    pace = steps.mean(axis=0)
    return bool(gap @ pace <= pace @ pace / 2)


def _meet(poses: Floats, jump: float) -> bool:
    spread = float(np.sqrt(poses.var(axis=0).sum()))
    return jump < _MEETS * spread


def _adds_up(channels: Floats) -> Bools:
    reach = max(len(channels) // 10, 1)
    gain = channels[-1] - channels[0]
    ends = np.array([channels[reach] - channels[0], channels[-1] - channels[-1 - reach]])
    usual = np.abs(gain) * reach / (len(channels) - 1)
    goes_on = (ends * np.sign(gain) > _STILL_GOING * usual).all(axis=0)
    return goes_on & (np.abs(gain) > _MOSTLY_ONE_WAY * np.ptp(channels, axis=0))
