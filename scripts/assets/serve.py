"""A right-handed tennis serve towards +Z, and three players who each do it their own way."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from scripts.assets.poses import Pose, eased, frame_times
from scripts.assets.puppet import Build, perform

FPS = 100
_FRONT, _BACK, _LANDED = (-0.08, 0, 0.24), (-0.18, 0, -0.27), (-0.24, 0, 0.72)

# fmt: off
POSES = {
    "ready": Pose(
        (0, 0.93, 0), (-65, 6, 0), (-50, 14, -3), (-12, 6, 0),
        (*_FRONT, -45, 0), (*_BACK, -90, 8),
        (-0.2, -0.95, 0.2), (-0.55, -0.15, 0.8), (-0.1, -0.8, 0.6), (0.1, -0.1, 1),
        (0.3, 0.2, 0.95), (1, 0, -0.3)),
    "rock": Pose(
        (0, 0.94, -0.14), (-80, 4, 0), (-80, 8, 0), (-25, 2, 0),
        (*_FRONT, -45, 0), (*_BACK, -90, 0),
        (-0.3, -0.93, 0.1), (-0.55, -0.75, 0.25), (-0.25, -0.95, -0.05), (-0.45, -0.85, 0.05),
        (-0.5, -0.72, 0.4), (1, -0.4, 0)),
    "toss": Pose(
        (0, 0.93, -0.1), (-90, 0, 3), (-100, 0, 8), (-45, -20, 0),
        (*_FRONT, -45, 0), (*_BACK, -90, 0),
        (-0.6, 0.2, 0.75), (-0.55, 0.36, 0.72), (-0.2, -0.65, -0.75), (-0.35, -0.4, -0.85),
        (-0.5, -0.25, -0.8), (1, -0.4, -0.3)),
    "trophy": Pose(
        (-0.08, 0.8, 0.06), (-92, -8, 10), (-108, -14, 27), (-50, -42, 10),
        (*_FRONT, -45, 20), (*_BACK, -90, 32),
        (-0.2, 0.93, 0.3), (-0.15, 0.97, 0.2), (0.2, -0.25, -0.93), (-0.35, 0.92, -0.1),
        (-0.2, 0.95, 0.15), (1, 0.2, 0)),
    "drop": Pose(
        (-0.07, 0.94, 0.12), (-62, -6, 0), (-58, -25, -6), (-25, -45, 0),
        (*_FRONT, -45, 34), (*_BACK, -90, 52),
        (-0.05, 0.2, 1), (-0.55, 0.4, 0.7), (-0.45, 0.65, -0.6), (0.75, 0.2, -0.55),
        (0.35, -0.85, -0.35), (0.8, 0.4, 0)),
    "reach": Pose(
        (-0.05, 1.02, 0.16), (-42, 0, -6), (-32, -8, -22), (-14, -42, -5),
        (*_FRONT, -42, 44), (-0.18, 0.04, -0.24, -78, 64),
        (0.15, -0.5, 0.8), (-0.75, 0.35, 0.55), (-0.3, 0.93, -0.08), (0.15, 0.8, -0.55),
        (0, 0.05, -1), (1, 0, 0.1)),
    "impact": Pose(
        (-0.04, 1.05, 0.2), (-25, 6, -10), (-12, 10, -31), (-5, -35, -10),
        (*_FRONT, -38, 48), (-0.18, 0.12, -0.19, -58, 72),
        (0.25, -0.85, 0.45), (-0.8, 0.25, 0.5), (-0.15, 0.96, 0.22), (-0.08, 0.96, 0.26),
        (0.12, 0.98, 0.14), (0.7, 0, 0.7)),
    "through": Pose(
        (-0.02, 0.96, 0.27), (-2, 18, -5), (18, 38, -18), (5, 2, 0),
        (*_FRONT, -26, 16), (-0.2, 0.22, -0.19, -25, 85),
        (0.45, -0.85, -0.2), (-0.3, -0.2, 0.9), (-0.1, 0.05, 1), (0, -0.08, 1),
        (0.05, -0.5, 0.85), (-0.85, -0.4, -0.1)),
    "finish": Pose(
        (0, 0.88, 0.35), (16, 22, 0), (42, 44, -5), (10, 6, 0),
        (*_FRONT, -18, 4), (-0.24, 0.12, 0.25, -5, 40),
        (0.5, -0.5, -0.7), (0.7, -0.6, 0.3), (0.4, -0.8, 0.45), (0.75, -0.62, 0),
        (0.7, -0.35, -0.6), (-0.7, 0, -0.7)),
    "land": Pose(
        (-0.07, 0.86, 0.42), (16, 14, 0), (28, 26, 0), (4, 2, 0),
        (*_FRONT, -8, 20), (*_LANDED, 0, 0),
        (0.5, -0.8, -0.3), (0.35, -0.45, 0.8), (0.2, -0.85, 0.45), (0.75, -0.35, 0.55),
        (0.95, -0.05, 0.2), (-0.2, 0, 1)),
    "recover": Pose(
        (-0.12, 0.9, 0.42), (8, 8, 0), (4, 14, 0), (0, 0, 0),
        (*_FRONT, -8, 16), (*_LANDED, 0, 0),
        (0.2, -0.92, 0.3), (-0.4, 0.1, 0.9), (-0.15, -0.95, 0.25), (0.3, -0.05, 0.95),
        (0.3, 0.55, 0.78), (0.9, 0, -0.3)),
}
# fmt: on


class Player(NamedTuple):
    build: Build
    times: tuple[float, ...]
    """When each pose is reached, in seconds."""
    crouch: float = 0.0
    """Metres lower than written, in the trophy pose."""
    arch: float = 0.0
    """Degrees further back than written, before the swing."""


PLAYERS = (
    Player(Build(1.8), (0, 0.55, 1.0, 1.5, 1.8, 1.9, 1.99, 2.15, 2.4, 2.68, 3.2)),
    Player(
        Build(1.64, breadth=0.9),
        (0, 0.35, 0.65, 1.02, 1.3, 1.39, 1.47, 1.65, 2.0, 2.38, 3.0),
        crouch=0.07,
        arch=7,
    ),
    Player(
        Build(1.95, breadth=1.12, arms=1.04),
        (0, 0.8, 1.3, 2.0, 2.48, 2.61, 2.71, 2.86, 3.08, 3.3, 3.7),
        crouch=-0.05,
        arch=-5,
    ),
)
_PHASES = PLAYERS[0].times


def phases(player: Player) -> Floats:
    """For each frame, the moment of the first player's serve that it shows: the true warp."""
    return PchipInterpolator(player.times, _PHASES)(frame_times(player.times[-1], FPS))


def serve(player: Player, every: int = 1) -> Clip:
    """`every` thins the frames: with 2, the rate is half of FPS."""
    poses = eased(_poses(player), _PHASES, phases(player)[::every])
    return perform(poses, player.build, FPS / every, racket=True)


def study_players(each: int = 5) -> dict[str, Player]:
    """Two groups, by name, that differ in how deeply they bend their knees, and in much else."""
    random, players = np.random.default_rng(0), {}
    for group, crouch in (("deep", 0.07), ("shallow", -0.04)):
        for number in range(1, each + 1):
            steps = np.diff(_PHASES) * random.lognormal(0, 0.2, len(_PHASES) - 1)
            players[f"{group}_{number}"] = Player(
                Build(random.uniform(1.62, 1.95), breadth=random.uniform(0.9, 1.12)),
                (0, *np.cumsum(steps * random.uniform(0.8, 1.2)).round(2)),
                crouch + random.normal(0, 0.02),
                arch=random.normal(0, 5),
            )
    return players


def rehearsed_serve(fps: float = FPS) -> Clip:
    """A swing by the book, a step back, and then a serve in a style of the player's own."""
    player = PLAYERS[1]._replace(crouch=0.12, arch=12)
    halfway = np.add(_LANDED, _BACK) / 2 + (-0.05, 0.08, 0)
    stepping_back = POSES["ready"]._replace(hips=(-0.03, 0.92, 0.2), right_foot=(*halfway, -50, 20))
    poses = [*POSES.values(), stepping_back, *_poses(player)]
    rehearsal = 1.1 * np.array(_PHASES)
    times = [*rehearsal, rehearsal[-1] + 0.45, *(rehearsal[-1] + 0.9 + np.array(player.times))]
    return perform(eased(poses, times, frame_times(times[-1], fps)), player.build, fps, racket=True)


def _poses(player: Player) -> list[Pose]:
    poses = dict(POSES)
    for name, share in (("trophy", 1.0), ("drop", 0.2)):
        poses[name] = poses[name]._replace(
            hips=np.subtract(poses[name].hips, (0, share * player.crouch, 0)),
            chest=np.subtract(poses[name].chest, (0, player.arch, 0)),
        )
    return list(poses.values())
