"""When feet land and lift."""

import numpy as np

from alignment._util.arrays import Bools, Floats
from alignment.analysis.keyframes.extrema import Mark
from alignment.core.clip import Clip
from alignment.features.body import body_size
from alignment.signal.filters import gaussian_smooth
from alignment.signal.gaps import fill_gaps
from alignment.skeleton.roles import match_roles, mean_points

# In body sizes and seconds. A foot lands below the first limit and is aloft beyond the second.
_HEIGHTS = 0.03, 0.06
_SPEEDS = 0.55, 1.1
_SMOOTHING = 0.015
"""Seconds. More steadies the speed of a noisy marker, and blurs the moment of landing."""
_TOGETHER = 0.08
"""Seconds within which two feet land or lift as one."""


def contacts(clip: Clip) -> list[Mark]:
    """Landings and lifts in order of time; none where no foot is known or none leaves the floor."""
    if clip.positions is None or clip.n_frames < 3:
        return []
    marks = []
    for side in ("left", "right"):
        if parts := _ankle_and_toe(clip, side):
            foot = mean_points(clip.positions, parts) / body_size(clip)
            marks += _changes(side, foot, clip.fps)
    moments = _merge_simultaneous(sorted(marks, key=lambda mark: mark.frame), _TOGETHER * clip.fps)
    return [mark._replace(done=(at + 0.5) / len(moments)) for at, mark in enumerate(moments)]


def _ankle_and_toe(clip: Clip, side: str) -> list[tuple[int, ...]]:
    """The points of a foot. Without toes its tip stands in, or a rising heel would be a lift."""
    roles = match_roles(clip)
    ankle, toe = roles.get(f"{side}_foot", ()), roles.get(f"{side}_toe", ())
    if clip.rig and not toe:
        toe = tuple(at for at, parent in enumerate(clip.rig.skeleton.parents) if parent in ankle)
    return [part for part in (ankle, toe) if part]


def _changes(side: str, foot: Floats, fps: float) -> list[Mark]:
    planted = _is_planted(gaussian_smooth(fill_gaps(foot), _SMOOTHING * fps), fps)
    seen = np.isfinite(foot[:, :, 0]).sum(axis=1) > 0
    changes = np.flatnonzero((planted[1:] != planted[:-1]) & seen[1:] & seen[:-1]) + 1
    return [
        Mark(f"{side} foot {'lands' if planted[at] else 'lifts'}", int(at), 0.0, 0.0, 1.0)
        for at in changes
    ]


def _is_planted(foot: Floats, fps: float) -> Bools:
    """A foot is planted while its ankle or its toe is low and moves with the floor."""
    height = foot[:, :, 1] - np.quantile(foot[:, :, 1], 0.05, axis=0)
    velocity = np.gradient(foot, axis=0) * fps
    # On a treadmill the floor moves.
    floor = np.median(velocity[height <= _HEIGHTS[0] / 2], axis=0) * (1, 0, 1)
    speed = np.linalg.norm(velocity - floor, axis=2)
    down = ((height < _HEIGHTS[0]) & (speed < _SPEEDS[0])).any(axis=1)
    aloft = ((height > _HEIGHTS[1]) | (speed > _SPEEDS[1])).all(axis=1)
    # A stretch off the floor counts only if the foot is clearly aloft somewhere in it.
    stretch = np.cumsum(down)
    return down | ~np.isin(stretch, stretch[aloft])


def _merge_simultaneous(marks: list[Mark], within: float) -> list[Mark]:
    """One mark for feet that land or lift together, in either order; and one mark a frame."""
    kept: list[Mark] = []
    for mark in marks:
        verb = mark.kind.split()[-1].removesuffix("s")
        if kept and kept[-1].kind.endswith(f"{verb}s") and mark.frame - kept[-1].frame <= within:
            middle = (mark.frame + kept[-1].frame) // 2
            kept[-1] = mark._replace(kind=f"both feet {verb}", frame=middle)
        elif not kept or mark.frame > kept[-1].frame:
            kept.append(mark)
    return kept
