"""The `frames` method: matching the curvature and torsion of each joint's trajectory.

Along an arc ds, the Frenet frame turns by curvature ds about its binormal and by torsion ds about
its tangent. That is the velocity of a curve on SO(3), the same however the room is turned, and it
is matched elastically. All is measured along the arc, so that the timing changes nothing and a
joint at rest, where the frame is undefined, adds nothing.
"""

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.problem import Problem, Solution
from alignment.methods.elastic.bodies import STILL, ScaledJoints
from alignment.methods.elastic.srvt import solve_curves
from alignment.methods.options import CurveOptions
from alignment.signal.filters import gaussian_smooth
from alignment.signal.resample import interpolate

_SMOOTHING = 0.04
"""Body sizes of arc. With less, noise and the frame rate decide the third derivatives; with more,
small loops are lost. The best of 0.02, 0.04, 0.07 and 0.11 on every third pair of the CMU takes
with labelled events (scripts/accuracy/events.py), where the last two were close behind."""
_STRAIGHT = 1.0
"""Per body size. Below this curvature the torsion fades, and the arc itself is what is matched."""
_SAMPLES_PER_SMOOTHING = 3
_FEWEST_SAMPLES = 100
"""A short arc gets so many all the same, and is smoothed less in proportion."""


def solve(problem: Problem, options: CurveOptions) -> Solution:
    return solve_curves(problem, options, _curves)


def curvature_and_torsion(points: Floats, least_curvature: float) -> tuple[Floats, Floats]:
    """At each of (samples, 3) points on a smooth curve. The torsion fades where it is straight."""
    first = np.gradient(points, axis=0, edge_order=2)
    second = np.gradient(first, axis=0, edge_order=2)
    third = np.gradient(second, axis=0, edge_order=2)
    binormal = np.cross(first, second)
    cube = np.maximum(np.linalg.norm(first, axis=1) ** 3, 1e-100)
    curvature = np.linalg.norm(binormal, axis=1) / cube
    twist = np.sum(binormal * third, axis=1) / cube**2
    return curvature, twist / (curvature**2 + least_curvature**2)


def _curves(body: ScaledJoints, progress: Progress) -> Floats:
    curves = []
    for trajectory in body.joints.swapaxes(0, 1):
        progress(0, "Measuring curvature")
        curves.append(_integrate_turning(trajectory))
    return np.stack(curves, axis=1)


def _integrate_turning(trajectory: Floats) -> Floats:
    """(frames, 3): the arc, the bending and the twisting so far."""
    arc = np.append(0, np.cumsum(np.linalg.norm(np.diff(trajectory, axis=0), axis=1)))
    if arc[-1] < STILL:
        return np.zeros_like(trajectory)
    wanted = _SAMPLES_PER_SMOOTHING * arc[-1] / _SMOOTHING
    even = np.linspace(0, arc[-1], int(np.clip(wanted, _FEWEST_SAMPLES, 50 * len(arc) + 1000)))
    points = interpolate(trajectory, np.interp(even, arc, np.arange(len(arc))))
    points = gaussian_smooth(points, _SAMPLES_PER_SMOOTHING, ends="pinned")
    curvature, torsion = curvature_and_torsion(points, _STRAIGHT)
    steps = np.linalg.norm(np.gradient(points, axis=0), axis=1)
    rates = np.stack([np.full(len(even), _STRAIGHT), curvature, torsion]) * steps
    # A cusp turns the frame at once; no sample can turn it by more than about a radian.
    rates /= np.maximum(np.linalg.norm(rates, axis=0), 1)
    totals = np.cumsum(rates, axis=1) - rates / 2
    turning = np.column_stack([np.interp(arc, even, total) for total in totals])
    # Tiny jitter bends as much as a swing does, so the joint's say comes from its arc.
    return turning * arc[-1] / np.linalg.norm(rates, axis=0).sum()
