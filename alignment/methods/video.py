"""What a method is given in place of a video."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np

from alignment._util.progress import progress_range
from alignment.core.problem import Problem, Solution
from alignment.errors import InstepError
from alignment.features.common import have_common_points
from alignment.features.picture import is_picture
from alignment.tracking.mend import NAMES, Track
from alignment.tracking.movement import Movement, is_untracked

_LIKE_VIEWPOINTS = np.radians(35)
"""Up to this angle between two cameras, their pictures can be compared point by point."""
_GOOD_COST = 0.3
"""`auto` tries no other description of the videos below it."""
_CLEARLY_BETTER = 0.8
"""The share of the cost that the second choice must stay under. The points in the picture were the
more exact on every video of scripts/accuracy/video.py, even at a slightly higher cost."""
_LEFT, _RIGHT = ([NAMES.index(f"{s}_{p}") for p in ("hip", "shoulder")] for s in ("left", "right"))
_KNEES = [NAMES.index("left_knee"), NAMES.index("right_knee")]


def solve_videos(solve: Callable[[Problem], Solution], problem: Problem, accepts: str) -> Solution:
    """Solve on the videos' joints or, failing that, on their optical flow.

    `accepts` is the method's. Of those that come here, only `auto` accepts "anything".
    """
    finding = progress_range(problem.progress, 0, 0.9)
    solving = replace(problem, progress=progress_range(problem.progress, 0.9, 1))
    movement = Movement.of(problem.clips, finding)
    if movement.tracks:
        choices = [movement.with_points(points) for points in _points_to_try(movement, accepts)]
    elif accepts == "anything" or (accepts == "alike" and all(map(is_untracked, problem.clips))):
        choices = [movement.with_flow(finding)]
    else:
        raise InstepError(f"{movement.lack} Methods auto, ctw and gtw do without joints.")
    best = solve(replace(solving, clips=choices[0]))
    if best.cost > _GOOD_COST:
        others = [solve(replace(solving, clips=clips)) for clips in choices[1:]]
        better = [other for other in others if _is_clearly_better(other, best)]
        best = min(better, key=lambda other: other.cost, default=best)
    # Pictures cannot be retimed joint by joint.
    refine = None if is_untracked(problem.clips[-1]) else best.refine
    return replace(best, notes=(*movement.notes, *best.notes), refine=refine)


def _is_clearly_better(other: Solution, first: Solution) -> bool:
    """A match can also be cheap by being short."""
    lengths = [np.ptp(each.path, axis=0).sum() for each in (other, first)]
    return bool(other.cost < _CLEARLY_BETTER * first.cost and lengths[0] > 0.8 * lengths[1])


def described(problem: Problem) -> Problem:
    """With the videos as `auto` would first see them, to judge any method's path."""
    movement = Movement.of(problem.clips, problem.progress)
    if not movement.tracks:
        return replace(problem, clips=movement.with_flow(problem.progress))
    return replace(problem, clips=movement.with_points(_points_to_try(movement, "anything")[0]))


def _points_to_try(movement: Movement, accepts: str) -> list[list[str]]:
    """The points in the picture are the more exact, and those in space bear any viewpoint."""
    tracks = list(movement.tracks.values())
    others = [clip for index, clip in enumerate(movement.clips) if index not in movement.tracks]
    picture, space = ([points] * len(movement.clips) for points in ("picture", "space"))
    if not have_common_points(movement.with_points(space)):
        return [space]
    angles = [_angle_between(*pair) for pair in combinations(tracks, 2)]
    like_views = not others and max(angles) < _LIKE_VIEWPOINTS
    if like_views or any(is_picture(np.asarray(clip.positions)) for clip in others):
        return [picture]
    if accepts != "anything":
        return [space]
    if not all(map(_shows_legs, tracks)):  # Depth is only guessed well of a whole body.
        return [picture]
    # `auto` finds the side from which a body in space looks like a picture.
    return [picture, space] if others else [picture, ["space", "picture"], ["picture", "space"]]


def _angle_between(first: Track, second: Track) -> float:
    """Between the mean directions in which the two people face their cameras."""
    leftwards = []
    for track in first, second:
        across = (track.space[:, _LEFT] - track.space[:, _RIGHT]).reshape(-1, 3)
        leftwards.append(np.nansum(across[:, 0] + 1j * across[:, 2]))
    return abs(float(np.angle(leftwards[0] * np.conj(leftwards[1]))))


def _shows_legs(track: Track) -> bool:
    return bool(np.isfinite(track.pixels[:, _KNEES]).mean() > 0.5)
