"""Small clips and files that the tests of formats share."""

import numpy as np

import alignment as al

ARM = """HIERARCHY
ROOT Base
{
  OFFSET 0 0 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Upper arm
  {
    OFFSET 0 2 0
    CHANNELS 3 Xrotation Yrotation Zrotation
    End Site
    {
      OFFSET 0 1 0
    }
  }
}
MOTION
Frames: 3
Frame Time: 0.033333
0.5 0 0 0 0 0 0 0 0
1.5 0 0 90 0 0 0 0 0
2.5 0 0 90 0 0 90 0 0
"""
ARM_TIP = [[0.5, 3, 0], [-1.5, 0, 0], [0.5, 0, 1]]


def wandering(frames, *shape, seed=0):
    """Smooth in time, and unlike from column to column."""
    rng = np.random.default_rng(seed)
    time = np.arange(frames).reshape(-1, *[1] * len(shape))
    return rng.uniform(0.3, 1.7, shape) + 0.2 * np.sin(time / 9 + rng.uniform(0, 6, shape))


def markers(frames=20, points=4):
    xyz = wandering(frames, points, 3)
    xyz[3:6, 1] = np.nan
    return al.Clip.from_positions(xyz, fps=60, names=[f"marker {n}" for n in range(points)])


def in_file(clip, name):
    """A point's track in the file's own axes and units."""
    return clip.source.to_file(clip.positions[:, clip.point_names.index(name)])
