"""The low-rank projections of robust CTW, by the linearised alternating directions method.

Problem 4 of Panagakis et al., "Robust Canonical Time Warping for the Alignment of Grossly
Corrupted Sequences": minimise |Px|* + |Py|* + lx |Ex|1 + ly |Ey|1 + mu/2 |Px X Dx - Py Y Dy|^2
with X = Px X + Ex and Y = Py Y + Ey. Their Algorithm 1 converges only with the repairs marked here.
"""

from collections.abc import Sequence

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel
from alignment.dtw.solve import best_path

_SIZE, _STRONGEST_COUPLING = 20, 3
_MOST_FRAMES = 400
"""A projection learnt from some frames serves for all."""
_ITERATIONS = 300
_BETWEEN_WARPS = 10
_FIRST_PENALTY, _GROWTH = 0.01, 1.1
_TOLERANCE = 1e-3


class _Side:
    """One clip's variables, time first. P is kept as a map from the span of its frames."""

    def __init__(self, values: Floats) -> None:
        frames = np.linspace(0, len(values) - 1, min(len(values), _MOST_FRAMES)).round().astype(int)
        self.sparsity = 1 / np.sqrt(max(len(frames), values.shape[1]))
        # Repair: the problem depends on the scale, and P = 0 solves it for small data.
        total = self.sparsity * values[frames].size * _typical(values)
        self.data = values[frames] * min(_SIZE, 3 * values.shape[1]) / (total or 1)
        left, sizes, _ = np.linalg.svd(self.data, full_matrices=False)
        self.coordinates, self.strength = left * sizes, sizes[0] ** 2 + 1e-12
        self.map = np.zeros((len(sizes), values.shape[1]))
        self.axes, self.gains = np.zeros((0, values.shape[1])), np.zeros(0)
        self.clean, self.errors, self.multipliers = np.zeros((3, *self.data.shape))

    @property
    def scores(self) -> Floats:
        """P X along its own axes."""
        return self.clean @ self.axes.T

    def step(self, penalty: float, coupling: float, target: Floats) -> float:
        """Equations 13, 14 and 17. It returns the share of the data that is still unexplained."""
        pull = penalty * (self.clean + self.errors - self.data) - self.multipliers
        gradient = self.coordinates.T @ (pull + coupling * (self.clean - target))
        divisor = 1.02 * (penalty + coupling) * self.strength  # Repair: the coupling counts too.
        moved = self.map - gradient / divisor
        squares, vectors = np.linalg.eigh(moved @ moved.T)
        sizes = np.sqrt(squares[squares > divisor**-2][::-1])
        vectors = vectors[:, ::-1][:, : len(sizes)]
        self.axes, self.gains = (vectors / sizes).T @ moved, sizes - 1 / divisor
        self.map = (vectors * self.gains) @ self.axes
        self.clean = self.coordinates @ self.map
        left = self.data - self.clean + self.multipliers / penalty
        self.errors = left - np.clip(left, -self.sparsity / penalty, self.sparsity / penalty)
        unexplained = self.data - self.clean - self.errors
        self.multipliers += penalty * unexplained
        return float(np.linalg.norm(unexplained) / (np.linalg.norm(self.data) or 1))


def _typical(values: Floats) -> float:
    """The size of a value in an ordinary frame, which gross errors do not inflate."""
    return float(np.median(np.abs(values).mean(axis=1)) or np.abs(values).mean())


def clean_axes(pair: Sequence[Floats], progress: Progress) -> tuple[list[Floats], bool]:
    """The (rank, d) axes that P keeps of two median-centred clips, and whether it converged."""
    sides = [_Side(values) for values in pair]
    lengths = [len(side.data) for side in sides]
    path = np.linspace(0, np.subtract(lengths, 1), max(lengths)).round().astype(int)
    converged = False
    for iteration in range(_ITERATIONS):
        progress(1 - 0.98**iteration, "Separating gross errors")
        # Repair: the penalty grows from the start, and the coupling stops growing.
        penalty = _FIRST_PENALTY * _GROWTH**iteration
        coupling, targets = 0.0, [side.clean for side in sides]
        if all(len(side.axes) for side in sides):  # Repair: nothing is warped to a P of 0.
            turn = _turn(sides, path)
            if iteration % _BETWEEN_WARPS == 0:
                cost_model = CostModel(
                    x=sides[0].scores @ turn, y=sides[1].scores, metric="sqeuclidean"
                )
                path = best_path(cost_model)[0].astype(int)
            coupling, targets = min(penalty, _STRONGEST_COUPLING), _targets(sides, path, turn)
        left = [side.step(penalty, coupling, aim) for side, aim in zip(sides, targets, strict=True)]
        if converged := max(left) < _TOLERANCE and all(len(side.axes) for side in sides):
            break
    return [side.axes[side.gains > 0.5] for side in sides], converged


def _turn(sides: Sequence[_Side], path: Ints) -> Floats:
    """The rotation from one clean space to the other, so that their dimensions may differ."""
    x, y = (side.scores[frames] for side, frames in zip(sides, path.T, strict=True))
    left, _, right = np.linalg.svd(x.T @ y, full_matrices=False)
    return left @ right


def _targets(sides: Sequence[_Side], path: Ints, turn: Floats) -> list[Floats]:
    """For each frame of each clip, the other's clean frame that goes with it."""
    targets = []
    x, y = sides
    for own, other, steps, into in ((x, y, path, turn.T), (y, x, path[:, ::-1], turn)):
        frames = steps[np.searchsorted(steps[:, 0], np.arange(len(own.data))), 1]
        targets.append(other.scores[frames] @ into @ own.axes)
    return targets
