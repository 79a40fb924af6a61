"""The low-rank projections of robust CTW, by the linearised alternating directions method (LADM).

Problem 4 of Panagakis et al., "Robust Canonical Time Warping for the Alignment of Grossly
Corrupted Sequences": over the projections P, the errors E and the warps D, minimise

    |Px|* + |Py|* + lx |Ex|1 + ly |Ey|1 + mu/2 |Px X Dx - Py Y Dy|^2

with X = Px X + Ex and Y = Py Y + Ey, where |.|* is the nuclear norm and l = 1 / sqrt(max(d, T)).
Their Algorithm 1 converges only with the repairs that are marked here.

`solve_jointly` is that algorithm. `find_subspaces` is a quicker form for Instep's variant, which
needs only the subspaces.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel
from alignment.core.keys import Key
from alignment.dtw.solve import best_path
from alignment.signal.resample import even_indices

_DATA_NORM = 20
"""Repair: l |X|1 is scaled to this. It is about the highest rank that pays: for smaller data P = 0
is the optimum, and for larger data P = I, which keeps the errors."""
_DATA_NORM_PER_FEATURE = 3
"""The same for clips of few features."""
_FIRST_PENALTY, _PENALTY_GROWTH = 0.01, 1.1
"""Repair: mu_x grows from the start and in every iteration. Faster growth stops further from the
optimum."""
_LARGEST_PENALTY = 1e6
_LARGEST_COUPLING = 3
"""Repair: mu stops growing, or the clips are bent to agree under whatever warp they have then."""
_PROXIMAL_MARGIN = 1.02
_RESIDUAL_TOLERANCE, _CHANGE_TOLERANCE = 1e-4, 1e-5
"""The paper's epsilon 1 and 2, of equations 20 and 21."""

_QUICK_FRAMES = 400
"""`find_subspaces` learns from so many frames, which bounds its time, and serves all."""
_QUICK_ITERATIONS = 300
_QUICK_TOLERANCE = 1e-3
_ITERATIONS_PER_WARP = 10
_LEAST_GAIN = 0.5
"""An axis belongs to the subspace if P keeps more than this of it."""


class _ClipVariables:
    """One clip's X, P, E and multipliers, time first.

    P acts only on the span of the frames, so it is kept as `map`, from X's coordinates there.
    """

    def __init__(self, centred: Floats, features: int) -> None:
        self.sparsity = 1 / np.sqrt(max(len(centred), features))
        norm = self.sparsity * centred.size * _typical_size(centred)
        self.scale = min(_DATA_NORM, _DATA_NORM_PER_FEATURE * features) / (norm or 1)
        self.data = centred * self.scale
        left, singular_values, _ = np.linalg.svd(self.data, full_matrices=False)
        self.coordinates = left * singular_values
        self.squared_norm = singular_values[0] ** 2 + 1e-12
        self.map = np.zeros((len(singular_values), centred.shape[1]))
        self.axes = np.zeros((0, centred.shape[1]))
        self.gains = np.zeros(0)
        self.low_rank, self.errors, self.multipliers = np.zeros((3, *self.data.shape))
        self.residual = self.change = np.inf

    @property
    def scores(self) -> Floats:
        """P X along its own axes."""
        return self.low_rank @ self.axes.T

    def update(
        self, penalty: float, coupling: float, target: Floats, visits: Ints | None = None
    ) -> None:
        """Update P, E and the multipliers: equations 13, 14 and 17.

        Each frame is drawn to its row of `target` as often as the warp `visits` it, or once.
        """
        difference, warped_norm = self.low_rank - target, self.squared_norm
        if visits is not None and coupling:
            difference = difference * visits[:, None]
            warped_norm = np.linalg.eigvalsh(self.coordinates.T * visits @ self.coordinates)[-1]
        constraint = penalty * (self.low_rank + self.errors - self.data) - self.multipliers
        gradient = self.coordinates.T @ (constraint + coupling * difference)
        # Repair: the paper leaves the coupling out of this bound on the curvature.
        lipschitz = _PROXIMAL_MARGIN * (penalty * self.squared_norm + coupling * warped_norm)
        old_map, old_errors = self.map, self.errors
        self._threshold_singular_values(self.map - gradient / lipschitz, 1 / lipschitz)
        self.low_rank = self.coordinates @ self.map
        rest = self.data - self.low_rank + self.multipliers / penalty
        self.errors = rest - np.clip(rest, -self.sparsity / penalty, self.sparsity / penalty)
        unexplained = self.data - self.low_rank - self.errors
        self.multipliers += penalty * unexplained
        size = np.linalg.norm(self.data) or 1
        self.residual = float(np.linalg.norm(unexplained) / size)
        changes = np.linalg.norm(self.map - old_map), np.linalg.norm(self.errors - old_errors)
        self.change = float(max(changes) / size)

    def _threshold_singular_values(self, matrix: Floats, threshold: float) -> None:
        squares, vectors = np.linalg.eigh(matrix @ matrix.T)
        singular_values = np.sqrt(squares[squares > threshold**2][::-1])
        vectors = vectors[:, ::-1][:, : len(singular_values)]
        self.axes = (vectors / singular_values).T @ matrix
        self.gains = singular_values - threshold
        self.map = (vectors * self.gains) @ self.axes


def _typical_size(values: Floats) -> float:
    """The size of a value in an ordinary frame, which gross errors do not inflate."""
    return float(np.median(np.abs(values).mean(axis=1)) or np.abs(values).mean())


def _penalties(progress: Progress) -> Iterator[float]:
    """mu_x = mu_y of each iteration."""
    penalty = _FIRST_PENALTY
    for iteration in count():
        progress(1 - 0.98**iteration, "Separating gross errors")
        yield penalty
        penalty = min(penalty * _PENALTY_GROWTH, _LARGEST_PENALTY)


class Decomposition(NamedTuple):
    """What Algorithm 1 finds. Lists have an entry a clip."""

    low_rank: list[Floats]
    """P X, in the solver's scale, and as wide as the wider clip."""
    errors: list[Floats]
    """E, in the shape and units of the clip."""
    path: Floats
    converged: bool


def solve_jointly(
    pair: Sequence[Floats], keys: Sequence[Key], iterations: int, progress: Progress
) -> Decomposition:
    """Run Algorithm 1 on two (frames, d) clips that are centred on their medians (a repair).

    The narrower clip is padded with zeros. The paper suggests a random projection of the wider, but
    its errors could then not be told in its own features.
    """
    width = max(values.shape[1] for values in pair)
    clips = [
        _ClipVariables(np.pad(values, ((0, 0), (0, width - values.shape[1]))), values.shape[1])
        for values in pair
    ]
    x, y = clips
    path = _warp(x.data, y.data, keys)
    converged = False
    for penalty in islice(_penalties(progress), iterations):
        for own, other, steps in ((x, y, path), (y, x, path[:, ::-1])):
            visits = np.bincount(steps[:, 0])
            sums = np.add.reduceat(other.low_rank[steps[:, 1]], np.cumsum(visits) - visits)
            own.update(penalty, min(penalty, _LARGEST_COUPLING), sums / visits[:, None], visits)
        if len(x.axes) and len(y.axes):  # Repair: nothing is warped to a P of 0.
            path = _warp(x.low_rank, y.low_rank, keys)
        if converged := all(
            each.residual < _RESIDUAL_TOLERANCE and each.change < _CHANGE_TOLERANCE
            for each in clips
        ):
            break
    errors = [
        each.errors[:, : values.shape[1]] / each.scale
        for each, values in zip(clips, pair, strict=True)
    ]
    return Decomposition([x.low_rank, y.low_rank], errors, path.astype(float), converged)


def find_subspaces(pair: Sequence[Floats], progress: Progress) -> tuple[list[Floats], bool]:
    """The (rank, d) axes that P keeps of two median-centred clips, and whether it converged.

    It saves time on frames and warps, and rotates one clip's subspace onto the other's before it
    compares them, so that their features need not correspond.
    """
    clips = []
    for values in pair:
        frames = even_indices(len(values), _QUICK_FRAMES)
        clips.append(_ClipVariables(values[frames], values.shape[1]))
    lengths = [len(each.data) for each in clips]
    path = np.linspace(0, np.subtract(lengths, 1), max(lengths)).round().astype(int)
    converged = False
    for iteration, penalty in enumerate(islice(_penalties(progress), _QUICK_ITERATIONS)):
        coupling = 0.0
        targets = [each.low_rank for each in clips]
        if all(len(each.axes) for each in clips):
            rotation = _procrustes_rotation(clips, path)
            if iteration % _ITERATIONS_PER_WARP == 0:
                path = _warp(clips[0].scores @ rotation, clips[1].scores)
            coupling = min(penalty, _LARGEST_COUPLING)
            targets = _rotated_targets(clips, path, rotation)
        for each, target in zip(clips, targets, strict=True):
            each.update(penalty, coupling, target)
        if converged := all(each.residual < _QUICK_TOLERANCE and len(each.axes) for each in clips):
            break
    return [each.axes[each.gains > _LEAST_GAIN] for each in clips], converged


def _warp(x: Floats, y: Floats, keys: Sequence[Key] = ()) -> Ints:
    """Equation 19: textbook DTW."""
    return best_path(CostModel(x=x, y=y, metric="sqeuclidean"), keys)[0].astype(int)


def _procrustes_rotation(clips: Sequence[_ClipVariables], path: Ints) -> Floats:
    """The rotation from the first clip's subspace to the second's."""
    x, y = (each.scores[frames] for each, frames in zip(clips, path.T, strict=True))
    left, _, right = np.linalg.svd(x.T @ y, full_matrices=False)
    return left @ right


def _rotated_targets(clips: Sequence[_ClipVariables], path: Ints, rotation: Floats) -> list[Floats]:
    """For each frame of each clip, the other's low-rank frame that goes with it."""
    targets = []
    x, y = clips
    for own, other, steps, into in ((x, y, path, rotation.T), (y, x, path[:, ::-1], rotation)):
        frames = steps[np.searchsorted(steps[:, 0], np.arange(len(own.data))), 1]
        targets.append(other.scores[frames] @ into @ own.axes)
    return targets
