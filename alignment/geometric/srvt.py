"""The `srvt` method: elastic matching of each joint's trajectory through the room."""

from alignment.geometric.elastic import solve_curves
from alignment.geometric.options import CurveOptions
from alignment.warping.problem import Problem, Solution


def solve(problem: Problem, options: CurveOptions) -> Solution:
    return solve_curves(problem, options, lambda body, progress: body.joints)
